//! Dilation and erosion by a cube that is square to the axes.
//!
//! A cube is the sum of three edges, so each is three sweeps. To sweep a solid along an edge, the
//! faces that look forward go forward, the rest go back, and a strip joins them where they part.
//! That surface winds around a point once for each stretch of solid within reach of it. Sweeping
//! by a negative length does the same to the space around the solid, which erodes it.

use crate::geometry::bsp::arrangement::{PRECISION, skins};
use crate::geometry::bsp::{Arrangement, CellUnion};
use crate::geometry::mesh::{LabelledMesh, Patch, by_edge, half_edges};
use crate::geometry::{Point, Vector};

/// Whether a step keeps the cavities of its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cavities {
    Kept,
    Filled,
}

/// Dilates by a cube of this side; erodes if it is negative.
pub fn offset(mut solid: Vec<LabelledMesh>, side: f64, cavities: Cavities) -> Vec<LabelledMesh> {
    for axis in 0..3 {
        let surface = solid.iter().flat_map(|skin| swept(skin, axis, side / 2.0)).collect();
        let arrangement = Arrangement::new([surface, Vec::new()], PRECISION);
        let mut inside = arrangement.select(|swept, _| swept);
        if cavities == Cavities::Filled {
            inside = arrangement.complex.filled(&inside);
        }
        solid = skins(&CellUnion::new(&arrangement.complex, inside), PRECISION);
    }
    solid
}

fn swept(skin: &LabelledMesh, axis: usize, reach: f64) -> Vec<Patch> {
    /// A face whose normal leans less along the axis is parallel to it, and may go either way.
    const PARALLEL: f64 = 1e-7;
    let step = |normal: Vector| Vector::ith(axis, if normal[axis] > PARALLEL { reach } else { -reach });
    let mut surface = skin.patches();
    for patch in &mut surface {
        let step = step(patch.normal);
        patch.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner += step);
    }
    for uses in by_edge(&half_edges(&skin.mesh.triangles)) {
        let [first, second] = uses else { continue };
        let [own, other] = [first, second].map(|edge| step(skin.normals[edge.triangle]));
        if own != other {
            let corners = skin.mesh.corners(first.triangle);
            let [from, to]: [Point; 2] = [first.corner, (first.corner + 1) % 3].map(|corner| corners[corner]);
            surface.push(Patch::from_convex(&[to + own, from + own, from + other, to + other]));
        }
    }
    surface.retain(|patch| patch.area > PRECISION * PRECISION);
    surface
}
