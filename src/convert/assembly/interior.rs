//! Storeys, rooms, and what stands in them.

use std::collections::{BTreeMap, BTreeSet};

use super::{Assembly, adopt, description_of};
use crate::convert::draft::Draft;
use crate::convert::functions::function_of;
use crate::convert::grouping::{Group, Member};
use crate::convert::installations;
use crate::convert::mapping::Role;
use crate::convert::report::Report;
use crate::convert::shell::{self, Outcome};
use crate::geometry::primitives::encloses;
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point, Point2, Polygon, Vector, area_vector, mean, unit};
use crate::ifc::Storey;
use crate::model::{CityObject, Label};

const LOD: &str = "4";
/// Metres by which a room may lie below the floor of its storey.
const SUNKEN: f64 = 0.5;
/// Metres by which a beam or a column must reach into a room to be seen in it.
const PROTRUDING: f64 = 0.02;
/// About how many of its triangles are tried for that.
const SAMPLES: usize = 32;
const NO_SOLID: &str = "it gives no valid solid, and so no room";

struct Room<'a> {
    object: CityObject,
    space: Option<usize>,
    solid: &'a Draft,
    bounds: Bounds,
}

impl Assembly<'_> {
    /// Objects without parents are the building's children.
    pub(super) fn interior(
        &mut self,
        id: &str,
        group: &Group,
        outcomes: &[Outcome],
        report: &mut Report,
    ) -> Vec<CityObject> {
        let mut rooms = self.rooms(id, outcomes, report);
        for (number, solid) in self.with_doors(&rooms, outcomes).into_iter().enumerate() {
            rooms[number].object.geometries.push(solid.geometry(LOD, &mut self.vertices));
        }
        let contents = self.contents(group, outcomes, &mut rooms, report);
        let storeys = group.building.map_or(&[][..], |building| &self.source.buildings[building].storeys);
        let mut objects = self.storeys(storeys, &mut rooms);
        objects.extend(rooms.into_iter().map(|room| room.object).chain(contents));
        objects
    }

    fn rooms<'a>(&mut self, id: &str, outcomes: &'a [Outcome], report: &mut Report) -> Vec<Room<'a>> {
        let (mut rooms, mut lost) = (Vec::new(), 0);
        for room in outcomes.iter().flat_map(|outcome| &outcome.rooms) {
            let Some(solid) = &room.solid else {
                room.space.inspect(|&space| report.skip(space, NO_SOLID));
                lost += 1;
                continue;
            };
            room.space.zip(room.change).inspect(|&(space, change)| report.repair(space, change));
            let space = room.space.map(|space| &self.source.elements[space]);
            let wanted = space.map_or_else(|| format!("{id}-room-{}", rooms.len() + 1), |space| space.guid.clone());
            let members = space.map(description_of).unwrap_or_default();
            let mut object = CityObject { members, ..self.object(&wanted, "BuildingRoom") };
            // The name of a space is its number, as a rule.
            if let Some((space, name)) = space.and_then(|space| Some((space, space.long_name.as_deref()?))) {
                object.set_attribute("name", name);
                space.name.as_deref().inspect(|&number| object.set_attribute("number", number));
            }
            object.set_attribute("volume", (solid.volume() * 1e3).round() / 1e3);
            rooms.push(Room { object, space: room.space, solid, bounds: solid.bounds() });
        }
        if lost > 0 {
            report.warnings.push(format!("{lost} of the rooms of building {id} give no valid solid, and are left out"));
        }
        rooms
    }

    /// The solids of rooms, whose doors say which places they join.
    fn with_doors(&self, rooms: &[Room], outcomes: &[Outcome]) -> Vec<Draft> {
        let regions = outcomes.iter().flat_map(Outcome::outer_regions).filter(|region| region.label == Label::Door);
        let entrances: BTreeSet<&str> =
            regions.filter_map(|door| Some(&*self.source.elements[door.element?].guid)).collect();
        let mut sides = BTreeMap::<&str, Vec<(usize, usize, Vector)>>::new();
        for (number, Room { solid, .. }) in rooms.iter().enumerate() {
            for piece in &solid.pieces {
                let surface = &solid.surfaces[piece.region as usize];
                if let Some(guid) = surface.members.get("ifc_guid").and_then(|guid| guid.as_str())
                    && surface.kind == Label::Door.name()
                {
                    sides.entry(guid).or_default().push((number, piece.region as usize, piece.polygon.area_vector()));
                }
            }
        }
        let mut solids: Vec<Draft> = rooms.iter().map(|room| room.solid.clone()).collect();
        for (guid, sides) in &sides {
            for &(room, surface, facing) in sides {
                let opposite = sides.iter().filter(|side| side.2.dot(&facing) < 0.0);
                let beyond = match opposite.min_by(|a, b| a.2.dot(&facing).total_cmp(&b.2.dot(&facing))) {
                    Some(side) => &rooms[side.0].object.id,
                    None if entrances.contains(guid) => "outdoors",
                    None => "unknown",
                };
                let members = &mut solids[room].surfaces[surface].members;
                members.insert("leads_from".to_owned(), rooms[room].object.id.as_str().into());
                members.insert("leads_to".to_owned(), beyond.into());
            }
        }
        solids
    }

    /// Those that have rooms.
    fn storeys(&mut self, storeys: &[Storey], rooms: &mut [Room]) -> Vec<CityObject> {
        let mut held = BTreeMap::<usize, Vec<&mut CityObject>>::new();
        for room in rooms.iter_mut().filter(|_| !storeys.is_empty()) {
            let stated = room.space.and_then(|space| self.source.elements[space].storey.as_ref());
            let floor = room.bounds.low.z + self.origin.z + SUNKEN;
            let by_height = || storeys.iter().rposition(|storey| storey.floor <= floor).unwrap_or(0);
            let storey = storeys.iter().position(|storey| Some(&storey.guid) == stated).unwrap_or_else(by_height);
            held.entry(storey).or_default().push(&mut room.object);
        }
        let object = |(storey, rooms): (usize, Vec<&mut CityObject>)| {
            let Storey { guid, name, elevation, .. } = &storeys[storey];
            let mut object = self.object(guid, "BuildingStorey");
            name.as_deref().inspect(|&name| object.set_attribute("name", name));
            object.set_attribute("ifc_guid", guid.as_str());
            object.set_attribute("floor_level", (elevation * 1e3).round() / 1e3 + 0.0);
            rooms.into_iter().for_each(|room| adopt(&mut object, room));
            object
        };
        held.into_iter().map(object).collect()
    }

    /// Furniture and interior installations; each is a child of the room that holds its middle, if any does.
    fn contents(
        &mut self,
        group: &Group,
        outcomes: &[Outcome],
        rooms: &mut [Room],
        report: &mut Report,
    ) -> Vec<CityObject> {
        let (source, origin) = (self.source, self.origin);
        let index = BoundsIndex::new(rooms.iter().map(|room| room.bounds).enumerate());
        let outer = outcomes.iter().flat_map(|outcome| &outcome.installations).filter(|own| !own.polygons.is_empty());
        let in_shell = outcomes.iter().flat_map(|outcome| &outcome.outer_elements).copied();
        let outer: BTreeSet<usize> = outer.map(|installation| installation.element).chain(in_shell).collect();
        let holder = |rooms: &[Room], point: Point| {
            index.meeting(Bounds::of([point])).filter(|&room| holds(rooms[room].solid, point)).min()
        };
        let is_installed = |member: &&Member| match member.role {
            _ if outer.contains(&member.element) => false,
            Role::Structure | Role::Proxy => {
                samples(&source.shapes[member.element].meshes).any(|sample| holder(rooms, sample - origin).is_some())
            }
            role => role == Role::Fitting,
        };
        let around = group.bounds(source);
        let furnishings = self.furnishings.extract_if(.., |&mut element| {
            let stated = source.elements[element].building;
            stated.is_none_or(|_| stated == group.building) && around.contains(source.bounds[element].centre())
        });
        let elements = group.members.iter().filter(is_installed).map(|member| member.element).chain(furnishings);
        let members: Vec<Member> = elements.map(|element| Member { element, role: Role::Fitting }).collect();

        let mut objects = Vec::new();
        for installation in shell::uncut(source, &members, origin) {
            let element = &source.elements[installation.element];
            if installation.polygons.is_empty() {
                report.skip(installation.element, installations::VANISHED);
                continue;
            }
            report.keep(installation.element);
            installation.change().inspect(|change| report.repair(installation.element, change));
            let is_furniture =
                source.elements[source.castings[installation.element].owner].class.is("IfcFurnishingElement");
            let kind = if is_furniture { "BuildingFurniture" } else { "BuildingInstallation" };
            let mut object = CityObject { members: description_of(element), ..self.object(&element.guid, kind) };
            if !is_furniture {
                object.set_attribute("function", function_of(source, installation.element));
                object.set_attribute("relationToConstruction", "inside");
            }
            holder(rooms, source.bounds[installation.element].centre() - origin)
                .inspect(|&room| adopt(&mut rooms[room].object, &mut object));
            object.geometries.push(Draft::unlabelled(installation.polygons).geometry(LOD, &mut self.vertices));
            objects.push(object);
        }
        objects
    }
}

/// Points just behind the faces of some meshes.
fn samples(meshes: &[Mesh]) -> impl Iterator<Item = Point> {
    let count: usize = meshes.iter().map(|mesh| mesh.triangles.len()).sum();
    let behind = |corners: [Point; 3]| mean(corners) - unit(area_vector(corners)) * PROTRUDING;
    meshes.iter().flat_map(Mesh::all_corners).step_by(count / SAMPLES + 1).map(behind)
}

/// Whether an odd number of a solid's faces lie above a point.
fn holds(solid: &Draft, point: Point) -> bool {
    let is_above = |polygon: &&Polygon| {
        let surrounds = |ring: &&Vec<Point>| encloses(&ring.iter().map(Point::xy).collect::<Vec<Point2>>(), point.xy());
        let normal = polygon.area_vector();
        polygon.points().next().is_some_and(|corner| normal.dot(&(corner - point)) * normal.z > 0.0)
            && polygon.rings.iter().filter(surrounds).count() % 2 == 1
    };
    solid.polygons().filter(is_above).count() % 2 == 1
}
