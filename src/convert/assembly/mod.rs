//! Puts the converted clusters together as city objects.

mod blocks;
mod exterior;
mod interior;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::draft::surface;
use super::grouping::Group;
use super::labels::Region;
use super::mapping::Role;
use super::report::{BuildingReport, Quality, Report, Tally};
use super::shell::{Body, Outcome};
use super::{Options, Source};
use crate::geometry::{Bounds, Point, unit};
use crate::ifc::{Building, Construction, Element};
use crate::model::{CityModel, CityObject, GRID, Geometry, GeometryKind, Ids, Label, Members, Transform, Vertices};

const LOD: &str = "3";

pub struct Assembly<'a> {
    source: &'a Source,
    origin: Point,
    vertices: Vertices,
    objects: Vec<CityObject>,
    /// GlobalIds should be unique in a file, but are not always.
    ids: Ids,
    /// Those that no building has taken yet.
    furnishings: Vec<usize>,
}

impl<'a> Assembly<'a> {
    pub fn new(source: &'a Source, groups: &[Group]) -> Self {
        let bounds = Bounds::around(groups.iter().map(|group| group.bounds(source)));
        // Adding zero turns a negative zero, which would be printed as such, into a plain one.
        let origin =
            if bounds.is_empty() { Point::zeros() } else { bounds.low.map(|value| (value + 1e-3).floor() + 0.0) };
        Self {
            source,
            origin,
            vertices: Vertices::default(),
            objects: Vec::new(),
            ids: Ids::default(),
            furnishings: source.drawn(Role::Furnishing).collect(),
        }
    }

    /// The point of the project that coordinates are counted from.
    pub fn origin(&self) -> Point {
        self.origin
    }

    pub fn is_empty(&self) -> bool {
        self.objects.is_empty()
    }

    pub fn add(&mut self, group: &Group, outcomes: Vec<Outcome>, options: &Options, report: &mut Report) {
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
        account(&id, &outcomes, report);
        blocks::warn(&id, &outcomes, options.lods, report);
        let bounds = Bounds::around(bodies.iter().map(|(body, _)| body.bounds()));
        let members = description(&building, bounds.size().z);
        let mut whole = CityObject { id: id.clone(), kind: kind.to_owned(), members, ..CityObject::default() };
        set_storeys(&mut whole, &building, self.origin.z + bounds.low.z, bounds.size().z);

        let mut rest = self.parts(&mut whole, &bodies, &outcomes, options.lods);
        if options.lods[3] {
            rest.extend(self.exterior(&id, kind, &outcomes));
        }
        if options.rooms {
            rest.extend(self.interior(&id, group, &outcomes, report));
        }
        rest.iter_mut().filter(|object| object.parents.is_empty()).for_each(|child| adopt(&mut whole, child));
        self.objects.push(whole);
        self.objects.extend(rest);
    }

    pub fn finish(self) -> CityModel {
        let transform = Transform { scale: [GRID; 3], translate: self.origin.into() };
        let mut model =
            CityModel { transform, vertices: self.vertices.into_list(), objects: self.objects, ..CityModel::default() };
        model.describe(None);
        model
    }

    fn object(&mut self, id: &str, kind: &str) -> CityObject {
        CityObject { id: self.ids.claim(id), kind: kind.to_owned(), ..CityObject::default() }
    }

    /// A building of one body has that body's geometries itself.
    fn parts(
        &mut self,
        whole: &mut CityObject,
        bodies: &[(&Body, &[Region])],
        outcomes: &[Outcome],
        lods: [bool; 4],
    ) -> Vec<CityObject> {
        let mut all = self.lower_levels(&bodies.iter().map(|&(body, _)| body).collect::<Vec<_>>(), outcomes, lods);
        if lods[3] {
            all.iter_mut().zip(bodies).for_each(|(own, (body, regions))| own.push(self.shell(body, regions)));
        }
        all.retain(|geometries| !geometries.is_empty());
        let is_one = all.len() == 1 || (bodies.len() == 1 && lods[3]);
        let give = |object: &mut CityObject, geometries: Vec<Geometry>| {
            if geometries.iter().any(|own| own.lod.as_deref() == Some(LOD) && !own.kind.is_solid()) {
                object.mark_as_failed_solid();
            }
            object.geometries = geometries;
        };
        if is_one {
            give(whole, all.remove(0));
        }
        let part = |(geometries, number): (Vec<Geometry>, usize)| {
            let mut part = self.object(&format!("{}-part-{number}", whole.id), &format!("{}Part", whole.kind));
            give(&mut part, geometries);
            part
        };
        all.into_iter().zip(1..).map(part).collect()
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
                surfaces.push((region, surface(label.name(), region.element.map(|own| &self.source.elements[own]))));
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
        Geometry {
            surfaces: Some(surfaces.into_iter().map(|(_, surface)| surface).collect()),
            ..Geometry::new(kind, LOD, faces)
        }
    }
}

fn adopt(parent: &mut CityObject, child: &mut CityObject) {
    parent.children.push(child.id.clone());
    child.parents.push(parent.id.clone());
}

fn description_of(element: &Element) -> Members {
    attributes([
        ("name", element.name.clone()),
        ("ifc_guid", Some(element.guid.clone())),
        ("ifc_class", Some(element.class.name().to_owned())),
    ])
}

/// Until a terrain says better, the ground is at the ground floor. `bottom` is a height of the project.
fn set_storeys(object: &mut CityObject, building: &Building, bottom: f64, height: f64) {
    if let Some(ground) = building.ground_floor().filter(|_| building.kind == Construction::Building) {
        object.set_floor_levels(building.storeys.iter().map(|storey| storey.floor - bottom), height);
        object.count_storeys(ground - bottom, height);
    }
}

fn attributes<const N: usize>(known: [(&str, Option<String>); N]) -> Members {
    let attributes: Members = known.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
    Members::from_iter([("attributes", Value::Object(attributes.0))])
}

/// The attributes and the address of a building.
fn description(building: &Building, height: f64) -> Members {
    let mut members = attributes([("name", building.name.clone()), ("ifc_guid", building.guid.clone())]);
    if let Some(Value::Object(attributes)) = members.get_mut("attributes") {
        attributes
            .extend((!building.storeys.is_empty()).then(|| ("storeys".to_owned(), building.storeys.len().into())));
        attributes.insert("measuredHeight".to_owned(), ((height * 1e3).round() / 1e3).into());
        for (name, set) in building.property_sets.clone() {
            attributes.entry(name).or_insert(set);
        }
    }
    members.extend(building.address.as_ref().map(|address| ("address".to_owned(), json!([address]))));
    members
}

fn account(id: &str, outcomes: &[Outcome], report: &mut Report) {
    let mut tally = Tally::default();
    for outcome in outcomes {
        tally += outcome.tally;
        tally.installation_slivers +=
            outcome.installations.iter().map(|installation| installation.slivers).sum::<usize>();
        outcome.changes.iter().for_each(|&(element, change)| report.repair(element, change));
        for installation in &outcome.installations {
            installation.change().inspect(|change| report.repair(installation.element, change));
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
