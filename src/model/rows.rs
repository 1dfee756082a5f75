//! A model as the rows of a city's tables.

use serde_json::Value;

use super::{CityModel, CityObject};
use crate::geometry::Polygon;

/// A building with its parts, or one of its installations or rooms.
pub struct ObjectRow<'a> {
    pub object: &'a CityObject,
    /// At the highest level of detail, relative to the model's origin.
    pub polygons: Vec<Polygon>,
}

impl CityObject {
    pub fn attributes(&self) -> &Value {
        self.members.get("attributes").unwrap_or(&Value::Null)
    }

    /// Its first address, on one line.
    pub fn address(&self) -> Option<String> {
        let parts: Vec<&str> =
            self.members.get("address")?.get(0)?.as_object()?.values().filter_map(Value::as_str).collect();
        Some(parts.join(", ")).filter(|line| !line.is_empty())
    }
}

impl CityModel {
    /// For a model of one building: that building, then everything else that has polygons.
    pub fn object_rows(&self) -> Vec<ObjectRow<'_>> {
        let Some(family) = self.families().into_iter().next() else { return Vec::new() };
        let polygons = self
            .bodies(None)
            .into_iter()
            .flat_map(|(_, geometry)| geometry.faces())
            .map(|face| self.polygon(face))
            .collect();
        let others = family.iter().filter(|object| !object.is_building_body()).filter_map(|&object| {
            let geometry = object
                .geometries
                .iter()
                .filter(|geometry| geometry.kind.has_polygons())
                .max_by_key(|geometry| &geometry.lod)?;
            Some(ObjectRow { object, polygons: geometry.faces().map(|face| self.polygon(face)).collect() })
        });
        [ObjectRow { object: family[0], polygons }].into_iter().chain(others).collect()
    }
}
