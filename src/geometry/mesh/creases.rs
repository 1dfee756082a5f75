//! Finds the creases of faces that are not quite flat.
//!
//! A file may give two walls that meet at a tiny angle as one polygon. Most of its triangulations
//! cut the corner; Delaunay's, which bends least, keeps both walls where they are.

use super::curves::curved_triangles;
use super::patch::{grow, neighbours};
use super::{Form, Patch, by_edge, half_edges, patches, rings};
use crate::geometry::primitives::{Axes, interval, triangulate_rings};
use crate::geometry::tolerance::CURVED_FLATNESS;
use crate::geometry::{Mesh, Vector, area_vector, unit};

/// The distance by which a polygon that is meant to be flat may be warped.
pub(super) const WARP: f64 = 0.01;
/// The area of a face below which a cut corner is of no account.
const SMALLEST_AREA: f64 = 1.0;

/// Segments a mesh into patches that are flat to within `flatness`, after triangulating its warped faces anew. The
/// patches of a curved surface are flatter still, and are marked as such.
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
    let (vectors, neighbours): (Vec<Vector>, _) = (mesh.all_corners().map(area_vector).collect(), neighbours(mesh));
    let forms = curved_triangles(mesh, &vectors, &neighbours);
    let with_form = |wanted: fn(Form) -> bool| {
        forms.iter().enumerate().filter(move |&(_, &form)| wanted(form)).map(|(triangle, _)| triangle)
    };
    let mut found = Vec::new();
    grow(mesh, &vectors, &neighbours, with_form(|form| form == Form::Flat), WARP, |patch, _| {
        found.extend(refine(patch))
    });
    grow(mesh, &vectors, &neighbours, with_form(|form| form == Form::Rounded), flatness, |patch, _| {
        found.push(Patch { form: Form::Rounded, ..patch });
    });
    grow(mesh, &vectors, &neighbours, with_form(Form::is_gently_curved), CURVED_FLATNESS, |patch, triangles| {
        let is_at_rim = triangles.iter().any(|&triangle| forms[triangle] == Form::Rim);
        found.push(Patch { form: if is_at_rim { Form::Rim } else { Form::Curved }, ..patch });
    });
    found
}

/// Triangulates a large patch anew from its boundary. Returns `None` for one that has inner vertices.
fn delaunay(mesh: &Mesh, patch: &Patch) -> Option<Mesh> {
    if patch.area <= SMALLEST_AREA {
        return None;
    }
    let boundary = rings::boundary_rings(mesh.triangles.iter().map(|corners| &corners[..]), &mesh.points, patch.normal);
    let axes = Axes::new(patch.normal);
    let triangles = triangulate_rings(&boundary, |vertex| axes.flatten(mesh.points[vertex as usize]))?;
    (boundary.concat().len() == mesh.points.len()).then(|| Mesh { points: mesh.points.clone(), triangles })
}

/// How much a mesh bends: the sum over all edges of their length times the dihedral angle there.
fn bending(mesh: &Mesh) -> f64 {
    let halves = half_edges(&mesh.triangles);
    let folds = by_edge(&halves).filter_map(|halves| {
        let [first, second] = halves else { return None };
        let length = (mesh.points[first.ends.0 as usize] - mesh.points[first.ends.1 as usize]).norm();
        Some(length * (unit(mesh.area_vector(first.triangle)) - unit(mesh.area_vector(second.triangle))).norm())
    });
    folds.sum()
}
