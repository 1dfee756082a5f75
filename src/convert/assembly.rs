//! Puts the converted clusters together as city objects.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::Source;
use super::grouping::Group;
use super::labels::Region;
use super::report::{BuildingReport, Quality, Report, Tally};
use super::shell::{Body, Outcome};
use crate::geometry::{Bounds, Point, unit};
use crate::ifc::Building;
use crate::model::{
    CityModel, CityObject, Face, GRID, Geometry, GeometryKind, Ids, Label, Members, Surface, Transform, Vertices,
};

const LOD: &str = "3";

pub struct Assembly<'a> {
    source: &'a Source,
    origin: Point,
    vertices: Vertices,
    objects: Vec<CityObject>,
    /// GlobalIds should be unique in a file, but are not always.
    ids: Ids,
}

impl<'a> Assembly<'a> {
    pub fn new(source: &'a Source, groups: &[Group]) -> Self {
        let bounds = Bounds::around(groups.iter().map(|group| group.bounds(source)));
        // Adding zero turns a negative zero, which would be printed as such, into a plain one.
        let origin =
            if bounds.is_empty() { Point::zeros() } else { bounds.low.map(|value| (value + 1e-3).floor() + 0.0) };
        Self { source, origin, vertices: Vertices::default(), objects: Vec::new(), ids: Ids::default() }
    }

    /// The point of the project that coordinates are counted from.
    pub fn origin(&self) -> Point {
        self.origin
    }

    pub fn is_empty(&self) -> bool {
        self.objects.is_empty()
    }

    pub fn add(&mut self, group: &Group, outcomes: Vec<Outcome>, report: &mut Report) {
        let building = group.building.map(|building| self.source.buildings[building].clone()).unwrap_or_default();
        let kind = group.kind(self.source).name();
        let id = self.ids.claim(building.guid.as_deref().unwrap_or(&kind.to_lowercase()));
        let mut bodies: Vec<(&Body, &[Region])> = outcomes
            .iter()
            .flat_map(|outcome| outcome.bodies.iter().map(|body| (body, &outcome.regions[..])))
            .collect();
        if bodies.is_empty() {
            group.members.iter().for_each(|member| report.skip(member.element, "its building encloses no volume"));
            report.warnings.push(format!("the building {id} has nothing that encloses a volume, and is left out"));
            return;
        }
        bodies.sort_by(|a, b| b.0.volume.total_cmp(&a.0.volume));
        let mut geometries: Vec<Geometry> = bodies.iter().map(|(body, regions)| self.shell(body, regions)).collect();
        let own = if geometries.len() == 1 { std::mem::take(&mut geometries) } else { Vec::new() };
        let mut children: Vec<CityObject> = (geometries.into_iter().zip(1..))
            .map(|(geometry, number)| CityObject {
                id: self.ids.claim(&format!("{id}-part-{number}")),
                kind: format!("{kind}Part"),
                geometries: vec![geometry],
                ..CityObject::default()
            })
            .collect();
        children.extend(self.installations(&outcomes, kind));
        children.iter_mut().for_each(|child| child.parents.push(id.clone()));

        account(&id, &outcomes, report);
        let polygons = bodies.iter().flat_map(|(body, _)| &body.pieces).map(|piece| &piece.polygon);
        let members = description(building, Bounds::of(polygons.flat_map(|polygon| polygon.points())).size().z);
        let first = self.objects.len();
        let child_ids = children.iter().map(|child| child.id.clone()).collect();
        self.objects.push(CityObject {
            id,
            kind: kind.to_owned(),
            parents: Vec::new(),
            children: child_ids,
            geometries: own,
            members,
        });
        self.objects.extend(children);
        let is_failed = |object: &&mut CityObject| {
            object.is_body() && object.geometries.iter().any(|geometry| !geometry.kind.is_solid())
        };
        self.objects[first..].iter_mut().filter(is_failed).for_each(CityObject::mark_as_failed_solid);
    }

    pub fn finish(self, report: Report) -> CityModel {
        let transform = Transform { scale: [GRID; 3], translate: self.origin.into() };
        let mut model =
            CityModel { transform, vertices: self.vertices.into_list(), objects: self.objects, ..CityModel::default() };
        model.describe(None);
        model.members.insert(CityModel::REPORT.to_owned(), report.to_json());
        model
    }

