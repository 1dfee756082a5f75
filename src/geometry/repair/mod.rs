//! Turns an exact surface into one that is valid at a tolerance of one millimetre.
//!
//! An exact boundary may have edges of a micrometre and may touch itself. Welding close vertices
//! would pinch it, so every edit here keeps the surface closed and manifold: an edge collapses
//! only where that is safe, a thin triangle flips, and what remains too close is pushed apart.

mod contacts;
mod editable;
pub mod faces;
mod polygons;
mod slivers;

pub use polygons::{RegionPolygon, merged, valid_shell};

use crate::geometry::mesh::LabelledMesh;
use editable::EditableMesh;

/// Metres between any two vertices: the validator's millimetre, and room for rounding.
pub const SEPARATION: f64 = 0.00108;
/// Metres between faces that are not neighbours; several steps of the grid that results lie on.
const CLEARANCE: f64 = 5e-5;
/// Metres by which an edit may move a vertex from where it first was.
const LARGEST_MOVE: f64 = 0.02;

/// The skin with no vertices or faces too close to one another, as far as local edits get it, and
/// the number of edits.
pub fn mend(skin: &LabelledMesh) -> (LabelledMesh, usize) {
    /// Metres. A thinner triangle has no reliable normal once its corners are rounded.
    const THINNEST: f64 = 3e-4;
    let mut surface = EditableMesh::new(skin);
    slivers::remove(&mut surface, SEPARATION, THINNEST);
    contacts::resolve(&mut surface);
    (surface.to_skin(), surface.edit_count)
}

/// The skin without edges and triangles that are smaller than `noise`.
pub fn without_noise(skin: &LabelledMesh, noise: f64) -> LabelledMesh {
    let mut surface = EditableMesh::new(skin);
    slivers::remove(&mut surface, noise, noise / 4.0);
    surface.to_skin()
}
