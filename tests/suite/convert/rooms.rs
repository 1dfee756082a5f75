//! Rooms, storeys and what stands in them.

use lod3::model::{CityObject, Surface};
use serde_json::json;

use crate::support::builder::{DOORWAY, House, Ifc, Setting, Shape, WINDOW, block, furnished_house, guid};
use crate::support::converted::{Converted, assert_near, convert, convert_with};

fn with_rooms(ifc: &Ifc) -> Converted {
    convert_with(ifc, &json!({"rooms": true}))
}

impl Converted {}

fn opening<'a>(room: &'a CityObject, id: &str) -> &'a Surface {
    let mut surfaces = room.geometries[0].surfaces.iter().flatten();
    surfaces.find(|surface| surface.members.get("ifc_guid").is_some_and(|value| *value == guid(id))).unwrap()
}

/// A house with a window to the west of a partition, an entrance to the east, and a door in it.
fn divided_house(setting: Setting) -> (Ifc, [String; 3]) {
    let mut house = House::new(setting);
    let (window, entrance) = (house.fit("IfcWindow", WINDOW, 0.1), house.fit("IfcDoor", DOORWAY, 0.1));
    let partition = house.ifc.add("IfcWall", block([4.9, 0.3, 0.], [5., 7.7, 3.]));
    let doorway = house.ifc.open(&partition, block([4.9, 3., 0.], [5., 3.9, 2.]));
    let door = house.ifc.fill(&doorway, "IfcDoor", block([4.93, 3., 0.], [4.97, 3.9, 2.]));
    (house.ifc, [window, entrance, door])
}

#[test]
fn a_space_is_a_solid_with_the_windows_and_doors_that_touch_it() {
    let (mut ifc, [window, entrance, door]) = divided_house(Setting { turn: 20.0, ..Setting::default() });
    let west = guid(&ifc.add("IfcSpace", block([0.3, 0.3, 0.], [4.9, 7.7, 3.])));
    let east = guid(&ifc.add("IfcSpace", block([5., 0.3, 0.], [9.7, 7.7, 3.])));
    let result = with_rooms(&ifc);
    let room = result.object(&west);
    assert_near(result.volume_of(room), 4.6 * 7.4 * 3.0, 1e-3);
    let kinds = ["FloorSurface", "CeilingSurface", "InteriorWallSurface", "Window", "Door", "ClosureSurface"];
    assert_eq!(kinds.map(|kind| result.area_in(room, kind)), [34.04, 34.04, 68.2, 2.0, 1.8, 0.0]);
    assert_eq!((room.geometries[0].faces().count(), room.geometries[0].level()), (8, Some(4)));
    let wall = opening(room, &window).parent.unwrap() as usize;
    assert_eq!(room.geometries[0].surfaces.as_ref().unwrap()[wall].kind, "InteriorWallSurface");

    let places = |room: &str, door: &str| {
        ["leads_from", "leads_to"].map(|end| opening(result.object(room), door).members[end].clone())
    };
    assert_eq!(places(&west, &door), [&*west, &east]);
    assert_eq!(places(&east, &door), [&*east, &west]);
    assert_eq!(places(&east, &entrance), [&*east, "outdoors"]);
    assert_eq!(result.objects("BuildingStorey")[0].children, [west, east]);
    assert_near(result.volume(), convert(&ifc).volume(), 1e-9);
}

#[test]
fn spaces_meet_in_closures_where_nothing_is_built() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcWall", block([4.9, 0.3, 0.], [5., 4., 3.]));
    let west = guid(&ifc.add("IfcSpace", block([0.3, 0.3, 0.], [4.9, 7.7, 2.])));
    let east = guid(&ifc.add("IfcSpace", block([5., 0.3, 0.], [9.7, 7.7, 1.5])));
    ifc.add("IfcSpace", block([5., 0.3, 1.5], [9.7, 7.7, 3.]));
    let result = with_rooms(&ifc);
    let areas = |room: &str| ["ClosureSurface", "CeilingSurface"].map(|kind| result.area_in(result.object(room), kind));
    assert_eq!(areas(&west), [7.4, 34.04]);
    assert_eq!(areas(&east), [40.33, 0.0]);
}

