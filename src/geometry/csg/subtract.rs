//! Booleans on meshes as they come from a file, such as a wall and its openings.

use rustc_hash::FxHashMap;

use crate::geometry::bsp::{Arrangement, CellUnion, LARGEST_COORDINATE, Winding};
use crate::geometry::mesh::oriented_components;
use crate::geometry::primitives::{ConvexPolygon, fan};
use crate::geometry::{Bounds, Mesh};

/// The distance within which faces share a plane. A hole that stops short of the surface by less, through rounding
/// in a file, goes right through.
const FILE_SNAP: f64 = 3e-4;
/// A mesh whose gaps, seen from any side, make up a larger share of its area is not closed.
const LARGEST_GAP_SHARE: f64 = 1e-3;
/// The spacing of the grid that operands are rounded to, so that two which differ only by their place are equal.
const NOISE: f64 = 1.0 / (1 << 23) as f64;
/// The most points of the operands of a difference that is remembered, and the most differences that are.
const MOST_POINTS: usize = 400;
const MOST_REMEMBERED: usize = 2000;

/// Cuts holes out of meshes. It remembers what it has cut, since a building has the same wall many times over.
#[derive(Default)]
pub struct Cutter {
    differences: FxHashMap<Vec<i64>, Vec<Mesh>>,
}

impl Cutter {
    /// Returns what is left of some meshes outside the holes, which must be closed and face outward. Returns `None` if
    /// they reach too far for exact arithmetic.
    pub fn subtract(&mut self, meshes: &[Mesh], holes: &[Mesh]) -> Option<Vec<Mesh>> {
        let holes: Vec<(&Mesh, Bounds)> = holes.iter().map(|hole| (hole, hole.bounds().grown(-FILE_SNAP))).collect();
        let mut remainders = Vec::new();
        for component in oriented_components(meshes) {
            let bounds = component.mesh.bounds();
            let near = Mesh::joined(holes.iter().filter(|(_, around)| around.meets(&bounds)).map(|&(hole, _)| hole));
            if near.triangles.is_empty() {
                remainders.push(component.mesh);
                continue;
            }
            if !is_in_range(bounds.union(near.bounds())) {
                return None;
            }
            let centre = bounds.centre();
            let operands = [component.mesh, near].map(|mut mesh| {
                mesh.points.iter_mut().for_each(|point| *point = ((*point - centre) / NOISE).map(f64::round) * NOISE);
                mesh
            });
            let placed = |centred: &Vec<Mesh>| centred.iter().map(|mesh| mesh.shifted(centre)).collect::<Vec<_>>();
            let cut = || difference(&operands[0], component.is_sheet, &operands[1]);
            if self.differences.len() == MOST_REMEMBERED {
                self.differences.clear();
            }
            remainders.extend(match key(&operands, component.is_sheet) {
                Some(key) => placed(self.differences.entry(key).or_insert_with(cut)),
                None => placed(&cut()),
            });
        }
        Some(remainders)
    }
}

/// Spells out all that a difference depends on, unless that is too long to be worth it.
fn key(operands: &[Mesh; 2], is_sheet: bool) -> Option<Vec<i64>> {
    if operands.iter().map(|mesh| mesh.points.len()).sum::<usize>() > MOST_POINTS {
        return None;
    }
    let mut key = vec![i64::from(is_sheet)];
    for Mesh { points, triangles } in operands {
        key.extend([points.len() as i64, triangles.len() as i64]);
        key.extend(points.iter().flatten().map(|coordinate| (coordinate / NOISE) as i64));
        key.extend(triangles.as_flattened().iter().map(|&vertex| i64::from(vertex)));
    }
    Some(key)
}

/// Returns the solid in which a rule holds, given whether a point lies in each of two sets of closed meshes that
/// face outward. Returns `None` if they reach too far for exact arithmetic.
pub fn combine(first: &[Mesh], second: &[Mesh], rule: impl Fn(bool, bool) -> bool) -> Option<Vec<Mesh>> {
    let bounds = Bounds::around(first.iter().chain(second).map(Mesh::bounds));
    if bounds.is_empty() {
        return Some(Vec::new());
    }
    if !is_in_range(bounds) {
        return None;
    }
    let operands = [first, second].map(|meshes| Mesh::joined(meshes).shifted(-bounds.centre()));
    let arrangement = Arrangement::of_meshes(operands.each_ref(), FILE_SNAP);
    let surfaces = arrangement.surfaces(|Winding { in_first, in_second }| rule(in_first, in_second));
    Some(surfaces.iter().map(|surface| surface.mesh.shifted(bounds.centre())).collect())
}

fn is_in_range(bounds: Bounds) -> bool {
    bounds.size().max() < LARGEST_COORDINATE / 2.0
}

fn difference(mesh: &Mesh, is_sheet: bool, holes: &Mesh) -> Vec<Mesh> {
    if !is_sheet && mesh.projected_hole_area() < LARGEST_GAP_SHARE * mesh.area() {
        let surfaces =
            Arrangement::of_meshes([mesh, holes], FILE_SNAP).surfaces(|cell| cell.in_first && !cell.in_second);
        return surfaces.into_iter().map(|surface| surface.mesh).collect();
    }
    // A mesh without an inside gets no new faces around a hole, so its faces are only trimmed.
    let arrangement = Arrangement::of_meshes([holes, &Mesh::default()], FILE_SNAP);
    let holes = CellUnion::new(&arrangement.complex, arrangement.select(|cell| cell.in_first));
    let trim = |corners: [_; 3]| holes.clip_away(ConvexPolygon::from_slice(&corners), FILE_SNAP);
    let outside: Vec<ConvexPolygon> = mesh.all_corners().flat_map(trim).collect();
    vec![Mesh::welded(outside.iter().flat_map(|polygon| fan(polygon)))]
}
