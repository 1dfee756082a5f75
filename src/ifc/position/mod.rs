//! Reads everything that a file says about where it is, in metres and degrees, without judging it.

use ifc_lite_core::{AttributeValue, DecodedEntity, IfcType};
use nalgebra::{Matrix3, Rotation3};
use serde_json::{Map, Value};

use super::File;
use super::properties::PropertySets;
use super::records::Records;
use super::units::metres_per_unit;
use crate::Result;
use crate::geometry::{Point, Point2, Vector};

#[derive(Clone, Debug, Default)]
pub struct Position {
    /// The map conversions, in order of rank: those from entities come before those from property sets.
    pub conversions: Vec<Conversion>,
    /// The origin and axes of the `WorldCoordinateSystem`.
    pub world: Option<(Point, Matrix3<f64>)>,
    /// The rotation that brings true north onto the y axis.
    pub north: Rotation3<f64>,
    pub site: Option<Site>,
}

/// A map conversion, from an entity or from property sets.
#[derive(Clone, Debug)]
pub struct Conversion {
    pub source: &'static str,
    pub srid: Option<i32>,
    /// The easting, northing and height of the project's origin, in map units.
    pub offset: Vector,
    pub metres_per_map_unit: f64,
    /// The rotation from the project's axes to those of the map.
    pub turn: Rotation3<f64>,
    /// The number of map units in one unit of the project.
    pub scale: f64,
    pub factors: Vector,
}

/// A point of the project with its longitude, latitude and height.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub source: &'static str,
    pub origin: Point,
    pub degrees: Point2,
    pub elevation: f64,
}

impl Position {
    pub(super) fn read(file: &File, properties: &PropertySets) -> Result<Self> {
        let mut records = Records::new(file);
        let mut position = Self::default();
        let contexts = file.records("IfcGeometricRepresentationContext")?;
        let main = contexts.iter().filter(|context| context.ifc_type == IfcType::IfcGeometricRepresentationContext);
        if let Some(context) = main.min_by_key(|context| context.get_int(2) != Some(3)) {
            position.world = records.placement(context, 4);
            position.north = context
                .get_ref(5)
                .and_then(|north| records.coordinates(north))
                .map_or(position.north, |north| rotation_towards(north.y, north.x));
        }
        for operation in file.records("IfcCoordinateOperation")? {
            let crs = records.follow(&operation, 1);
            if operation.get(2).and_then(|first| first.typed_value("IFCPLANEANGLEMEASURE")).is_some() {
                position.site = position.site.or_else(|| geographic_operation(&operation, file));
            } else {
                position.conversions.extend(conversion(&operation, crs.as_ref(), &mut records));
            }
        }
        let sites = file.records("IfcSite")?;
        for owner in file.ids("IfcProject").into_iter().chain(sites.iter().map(|site| site.id)) {
            position.conversions.extend(conversion_from_properties(&properties.of(owner, &mut records), file));
        }
        position.site = position.site.or_else(|| sites.iter().find_map(|record| site(record, &mut records)));
        Ok(position)
    }
}

/// Returns the rotation about the z axis that takes the x axis to the direction `(x, y)`.
fn rotation_towards(x: f64, y: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vector::z_axis(), y.atan2(x))
}

fn conversion(operation: &DecodedEntity, crs: Option<&DecodedEntity>, records: &mut Records) -> Option<Conversion> {
    let number = |attribute: usize, default: f64| operation.get_float(attribute).unwrap_or(default);
    let map_unit =
        crs.and_then(|crs| metres_per_unit(&records.follow(crs, 6)?, records)).unwrap_or(records.metres_per_unit);
    let (source, scale) = match operation.ifc_type {
        IfcType::IfcRigidOperation => ("IfcRigidOperation", records.metres_per_unit / map_unit),
        IfcType::IfcMapConversionScaled => ("IfcMapConversionScaled", number(7, 1.0)),
        _ => ("IfcMapConversion", number(7, 1.0)),
    };
    Some(Conversion {
        source,
        srid: crs.and_then(|crs| epsg_code(crs.get_string(0)?)),
        offset: Vector::new(operation.get_float(2)?, operation.get_float(3)?, number(4, 0.0)),
        metres_per_map_unit: map_unit,
        turn: rotation_towards(number(5, if operation.get_float(6).is_some() { 0.0 } else { 1.0 }), number(6, 0.0)),
        scale,
        factors: Vector::from([8, 9, 10].map(|attribute| number(attribute, 1.0))),
    })
}

