//! Projected reference systems, and the maps into them.

use nalgebra::{Matrix2, Matrix3};
use proj::Proj;

use super::heights::HeightChange;
use super::{Affine, Definition, HeightSystem};
use crate::findings::{Finding, FindingCode};
use crate::geometry::{Point, Point2, Vector};
use crate::{Error, Result};

const WGS84: &str = "EPSG:4326";
/// The distance in metres over which a map's distortion is measured.
const SAMPLE_STEP: f64 = 50.0;
/// The distance in map units within which a point on the map must come back from its longitude and latitude.
const ROUND_TRIP: f64 = 1000.0;
/// The factors by which a usable map between two systems may scale volumes.
const USABLE_SCALES: std::ops::Range<f64> = 1e-3..1e3;
/// The EPSG code of a WGS 84 UTM zone is its number plus one of these, by hemisphere.
const UTM_NORTH: i32 = 32600;
const UTM_SOUTH: i32 = 32700;

/// A projected reference system. Its coordinates are easting, northing and height, in PostGIS's order.
pub struct Crs {
    /// The EPSG code, or 0 for a system that a file defines and that has none.
    pub srid: i32,
    /// The size in metres of the unit along each axis. Heights in no named system have the unit of the other axes.
    pub metres_per_unit: Vector,
    heights: Option<HeightSystem>,
    /// The name of the system's horizontal part.
    horizontal: String,
    definition: Definition,
    from_degrees: Proj,
}

impl Crs {
    pub fn new(srid: i32) -> Result<Self> {
        Self::of(Definition::new(srid)?)
    }

    pub fn of(definition: Definition) -> Result<Self> {
        let (srid, horizontal) = (definition.srid, definition.horizontal());
        if !definition.is_projected() {
            let message = format!("EPSG:{srid} ({}) is not a projected reference system", definition.name());
            return Err(Error::bad_argument(message)
                .with_hint("Solids need coordinates in metres or feet, such as those of a UTM zone."));
        }
        let heights = definition.vertical_srid().and_then(|srid| HeightSystem::new(srid).ok());
        let (metres_per_unit, from_degrees) = (definition.metres_per_unit(), operation(WGS84, &horizontal)?);
        Ok(Self { srid, metres_per_unit, heights, horizontal, definition, from_degrees })
    }

    /// Gives the system these heights, unless it has some already.
    pub(crate) fn or_heights(self, heights: Option<&HeightSystem>) -> Self {
        if self.heights.is_some() { self } else { self.with_heights(heights) }
    }

    /// Gives the system these heights, if there are any, in place of those that it has.
    pub(crate) fn with_heights(mut self, heights: Option<&HeightSystem>) -> Self {
        if let Some(heights) = heights {
            self.metres_per_unit.z = heights.metres_per_unit;
            self.heights = Some(heights.clone());
        }
        self
    }

    pub(crate) fn heights(&self) -> Option<&HeightSystem> {
        self.heights.as_ref()
    }

    /// Returns the code of the heights if `srid` does not imply it.
    pub(crate) fn separate_vertical_srid(&self) -> Option<i32> {
        Some(self.heights.as_ref()?.srid).filter(|&srid| Some(srid) != self.definition.vertical_srid())
    }

    pub(crate) fn has_plan_of(&self, other: &Self) -> bool {
        self.horizontal == other.horizontal
    }

    pub fn name(&self) -> &str {
        self.definition.name()
    }

    /// Returns the WGS 84 UTM zone of a longitude and latitude.
    pub fn utm_zone(degrees: Point2) -> Result<Self> {
        let zone = ((degrees.x + 180.0) / 6.0).clamp(0.0, 59.0) as i32 + 1;
        Self::new(zone + if degrees.y < 0.0 { UTM_SOUTH } else { UTM_NORTH })
    }

    /// Returns the longitude and latitude of a point, in WGS 84.
    pub fn degrees(&self, point: Point) -> Option<Point2> {
        let (longitude, latitude) = self.from_degrees.project((point.x, point.y), true).ok()?;
        // Far off the map, the inverse wraps around and may land anywhere.
        let degrees = Point2::new(longitude, latitude);
        let back = convert(&self.from_degrees, degrees)?;
        ((back - point.xy()).norm() < ROUND_TRIP).then_some(degrees)
    }

    /// Whether a point lies in the area that the system is meant for.
    pub fn covers(&self, point: Point) -> bool {
        self.degrees(point).is_some_and(|degrees| self.definition.covers(degrees))
    }

    /// Whether a point lies so near that area that somebody might stretch the system to it, as Norway does UTM zone 33.
    pub(crate) fn nearly_covers(&self, point: Point) -> bool {
        const MARGIN: f64 = 6.0;
        self.degrees(point).is_some_and(|degrees| self.definition.covers_within(degrees, MARGIN))
    }

    /// Returns a warning for a model that lies at a point, if that point is off the map.
    pub fn warning_for(&self, point: Point) -> Option<String> {
        (!self.covers(point)).then(|| {
            format!("the model lies at ({:.0} {:.0}), outside the area of EPSG:{}", point.x, point.y, self.srid)
        })
    }

    pub(crate) fn finding_for(&self, point: Point) -> Option<Finding> {
        self.warning_for(point).map(|warning| Finding::new(FindingCode::OutsideSystem, warning))
    }

    /// Returns the map to this system from metres east, north and up at a longitude and latitude.
    pub fn from_local(&self, degrees: Point2) -> Result<Affine> {
        self.tangent_to_globe(degrees, |degrees| convert(&self.from_degrees, degrees))
    }

