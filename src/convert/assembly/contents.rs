//! What stands in rooms: furniture, and interior installations such as stairs and free-standing columns.

use std::collections::BTreeSet;

use super::interior::RoomObject;
use super::{Assembly, LOD4, adopt, attributes};
use crate::convert::cluster::ConvertedCluster;
use crate::convert::installations::{self, Function, Installation};
use crate::convert::repair::SemanticGeometry;
use crate::convert::report::Report;
use crate::convert::source::grouping::{Group, Member};
use crate::convert::source::{ElementId, Role};
use crate::geometry::primitives::encloses;
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point, Point2, Polygon, area_vector, mean, unit};
use crate::model::CityObject;

/// The depth by which a beam or a column must reach into a room to be seen in it.
const PROTRUDING: f64 = 0.02;
/// The most triangles of a beam or a column that are tried for that.
const SAMPLES: usize = 32;

impl Assembly<'_> {
    /// Each object is a child of the room that holds its centre, if any does.
    pub(super) fn contents(
        &mut self,
        group: &Group,
        clusters: &[ConvertedCluster],
        rooms: &mut [RoomObject],
        report: &mut Report,
    ) -> Vec<CityObject> {
        let (source, origin) = (self.source, self.origin);
        let index = BoundsIndex::new(rooms.iter().map(|room| room.bounds).enumerate());
        let room_at = |rooms: &[RoomObject], point: Point| {
            index.meeting(Bounds::of([point])).filter(|&room| contains(rooms[room].solid, point)).min()
        };
        let outdoors = outer_elements(clusters);
        let is_interior = |member: &&Member| match member.role {
            _ if outdoors.contains(&member.element) => false,
            Role::Structure | Role::Proxy => {
                samples(&source.shapes[member.element].meshes).any(|sample| room_at(rooms, sample - origin).is_some())
            }
            role => role == Role::Fitting,
        };
        let around = group.bounds(source);
        let furnishings = self.furnishings.extract_if(.., |&mut element| {
            let stated = source.elements[element].building;
            stated.is_none_or(|stated| group.includes(stated)) && around.contains(source.bounds[element].centre())
        });
        let elements = group.members.iter().filter(is_interior).map(|member| member.element).chain(furnishings);
        let members: Vec<Member> = elements.map(|element| Member { element, role: Role::Fitting }).collect();

        let mut objects = Vec::new();
        for installation in installations::without_shell(source, &members, origin) {
            let element = installation.element;
            if installation.polygons.is_empty() {
                report.skip(element, installations::VANISHED);
                continue;
            }
            report.keep(element);
            if let Some(change) = installation.change() {
                report.repair(element, change);
            }
            let mut object = self.content(installation);
            if let Some(room) = room_at(rooms, source.bounds[element].centre() - origin) {
                adopt(&mut rooms[room].object, &mut object);
            }
            objects.push(object);
        }
        objects
    }

    fn content(&mut self, installation: Installation) -> CityObject {
        let (source, id) = (self.source, installation.element);
        let is_furniture = source.elements[source.assignments[id].decided_by].class.is("IfcFurnishingElement");
        let kind = if is_furniture { "BuildingFurniture" } else { "BuildingInstallation" };
        let element = &source.elements[id];
        let mut object = CityObject { members: attributes::of_element(element), ..self.object(&element.guid, kind) };
        if !is_furniture {
            object.set_attribute("function", Function::of(source, id).name());
            object.set_attribute("relationToConstruction", "inside");
        }
        object
            .geometries
            .push(SemanticGeometry::multi_surface(installation.polygons).to_geometry(LOD4, &mut self.vertices));
        object
    }
}

/// The elements that are seen from outside: in a shell, in a protrusion or as an installation.
fn outer_elements(clusters: &[ConvertedCluster]) -> BTreeSet<ElementId> {
    let mut elements = BTreeSet::new();
    for exterior in clusters.iter().map(|cluster| &cluster.exterior) {
        elements.extend(exterior.shell.elements.iter().chain(&exterior.protrusions.elements));
        let visible = exterior.installations.iter().filter(|installation| !installation.polygons.is_empty());
        elements.extend(visible.map(|installation| installation.element));
    }
    elements
}

/// Lists points just behind the faces of some meshes.
fn samples(meshes: &[Mesh]) -> impl Iterator<Item = Point> {
    let count: usize = meshes.iter().map(|mesh| mesh.triangles.len()).sum();
    let behind = |corners: [Point; 3]| mean(corners) - unit(area_vector(corners)) * PROTRUDING;
    meshes.iter().flat_map(Mesh::all_corners).step_by(count / SAMPLES + 1).map(behind)
}

/// A solid contains a point if an odd number of its polygons lie above it.
fn contains(solid: &SemanticGeometry, point: Point) -> bool {
    let is_above = |polygon: &&Polygon| {
        let surrounds = |ring: &&Vec<Point>| encloses(&ring.iter().map(Point::xy).collect::<Vec<Point2>>(), point.xy());
        let normal = polygon.area_vector();
        polygon.points().next().is_some_and(|corner| normal.dot(&(corner - point)) * normal.z > 0.0)
            && polygon.rings.iter().filter(surrounds).count() % 2 == 1
    };
    solid.polygons.iter().filter(is_above).count() % 2 == 1
}
