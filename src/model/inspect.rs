//! Answers questions about the buildings of a model.

use super::planes::by_plane;
use super::{CityModel, CityObject, Geometry};
use crate::geometry::{Polygon, Vector, bounds_of, volume_of};

/// The polygons of a semantic surface that lie in one plane. They are relative to the model's origin.
pub struct SurfaceRow<'a> {
    pub object: &'a CityObject,
    /// The number of the surface, counted from zero through the object's geometries of one level of detail.
    /// The further planes of a geometry's surfaces are counted after all their first ones.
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
    /// [`Self::chosen`] chooses it.
    pub fn bodies(&self, lod: Option<&str>) -> Vec<(&CityObject, &Geometry)> {
        let all = self.constructions().into_iter().flat_map(|family| self.chosen(&family, lod));
        all.filter(|(object, geometry)| object.is_body() && geometry.kind.has_polygons()).collect()
    }

    pub fn surfaces(&self, lod: Option<&str>) -> Vec<SurfaceRow<'_>> {
        let mut rows: Vec<SurfaceRow> = Vec::new();
        let shown = self.constructions().into_iter().flat_map(|family| self.shown(&family, lod));
        for (object, geometry) in shown.filter(|(object, geometry)| object.is_body() && geometry.kind.has_polygons()) {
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
            split_by_plane(&mut rows, start);
        }
        rows
    }

    /// Returns the triangles of all solids, relative to the origin, or `None` if there is no solid.
    pub fn tin(&self, lod: Option<&str>) -> Option<Vec<Polygon>> {
        let solids = self.bodies(lod).into_iter().filter(|(_, geometry)| geometry.kind.is_solid());
        let triangles = solids.flat_map(|(_, geometry)| geometry.faces()).flat_map(|face| self.triangles(face));
        let polygon = |corners: [u32; 3]| Polygon {
            rings: vec![corners.map(|corner| self.point(self.vertices[corner as usize])).into()],
        };
        let polygons: Vec<Polygon> = triangles.map(polygon).collect();
        if polygons.is_empty() { None } else { Some(polygons) }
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

/// Adds a row for each further plane of the rows from `start` on, which are those of one geometry. A window then gets
/// the nearest plane of its wall as its parent.
fn split_by_plane(rows: &mut Vec<SurfaceRow>, start: usize) {
    let Some(first_id) = rows.get(start).map(|row| row.id) else { return };
    let mut further_planes = Vec::new();
    for number in start..rows.len() {
        let mut planes = by_plane(std::mem::take(&mut rows[number].polygons)).into_iter();
        rows[number].polygons = planes.next().unwrap_or_default();
        let first_added = rows.len();
        for polygons in planes {
            rows.push(SurfaceRow { id: first_id + rows.len() - start, polygons, ..rows[number] });
        }
        further_planes.push(first_added..rows.len());
    }
    for child in start..rows.len() {
        let Some(parent) = rows[child].parent.map(|parent| parent - first_id) else { continue };
        let Some(further) = further_planes.get(parent).filter(|further| !further.is_empty()) else { continue };
        let centre = bounds_of(&rows[child].polygons).centre();
        let distance = |&plane: &usize| {
            let (row, bounds) = (&rows[plane], bounds_of(&rows[plane].polygons));
            let corner = row.polygons.iter().flat_map(Polygon::points).next().unwrap_or(centre);
            let off_plane = row.normal().map_or(0.0, |normal| normal.dot(&(centre - corner)).abs());
            off_plane + (centre - centre.sup(&bounds.low).inf(&bounds.high)).norm()
        };
        let nearest = further.clone().chain([start + parent]).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        rows[child].parent = nearest.map(|plane| rows[plane].id);
    }
}
