//! The plain union of a building's parts, and the exact closing of Donkers et al. (2015).

use super::cutting::Sourced;
use crate::geometry::bsp::arrangement::skins;
use crate::geometry::bsp::{Arrangement, CellComplex, CellUnion};
use crate::geometry::csg::morphology::{Cavities, offset};
use crate::geometry::mesh::LabelledMesh;

/// Cells whose facets know the parts that cover them, and which of them lie in the outer shell of
/// the union, closed by a cube of side `closing` if that is given.
pub fn cells(faces: &[Sourced], closing: Option<f64>, tolerance: f64) -> (CellComplex, Vec<bool>) {
    let patches = || faces.iter().map(|&(_, patch)| patch.clone()).collect();
    let mut arrangement = Arrangement::new([patches(), Vec::new()], tolerance);
    let mut inside = arrangement.complex.filled(&arrangement.select(|union, _| union));
    if let Some(side) = closing {
        let union = skins(&CellUnion::new(&arrangement.complex, inside), tolerance / 2.0);
        let closed = offset(offset(union, side, Cavities::Filled), -side, Cavities::Filled);
        arrangement = Arrangement::new([patches(), closed.iter().flat_map(LabelledMesh::patches).collect()], tolerance);
        inside = arrangement.complex.filled(&arrangement.select(|_, closed| closed));
    }
    let mut complex = arrangement.complex;
    for facet in &mut complex.facets {
        facet.covers.retain(|cover| faces.get(cover.source as usize).map(|&(part, _)| cover.source = part).is_some());
    }
    (complex, inside)
}