#[test]
fn a_door_behind_a_wall_is_not_the_room_s() {
    let (mut ifc, _) = divided_house(Setting::default());
    ifc.add("IfcWall", block([4.5, 0.3, 0.], [4.6, 7.7, 3.]));
    let west = guid(&ifc.add("IfcSpace", block([0.3, 0.3, 0.], [4.5, 7.7, 3.])));
    let result = with_rooms(&ifc);
    assert_eq!(result.area_in(result.object(&west), "Door"), 0.0);
}

#[test]
fn a_house_without_spaces_gets_its_rooms_from_its_voids() {
    let (ifc, [_, entrance, door]) = divided_house(Setting::default());
    let result = with_rooms(&ifc);
    let [east, west] = result.objects("BuildingRoom")[..] else { panic!("not two rooms") };
    // The volumes of the rooms include the recesses of their doors and windows.
    assert_near(result.volume_of(west), 4.6 * 7.4 * 3.0 + 2.0 * 0.16 + 1.8 * 0.03, 1e-3);
    assert_near(result.volume_of(east), 4.7 * 7.4 * 3.0 + 2.0 * 0.16 + 1.8 * 0.03, 1e-3);
    assert_eq!(["Window", "Door", "ClosureSurface"].map(|kind| result.area_in(west, kind)), [2.0, 1.8, 0.0]);
    assert_eq!(opening(east, &door).members["leads_to"], west.id);
    assert_eq!(opening(east, &entrance).members["leads_to"], "outdoors");
    assert_eq!(result.objects("BuildingStorey")[0].children.len(), 2);
}

#[test]
fn a_solid_mass_has_no_rooms() {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcBuildingElementProxy", block([0., 0., 0.], [10., 8., 6.]));
    assert!(with_rooms(&ifc).objects("BuildingRoom").is_empty());
}

#[test]
fn a_space_without_volume_is_reported() {
    let mut ifc = House::new(Setting::default()).ifc;
    let flat = ifc.add("IfcSpace", Shape::Faces(vec![vec![[1., 1., 0.], [5., 1., 0.], [5., 5., 0.]]]));
    let result = with_rooms(&ifc);
    assert_eq!(result.reason("skipped", &flat), Some("it gives no valid solid, and so no room"));
    assert!(result.0.warnings().any(|warning| warning.contains("1 of the rooms")));
}

#[test]
fn furniture_and_fittings_stand_in_their_rooms() {
    let mut ifc = House::new(Setting::default()).ifc;
    let room = guid(&ifc.add("IfcSpace", block([0.3, 0.3, 0.], [9.7, 7.7, 3.])));
    let table = ifc.add("IfcFurnishingElement", block([2., 3., 0.], [4., 4., 0.75]));
    let bench = ifc.add("IfcFurnishingElement", block([20., 3., 0.], [22., 4., 0.5]));
    let column = ifc.add("IfcColumn", block([5., 4., 0.], [5.3, 4.3, 3.]));
    let lintel = ifc.add("IfcBeam", block([2., 0.05, 2.], [5., 0.25, 2.2]));
    let result = with_rooms(&ifc);
    assert_eq!(result.object(&room).children, [guid(&column), guid(&table)]);
    assert_eq!(result.object(&guid(&table)).kind, "BuildingFurniture");
    let attributes = result.object(&guid(&column)).attributes();
    assert_eq!([&attributes["function"], &attributes["relationToConstruction"]], ["column", "inside"]);
    assert!(result.0.objects.iter().all(|object| object.id != guid(&lintel)));
    assert!(result.reason("skipped", &table).is_none() && result.reason("skipped", &bench).is_some());
    assert!(convert(&ifc).reason("skipped", &table).is_some());
}

#[test]
fn each_storey_lists_its_rooms() {
    let result = with_rooms(&furnished_house());
    let storeys = result.objects("BuildingStorey");
    let storeys: Vec<_> = storeys.iter().map(|storey| (storey.name().unwrap(), storey.children.len())).collect();
    assert_eq!(storeys, [("Ground floor", 2), ("Attic", 1)]);
}