    /// Returns what [`Self::from_local`] does, for degrees on the datum of a geographic system.
    pub(crate) fn tangent_to_datum(&self, source: &Definition, degrees: Point2) -> Result<Affine> {
        let (operation, unit) = (operation(&source.horizontal(), &self.horizontal)?, source.degrees_per_unit());
        self.tangent_to_globe(degrees, |degrees| convert(&operation, degrees / unit))
    }

    fn tangent_to_globe(&self, degrees: Point2, project: impl Fn(Point2) -> Option<Point2>) -> Result<Affine> {
        /// The deviation from true scale within which a map is taken as true, so that buildings keep their size.
        const NEARLY_TRUE: f64 = 0.002;
        let per_metre = metres_per_degree(degrees.y).map(f64::recip);
        let on_map = |metres: Point2| project(degrees + metres.component_mul(&per_metre));
        let mut tangent = self.tangent(on_map, Point::zeros(), Vector::repeat(1.0))?;
        let scale = tangent.linear.fixed_view::<2, 2>(0, 0).determinant().abs().sqrt() * self.metres_per_unit.x;
        if (scale - 1.0).abs() < NEARLY_TRUE {
            tangent.linear = Matrix3::from_diagonal(&Vector::new(1.0 / scale, 1.0 / scale, 1.0)) * tangent.linear;
        }
        Ok(tangent)
    }

    /// Returns a function that gives, for any point of another system, the affine map that agrees best with the
    /// reprojection there.
    pub fn from_crs<'a>(&'a self, source: &'a Self) -> Result<impl Fn(Point) -> Result<Affine> + 'a> {
        let operation = (source.horizontal != self.horizontal)
            .then(|| operation(&source.horizontal, &self.horizontal))
            .transpose()?;
        let change = HeightChange::new(source.heights(), self.heights());
        Ok(move |point| {
            let mut map = match &operation {
                Some(operation) => self.tangent(|flat| convert(operation, flat), point, source.metres_per_unit)?,
                None => Affine::scaling(source.metres_per_unit.component_div(&self.metres_per_unit)),
            };
            map.shift.z += self.rise(&change, map.apply(point))?;
            Ok(map)
        })
    }

    /// Returns a function that takes a longitude, latitude and height in another system to this system.
    pub fn from_geographic(&self, source: &Definition) -> Result<impl Fn(Point) -> Result<Point>> {
        let heights = source.vertical_srid().map(HeightSystem::new).transpose()?;
        self.projection_of(source, heights.as_ref())
    }

    pub(crate) fn projection_of<'a>(
        &'a self,
        source: &Definition,
        heights: Option<&HeightSystem>,
    ) -> Result<impl Fn(Point) -> Result<Point> + use<'a>> {
        let operation = operation(&source.horizontal(), &self.horizontal)?;
        let scale = heights.map_or(1.0, |heights| heights.metres_per_unit) / self.metres_per_unit.z;
        let change = HeightChange::new(heights, self.heights());
        Ok(move |point: Point| {
            let projected = convert(&operation, point.xy()).ok_or_else(|| self.beyond())?.push(point.z * scale);
            Ok(projected + Vector::z() * self.rise(&change, projected)?)
        })
    }

    /// Says how heights get from some system into this one, at a point of this one.
    pub(crate) fn finding_for_heights(&self, source: Option<&HeightSystem>, point: Point) -> Option<Finding> {
        HeightChange::new(source, self.heights()).finding(self.degrees(point)?)
    }

    /// Returns what a change of their system adds to the heights at a point, in the unit of this system.
    fn rise(&self, change: &HeightChange, point: Point) -> Result<f64> {
        if change.keeps_datum() {
            return Ok(0.0);
        }
        Ok(change.metres_at(self.degrees(point).ok_or_else(|| self.beyond())?)? / self.metres_per_unit.z)
    }

    fn beyond(&self) -> Error {
        Error::bad_argument(format!("the position cannot be expressed in EPSG:{}", self.srid))
    }

    fn tangent(&self, on_map: impl Fn(Point2) -> Option<Point2>, point: Point, source_units: Vector) -> Result<Affine> {
        let beyond = || self.beyond();
        let at = |step: Point2| on_map(point.xy() + step).ok_or_else(beyond);
        let step = SAMPLE_STEP / source_units.x;
        let rate = |direction: Point2| Result::Ok((at(direction * step)? - at(-direction * step)?) / (2.0 * step));
        let mut linear = Matrix2::from_columns(&[rate(Point2::x())?, rate(Point2::y())?]).to_homogeneous();
        linear.m33 = source_units.z / self.metres_per_unit.z;
        if !USABLE_SCALES.contains(&linear.determinant().abs()) {
            return Err(beyond());
        }
        Ok(Affine::through(linear, point, at(Point2::zeros())?.push(point.z * linear.m33)))
    }
}

/// Returns the lengths of a degree of longitude and of a degree of latitude, on the ellipsoid of WGS 84.
pub(crate) fn metres_per_degree(latitude: f64) -> Point2 {
    const RADIUS: f64 = 6_378_137.0;
    const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
    let (sine, cosine) = latitude.to_radians().sin_cos();
    let flattening = 1.0 - ECCENTRICITY_SQUARED * sine * sine;
    Point2::new(cosine, (1.0 - ECCENTRICITY_SQUARED) / flattening) * (RADIUS / flattening.sqrt()).to_radians()
}

fn operation(from: &str, to: &str) -> Result<Proj> {
    Proj::new_known_crs(from, to, None)
        .map_err(|error| Error::bad_argument(format!("PROJ cannot transform from {from} to {to}: {error}")))
}

fn convert(operation: &Proj, point: Point2) -> Option<Point2> {
    operation
        .convert((point.x, point.y))
        .ok()
        .map(|(x, y)| Point2::new(x, y))
        .filter(|point| point.x.is_finite() && point.y.is_finite())
}
