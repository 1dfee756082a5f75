//! Lets ifc-lite mesh what cannot be meshed here.

use ifc_lite_geometry::kernel::budget;
use ifc_lite_geometry::{GeometryRouter, RouterConfig};

use super::{Builder, Record};
use crate::geometry::{Mesh, Point};

impl Builder<'_> {
    /// Meshes an item that has a part of a kind unknown here, such as the alignments of IFC4X1, or a curved face that fails.
    pub(super) fn mesh_with_ifc_lite(&mut self, item: &Record) -> Option<Vec<Mesh>> {
        let config = RouterConfig { unit_scale: self.records.metres_per_unit, ..RouterConfig::default() };
        let (router, _budget) =
            (self.router.get_or_insert_with(|| GeometryRouter::from_config(config)), budget::enter_element());
        let mesh = router.process_representation_item(item, &mut self.records.decoder);
        let is_complete = router.take_unsupported_items().is_empty() & router.take_csg_failures().is_empty();
        let mesh = mesh.ok()?;
        if !is_complete || mesh.is_empty() {
            return None;
        }
        let point = |position: &[f32; 3]| Point::from(mesh.origin) + Point::from(position.map(f64::from));
        let (points, triangles) =
            (mesh.positions.as_chunks().0.iter().map(point).collect(), mesh.indices.as_chunks().0.to_vec());
        let mesh = Mesh { points, triangles };
        self.spend(mesh.triangles.len()).ok()?;
        super::is_sane(&mesh).then(|| vec![mesh])
    }
}
