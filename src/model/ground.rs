//! Finds where buildings meet the ground, and the heights and storeys that follow from it.

use super::{CityModel, CityObject, Definition, Face, Feature, Geometry, GeometryKind, Ids, Vertices};
use crate::Result;
use crate::findings::{self, Finding, FindingCode};
use crate::geometry::terrain::Terrain;
use crate::geometry::{Bounds, Point};

/// A building's lines at each level of detail, the highest last.
type Lines = Vec<(String, Vec<Vec<Point>>)>;

impl CityObject {
    /// The attribute with the height of each storey's floor, in metres above the building's lowest point.
    pub(super) const FLOOR_HEIGHTS: &str = "floor_levels";

    /// Stores the heights of the floors, which must ascend. A floor is left out if it has less than standing
    /// height up to the next floor or to the top, because files have storeys for foundations, parapets and
    /// roofs too.
    pub fn set_floor_levels(&mut self, heights: impl DoubleEndedIterator<Item = f64>, mut top: f64) {
        /// The least height of a storey, in metres.
        const LOWEST_STOREY: f64 = 1.8;
        let mut kept = Vec::new();
        for height in heights.rev() {
            if top - height >= LOWEST_STOREY && height > -LOWEST_STOREY {
                kept.insert(0, ((height * 1e3).round() / 1e3 + 0.0).to_string());
                top = height;
            }
        }
        if !kept.is_empty() {
            self.set_attribute(Self::FLOOR_HEIGHTS, kept.join(" "));
        }
    }

    /// Counts the storeys above and below the ground. A storey that is more than half beneath the ground counts
    /// as below. Both heights are in metres above the building's lowest point.
    pub fn count_storeys(&mut self, ground: f64, top: f64) {
        let heights = self.attributes()[Self::FLOOR_HEIGHTS].as_str().unwrap_or_default().split_whitespace();
        let mut heights: Vec<f64> = heights.filter_map(|height| height.parse().ok()).collect();
        if !heights.is_empty() {
            heights.push(top);
            let below = heights.windows(2).filter(|storey| storey[0] + storey[1] < 2.0 * ground).count();
            self.set_attribute("storeysAboveGround", heights.len() - 1 - below);
            self.set_attribute("storeysBelowGround", below);
        }
    }

    fn set_measured_height(&mut self, metres: f64) {
        self.set_attribute("measuredHeight", (metres * 1e3).round() / 1e3);
    }
}

impl CityModel {
    /// Gives each building the lines in which it meets a terrain, in place of any that it had. The
    /// terrain is relative to the model's origin. Returns warnings.
    pub fn meet_terrain(&mut self, terrain: &Terrain) -> Result<Vec<String>> {
        Ok(findings::sentences(&self.add_ground_lines(terrain)?))
    }

