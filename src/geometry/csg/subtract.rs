//! Cuts holes out of meshes as they come from a file.

use crate::geometry::bsp::{Arrangement, CellUnion, LARGEST_COORDINATE};
use crate::geometry::mesh::{Component, oriented_components};
use crate::geometry::primitives::{ConvexPolygon, fan};
use crate::geometry::{Bounds, Mesh, Vector, area_vector};

/// Metres. A hole that misses the surface by less, through rounding in a file, goes right through.
const PRECISION: f64 = 3e-4;
/// A mesh whose gaps, seen from any side, are a larger share of its area is not closed.
const LARGEST_GAP_SHARE: f64 = 1e-3;

/// What is left of meshes outside the holes, which are closed and face outward. `None` if they
/// reach too far for exact arithmetic.
pub fn subtract(meshes: &[Mesh], holes: &[Mesh]) -> Option<Vec<Mesh>> {
    let holes: Vec<(&Mesh, Bounds)> = holes.iter().map(|hole| (hole, hole.bounds().grown(-PRECISION))).collect();
    let remainder = |piece: Component| {
        let bounds = piece.mesh.bounds();
        let near = Mesh::joined(holes.iter().filter(|(_, own)| own.meets(&bounds)).map(|&(hole, _)| hole));
        if near.triangles.is_empty() {
            return Some(vec![piece.mesh]);
        }
        let centre = bounds.centre();
        let is_in_range = bounds.union(near.bounds()).size().max() < LARGEST_COORDINATE / 2.0;
        is_in_range.then(|| {
            cut(&piece.mesh.shifted(-centre), piece.is_sheet, &near.shifted(-centre))
                .iter()
                .map(|mesh| mesh.shifted(centre))
                .collect()
        })
    };
    Some(oriented_components(meshes).into_iter().map(remainder).collect::<Option<Vec<_>>>()?.concat())
}

/// Where a rule holds, given whether a point lies in each of two sets of closed meshes that face
/// outward. `None` if they reach too far.
pub fn combine(first: &[Mesh], second: &[Mesh], rule: impl Fn(bool, bool) -> bool) -> Option<Vec<Mesh>> {
    let bounds = Bounds::around(first.iter().chain(second).map(Mesh::bounds));
    if bounds.is_empty() {
        return Some(Vec::new());
    }
    (bounds.size().max() < LARGEST_COORDINATE / 2.0).then(|| {
        let operands = [first, second].map(|meshes| Mesh::joined(meshes).shifted(-bounds.centre()));
        let skins = Arrangement::of_meshes(operands.each_ref(), PRECISION).skins(rule);
        skins.iter().map(|skin| skin.mesh.shifted(bounds.centre())).collect()
    })
}

fn cut(mesh: &Mesh, is_sheet: bool, holes: &Mesh) -> Vec<Mesh> {
    let gap = mesh.all_corners().map(area_vector).sum::<Vector>().norm();
    if !is_sheet && gap < LARGEST_GAP_SHARE * mesh.area() {
        let arrangement = Arrangement::of_meshes([mesh, holes], PRECISION);
        return arrangement.skins(|solid, hole| solid && !hole).into_iter().map(|skin| skin.mesh).collect();
    }
    // Without an inside there are no reveals to make, so the faces are only trimmed.
    let arrangement = Arrangement::of_meshes([holes, &Mesh::default()], PRECISION);
    let holes = CellUnion::new(&arrangement.complex, arrangement.select(|hole, _| hole));
    let outside: Vec<ConvexPolygon> =
        mesh.all_corners().flat_map(|corners| holes.clip(ConvexPolygon::from_slice(&corners), PRECISION)).collect();
    vec![Mesh::welded(outside.iter().flat_map(|outline| fan(outline)))]
}
