//! Finds the creases of faces that are not quite flat.
//!
//! A file may give two walls that meet at a tiny angle as one polygon. Most of its triangulations
//! cut the corner; Delaunay's, which bends least, keeps both walls where they are.

use super::{Patch, by_edge, half_edges, patches, rings};
use crate::geometry::primitives::{Axes, interval, triangulate_rings};
use crate::geometry::{Mesh, unit};

/// Metres by which a polygon that is meant to be flat may be warped.
const WARP: f64 = 0.01;
/// Square metres. On a smaller face, a cut corner is of no account.
const SMALLEST_AREA: f64 = 1.0;

/// The patches of a mesh, to within `flatness`, once its warped faces are triangulated anew.
pub fn creased_patches(mesh: &Mesh, flatness: f64) -> Vec<Patch> {
    let refine = |patch: Patch| {
        let (low, high) = interval(patch.corners(), |corner| patch.normal.dot(&corner));
        if high - low < flatness {
            return vec![patch];
        }
        let warped = Mesh::welded(patch.triangles.iter().copied());
        let smoother = delaunay(&warped, &patch).filter(|smoother| bending(smoother) < bending(&warped));
        patches(smoother.as_ref().unwrap_or(&warped), flatness)
    };
    patches(mesh, WARP).into_iter().flat_map(refine).collect()
}

/// `None` unless the patch is a polygon, with no vertices but those of its outline.
fn delaunay(mesh: &Mesh, patch: &Patch) -> Option<Mesh> {
    let mesh = Some(mesh).filter(|_| patch.area > SMALLEST_AREA)?;
    let outline = rings::outline(mesh.triangles.iter().map(|corners| &corners[..]), &mesh.points, patch.normal);
    let axes = Axes::new(patch.normal);
    let triangles = triangulate_rings(&outline, |vertex| axes.flatten(mesh.points[vertex as usize]))?;
    (outline.concat().len() == mesh.points.len()).then(|| Mesh { points: mesh.points.clone(), triangles })
}

/// The sum over all edges of their length times the angle there.
fn bending(mesh: &Mesh) -> f64 {
    let uses = half_edges(&mesh.triangles);
    let folds = by_edge(&uses).filter_map(|uses| {
        let [first, second] = uses else { return None };
        let length = (mesh.points[first.ends.0 as usize] - mesh.points[first.ends.1 as usize]).norm();
        Some(length * (unit(mesh.area_vector(first.triangle)) - unit(mesh.area_vector(second.triangle))).norm())
    });
    folds.sum()
}
