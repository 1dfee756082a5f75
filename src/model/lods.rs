//! Chooses among the levels of detail that a feature has.

use super::{CityObject, Feature, Geometry};
use crate::{Error, Result};

/// Checks that bytes name a level of detail, such as `2` or `1.3`, and returns them as text.
pub fn checked_level(lod: &[u8]) -> Result<&str> {
    match std::str::from_utf8(lod) {
        Ok(text) if matches!(lod, [b'0'..=b'4'] | [b'0'..=b'4', b'.', b'0'..=b'9']) => Ok(text),
        _ => Err(Error::bad_argument(format!(
            "lod cannot be '{}'; valid values look like '2' or '1.3'",
            lod.escape_ascii()
        ))),
    }
}

/// Returns the geometries that show a feature at a level of detail, by default its highest. `"2"` also takes
/// the highest of `"2.0"` to `"2.3"`. A building and its parts share one level of detail, and each other object
/// is shown at the highest that it has.
pub fn drawn<'a>(feature: &Feature<'a>, lod: Option<&str>) -> Vec<(&'a CityObject, &'a Geometry)> {
    let is_wanted = |geometry: &&Geometry| {
        let rest = |lod| geometry.lod.as_deref()?.strip_prefix(lod);
        lod.is_none_or(|lod| rest(lod).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')))
    };
    let highest = |geometries: &mut dyn Iterator<Item = &'a Geometry>| {
        let best = geometries.filter(is_wanted).max_by_key(|geometry| (geometry.kind.has_polygons(), &geometry.lod));
        best.map(|geometry| &geometry.lod)
    };
    let bodies = feature.iter().filter(|object| object.is_body());
    let common = highest(&mut bodies.flat_map(|object| &object.geometries));
    let geometries_of = |&object: &&'a CityObject| {
        let chosen = if object.is_body() { common } else { highest(&mut object.geometries.iter()) };
        object
            .geometries
            .iter()
            .filter(move |geometry| Some(&geometry.lod) == chosen)
            .map(move |geometry| (object, geometry))
    };
    feature.iter().flat_map(geometries_of).collect()
}
