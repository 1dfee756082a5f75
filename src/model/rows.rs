//! A feature as the rows of a city's tables.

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
            super::drawn(feature, None).into_iter().filter(|(_, geometry)| geometry.kind.has_polygons())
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

    /// Returns the lines and points of a feature, relative to the model's origin.
    pub fn lines(&self, feature: &Feature) -> Vec<Vec<Point>> {
        let geometries = super::drawn(feature, None).into_iter().filter(|(_, geometry)| !geometry.kind.has_polygons());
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
        let bodies = super::drawn(family, None)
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
        count("storeys").or_else(|| Some(count("storeysAboveGround")? + count("storeysBelowGround").unwrap_or(0)))
    }
}
