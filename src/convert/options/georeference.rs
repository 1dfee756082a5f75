//! The option `georeference`, which says where the result is to lie.

use serde_json::Value;

use crate::geometry::Point;
use crate::{Error, Result, options};

/// The size from which a number is no coordinate or angle on any map.
const LARGEST_NUMBER: f64 = 1e9;
pub const POSITION_HINT: &str = r#"Say where the project's origin lies, with the option {"georeference": {"easting": 0, "northing": 0, "height": 0, "rotation": 0}}."#;

/// Where a result is put on the map.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Georeference {
    /// The result goes wherever the file says.
    #[default]
    Auto,
    /// The result keeps the project's coordinates.
    None,
    /// The project's origin goes to `origin` on the map, and the project is rotated about it anticlockwise, in degrees.
    Given { origin: Point, rotation: f64 },
}

impl Georeference {
    pub(crate) fn from_json(value: &Value) -> Result<Self> {
        if !value.is_object() {
            let choice = options::choice("georeference", value, &[("auto", Self::Auto), ("none", Self::None)]);
            return choice.map_err(|error| {
                Error::bad_argument(format!("{error}, or an object with a position")).with_hint(POSITION_HINT)
            });
        }
        let members = options::members(value, &["easting", "northing", "height", "rotation"])?;
        let number = |name: &str, default: Option<f64>| match members.get(name).map_or(default, Value::as_f64) {
            Some(number) if number.abs() < LARGEST_NUMBER => Ok(number),
            _ => Err(Error::bad_argument(format!(
                "\"georeference\" needs a number below {LARGEST_NUMBER:e} for {name:?}"
            ))),
        };
        Ok(Self::Given {
            origin: Point::new(number("easting", None)?, number("northing", None)?, number("height", Some(0.0))?),
            rotation: number("rotation", Some(0.0))?,
        })
    }
}
