//! The exact union of a building's parts, and its morphological closing as Donkers et al. (2015) define it.
//!
//! Here the air has no say: a cell is inside if a part winds around it. The morphological closing dilates the union by
//! the cube, removes its cavities and erodes it again.

use super::PartFace;
use crate::convert::prepare::PartId;
use crate::geometry::bsp::{Arrangement, CellComplex, CellUnion, PerCell};
use crate::geometry::csg::morphology::{Cavities, offset};
use crate::geometry::mesh::LabelledMesh;

/// Returns cells, and which of them lie within the outer shell of the union. That union is first closed by a cube,
/// if `closing` gives its side.
pub fn cells(faces: &[PartFace], closing: Option<f64>, snap: f64) -> (CellComplex<PartId>, PerCell<bool>) {
    let patches = || faces.iter().map(|face| face.patch.clone()).collect();
    let mut arrangement = Arrangement::new([patches(), Vec::new()], snap);
    let mut inside = arrangement.complex.with_cavities_filled(&arrangement.select(|cell| cell.in_first));
    if let Some(side) = closing {
        let union = CellUnion::new(&arrangement.complex, inside).surfaces(snap / 2.0);
        let closed = offset(offset(union, side, Cavities::Filled), -side, Cavities::Filled);
        // The parts are cut in again, so that the facets of the closed solid know which faces cover them.
        arrangement = Arrangement::new([patches(), closed.iter().flat_map(LabelledMesh::patches).collect()], snap);
        inside = arrangement.complex.with_cavities_filled(&arrangement.select(|cell| cell.in_second));
    }
    (arrangement.complex.retagged(|patch| faces.get(usize::from(patch)).map(|face| face.part)), inside)
}
