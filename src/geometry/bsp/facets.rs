//! The facets between neighbouring cells, and the cells as their facets describe them.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::exact::{ExactPolygon, Split};
use super::tree::{Cut, Link, NOISE, Tree};
use super::{InputFace, PlaneId, Planes};
use crate::geometry::primitives::{interval, split};
use crate::geometry::{Bounds, Point, area_vector, mean};

/// The whole contact between two cells.
#[derive(Clone, Debug)]
pub struct Facet {
    pub polygon: ExactPolygon,
    /// The cell behind the polygon's plane, and the one in front.
    pub cells: [usize; 2],
    pub area: f64,
    pub covers: SmallVec<[Cover; 1]>,
}

/// The area of a facet that the faces of one source cover.
#[derive(Clone, Copy, Debug)]
pub struct Cover {
    pub source: u32,
    /// Whether the faces look towards the cell in front.
    pub forward: bool,
    pub area: f64,
}

#[derive(Clone, Debug)]
pub struct Cell {
    /// The planes around it, each with whether the cell lies in front.
    pub walls: SmallVec<[(PlaneId, bool); 8]>,
    pub bounds: Bounds,
    pub volume: f64,
    pub area: f64,
}

impl Cell {
    fn add(&mut self, facet: &Facet, in_front: bool, planes: &Planes) {
        let plane = facet.polygon.support();
        // The facets of one cut follow one another.
        if self.walls.last() != Some(&(plane, in_front)) {
            self.walls.push((plane, in_front));
        }
        self.bounds = self.bounds.union(Bounds::of(facet.polygon.positions()));
        self.volume += planes[plane].height(Point::zeros()) * facet.area / if in_front { 3.0 } else { -3.0 };
        self.area += facet.area;
    }

    /// Exact for a thin plate, and a third of the side for a cube.
    pub fn thickness(&self) -> f64 {
        2.0 * self.volume / self.area.max(f64::MIN_POSITIVE)
    }
}

impl Facet {
    pub fn centre(&self) -> Point {
        mean(self.polygon.positions())
    }
}

/// Divides each cut among the cells on its two sides.
pub(super) fn between_cells(planes: &Planes, tree: &Tree, cuts: Vec<Cut>) -> Vec<Facet> {
    let divide = |(node, cut): (usize, Cut)| {
        let mut facets = Vec::new();
        descend(planes, tree, cut, tree.nodes[node].children, &mut facets);
        facets
    };
    // The first cuts pass through everything, so tasks must be small for threads to share them.
    cuts.into_par_iter().enumerate().with_max_len(8).flat_map_iter(divide).collect()
}

fn descend(planes: &Planes, tree: &Tree, cut: Cut, mut links: [Link; 2], facets: &mut Vec<Facet>) {
    loop {
        let (side, node) = match links {
            [Link::Cell(behind), Link::Cell(ahead)] if behind == ahead => return,
            [Link::Cell(behind), Link::Cell(ahead)] => {
                return facets.push(facet(cut, [behind as usize, ahead as usize]));
            }
            [Link::Node(node), _] => (0, tree.nodes[node as usize]),
            [_, Link::Node(node)] => (1, tree.nodes[node as usize]),
        };
        match cut.polygon.split(planes, node.plane) {
            // A node's plane passes strictly inside its region, so it cannot hold a wall of it.
            Split::Behind | Split::Within => links[side] = node.children[0],
            Split::InFront => links[side] = node.children[1],
            Split::Across(halves) => {
                let faces = split_faces(cut.faces, |corner| planes[node.plane].height(corner));
                for ((polygon, faces), child) in halves.into_iter().zip(faces).zip(node.children) {
                    links[side] = child;
                    descend(planes, tree, Cut { polygon, faces }, links, facets);
                }
                return;
            }
        }
    }
}

fn split_faces(faces: Vec<InputFace>, height: impl Fn(Point) -> f64 + Copy) -> [Vec<InputFace>; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    for face in faces {
        let (low, high) = interval(&face.outline, height);
        if low < -NOISE && high > NOISE {
            for (side, outline) in sides.iter_mut().zip(split(&face.outline, height)) {
                side.push(InputFace { outline, ..face });
            }
        } else {
            sides[usize::from(low + high > 0.0)].push(face);
        }
    }
    sides
}

fn facet(cut: Cut, cells: [usize; 2]) -> Facet {
    let area = area_vector(cut.polygon.positions()).norm();
    let mut covers = SmallVec::<[Cover; 1]>::new();
    for face in cut.faces {
        let Some(source) = face.source else { continue };
        let covered = area_vector(face.outline).norm();
        match covers.iter_mut().find(|cover| cover.source == source && cover.forward == face.forward) {
            Some(cover) => cover.area += covered,
            None => covers.push(Cover { source, forward: face.forward, area: covered }),
        }
    }
    Facet { polygon: cut.polygon, cells, area, covers }
}

pub(super) fn measure_cells(planes: &Planes, facets: &[Facet], count: usize) -> Vec<Cell> {
    let blank = |_| Cell { walls: SmallVec::new(), bounds: Bounds::EMPTY, volume: 0.0, area: 0.0 };
    let mut cells: Vec<Cell> = (0..count).into_par_iter().map(blank).collect();
    let share = count.div_ceil(rayon::current_num_threads());
    cells.par_chunks_mut(share).enumerate().for_each(|(number, cells)| {
        for (facet, in_front) in facets.iter().flat_map(|facet| [(facet, false), (facet, true)]) {
            if let Some(cell) = cells.get_mut(facet.cells[usize::from(in_front)].wrapping_sub(number * share)) {
                cell.add(facet, in_front, planes);
            }
        }
    });
    cells
}
