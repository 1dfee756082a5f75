//! Projected reference systems, as the system's PROJ knows them.

use nalgebra::{Matrix2, Matrix3};
use proj::Proj;
use serde_json::Value;

use crate::geometry::{Point, Point2, Vector};
use crate::{Error, Result};

const WGS84: &str = "EPSG:4326";
/// Degrees. Areas of use are rough, and systems are used a little beyond them.
const AREA_MARGIN: f64 = 0.5;
/// Metres over which a map's distortion is measured.
const SAMPLE_STEP: f64 = 50.0;

/// Coordinates are easting, northing and height, in PostGIS's order.
pub struct Crs {
    pub srid: i32,
    /// Along each axis.
    pub metres_per_unit: Vector,
    /// The name of its horizontal part. Heights are never converted between datums.
    horizontal: String,
    area: Option<proj::Area>,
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

    /// With this linear part, and taking `from` to `to`.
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
        let unknown = || Error::bad_argument(format!("the SRID {srid} is no EPSG code that PROJ knows"));
        let whole = Proj::new(&format!("EPSG:{srid}")).map_err(|_| unknown())?;
        let facts: Value = whole
            .to_projjson(None, None, None)
            .ok()
            .and_then(|text| serde_json::from_str(&text).ok())
            .ok_or_else(unknown)?;
        let plane = facts.get("components").map_or(&facts, |components| &components[0]);
        if plane["type"] != "ProjectedCRS" {
            let message = format!(
                "EPSG:{srid} ({}) is not a projected reference system",
                facts["name"].as_str().unwrap_or_default()
            );
            return Err(Error::bad_argument(message)
                .with_hint("Solids need coordinates in metres or feet, such as those of a UTM zone."));
        }
        let unit = |system: &Value| {
            system["coordinate_system"]["axis"][0]["unit"]["conversion_factor"].as_f64().unwrap_or(1.0)
        };
        let height_unit = unit(facts.get("components").map_or(plane, |components| &components[1]));
        let horizontal = plane["id"]["code"].as_i64().map_or_else(|| plane.to_string(), |code| format!("EPSG:{code}"));
        Ok(Self {
            srid,
            metres_per_unit: Vector::new(unit(plane), unit(plane), height_unit),
            area: whole.area_of_use().ok().and_then(|(area, _)| area),
            from_degrees: operation(WGS84, &horizontal)?,
            horizontal,
        })
    }

    /// The WGS 84 UTM zone of a longitude and latitude.
    pub fn utm_zone(degrees: Point2) -> Result<Self> {
        let zone = ((degrees.x + 180.0) / 6.0).clamp(0.0, 59.0) as i32 + 1;
        Self::new(zone + if degrees.y < 0.0 { 32700 } else { 32600 })
    }

    /// Whether a point lies in the area that the system is meant for.
    pub fn covers(&self, point: Point) -> bool {
        let Ok((longitude, latitude)) = self.from_degrees.project((point.x, point.y), true) else { return false };
        let degrees = Point2::new(longitude, latitude);
        // Far off the map, the inverse wraps around and may land anywhere.
        let returns = convert(&self.from_degrees, degrees).is_some_and(|back| (back - point.xy()).norm() < 1000.0);
        returns
            && self.area.is_none_or(|area| {
                let width = if area.east > area.west { area.east - area.west } else { area.east - area.west + 360.0 };
                (degrees.x - area.west + AREA_MARGIN).rem_euclid(360.0) <= width + 2.0 * AREA_MARGIN
                    && (area.south - AREA_MARGIN..=area.north + AREA_MARGIN).contains(&degrees.y)
            })
    }

    /// What to tell a user whose model lies at a point, if that is off the map.
    pub fn warning_for(&self, point: Point) -> Option<String> {
        (!self.covers(point)).then(|| {
            format!("the model lies at ({:.0} {:.0}), outside the area of EPSG:{}", point.x, point.y, self.srid)
        })
    }

    /// From metres east, north and up at a longitude and latitude, to this system.
    pub fn from_local(&self, degrees: Point2) -> Result<Affine> {
        /// A map whose scale is this close to true is taken as true, so that buildings keep their size.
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

    /// For any point of another system, the affine map that agrees best with the reprojection there.
    pub fn from_crs<'a>(&'a self, source: &'a Self) -> Result<impl Fn(Point) -> Result<Affine> + 'a> {
        let operation = (source.horizontal != self.horizontal)
            .then(|| operation(&source.horizontal, &self.horizontal))
            .transpose()?;
        Ok(move |point| match &operation {
            Some(operation) => self.tangent(|flat| convert(operation, flat), point, source.metres_per_unit),
            None => Ok(Affine::scaling(source.metres_per_unit.component_div(&self.metres_per_unit))),
        })
    }

    fn tangent(&self, on_map: impl Fn(Point2) -> Option<Point2>, point: Point, source_units: Vector) -> Result<Affine> {
        let beyond = || Error::bad_argument(format!("the position cannot be expressed in EPSG:{}", self.srid));
        let at = |step: Point2| on_map(point.xy() + step).ok_or_else(beyond);
        let step = SAMPLE_STEP / source_units.x;
        let rate = |direction: Point2| Ok((at(direction * step)? - at(-direction * step)?) / (2.0 * step));
        let mut linear = Matrix2::from_columns(&[rate(Point2::x())?, rate(Point2::y())?]).to_homogeneous();
        linear.m33 = source_units.z / self.metres_per_unit.z;
        let is_usable = (1e-3..1e3).contains(&linear.determinant().abs());
        Some(Affine::through(linear, point, at(Point2::zeros())?.push(point.z * linear.m33)))
            .filter(|_| is_usable)
            .ok_or_else(beyond)
    }
}

/// Of longitude and of latitude, on the ellipsoid of WGS 84.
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
