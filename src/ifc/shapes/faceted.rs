//! The items that ifc-lite meshes: faceted Breps, tessellations, and whatever else it may know.

use ifc_lite_core::IfcType;
use ifc_lite_geometry::kernel::budget;
use ifc_lite_geometry::{
    AdvancedBrepProcessor, FacetedBrepProcessor, GeometryProcessor, PolygonalFaceSetProcessor, TessellationQuality,
    TriangulatedFaceSetProcessor,
};

use super::problem::{Problem, ShapeResult};
use super::{Builder, Record};
use crate::geometry::{Mesh, Point};

/// The distance in metres from an item's origin beyond which single precision is too coarse.
const FARTHEST_ITEM: f64 = 100.0;

impl Builder<'_> {
    pub(super) fn faceted(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let processor: &dyn GeometryProcessor = match item.ifc_type {
            IfcType::IfcFacetedBrep | IfcType::IfcFacetedBrepWithVoids => &FacetedBrepProcessor::new(),
            IfcType::IfcAdvancedBrep | IfcType::IfcAdvancedBrepWithVoids => &AdvancedBrepProcessor::new(),
            IfcType::IfcPolygonalFaceSet => &PolygonalFaceSetProcessor::new(),
            _ => &TriangulatedFaceSetProcessor::new(),
        };
        let (metres, schema, quality) =
            (self.records.metres_per_unit, self.router.schema(), TessellationQuality::default());
        let refused =
            |error: ifc_lite_geometry::Error| Problem::Refused(item.ifc_type.clone(), item.id, error.to_string());
        let decoder = &mut self.records.decoder;
        let mut mesh =
            widened(&processor.process(item, decoder, schema, quality).map_err(refused)?, Point::zeros(), metres);
        if let Some(&first) = mesh.points.first().filter(|first| first.amax() > FARTHEST_ITEM) {
            let origin = first / metres;
            if let Some(near) =
                processor.process_in_rtc_frame(item, decoder, schema, quality, (origin.x, origin.y, origin.z))
            {
                mesh = widened(&near.map_err(refused)?, origin, metres);
            }
        }
        self.spend(mesh.triangles.len())?;
        if mesh.triangles.is_empty() { Err(Problem::flawed(item, "has no usable faces")) } else { Ok(vec![mesh]) }
    }

    /// Lets ifc-lite mesh an item that has a part of a kind unknown here, such as the alignments of IFC4X1.
    pub(super) fn mesh_with_ifc_lite(&mut self, item: &Record) -> Option<Vec<Mesh>> {
        let _budget = budget::enter_element();
        let mesh = self.router.process_representation_item(item, &mut self.records.decoder);
        let is_complete = self.router.take_unsupported_items().is_empty() & self.router.take_csg_failures().is_empty();
        let mesh = mesh.ok()?;
        if !is_complete || mesh.is_empty() {
            return None;
        }
        let mesh = widened(&mesh, Point::zeros(), 1.0);
        self.spend(mesh.triangles.len()).ok()?;
        Some(vec![mesh])
    }
}

fn widened(mesh: &ifc_lite_geometry::Mesh, offset: Point, metres_per_unit: f64) -> Mesh {
    let origin = Point::from(mesh.origin) + offset;
    let point = |position: &[f32; 3]| (origin + Point::from(position.map(f64::from))) * metres_per_unit;
    Mesh {
        points: mesh.positions.as_chunks().0.iter().map(point).collect(),
        triangles: mesh.indices.as_chunks().0.to_vec(),
    }
}
