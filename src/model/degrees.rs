//! Takes a model from a projected system to longitudes and latitudes, which only an export has use for.

use proj::Proj;

use super::{CityModel, Definition, GRID, HeightSystem, Transform};
use crate::geometry::{Bounds, Point};
use crate::{Error, Result, findings};

/// The grid in degrees for a geographic system. It is about as fine as [`GRID`] is in metres.
pub const DEGREE_GRID: f64 = 1e-10;

/// The way from one projected system to a geographic one.
pub(crate) struct Degrees {
    pub srid: i32,
    /// The code of the source's horizontal part.
    plan: i32,
    metres_per_unit: f64,
    heights: Option<HeightSystem>,
    operation: Proj,
}

impl Degrees {
    pub fn new(source: &Definition, target: &Definition) -> Result<Self> {
        let (from, to) = (source.horizontal(), target.horizontal());
        let operation = Proj::new_known_crs(&from, &to, None)
            .map_err(|error| Error::bad_argument(format!("PROJ cannot transform from {from} to {to}: {error}")))?;
        let plan = from.strip_prefix("EPSG:").and_then(|code| code.parse().ok()).unwrap_or(source.srid);
        let heights = target.vertical_srid().map(HeightSystem::new).transpose()?;
        Ok(Self { srid: target.srid, plan, metres_per_unit: source.metres_per_unit().x, heights, operation })
    }

    /// Gives a model the heights that it is to have in degrees, and returns what the user should be warned of. Heights in no
    /// named system are made metres by [`Self::point`].
    pub fn with_heights(&self, model: CityModel) -> Result<(CityModel, Vec<String>)> {
        let (mut model, findings) = model.transformed_with_findings(self.plan, self.heights.as_ref())?;
        if self.heights.is_some() {
            model.set_vertical_srid(self.heights.as_ref().map(|heights| heights.srid));
        }
        Ok((model, findings::warnings(&findings)))
    }

    /// Whether the geographic system says what its heights are.
    pub fn names_heights(&self) -> bool {
        self.heights.is_some()
    }

    /// Converts a point on the map of a model that has been through [`Self::with_heights`].
    pub fn point(&self, point: Point, model: &CityModel) -> Result<Point> {
        let beyond = || Error::bad_argument(format!("the position cannot be expressed in EPSG:{}", self.srid));
        let (longitude, latitude) = self.operation.convert((point.x, point.y)).map_err(|_| beyond())?;
        let unit = if model.vertical_srid().is_some() { 1.0 } else { self.metres_per_unit };
        if longitude.is_finite() && latitude.is_finite() {
            Ok(Point::new(longitude, latitude, point.z * unit))
        } else {
            Err(beyond())
        }
    }

    /// Converts each vertex by itself, as reading does. The matrices of instances stay in metres.
    pub fn model(&self, mut model: CityModel) -> Result<CityModel> {
        let points = model.vertices.iter().map(|&vertex| self.point(model.point(vertex) + model.origin(), &model));
        let points: Vec<Point> = points.collect::<Result<_>>()?;
        let bounds = Bounds::of(points.iter().copied());
        let origin = if bounds.is_empty() { Point::zeros() } else { bounds.low.map(|value| value.floor() + 0.0) };
        model.transform = Transform { scale: [DEGREE_GRID, DEGREE_GRID, GRID], translate: origin.into() };
        model.vertices = points.into_iter().map(|point| model.transform.steps(point - origin)).collect();
        for object in &mut model.objects {
            object.members.shift_remove("geographicalExtent");
        }
        model.describe(Some(self.srid));
        if self.names_heights() {
            model.set_vertical_srid(None);
        }
        Ok(model)
    }
}
