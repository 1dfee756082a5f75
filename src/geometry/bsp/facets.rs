//! Finds the facets between neighbouring cells, and measures each cell by its facets.
//!
//! The cut of each node of the tree is pushed down both of that node's subtrees, and is split by their planes on
//! the way. Each fragment ends with one cell behind it and one in front, and is the facet between those two.

use std::cmp::Ordering;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::exact::Planes;
use super::tree::{Cut, Link, NOISE, Tree};
use super::{Cell, CellId, Cover, Facet, InputFace, PerCell, Side, Tag};
use crate::geometry::primitives::{interval, split};
use crate::geometry::{Bounds, Point, area_vector, mean};

/// The first cuts pass through everything, so tasks must be this small for threads to share the work evenly.
const CUTS_PER_TASK: usize = 32;
/// Fewer cuts or cells than this are not worth handing to another thread.
const FEWEST_TO_SHARE: usize = 256;

/// Takes the cut of each node, in the order of the nodes.
pub(super) fn between_cells<T: Tag>(planes: &Planes, tree: &Tree, cuts: Vec<Cut<T>>) -> Vec<Facet<T>> {
    let fragments = |cuts: Vec<(usize, Cut<T>)>| {
        let mut facets = Vec::new();
        for (node, cut) in cuts {
            push_down(planes, tree, cut, tree.nodes[node].children, &mut facets);
        }
        facets.shrink_to_fit();
        facets
    };
    let per_task = if cuts.len() < FEWEST_TO_SHARE { FEWEST_TO_SHARE } else { CUTS_PER_TASK };
    let mut cuts = cuts.into_iter().enumerate().peekable();
    let tasks: Vec<Vec<_>> =
        std::iter::from_fn(|| cuts.peek().is_some().then(|| cuts.by_ref().take(per_task).collect())).collect();
    drop(cuts);
    let by_task: Vec<Vec<Facet<T>>> = tasks.into_par_iter().with_max_len(1).map(fragments).collect();
    let mut facets = Vec::with_capacity(by_task.iter().map(Vec::len).sum());
    by_task.into_iter().for_each(|of_task| facets.extend(of_task));
    facets
}

/// `subtrees` are what lies behind the cut and what lies in front of it.
fn push_down<T: Tag>(planes: &Planes, tree: &Tree, cut: Cut<T>, mut subtrees: [Link; 2], facets: &mut Vec<Facet<T>>) {
    loop {
        let (side, node) = match subtrees {
            // The unbounded cell has no facets with itself.
            [Link::Leaf(behind), Link::Leaf(in_front)] if behind == in_front => return,
            [Link::Leaf(behind), Link::Leaf(in_front)] => return facets.push(facet(cut, [behind, in_front])),
            [Link::Node(node), _] => (0, tree.nodes[node as usize]),
            [_, Link::Node(node)] => (1, tree.nodes[node as usize]),
        };
        match cut.polygon.side(planes, node.plane) {
            // A node's plane passes strictly inside its subspace, so it is never coplanar with a cut that bounds it.
            Some(Ordering::Less | Ordering::Equal) => subtrees[side] = node.children[0],
            Some(Ordering::Greater) => subtrees[side] = node.children[1],
            None => {
                let halves = cut.polygon.halves(planes, node.plane);
                let faces = split_faces(cut.faces, |corner| planes[node.plane].signed_distance(corner));
                for ((polygon, faces), child) in halves.into_iter().zip(faces).zip(node.children) {
                    subtrees[side] = child;
                    push_down(planes, tree, Cut { polygon, faces }, subtrees, facets);
                }
                return;
            }
        }
    }
}

fn split_faces<T: Tag>(faces: Vec<InputFace<T>>, distance: impl Fn(Point) -> f64 + Copy) -> [Vec<InputFace<T>>; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    for face in faces {
        let (low, high) = interval(&face.polygon, distance);
        if low < -NOISE && high > NOISE {
            for (side, polygon) in sides.iter_mut().zip(split(&face.polygon, distance)) {
                side.push(InputFace { polygon, ..face });
            }
        } else {
            sides[Side::of(low + high).index()].push(face);
        }
    }
    sides
}

fn facet<T: Tag>(cut: Cut<T>, cells: [CellId; 2]) -> Facet<T> {
    let mut covers = SmallVec::<[Cover<T>; 1]>::new();
    for InputFace { polygon, facing, tag, .. } in cut.faces {
        let Some(tag) = tag else { continue };
        let area = area_vector(polygon).norm();
        match covers.iter_mut().find(|cover| cover.tag == tag && cover.facing == facing) {
            Some(cover) => cover.area += area,
            None => covers.push(Cover { tag, facing, area }),
        }
    }
    let (area, centre) = (area_vector(cut.polygon.positions()).norm(), mean(cut.polygon.positions()));
    Facet { polygon: cut.polygon.planes_alone(), centre, cells, area, covers }
}

pub(super) fn measure_cells<T: Tag>(planes: &Planes, facets: &[Facet<T>], count: usize) -> PerCell<Cell> {
    let blank = |_| Cell { half_spaces: SmallVec::new(), bounds: Bounds::EMPTY, volume: 0.0, area: 0.0 };
    let mut cells: Vec<Cell> = (0..count).into_par_iter().with_min_len(FEWEST_TO_SHARE).map(blank).collect();
    // Each thread owns a range of cells and reads all facets, so every sum is made in the same order.
    let range_length = count.div_ceil(rayon::current_num_threads()).max(FEWEST_TO_SHARE);
    cells.par_chunks_mut(range_length).enumerate().for_each(|(range, cells)| {
        let owned = range * range_length..range * range_length + cells.len();
        for facet in facets {
            let mut bounds = None;
            for side in Side::BOTH {
                let cell = usize::from(facet.cell(side));
                if owned.contains(&cell) {
                    let cell = &mut cells[cell - owned.start];
                    cell.bounds = cell.bounds.union(*bounds.get_or_insert_with(|| facet.bounds(planes)));
                    add_facet(cell, facet, side, planes);
                }
            }
        }
    });
    cells.into()
}

/// Adds a facet to the cell that lies on this side of it.
fn add_facet<T>(cell: &mut Cell, facet: &Facet<T>, side: Side, planes: &Planes) {
    // The facets of one cut follow one another, so a repeated half-space is always the last one.
    if cell.half_spaces.last() != Some(&(facet.plane(), side)) {
        cell.half_spaces.push((facet.plane(), side));
    }
    // The volume is the sum of the signed pyramids from the origin to the facets.
    cell.volume += planes[facet.plane()].signed_distance(Point::zeros()) * facet.area / (3.0 * side.sign());
    cell.area += facet.area;
}
