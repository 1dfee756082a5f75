//! Answers questions about the buildings of a model.

use super::{CityModel, CityObject, Geometry, drawn};
use crate::geometry::{Polygon, Vector, volume_of};

/// A semantic surface with its polygons, which are relative to the model's origin.
pub struct SurfaceRow<'a> {
    pub object: &'a CityObject,
    /// The number of the surface, counted from zero through the object's geometries of one level of detail.
    pub id: usize,
    pub parent: Option<usize>,
    pub kind: &'a str,
    pub ifc_guid: Option<&'a str>,
    pub polygons: Vec<Polygon>,
}

impl SurfaceRow<'_> {
    pub fn area(&self) -> f64 {
        self.polygons.iter().map(|polygon| polygon.area_vector().norm()).sum()
    }

    /// Returns the slope in degrees, from 0 for a surface that faces up to 180 for one that faces down.
    pub fn slope(&self) -> Option<f64> {
        self.normal().map(|normal| normal.xy().norm().atan2(normal.z).to_degrees())
    }

    /// Returns the direction that the surface faces, in degrees clockwise from the y axis, or `None` if it is
    /// horizontal.
    pub fn azimuth(&self) -> Option<f64> {
        /// The slope in degrees up to which a surface is horizontal but for rounding.
        const HORIZONTAL_DEGREES: f64 = 0.00573;
        let normal = self.normal().filter(|normal| normal.xy().norm() > HORIZONTAL_DEGREES.to_radians().sin())?;
        Some((normal.x.atan2(normal.y).to_degrees() + 360.0) % 360.0)
    }

    fn normal(&self) -> Option<Vector> {
        /// The area below which a surface has no normal.
        const LEAST_AREA: f64 = 1e-12;
        self.polygons.iter().map(Polygon::area_vector).sum::<Vector>().try_normalize(LEAST_AREA)
    }
}

impl CityModel {
    /// Returns the polygonal geometries of buildings, bridges, tunnels and their parts at a level of detail, as
    /// [`drawn`] chooses it.
    pub fn bodies(&self, lod: Option<&str>) -> Vec<(&CityObject, &Geometry)> {
        let all = self.constructions().into_iter().flat_map(|family| drawn(&family, lod));
        all.filter(|(object, geometry)| object.is_body() && geometry.kind.has_polygons()).collect()
    }

    pub fn surfaces(&self, lod: Option<&str>) -> Vec<SurfaceRow<'_>> {
        let mut rows: Vec<SurfaceRow> = Vec::new();
        for (object, geometry) in self.bodies(lod) {
            let (start, first_id) =
                (rows.len(), rows.last().filter(|row| row.object.id == object.id).map_or(0, |row| row.id + 1));
            rows.extend(geometry.surfaces.iter().flatten().zip(first_id..).map(|(surface, id)| SurfaceRow {
                object,
                id,
                parent: surface.parent.map(|parent| first_id + parent as usize),
                kind: &surface.kind,
                ifc_guid: surface.members.get("ifc_guid").and_then(|guid| guid.as_str()),
                polygons: Vec::new(),
            }));
            for (face, surface) in geometry.faces().filter_map(|face| Some((face, face.surface?))) {
                rows[start + surface as usize].polygons.push(self.polygon(face));
            }
        }
        rows
    }

    /// Returns the polygons of all solids, relative to the origin, or `None` if there is no solid.
    pub fn solid(&self, lod: Option<&str>) -> Option<Vec<Polygon>> {
        let polygons: Vec<Polygon> = self.shells(lod).into_iter().flatten().collect();
        if polygons.is_empty() { None } else { Some(polygons) }
    }

    pub fn volume(&self, lod: Option<&str>) -> Option<f64> {
        self.shells(lod).iter().map(|shell| volume_of(shell)).reduce(|sum, volume| sum + volume)
    }

    fn shells(&self, lod: Option<&str>) -> Vec<Vec<Polygon>> {
        let solids = self.bodies(lod).into_iter().filter(|(_, geometry)| geometry.kind.is_solid());
        solids.flat_map(|(_, geometry)| geometry.solids.iter().flatten()).map(|faces| self.shell(faces)).collect()
    }
}
