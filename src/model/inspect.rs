//! Questions about the buildings of a model.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{CityModel, CityObject, Geometry, Vertices};
use crate::geometry::{Polygon, Vector, volume_of};

/// A semantic surface with its polygons, which are relative to the model's origin.
pub struct SurfaceRow<'a> {
    pub object: &'a CityObject,
    /// Counted from zero through the object's geometries of one level of detail.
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

    /// Degrees from 0, facing up, to 180, facing down.
    pub fn slope(&self) -> Option<f64> {
        self.normal().map(|normal| normal.xy().norm().atan2(normal.z).to_degrees())
    }

    /// Degrees clockwise from the y axis; `None` for a level surface.
    pub fn azimuth(&self) -> Option<f64> {
        /// Sine of a slope that is due to rounding alone.
        const LEVEL: f64 = 1e-4;
        let normal = self.normal().filter(|normal| normal.xy().norm() > LEVEL)?;
        Some((normal.x.atan2(normal.y).to_degrees() + 360.0) % 360.0)
    }

    fn normal(&self) -> Option<Vector> {
        self.polygons.iter().map(Polygon::area_vector).sum::<Vector>().try_normalize(1e-12)
    }
}

impl CityModel {
    /// Each building with all its descendants, itself first.
    pub fn families(&self) -> Vec<Vec<&CityObject>> {
        let by_id: FxHashMap<&str, &CityObject> =
            self.objects.iter().map(|object| (object.id.as_str(), object)).collect();
        let is_root = |object: &&CityObject| {
            object.kind == "Building"
                || (object.is_building_body() && !object.parents.iter().any(|id| by_id.contains_key(id.as_str())))
        };
        let roots: Vec<&CityObject> = self.objects.iter().filter(is_root).collect();
        let mut seen: FxHashSet<&str> = roots.iter().map(|root| root.id.as_str()).collect();
        let mut families: Vec<Vec<&CityObject>> = roots.into_iter().map(|root| vec![root]).collect();
        for family in &mut families {
            let mut next = 0;
            while let Some(&member) = family.get(next) {
                family.extend(
                    member
                        .children
                        .iter()
                        .filter_map(|id| by_id.get(id.as_str()))
                        .filter(|child| seen.insert(&child.id)),
                );
                next += 1;
            }
        }
        families
    }

    /// One model for each building, with only the vertices that it uses.
    pub fn buildings(&self) -> impl Iterator<Item = Self> {
        self.families().into_iter().map(|family| {
            let ids: FxHashSet<&String> = family.iter().map(|object| &object.id).collect();
            let mut vertices = Vertices::default();
            let mut objects: Vec<CityObject> = family.iter().map(|&object| object.clone()).collect();
            for object in &mut objects {
                object.parents.retain(|id| ids.contains(id));
                object.children.retain(|id| ids.contains(id));
                let faces =
                    object.geometries.iter_mut().flat_map(|geometry| geometry.solids.iter_mut().flatten().flatten());
                faces
                    .flat_map(|face| face.rings.iter_mut().flatten())
                    .for_each(|vertex| *vertex = vertices.number(self.vertices[*vertex as usize]));
            }
            let mut members = self.members.clone();
            if let Some(metadata) = members.get_mut("metadata").and_then(|metadata| metadata.as_object_mut()) {
                metadata.shift_remove("geographicalExtent");
            }
            Self { transform: self.transform, vertices: vertices.into_list(), objects, members }
        })
    }

    /// The geometries of buildings and their parts at a level of detail; by default, at the
    /// highest that each building has. `"2"` also takes the highest of `"2.0"` to `"2.3"`.
    pub fn bodies(&self, lod: Option<&str>) -> Vec<(&CityObject, &Geometry)> {
        let is_wanted = |own: &str| {
            lod.is_none_or(|lod| own.strip_prefix(lod).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')))
        };
        let mut found = Vec::new();
        for family in self.families() {
            let bodies = family.iter().filter(|object| object.is_building_body());
            let all = bodies
                .flat_map(|&object| object.geometries.iter().map(move |geometry| (object, geometry)))
                .filter(|(_, geometry)| geometry.kind.has_polygons());
            let highest =
                all.clone().filter_map(|(_, geometry)| geometry.lod.as_deref()).filter(|own| is_wanted(own)).max();
            found.extend(
                all.filter(|(_, geometry)| geometry.lod.as_deref() == highest && (highest.is_some() || lod.is_none())),
            );
        }
        found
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

    /// The polygons of all solids, relative to the origin; `None` if there is no solid.
    pub fn solid(&self, lod: Option<&str>) -> Option<Vec<Polygon>> {
        Some(self.shells(lod).into_iter().flatten().collect::<Vec<_>>()).filter(|polygons| !polygons.is_empty())
    }

    pub fn volume(&self, lod: Option<&str>) -> Option<f64> {
        self.shells(lod).iter().map(|shell| volume_of(shell)).reduce(|sum, volume| sum + volume)
    }

    fn shells(&self, lod: Option<&str>) -> Vec<Vec<Polygon>> {
        let solids = self.bodies(lod).into_iter().filter(|(_, geometry)| geometry.kind.is_solid());
        solids.flat_map(|(_, geometry)| geometry.solids.iter().flatten()).map(|faces| self.shell(faces)).collect()
    }
}