    pub(crate) fn add_ground_lines(&mut self, terrain: &Terrain) -> Result<Vec<Finding>> {
        let metres = match self.height_system()? {
            Some(heights) => heights.metres_per_unit,
            None => self.srid().map(Definition::new).transpose()?.map_or(1.0, |system| system.metres_per_unit().z),
        };
        let (mut findings, mut found, mut stale) = (Vec::new(), Vec::new(), Vec::new());
        for family in self.families() {
            let lines = self.ground_lines(&family, terrain);
            if lines.is_empty() {
                let id = &family[0].id;
                let message = format!("the building {id} does not meet the terrain, and gets no ground line from it");
                findings
                    .push(Finding { building: Some(id.clone()), ..Finding::new(FindingCode::NoGroundLine, message) });
                continue;
            }
            stale.extend(
                family.iter().filter(|object| object.is_terrain_intersection()).map(|object| object.id.clone()),
            );
            let bodies = self.shown(&family, None).into_iter().filter(|(object, _)| object.is_building_body());
            let corners = bodies.flat_map(|(_, geometry)| geometry.corners());
            let bounds = Bounds::of(corners.map(|vertex| self.point(self.vertices[vertex as usize])));
            found.push((family[0].id.clone(), lines, bounds));
        }
        self.remove(stale);

        let mut ids = Ids::default();
        for object in &self.objects {
            ids.claim(&object.id);
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        for number in 0..self.objects.len() {
            let Ok(index) = found.binary_search_by(|entry| entry.0.cmp(&self.objects[number].id)) else { continue };
            let (id, lines, bounds) = &found[index];
            let line = self.line_object(ids.claim(&format!("{id}-ground-line")), id, lines);
            let (lowest, mean) = heights(lines.last().map_or(&[], |(_, lines)| lines));
            let building = &mut self.objects[number];
            building.children.push(line.id.clone());
            building.set_measured_height((bounds.high.z - lowest) * metres);
            building.count_storeys((mean - bounds.low.z) * metres, bounds.size().z * metres);
            self.objects.push(line);
        }
        Ok(findings)
    }

    fn ground_lines(&self, family: &Feature, terrain: &Terrain) -> Lines {
        let bodies = family.iter().filter(|object| object.is_building_body()).flat_map(|object| &object.geometries);
        let mut bodies: Vec<&Geometry> =
            bodies.filter(|geometry| geometry.kind.has_polygons() && geometry.level() > Some(0)).collect();
        bodies.sort_by_key(|geometry| &geometry.lod);
        let at_lod = |geometries: &[&Geometry]| {
            let point = |vertex: u32| self.point(self.vertices[vertex as usize]);
            let is_near = |face: &&Face| terrain.may_meet(Bounds::of(face.rings.iter().flatten().copied().map(point)));
            let faces = geometries.iter().flat_map(|geometry| geometry.faces()).filter(is_near);
            let lines = terrain.cut(faces.flat_map(|face| self.triangles(face)).map(|corners| corners.map(point)));
            if lines.is_empty() { None } else { Some((geometries[0].lod.clone()?, lines)) }
        };
        bodies.chunk_by(|a, b| a.lod == b.lod).filter_map(at_lod).collect()
    }

    fn line_object(&mut self, id: String, building: &str, lines: &Lines) -> CityObject {
        let mut face = |line: &Vec<Point>| {
            let first = self.vertices.len() as u32;
            let is_closed = line.first() == line.last();
            self.vertices
                .extend(line[..line.len() - usize::from(is_closed)].iter().map(|&point| self.transform.steps(point)));
            let ring = (first..self.vertices.len() as u32).chain(is_closed.then_some(first));
            Face { rings: vec![ring.collect()], surface: None }
        };
        let geometry = |(lod, lines): &(String, Vec<Vec<Point>>)| {
            Geometry::new(GeometryKind::MultiLineString, lod, lines.iter().map(&mut face).collect())
        };
        let mut object = CityObject {
            id,
            kind: "GenericCityObject".to_owned(),
            parents: vec![building.to_owned()],
            geometries: lines.iter().map(geometry).collect(),
            ..CityObject::default()
        };
        object.set_attribute("function", CityObject::TERRAIN_INTERSECTION);
        object
    }

    /// Takes out some objects, with the vertices that no other uses.
    fn remove(&mut self, mut ids: Vec<String>) {
        if ids.is_empty() {
            return;
        }
        ids.sort_unstable();
        let stays = |id: &String| ids.binary_search(id).is_err();
        self.objects.retain(|object| stays(&object.id));
        let mut vertices = Vertices::default();
        for object in &mut self.objects {
            object.children.retain(stays);
            object.renumber(|vertex| vertices.number(self.vertices[vertex as usize]));
        }
        self.vertices = vertices.into_list();
    }
}

/// Returns the lowest height of some lines, and their mean height along their length in plan.
fn heights(lines: &[Vec<Point>]) -> (f64, f64) {
    let lowest = lines.iter().flatten().map(|point| point.z).fold(f64::INFINITY, f64::min);
    let (moment, length) = lines.iter().flat_map(|line| line.windows(2)).fold((0.0, 0.0), |(moment, length), edge| {
        let run = (edge[1] - edge[0]).xy().norm();
        (moment + run * (edge[0].z + edge[1].z) / 2.0, length + run)
    });
    (lowest, if length > 0.0 { moment / length } else { lowest })
}
