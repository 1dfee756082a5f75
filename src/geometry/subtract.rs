//! Cuts holes out of meshes as they come from a file.

use super::booleans::Arrangement;
use super::cells::Solid;
use super::exact::LARGEST_COORDINATE;
use super::orient::{Piece, pieces};
use super::planar::{Outline, fan};
use super::{Bounds, Mesh, Vector, area_vector};

/// Metres. A hole that misses the surface by less, through rounding in a file, goes right through.
const PRECISION: f64 = 3e-4;
/// A mesh whose gaps, seen from any side, are a larger share of its area is not closed.
const LARGEST_GAP_SHARE: f64 = 1e-3;

/// What is left of meshes outside the holes, which are closed and face outward. `None` if they
/// reach too far for exact arithmetic.
pub fn subtract(meshes: &[Mesh], holes: &[Mesh]) -> Option<Vec<Mesh>> {
    let holes: Vec<(&Mesh, Bounds)> = holes.iter().map(|hole| (hole, hole.bounds().grown(-PRECISION))).collect();
    let remainder = |piece: Piece| {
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
    Some(pieces(meshes).into_iter().map(remainder).collect::<Option<Vec<_>>>()?.concat())
}

/// What two closed meshes near the origin have in common. `None` if they reach too far.
pub fn intersect(first: &Mesh, second: &Mesh) -> Option<Vec<Mesh>> {
    let bounds = first.bounds().union(second.bounds());
    let common = || Arrangement::of_meshes([first, second], PRECISION).skins(|first, second| first && second);
    (bounds.low.amax().max(bounds.high.amax()) < LARGEST_COORDINATE / 2.0)
        .then(|| common().into_iter().map(|skin| skin.mesh).collect())
}

fn cut(mesh: &Mesh, is_sheet: bool, holes: &Mesh) -> Vec<Mesh> {
    let gap = mesh.all_corners().map(area_vector).sum::<Vector>().norm();
    if !is_sheet && gap < LARGEST_GAP_SHARE * mesh.area() {
        let arrangement = Arrangement::of_meshes([mesh, holes], PRECISION);
        return arrangement.skins(|solid, hole| solid && !hole).into_iter().map(|skin| skin.mesh).collect();
    }
    // Without an inside there are no reveals to make, so the faces are only trimmed.
    let arrangement = Arrangement::of_meshes([holes, &Mesh::default()], PRECISION);
    let holes = Solid::new(&arrangement.complex, arrangement.select(|hole, _| hole));
    let outside: Vec<Outline> =
        mesh.all_corners().flat_map(|corners| holes.clip(Outline::from_slice(&corners), PRECISION)).collect();
    vec![Mesh::welded(outside.iter().flat_map(|outline| fan(outline)))]
}