fn conversion_from_properties(sets: &Map<String, Value>, file: &File) -> Option<Conversion> {
    fn member<'a>(object: &'a Map<String, Value>, name: &str) -> Option<&'a Value> {
        object.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }
    let set = member(sets, "ePSet_MapConversion")?.as_object()?;
    let number = |name: &str| {
        member(set, name)
            .and_then(|value| value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()))
            .filter(|value: &f64| value.is_finite())
    };
    let crs = |name: &str| member(member(sets, "ePSet_ProjectedCRS")?.as_object()?, name)?.as_str();
    let is_in_metres =
        crs("MapUnit").is_some_and(|unit| ["metre", "meter", "m"].iter().any(|metre| unit.eq_ignore_ascii_case(metre)));
    Some(Conversion {
        source: "ePSet_MapConversion",
        srid: crs("Name").and_then(epsg_code).or_else(|| epsg_code(member(set, "TargetCRS")?.as_str()?)),
        offset: Vector::new(number("Eastings")?, number("Northings")?, number("OrthogonalHeight").unwrap_or(0.0)),
        metres_per_map_unit: if is_in_metres { 1.0 } else { file.metres_per_unit },
        turn: rotation_towards(number("XAxisAbscissa").unwrap_or(1.0), number("XAxisOrdinate").unwrap_or(0.0)),
        scale: number("Scale").unwrap_or(1.0),
        factors: Vector::repeat(1.0),
    })
}

/// Finds the EPSG code in `EPSG:28992`, `urn:ogc:def:crs:EPSG::28992`, a bare number, or the end of well-known text.
fn epsg_code(name: &str) -> Option<i32> {
    let name = name.to_ascii_uppercase();
    let after = if name.contains('[') { name.rsplit_once("EPSG") } else { name.split_once("EPSG") };
    let Some((_, rest)) = after else { return name.trim().parse().ok() };
    rest.split(|letter: char| !letter.is_ascii_digit()).find(|digits| digits.len() > 3)?.parse().ok()
}

/// Reads an `IfcRigidOperation` to a geographic system. Its coordinates are degrees, like those of that system,
/// whatever the project's unit of angle is.
fn geographic_operation(operation: &DecodedEntity, file: &File) -> Option<Site> {
    let degrees = on_earth(Point2::new(operation.get_float(2)?, operation.get_float(3)?))?;
    Some(Site {
        source: "IfcRigidOperation",
        origin: Point::zeros(),
        degrees,
        elevation: operation.get_float(4).unwrap_or(0.0) * file.metres_per_unit,
    })
}

fn site(record: &DecodedEntity, records: &mut Records) -> Option<Site> {
    let degrees = on_earth(Point2::new(compound_angle(record.get_list(10)?)?, compound_angle(record.get_list(9)?)?))?;
    let origin = records.world_origin(record).unwrap_or_default();
    Some(Site {
        source: "IfcSite",
        origin,
        degrees,
        elevation: record.get_float(11).map_or(origin.z, |elevation| elevation * records.metres_per_unit),
    })
}

/// Returns a longitude and latitude if they are in range and not both zero. Programs write zeros where they
/// know no position.
fn on_earth(degrees: Point2) -> Option<Point2> {
    (degrees != Point2::zeros() && degrees.x.abs() <= 180.0 && degrees.y.abs() < 90.0).then_some(degrees)
}

/// Reads an angle in degrees, minutes, seconds and millionths of a second. A minus on any part negates the angle.
fn compound_angle(parts: &[AttributeValue]) -> Option<f64> {
    let parts =
        parts.iter().map(AttributeValue::as_float).collect::<Option<Vec<f64>>>().filter(|parts| !parts.is_empty())?;
    let size: f64 = parts.iter().zip([1.0, 60.0, 3600.0, 3.6e9]).map(|(part, divisor)| part.abs() / divisor).sum();
    Some(if parts.iter().any(|&part| part < 0.0) { -size } else { size })
}
