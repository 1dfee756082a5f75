//! Reads everything that a file says about where it is, without judging it.

mod contexts;
mod operations;
mod property_sets;
mod sites;

use nalgebra::{Matrix3, Rotation3};

use super::File;
use super::properties::PropertySets;
use super::records::Records;
use super::relations::Relations;
use crate::Result;
use crate::geometry::{Point, Point2, Vector};
use contexts::Contexts;

#[derive(Clone, Debug, Default)]
pub struct Position {
    /// The map conversions. Those from entities come before those from property sets.
    pub conversions: Vec<Conversion>,
    /// The origin and axes of the `WorldCoordinateSystem`.
    pub world: Option<(Point, Matrix3<f64>)>,
    /// The rotation that brings true north onto the y axis.
    pub north: Rotation3<f64>,
    pub site: Option<Site>,
    /// The heights that the site and the buildings state.
    pub elevations: Vec<Elevation>,
    /// The origin and axes of each site and each building, in metres in the project.
    pub placements: Vec<(Point, Matrix3<f64>)>,
    /// Whether the project measures angles in radians.
    pub has_radians: bool,
}

/// A map conversion or a rigid operation, from an entity or from property sets.
#[derive(Clone, Debug)]
pub struct Conversion {
    pub source: &'static str,
    /// Whether it belongs to another context than the one that the bodies are drawn in.
    pub is_of_other_context: bool,
    pub system: StatedSystem,
    /// The easting, northing and height of the project's origin, or its longitude, latitude and height, as they are written.
    pub offset: Vector,
    /// Whether the first two numbers of the offset are written as angles.
    pub is_angular: bool,
    /// The size in metres of the map's unit of length, if the file states it.
    pub map_unit: Option<f64>,
    /// The size in radians of the map's unit of angle, if the file states it.
    pub angle_unit: Option<f64>,
    /// The rotation from the project's axes to those of the map.
    pub turn: Rotation3<f64>,
    /// Whether it could state a rotation, and does not.
    pub lacks_axis: bool,
    /// The number of map units in one unit of the project, if the file states it.
    pub scale: Option<f64>,
    pub factors: Vector,
}

/// A reference system in a file's words.
#[derive(Clone, Debug, Default)]
pub struct StatedSystem {
    /// The texts that may name it, the most telling first.
    pub names: Vec<String>,
    pub vertical_datum: Option<String>,
}

/// A point of the project, in metres, with its longitude and latitude.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub origin: Point,
    pub degrees: Point2,
}

/// A level of the project and its height on the map, both in metres.
#[derive(Clone, Copy, Debug)]
pub struct Elevation {
    /// The attribute that states it.
    pub source: &'static str,
    pub level: f64,
    pub height: f64,
}

impl Elevation {
    pub const OF_SITE: &str = "RefElevation";
}

impl Position {
    pub(super) fn read(file: &File, relations: &Relations, properties: &PropertySets) -> Result<Self> {
        let mut records = Records::new(file);
        let contexts = Contexts::read(file, &mut records)?;
        let mut position = Self {
            conversions: operations::read(file, &contexts, &mut records)?,
            world: contexts.world(&mut records),
            north: contexts.north(&mut records),
            has_radians: file.radians_per_unit == 1.0,
            ..Self::default()
        };
        position.conversions.extend(property_sets::read(file, properties, &mut records));
        sites::read(file, relations, &mut position)?;
        Ok(position)
    }
}

/// Returns the rotation about the z axis that takes the x axis to a direction, either part of which may be left out.
fn rotation_towards(x: Option<f64>, y: Option<f64>) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vector::z_axis(), y.unwrap_or(0.0).atan2(x.unwrap_or(0.0)))
}
