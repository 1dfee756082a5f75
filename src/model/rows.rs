//! A feature as the rows of a city's tables.

use serde_json::Value;

use super::{CityModel, CityObject, Feature, Geometry};
use crate::geometry::{Point, Polygon};

/// A feature with its parts, or one of a building's installations or rooms.
pub struct ObjectRow<'a> {
    pub object: &'a CityObject,
    /// The polygons at the highest level of detail, relative to the model's origin.
    pub polygons: Vec<Polygon>,
}

impl CityModel {
    /// Returns a row for the feature itself. A building also gets a row for each other object in it that has polygons.
    pub fn object_rows<'a>(&'a self, feature: &Feature<'a>) -> Vec<ObjectRow<'a>> {
        let is_building = feature[0].is_building_body();
        let mut rows = vec![ObjectRow { object: feature[0], polygons: Vec::new() }];
        for (object, geometry) in
            self.shown(feature, None).into_iter().filter(|(_, geometry)| geometry.kind.has_polygons())
        {
            let is_apart = is_building && !object.is_building_body();
            if is_apart && rows.last().is_some_and(|row| row.object.id != object.id) {
                rows.push(ObjectRow { object, polygons: Vec::new() });
            }
            let row = if is_apart { rows.len() - 1 } else { 0 };
            rows[row].polygons.extend(geometry.faces().map(|face| self.polygon(face)));
        }
        rows
    }

    /// Returns the highest level of detail of a building and its parts.
    pub fn highest_level<'a>(&self, family: &Feature<'a>) -> Option<&'a str> {
        let geometries = family.iter().filter(|object| object.is_body()).flat_map(|object| &object.geometries);
        geometries.filter_map(|geometry| geometry.lod.as_deref()).max()
    }

    /// Returns what the report says of a building. One from a city file is `good` unless it is invalid. One that release
    /// 0.1.0 converted was never compared with its file, and has a quality only if its shell has a fault.
    pub fn quality(&self, family: &Feature) -> Option<&str> {
        let report = self.report().unwrap_or(&Value::Null);
        let mut converted = report["buildings"].as_array().into_iter().flatten();
        match converted.find(|building| building["id"] == family[0].id.as_str()) {
            Some(building) => {
                building["quality"].as_str().or(building["shell"].as_str().filter(|&shell| shell != "valid"))
            }
            None if family.iter().any(|object| report["invalid"].get(&object.id).is_some()) => Some("invalid"),
            None => Some("good"),
        }
    }

    /// Whether two models of one feature hold the same. What their files say besides, such as a title, does not count.
    pub fn is_same_feature(&self, other: &Self) -> bool {
        /// Two grids of 1 mm may round one point to places this far apart, but a step of either is a change.
        const ROUNDING: f64 = 6e-4;
        let (shift, mut vertices) = (self.origin() - other.origin(), self.vertices.iter().zip(&other.vertices));
        let [quality, other_quality] = [self, other].map(|model| model.quality(model.features().first()?));
        self.objects == other.objects
            && self.templates == other.templates
            && self.members.get("appearance") == other.members.get("appearance")
            && quality == other_quality
            && vertices.all(|(&ours, &theirs)| (shift + self.point(ours) - other.point(theirs)).amax() < ROUNDING)
    }

    /// Returns the lines and points of a feature, relative to the model's origin.
    pub fn lines(&self, feature: &Feature) -> Vec<Vec<Point>> {
        let geometries = self.shown(feature, None).into_iter().filter(|(_, geometry)| !geometry.kind.has_polygons());
        geometries.flat_map(|(_, geometry)| geometry.faces()).flat_map(|face| self.polygon(face).rings).collect()
    }

    /// Returns polygons that together, seen from above, cover the ground that a building stands on. They are
    /// its ground surfaces at the highest level of detail that has any, or else all its faces that are not
    /// vertical.
    pub fn ground(&self, family: &Feature) -> Vec<Polygon> {
        /// The lean in degrees up to which a wall is vertical but for rounding.
        const VERTICAL_DEGREES: f64 = 0.0573;
        let least_upward = VERTICAL_DEGREES.to_radians().sin();
        let geometries =
            || family.iter().filter(|object| object.is_building_body()).flat_map(|object| &object.geometries);
        let grounds = |geometry: &Geometry| -> Vec<Polygon> {
            let is_ground =
                |face: &&_| geometry.surface_of(face).is_some_and(|surface| surface.kind == "GroundSurface");
            geometry.faces().filter(is_ground).map(|face| self.polygon(face)).collect()
        };
        let grounded: Vec<_> = geometries()
            .map(|geometry| (&geometry.lod, grounds(geometry)))
            .filter(|(_, polygons)| !polygons.is_empty())
            .collect();
        if let Some(highest) = grounded.iter().map(|&(lod, _)| lod).max() {
            return grounded
                .into_iter()
                .filter(|&(lod, _)| lod == highest)
                .flat_map(|(_, polygons)| polygons)
                .collect();
        }
        let bodies = self
            .shown(family, None)
            .into_iter()
            .filter(|(object, geometry)| object.is_building_body() && geometry.kind.has_polygons());
        let polygons = bodies.flat_map(|(_, geometry)| geometry.faces()).map(|face| self.polygon(face));
        polygons.filter(|polygon| polygon.area_vector().z.abs() > least_upward * polygon.area_vector().norm()).collect()
    }
}

impl CityObject {
    /// Returns the number of storeys, above and below the ground together.
    pub fn storeys(&self) -> Option<i32> {
        let count =
            |name: &str| self.attributes()[name].as_u64().and_then(|count| u16::try_from(count).ok()).map(i32::from);
        let counted = count("storeysAboveGround").map(|above| above + count("storeysBelowGround").unwrap_or(0));
        // Release 0.1.0 put the number of `IfcBuildingStorey`s into `storeys`, though many of those are mere levels.
        if self.attributes()[Self::FLOOR_HEIGHTS].is_string() { counted } else { count("storeys").or(counted) }
    }
}
