//! Projected reference systems, as the system's PROJ knows them.

use nalgebra::{Matrix2, Matrix3};
use proj::Proj;

use super::Definition;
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
    pub srid: i32,
    /// The size in metres of the unit along each axis.
    pub metres_per_unit: Vector,
    /// The name of the system's horizontal part. Heights are never converted between datums.
    horizontal: String,
    definition: Definition,
    from_degrees: Proj,
}

/// The map `point ↦ linear · point + shift`. Unlike a reprojection, it keeps every polygon flat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub linear: Matrix3<f64>,
    pub shift: Vector,
}

impl Affine {
    pub fn identity() -> Self {
        Self::scaling(Vector::repeat(1.0))
    }

    pub fn scaling(factors: Vector) -> Self {
        Self { linear: Matrix3::from_diagonal(&factors), shift: Vector::zeros() }
    }

    /// Returns the map that has this linear part and takes `from` to `to`.
    pub fn through(linear: Matrix3<f64>, from: Point, to: Point) -> Self {
        Self { linear, shift: to - linear * from }
    }

    pub fn apply(&self, point: Point) -> Point {
        self.linear * point + self.shift
    }

    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        Self { linear: next.linear * self.linear, shift: next.apply(self.shift) }
    }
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
        let (metres_per_unit, from_degrees) = (definition.metres_per_unit(), operation(WGS84, &horizontal)?);
        Ok(Self { srid, metres_per_unit, horizontal, definition, from_degrees })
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
        /// The deviation from true scale within which a map is taken as true, so that buildings keep their size.
        const NEARLY_TRUE: f64 = 0.002;
        let per_metre = metres_per_degree(degrees.y).map(f64::recip);
        let on_map = |metres: Point2| convert(&self.from_degrees, degrees + metres.component_mul(&per_metre));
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
        Ok(move |point| match &operation {
            Some(operation) => self.tangent(|flat| convert(operation, flat), point, source.metres_per_unit),
            None => Ok(Affine::scaling(source.metres_per_unit.component_div(&self.metres_per_unit))),
        })
    }

    /// Returns a function that takes a longitude, latitude and height in another system to this system.
    pub fn from_geographic(&self, source: &Definition) -> Result<impl Fn(Point) -> Result<Point>> {
        let operation = operation(&source.horizontal(), &self.horizontal)?;
        let height = source.metres_per_unit().z / self.metres_per_unit.z;
        Ok(move |point: Point| Ok(convert(&operation, point.xy()).ok_or_else(|| self.beyond())?.push(point.z * height)))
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
fn metres_per_degree(latitude: f64) -> Point2 {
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

/// Returns the reference system that some inputs share, or an error if they differ.
pub fn common_srid(srids: impl IntoIterator<Item = Option<i32>>) -> Result<Option<i32>> {
    let mut srids = srids.into_iter();
    let first = srids.next().flatten();
    srids.find(|&other| other != first).map_or(Ok(first), |other| {
        Err(Error::bad_argument(format!(
            "the inputs have mixed SRIDs: {} and {}",
            first.unwrap_or(0),
            other.unwrap_or(0)
        ))
        .with_hint("Bring them into one reference system, with lod3_transform or ST_Transform."))
    })
}
