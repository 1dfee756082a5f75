//! Turns an exact boundary into polygons that are valid at the validator's tolerance of one millimetre.
//!
//! An exact boundary may have edges of a micrometre, and may touch itself. A validator welds whatever is closer
//! than its tolerance, and that would pinch the surface.
//!
//! # Method
//!
//! 1. `slivers` collapses short edges and flips thin triangles.
//! 2. `contacts` searches for the gentlest edits that part what is still too close.
//! 3. `joining` makes one region of neighbours that lie nearly in one plane. The caller moves the vertices to where they will be stored, and rounds them to the grid.
//! 4. `polygons` merges the triangles of each region into as few valid polygons as it can, and validates the shell.
//! 5. `needles` cuts up the polygons that are too long and thin for a validator.
//!
//! `clearance` then keeps one solid off another, and `loose` repairs polygons that make no shell.
//!
//! # Invariant
//!
//! Every edit keeps the mesh closed and manifold, and keeps its genus: an edge collapses only where the link
//! condition of Dey et al. (1999) holds. No vertex moves by more than [`LARGEST_MOVE`]. Repair may fail to make a
//! shell valid, and then returns its faults.

mod clearance;
mod contacts;
mod editable;
mod faces;
mod joining;
mod loose;
mod needles;
mod polygons;
mod slivers;

use rayon::prelude::*;

pub use clearance::{CLEARANCE_REACH, PlatedSolid};
pub use faces::faces_as_polygons;
pub use loose::{loose_polygons, without_needles};
pub use needles::is_needle;
pub use polygons::{RegionPolygon, region_polygons};

use crate::geometry::Mesh;
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::geometry::tolerance::VERTEX_SEPARATION;
use crate::geometry::validate::{Code, Fault};
use editable::EditableMesh;

/// The distance by which edits may move a vertex from where it first was.
const LARGEST_MOVE: f64 = 0.02;
/// A triangle that is thinner than this has no reliable normal once its corners are rounded.
const THINNEST_TRIANGLE: f64 = 3e-4;

pub struct Repaired {
    /// One shell for each connected component.
    pub shells: Vec<RepairedShell>,
    pub edit_count: usize,
}

pub struct RepairedShell {
    pub mesh: Mesh,
    pub polygons: Vec<RegionPolygon>,
    /// What is still wrong with the polygons. A valid shell has no faults.
    pub faults: Vec<Fault>,
}

/// Repairs a mesh, has `place` move and round its vertices, and validates the polygons that result. The components
/// of the mesh are repaired together, so that they keep clear of one another too. A region may become part of a
/// nearly coplanar neighbour, if that `may_take` it.
pub fn repair_and_place(
    boundary: &LabelledMesh,
    may_take: &dyn Fn(RegionId, RegionId) -> bool,
    place: impl FnOnce(&mut Mesh),
) -> Repaired {
    let mut editable = EditableMesh::new(boundary);
    slivers::remove(&mut editable, VERTEX_SEPARATION, THINNEST_TRIANGLE);
    contacts::resolve(&mut editable);
    let mut repaired = editable.to_labelled_mesh();
    debug_assert!(repaired.mesh.is_closed() || !boundary.mesh.is_closed(), "repair opened a closed mesh");
    joining::join_regions(&mut repaired, may_take);
    place(&mut repaired.mesh);
    let shell = |component: LabelledMesh| {
        let (polygons, faults) = polygons::valid_polygons(&component);
        let polygons = if is_sound(&faults) { needles::split_in_shell(polygons) } else { polygons };
        RepairedShell { mesh: component.mesh, polygons, faults }
    };
    Repaired { shells: repaired.components().into_par_iter().map(shell).collect(), edit_count: editable.edit_count }
}

/// Whether a shell with these faults is valid, or would be as that of a cavity, which faces inward.
pub fn is_sound(faults: &[Fault]) -> bool {
    faults.iter().all(|fault| fault.code == Code::ShellReversed)
}

/// Removes only the edges that are shorter than `noise`, and the triangles that are much thinner.
pub fn without_noise(boundary: &LabelledMesh, noise: f64) -> LabelledMesh {
    /// The height of the thinnest triangle that is kept, as a share of the shortest edge.
    const THINNEST_SHARE: f64 = 0.25;
    let mut editable = EditableMesh::new(boundary);
    slivers::remove(&mut editable, noise, THINNEST_SHARE * noise);
    editable.to_labelled_mesh()
}
