//! Gives the bare facets that lie on a curved surface the cover of that surface.
//!
//! The faces of a curved surface are nearly coplanar. Where the planes of two part by less than rounding, the boundary may
//! follow either, and would else seem to span a gap there.

use rayon::prelude::*;

use super::PartFace;
use crate::convert::prepare::PartId;
use crate::geometry::bsp::{CellComplex, Cover, Facet, PerCell};
use crate::geometry::primitives::Triangle;
use crate::geometry::{Bounds, BoundsIndex, Point};

/// A facet lies on a face if its centre and its corners are all within `reach` of one.
pub fn add(complex: &mut CellComplex<PartId>, inside: &PerCell<bool>, faces: &[PartFace], reach: f64) {
    let curved = faces.iter().filter(|face| face.patch.form.is_gently_curved());
    let triangles: Vec<(PartId, &[Point; 3])> =
        curved.flat_map(|face| face.patch.triangles.iter().map(|corners| (face.part, corners))).collect();
    if triangles.is_empty() {
        return;
    }
    let index = BoundsIndex::new(triangles.iter().map(|(_, corners)| Bounds::of(**corners)).enumerate());
    let part_at = |point: Point| {
        let mut near = index.meeting(Bounds::of([point]).grown(reach)).map(|number| triangles[number]);
        near.find(|(_, corners)| Triangle::new([0, 1, 2], **corners).distance_to(point) < reach).map(|(part, _)| part)
    };
    let cover = |facet: &mut Facet<PartId>| {
        let Some(facing) = facet.inner_side(inside).map(|inner| inner.opposite()) else { return };
        let area = facet.area - facet.covered_area(facing);
        if 2.0 * area > facet.area
            && let Some(tag) = part_at(facet.centre)
            && facet.polygon.positions(&complex.planes).all(|corner| part_at(corner).is_some())
        {
            facet.covers.push(Cover { tag, facing, area });
        }
    };
    complex.facets.par_iter_mut().for_each(cover);
}