    fn shell(&mut self, body: &Body, regions: &[Region]) -> Geometry {
        let mut surfaces = Vec::new();
        let mut numbers = FxHashMap::<(u32, Label), u32>::default();
        let mut faces = Vec::new();
        for piece in &body.pieces {
            let region = &regions[piece.region as usize];
            // Repair may have tipped a tiny face over.
            let label =
                if region.label.suits(unit(piece.polygon.area_vector()).z) { region.label } else { Label::Wall };
            let number = *numbers.entry((piece.region, label)).or_insert_with(|| {
                surfaces.push((
                    region,
                    Surface {
                        kind: label.name().to_owned(),
                        members: self.provenance(region.element).into_iter().flatten().collect(),
                        ..Surface::default()
                    },
                ));
                surfaces.len() as u32 - 1
            });
            faces.push(self.vertices.face(&piece.polygon, GRID, Some(number)));
        }
        for child in 0..surfaces.len() {
            if let Some(&parent) =
                surfaces[child].0.parent.and_then(|parent| numbers.get(&(parent, regions[parent as usize].label)))
            {
                surfaces[child].1.parent = Some(parent);
                surfaces[parent as usize].1.children.push(child as u32);
            }
        }
        let kind = if body.errors.is_empty() { GeometryKind::Solid } else { GeometryKind::MultiSurface };
        geometry(kind, faces, Some(surfaces.into_iter().map(|(_, surface)| surface).collect()))
    }

    fn installations(&mut self, outcomes: &[Outcome], kind: &str) -> Vec<CityObject> {
        let visible = outcomes
            .iter()
            .flat_map(|outcome| &outcome.installations)
            .filter(|installation| !installation.polygons.is_empty());
        let objects = visible.map(|installation| {
            let element = &self.source.elements[installation.element];
            let faces = installation.polygons.iter().map(|polygon| self.vertices.face(polygon, GRID, None)).collect();
            CityObject {
                id: self.ids.claim(&element.guid),
                kind: format!("{kind}Installation"),
                geometries: vec![geometry(GeometryKind::MultiSurface, faces, None)],
                members: attributes([
                    ("name", element.name.clone()),
                    ("ifc_guid", Some(element.guid.clone())),
                    ("ifc_class", Some(element.class.name().to_owned())),
                ]),
                ..CityObject::default()
            }
        });
        objects.collect()
    }

    fn provenance(&self, element: Option<usize>) -> Option<[(&'static str, &'a str); 2]> {
        let element = &self.source.elements[element?];
        Some([("ifc_guid", &element.guid), ("ifc_class", element.class.name())])
    }
}

fn geometry(kind: GeometryKind, faces: Vec<Face>, surfaces: Option<Vec<Surface>>) -> Geometry {
    Geometry { surfaces, ..Geometry::new(kind, LOD, faces) }
}

fn attributes<const N: usize>(known: [(&str, Option<String>); N]) -> Members {
    let attributes: Members = known.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
    Members::from_iter([("attributes", Value::Object(attributes.0))])
}

/// The attributes and the address of a building.
fn description(building: Building, height: f64) -> Members {
    let mut members = attributes([("name", building.name), ("ifc_guid", building.guid)]);
    if let Some(Value::Object(attributes)) = members.get_mut("attributes") {
        attributes.extend((building.storeys > 0).then(|| ("storeys".to_owned(), building.storeys.into())));
        attributes.insert("measuredHeight".to_owned(), ((height * 1e3).round() / 1e3).into());
        for (name, set) in building.property_sets {
            attributes.entry(name).or_insert(set);
        }
    }
    members.extend(building.address.map(|address| ("address".to_owned(), json!([address]))));
    members
}

fn account(id: &str, outcomes: &[Outcome], report: &mut Report) {
    let mut tally = Tally::default();
    for outcome in outcomes {
        tally += outcome.tally;
        tally.installation_slivers +=
            outcome.installations.iter().map(|installation| installation.slivers).sum::<usize>();
        outcome.changes.iter().for_each(|&(element, change)| report.repair(element, change));
        for installation in outcome.installations.iter().filter(|installation| installation.slivers > 0) {
            report.repair(installation.element, "faces of it that are too thin to be valid were dropped");
        }
    }
    let mut errors: Vec<u16> = outcomes
        .iter()
        .flat_map(|outcome| &outcome.bodies)
        .flat_map(|body| &body.errors)
        .map(|&code| code as u16)
        .collect();
    errors.sort_unstable();
    errors.dedup();
    let shell = outcomes.iter().map(|outcome| outcome.quality).max().unwrap_or_default();
    match shell {
        Quality::Valid => {}
        Quality::Coarse => report
            .warnings
            .push(format!("the shell of building {id} could not be repaired; a coarser, valid one stands in for it")),
        Quality::Invalid => report
            .warnings
            .push(format!("the shell of building {id} is not valid (errors {errors:?}), so it is a MultiSurface")),
    }
    report.buildings.push(BuildingReport { id: id.to_owned(), shell, errors, tally });
}
