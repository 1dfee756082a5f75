//! Handles models whose axes are not easting, northing and height in a unit of length.

use super::GRID;
use crate::Result;
use crate::geometry::{Bounds, Point, volume_of};
use crate::model::{CityModel, Crs, Definition, Transform};

impl CityModel {
    /// Projects a model that is in degrees, by default to its UTM zone. Each vertex is projected separately,
    /// because that is how it got its degrees.
    pub fn projected(self, source: &Definition, srid: Option<i32>) -> Result<Self> {
        let target = srid.map_or_else(|| Crs::utm_zone(self.extent().centre().xy()), Crs::new)?;
        let heights = self.height_system()?;
        self.projected_to(source, &target.or_heights(heights.as_ref()))
    }

    pub(super) fn projected_to(mut self, source: &Definition, target: &Crs) -> Result<Self> {
        let projection = target.projection_of(source, self.height_system()?.as_ref())?;
        let points = self.vertices.iter().map(|&vertex| projection(self.point(vertex) + self.origin()));
        let points: Vec<Point> = points.collect::<Result<_>>()?;
        let origin = super::origin_for(Bounds::of(points.iter().copied()));
        self.transform = Transform { scale: [GRID; 3], translate: origin.into() };
        self.vertices = points.into_iter().map(|point| self.transform.steps(point - origin)).collect();
        for object in &mut self.objects {
            object.members.shift_remove("geographicalExtent");
        }
        self.describe(Some(target.srid));
        self.set_vertical_srid(target.separate_vertical_srid());
        Ok(self)
    }

    /// Exchanges the first two coordinates. Rings keep their order, so their faces point the other way.
    pub fn swap_axes(&mut self) {
        self.transform.scale.swap(0, 1);
        self.transform.translate.swap(0, 1);
        self.vertices.iter_mut().for_each(|vertex| vertex.swap(0, 1));
        for object in &mut self.objects {
            object.members.shift_remove("geographicalExtent");
            for instance in &mut object.geometries {
                if let Some(mut matrix) = instance.matrix() {
                    matrix.swap_rows(0, 1);
                    instance.set_matrix(matrix);
                }
            }
        }
    }

    /// Whether more solids, roofs and grounds face outward than inward.
    pub fn faces_outward(&self) -> bool {
        let mut votes = 0.0;
        for geometry in self.objects.iter().flat_map(|object| &object.geometries) {
            if geometry.kind.is_solid() {
                let outer_shells = geometry.solids.iter().filter_map(|shells| shells.first());
                votes += outer_shells.map(|faces| volume_of(&self.shell(faces)).signum()).sum::<f64>();
            }
            for face in geometry.faces() {
                let upward = || self.polygon(face).area_vector().z.signum();
                votes += match geometry.surface_of(face).map(|surface| surface.kind.as_str()) {
                    Some("RoofSurface") => upward(),
                    Some("GroundSurface") => -upward(),
                    _ => 0.0,
                };
            }
        }
        votes > 0.0
    }
}
