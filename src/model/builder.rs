//! Collects the vertices of a new model.

use rustc_hash::FxHashMap;

use super::Face;
use crate::geometry::Polygon;

/// Vertices on a grid, each stored once.
#[derive(Default)]
pub struct Vertices {
    list: Vec<[i64; 3]>,
    numbers: FxHashMap<[i64; 3], u32>,
    /// The number of vertices that were drained before those in the list.
    drained: u32,
}

impl Vertices {
    pub fn number(&mut self, vertex: [i64; 3]) -> u32 {
        *self.numbers.entry(vertex).or_insert_with(|| {
            self.list.push(vertex);
            self.drained + self.list.len() as u32 - 1
        })
    }

    /// Returns the face of a polygon, with its points rounded to multiples of `grid`.
    pub fn face(&mut self, polygon: &Polygon, grid: f64, surface: Option<u32>) -> Face {
        let rings = polygon.rings.iter().map(|ring| {
            ring.iter()
                .map(|point| self.number([point.x, point.y, point.z].map(|value| (value / grid).round() as i64)))
                .collect()
        });
        Face { rings: rings.collect(), surface }
    }

    /// Hands over the list and forgets it. The numbers of later vertices go on from its end.
    pub fn drain(&mut self) -> Vec<[i64; 3]> {
        self.drained += self.list.len() as u32;
        self.numbers = FxHashMap::default();
        std::mem::take(&mut self.list)
    }

    pub fn into_list(self) -> Vec<[i64; 3]> {
        self.list
    }
}
