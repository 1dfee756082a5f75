//! Storeys and rooms as city objects, and the places that each door joins.

use std::collections::{BTreeMap, BTreeSet};

use super::{Assembly, LOD4, adopt, attributes};
use crate::convert::cluster::ConvertedCluster;
use crate::convert::repair::SemanticGeometry;
use crate::convert::report::Report;
use crate::convert::source::ElementId;
use crate::convert::source::grouping::Group;
use crate::findings::{Finding, FindingCode};
use crate::geometry::{Bounds, Vector};
use crate::ifc::Storey;
use crate::model::{CityObject, Label};

/// The depth by which a room may lie below the floor of its storey.
const SUNKEN: f64 = 0.5;
const NO_SOLID: &str = "it gives no valid solid, and so no room";

/// A room's city object, while its geometry and its children are added.
pub(super) struct RoomObject<'a> {
    pub object: CityObject,
    space: Option<ElementId>,
    pub solid: &'a SemanticGeometry,
    pub bounds: Bounds,
}

/// A polygon of a door in one room.
struct DoorSide {
    room: usize,
    /// The number of its semantic surface in the room's solid.
    surface: usize,
    area_vector: Vector,
}

impl Assembly<'_> {
    /// Returns the storeys, the rooms and what stands in them. The objects without a parent are the building's
    /// children.
    pub(super) fn interior(
        &mut self,
        id: &str,
        group: &Group,
        clusters: &[ConvertedCluster],
        report: &mut Report,
    ) -> Vec<CityObject> {
        let mut rooms = self.rooms(id, clusters, report);
        for (number, solid) in self.with_linked_doors(&rooms, clusters).into_iter().enumerate() {
            rooms[number].object.geometries.push(solid.to_geometry(LOD4, &mut self.vertices));
        }
        let contents = self.contents(group, clusters, &mut rooms, report);
        let mut objects = self.storeys(id, &group.description(self.source).storeys, &mut rooms);
        objects.extend(rooms.into_iter().map(|room| room.object).chain(contents));
        objects
    }

    fn rooms<'a>(&mut self, id: &str, clusters: &'a [ConvertedCluster], report: &mut Report) -> Vec<RoomObject<'a>> {
        let (mut rooms, mut lost) = (Vec::new(), 0);
        for room in clusters.iter().flat_map(|cluster| &cluster.rooms) {
            let Some(solid) = &room.solid else {
                if let Some(space) = room.space {
                    report.skip(space, NO_SOLID);
                }
                lost += 1;
                continue;
            };
            if let (Some(space), Some(change)) = (room.space, room.change) {
                report.repair(space, change);
            }
            let mut object = match room.space {
                Some(space) => self.room_of_space(space),
                None => self.object(&format!("{id}-room-{}", rooms.len() + 1), "BuildingRoom"),
            };
            object.set_attribute("volume", attributes::rounded(solid.volume()));
            rooms.push(RoomObject { object, space: room.space, solid, bounds: solid.bounds() });
        }
        if lost > 0 {
            report.add(
                id,
                Finding::new(
                    FindingCode::RoomsLeftOut,
                    format!("{lost} of the rooms of building {id} give no valid solid, and are left out"),
                ),
            );
        }
        rooms
    }

    fn room_of_space(&mut self, space: ElementId) -> CityObject {
        let space = &self.source.elements[space];
        let mut object =
            CityObject { members: attributes::of_element(space), ..self.object(&space.guid, "BuildingRoom") };
        // As a rule, the name of a space is its number, and its long name says what it is.
        if let Some(long_name) = &space.long_name {
            object.set_attribute("name", long_name.as_str());
            if let Some(number) = &space.name {
                object.set_attribute("number", number.as_str());
            }
        }
        object
    }

    /// Copies the solids of the rooms, and has each of their doors say where it leads from and to.
    fn with_linked_doors(&self, rooms: &[RoomObject], clusters: &[ConvertedCluster]) -> Vec<SemanticGeometry> {
        let exteriors = clusters.iter().map(|cluster| &cluster.exterior);
        let outer_regions =
            exteriors.flat_map(|exterior| exterior.shell.regions.iter().chain(&exterior.protrusions.regions));
        let outer_doors = outer_regions.filter(|region| region.label == Label::Door).filter_map(|door| door.element);
        let entrances: BTreeSet<&str> = outer_doors.map(|door| &*self.source.elements[door].guid).collect();

        let mut sides_by_door = BTreeMap::<&str, Vec<DoorSide>>::new();
        for (room, RoomObject { solid, .. }) in rooms.iter().enumerate() {
            for (polygon, surface) in solid.polygons_of_kind(Label::Door.name()) {
                if let Some(guid) = solid.surfaces[surface].members.get("ifc_guid").and_then(|guid| guid.as_str()) {
                    sides_by_door.entry(guid).or_default().push(DoorSide {
                        room,
                        surface,
                        area_vector: polygon.area_vector(),
                    });
                }
            }
        }
        let mut solids: Vec<SemanticGeometry> = rooms.iter().map(|room| room.solid.clone()).collect();
        for (guid, sides) in &sides_by_door {
            for side in sides {
                let agreement = |other: &DoorSide| other.area_vector.dot(&side.area_vector);
                let opposite = sides.iter().filter(|other| agreement(other) < 0.0);
                let leads_to = match opposite.min_by(|a, b| agreement(a).total_cmp(&agreement(b))) {
                    Some(other) => &rooms[other.room].object.id,
                    None if entrances.contains(guid) => "outdoors",
                    None => "unknown",
                };
                let members = &mut solids[side.room].surfaces[side.surface].members;
                members.insert("leads_from".to_owned(), rooms[side.room].object.id.as_str().into());
                members.insert("leads_to".to_owned(), leads_to.into());
            }
        }
        solids
    }

    /// Makes the storeys that have rooms. A room is in the storey that the file says, or else in the one at its height.
    fn storeys(&mut self, id: &str, storeys: &[Storey], rooms: &mut [RoomObject]) -> Vec<CityObject> {
        if storeys.is_empty() && !rooms.is_empty() {
            // val3dity would take a room that is the building's own child for a part, which overlaps the shell.
            let mut storey = self.object(&format!("{id}-storey"), "BuildingStorey");
            rooms.iter_mut().for_each(|room| adopt(&mut storey, &mut room.object));
            return vec![storey];
        }
        let mut rooms_by_storey = BTreeMap::<usize, Vec<&mut CityObject>>::new();
        for room in rooms {
            let stated = room.space.and_then(|space| self.source.elements[space].storey.as_ref());
            let floor = room.bounds.low.z + self.origin.z + SUNKEN;
            let by_height = || storeys.iter().rposition(|storey| storey.floor <= floor).unwrap_or(0);
            let storey = storeys.iter().position(|storey| Some(&storey.guid) == stated).unwrap_or_else(by_height);
            rooms_by_storey.entry(storey).or_default().push(&mut room.object);
        }
        let mut objects = Vec::new();
        for (storey, rooms) in rooms_by_storey {
            let Storey { guid, name, elevation, .. } = &storeys[storey];
            let mut object = self.object(guid, "BuildingStorey");
            if let Some(name) = name {
                object.set_attribute("name", name.as_str());
            }
            object.set_attribute("ifc_guid", guid.as_str());
            object.set_attribute("floor_level", attributes::rounded(*elevation));
            for room in rooms {
                adopt(&mut object, room);
            }
            objects.push(object);
        }
        objects
    }
}
