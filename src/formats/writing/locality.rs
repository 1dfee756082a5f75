//! Local coordinates in metres from a reference point, for the formats whose readers cannot handle a map's
//! large numbers.

use super::Job;
use crate::geometry::{Point, Vector};
use crate::model::{CityModel, Crs, HeightSystem};

pub struct Locality {
    pub crs: Option<Crs>,
    /// The reference point, in the coordinates and units of the map.
    pub origin: Point,
    metres_per_unit: Vector,
}

impl Locality {
    /// Chooses the origin, which by default is the lowest corner of all models, rounded down. A model that is
    /// on no map keeps its coordinates.
    pub fn new(job: &mut Job) -> Self {
        let crs = job.survey.srid.and_then(|srid| {
            Crs::new(srid).map_err(|error| job.warn(format!("{error}, so its coordinates are taken as metres"))).ok()
        });
        let heights = job.vertical_srid.and_then(|srid| HeightSystem::new(srid).ok());
        let crs = crs.map(|crs| crs.or_heights(heights.as_ref()));
        let is_placed = job.survey.srid.is_some() && !job.survey.bounds.is_empty();
        let corner = if is_placed { job.survey.bounds.low.map(|value| value.floor() + 0.0) } else { Point::zeros() };
        let metres_per_unit = crs.as_ref().map_or(Vector::repeat(1.0), |crs| crs.metres_per_unit);
        Self { crs, origin: job.export.origin.unwrap_or(corner), metres_per_unit }
    }

    /// Converts a point on the map to local coordinates.
    pub fn local(&self, point: Point) -> Point {
        (point - self.origin).component_mul(&self.metres_per_unit)
    }

    pub fn vertex(&self, model: &CityModel, vertex: u32) -> Point {
        (model.point(model.vertices[vertex as usize]) + (model.origin() - self.origin))
            .component_mul(&self.metres_per_unit)
    }
}
