//! Exact dilation and erosion by an axis-aligned cube, which Donkers et al. (2015) close a building with.
//!
//! A cube is the Minkowski sum of three segments, so each operation is three sweeps. To sweep a solid along a
//! segment, the faces that look forward move forward, the others move back, and a strip joins them along the
//! silhouette. That surface winds around a point once for each stretch of solid within reach of it, so an
//! arrangement finds the result. Sweeping by a negative length does the same to the space around the solid, and
//! so erodes it.

use crate::geometry::bsp::{Arrangement, CellUnion};
use crate::geometry::mesh::{LabelledMesh, Patch, by_edge, half_edges};
use crate::geometry::tolerance::{Angle, STORED_SNAP};
use crate::geometry::{Point, Vector};

/// A face within this angle of the direction of a sweep is parallel to it, and may move either way.
const EDGE_ON: Angle = Angle::degrees(5.73e-6);

/// Whether each sweep keeps the cavities of its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cavities {
    Kept,
    Filled,
}

/// Dilates the solid within some surfaces by a cube of this side, or erodes it if the side is negative.
pub fn offset(mut surfaces: Vec<LabelledMesh>, side: f64, cavities: Cavities) -> Vec<LabelledMesh> {
    for axis in 0..3 {
        let swept = surfaces.iter().flat_map(|surface| swept(surface, axis, side / 2.0)).collect();
        let arrangement = Arrangement::new([swept, Vec::new()], STORED_SNAP);
        let mut inside = arrangement.select(|cell| cell.in_first);
        if cavities == Cavities::Filled {
            inside = arrangement.complex.with_cavities_filled(&inside);
        }
        surfaces = CellUnion::new(&arrangement.complex, inside).surfaces(STORED_SNAP);
    }
    surfaces
}

fn swept(surface: &LabelledMesh, axis: usize, reach: f64) -> Vec<Patch> {
    let step = |normal: Vector| Vector::ith(axis, if normal[axis] > EDGE_ON.sin() { reach } else { -reach });
    let mut patches = surface.patches();
    for patch in &mut patches {
        let step = step(patch.normal);
        patch.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner += step);
    }
    for halves in by_edge(&half_edges(&surface.mesh.triangles)) {
        let [first, second] = halves else { continue };
        let [near, far] = [first, second].map(|half| step(surface.normals[half.triangle]));
        let is_silhouette = near != far;
        if is_silhouette {
            let corners = surface.mesh.corners(first.triangle);
            let [from, to]: [Point; 2] = [first.corner, (first.corner + 1) % 3].map(|corner| corners[corner]);
            patches.push(Patch::from_convex(&[to + near, from + near, from + far, to + far]));
        }
    }
    patches.retain(|patch| patch.area > STORED_SNAP * STORED_SNAP);
    patches
}
