//! Indexed triangle meshes as they come from a file: possibly open, tangled or inside out.

pub mod bars;
pub mod components;
pub mod creases;
pub mod labelled;
pub mod patch;
pub mod rings;
pub mod sections;

use rustc_hash::FxHashMap;

use crate::geometry::primitives::triangulate::triangulate_rings;
use crate::geometry::{Bounds, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

/// Metres. Corners that are meant to be one differ by single-precision noise, well below this.
const WELD_GRID: f64 = 2e-5;

#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub points: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
}

/// One triangle's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct EdgeUse {
    /// The lower vertex first.
    pub ends: (u32, u32),
    pub triangle: usize,
    pub corner: usize,
    /// Whether the triangle runs from the lower vertex to the higher.
    pub ascends: bool,
}

/// All uses of edges, sorted so that those of one edge follow one another.
pub(super) fn edge_uses(triangles: &[[u32; 3]]) -> Vec<EdgeUse> {
    let mut uses = Vec::with_capacity(3 * triangles.len());
    for (triangle, corners) in triangles.iter().enumerate() {
        for (corner, (from, to)) in cyclic_pairs(corners).enumerate() {
            uses.push(EdgeUse { ends: (from.min(to), from.max(to)), triangle, corner, ascends: from < to });
        }
    }
    uses.sort_unstable();
    uses
}

/// The uses of each edge in turn.
pub(super) fn by_edge(uses: &[EdgeUse]) -> impl Iterator<Item = &[EdgeUse]> {
    uses.chunk_by(|first, second| first.ends == second.ends)
}

impl Mesh {
    /// Joins loose triangles at their common corners, and drops those that collapse.
    pub fn welded(triangles: impl IntoIterator<Item = [Point; 3]>) -> Self {
        let mut points = PointSet::new(WELD_GRID);
        let triangles = (triangles.into_iter())
            .map(|corners| corners.map(|corner| points.insert(corner)))
            .filter(|[a, b, c]| a != b && b != c && c != a)
            .collect();
        Self { points: points.into_points(), triangles }
    }

    /// The same for a mesh that has a vertex more than once.
    pub fn rewelded(&self) -> Self {
        let mut points = PointSet::new(WELD_GRID);
        let mut numbers = vec![None; self.points.len()];
        let mut number =
            |vertex: u32| *numbers[vertex as usize].get_or_insert_with(|| points.insert(self.points[vertex as usize]));
        let triangles = self
            .triangles
            .iter()
            .map(|corners| corners.map(&mut number))
            .filter(|[a, b, c]| a != b && b != c && c != a)
            .collect();
        Self { points: points.into_points(), triangles }
    }

    /// An anticlockwise profile drawn out between two depths, which `place` turns into points.
    /// `None` if the profile crosses itself.
    pub fn prism(profile: &[Point2], depths: [f64; 2], place: impl Fn(Point2, f64) -> Point) -> Option<Self> {
        let count = profile.len() as u32;
        let ring: Vec<u32> = (0..count).collect();
        let sides =
            cyclic_pairs(&ring).flat_map(|(from, to)| [[from, to, to + count], [from, to + count, from + count]]);
        let ends = triangulate_rings(std::slice::from_ref(&ring), |corner| profile[corner as usize])?;
        let triangles = ends
            .into_iter()
            .flat_map(|[a, b, c]| [[c, b, a], [a + count, b + count, c + count]])
            .chain(sides)
            .collect();
        Some(Self {
            points: depths
                .iter()
                .flat_map(|&depth| profile.iter().map(move |&flat| (flat, depth)))
                .map(|(flat, depth)| place(flat, depth))
                .collect(),
            triangles,
        })
    }

    /// Several meshes as one, sharing no vertices.
    pub fn joined<'a>(meshes: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut whole = Self::default();
        for mesh in meshes {
            let first = whole.points.len() as u32;
            whole.triangles.extend(mesh.triangles.iter().map(|corners| corners.map(|vertex| first + vertex)));
            whole.points.extend(&mesh.points);
        }
        whole
    }

    pub fn shifted(&self, step: Vector) -> Self {
        Self { points: self.points.iter().map(|point| point + step).collect(), triangles: self.triangles.clone() }
    }

    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].map(|vertex| self.points[vertex as usize])
    }

    pub fn all_corners(&self) -> impl Iterator<Item = [Point; 3]> + '_ {
        (0..self.triangles.len()).map(|triangle| self.corners(triangle))
    }

    pub fn area_vector(&self, triangle: usize) -> Vector {
        area_vector(self.corners(triangle))
    }

    pub fn area(&self) -> f64 {
        self.all_corners().map(|corners| area_vector(corners).norm()).sum()
    }

    /// Negative for a mesh that is inside out.
    pub fn volume(&self) -> f64 {
        let centre = self.bounds().centre();
        self.all_corners().map(|corners| area_vector(corners).dot(&(corners[0] - centre))).sum::<f64>() / 3.0
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.points.iter().copied())
    }

    /// The edges that only one triangle has, each with that triangle's unit normal.
    pub fn borders(&self) -> Vec<([Point; 2], Vector)> {
        let border = |uses: &[EdgeUse]| {
            let [only] = uses else { return None };
            Some((
                [only.ends.0, only.ends.1].map(|vertex| self.points[vertex as usize]),
                unit(self.area_vector(only.triangle)),
            ))
        };
        by_edge(&edge_uses(&self.triangles)).filter_map(border).collect()
    }

    /// The given triangles alone, with only the points that they use.
    pub fn subset(&self, triangles: &[usize]) -> Self {
        let mut points = Vec::new();
        let mut renumbered = FxHashMap::default();
        let mut keep = |vertex: u32| {
            *renumbered.entry(vertex).or_insert_with(|| {
                points.push(self.points[vertex as usize]);
                points.len() as u32 - 1
            })
        };
        let triangles = triangles.iter().map(|&triangle| self.triangles[triangle].map(&mut keep)).collect();
        Self { points, triangles }
    }
}

/// Numbers points, giving one number to those that round to the same place.
pub struct PointSet {
    per_metre: f64,
    points: Vec<Point>,
    numbers: FxHashMap<[i64; 3], u32>,
}

impl PointSet {
    pub fn new(grid: f64) -> Self {
        Self { per_metre: 1.0 / grid, points: Vec::new(), numbers: FxHashMap::default() }
    }

    pub fn insert(&mut self, point: Point) -> u32 {
        // Round dimensions lie in the middle of a grid cell, where noise cannot part them.
        let key = [point.x, point.y, point.z].map(|value| (value * self.per_metre + 0.5_f64.copysign(value)) as i64);
        *self.numbers.entry(key).or_insert_with(|| {
            self.points.push(point);
            self.points.len() as u32 - 1
        })
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    pub fn into_points(self) -> Vec<Point> {
        self.points
    }
}
