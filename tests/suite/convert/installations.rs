//! What sticks out of the shell, and what belongs to it or to no building at all.

use lod3::geometry::Polygon;

use crate::support::builder::{House, Ifc, Setting, Shape, WINDOW, block, guid};
use crate::support::converted::{Converted, assert_near, convert};

fn house() -> House {
    House::new(Setting::default())
}

fn polygons(result: &Converted, id: &str) -> Vec<Polygon> {
    let installations = result.objects("BuildingInstallation").into_iter().filter(|object| object.id == guid(id));
    installations.flat_map(|object| object.geometries[0].faces()).map(|face| result.0.polygon(face)).collect()
}

fn area(polygons: &[Polygon]) -> f64 {
    polygons.iter().map(|polygon| polygon.area_vector().norm()).sum()
}

#[test]
fn a_beam_is_cut_by_the_shell() {
    let mut ifc = house().ifc;
    let beam = ifc.add("IfcBeam", block([4., -1., 2.], [4.2, 5., 2.2]));
    let inner = ifc.add("IfcColumn", block([5., 4., 0.], [5.3, 4.3, 3.]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert_eq!(polygons(&result, &beam).len(), 5);
    assert_near(area(&polygons(&result, &beam)), 4.0 * 0.2 + 0.04, 1e-6);
    assert_eq!(polygons(&result, &inner), []);
}

#[test]
fn a_column_that_fills_the_facade_is_part_of_the_shell() {
    let mut house = house();
    house.ifc.open(&house.south_wall, block([4., 0., 0.], [4.8, 0.3, 3.]));
    house.ifc.add("IfcColumn", block([4., 0., 0.], [4.8, 0.3, 3.]));
    let result = convert(&house.ifc);
    result.assert_volume(House::VOLUME);
    assert_eq!((result.polygon_count(), result.objects("BuildingInstallation").len()), (10, 0));
}

#[test]
fn a_shutter_does_not_hide_its_window() {
    let mut house = house();
    house.fit("IfcWindow", WINDOW, 0.0);
    let shutter = house.ifc.add("IfcBuildingElementProxy", block([0.5, -0.06, 0.5], [3.5, -0.04, 2.5]));
    let result = convert(&house.ifc);
    result.assert_volume(House::VOLUME);
    assert_near(result.area("Window"), 2.0, 1e-6);
    assert_eq!(polygons(&result, &shutter).len(), 6);
}

#[test]
fn the_parts_of_a_stair_are_installations_whatever_their_class() {
    let mut ifc = house().ifc;
    let stair = ifc.add("IfcStair", Shape::Nothing);
    let steps = vec![[-1.2, -0.2], [0., -0.2], [0., 0.6], [-0.5, 0.6], [-0.5, 0.2], [-1.2, 0.2]];
    let flight = ifc.add_part(&stair, "IfcSlab", Shape::Prism { axis: 0, from: 2., to: 3., profile: steps });
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert_eq!(polygons(&result, &flight).len(), 7);
}

#[test]
fn scenery_is_left_out_and_reported() {
    let mut ifc = house().ifc;
    let terrain = ifc.add("IfcBuildingElementProxy", block([-50., -50., -2.], [50., 50., -0.2]));
    let bench = ifc.add("IfcBuildingElementProxy", block([15., 0., -0.2], [17., 0.5, 0.3]));
    let tree = ifc.add_named("IfcBuildingElementProxy", "Tree: oak", block([9., 2., 0.], [13., 6., 9.]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert!(result.objects("BuildingInstallation").is_empty());
    let reasons = [terrain, bench, tree].map(|id| result.reason("skipped", &id));
    assert_eq!(reasons, ["it is terrain", "it touches no building", "its name marks it as scenery"].map(Some));
}

#[test]
fn a_building_of_proxies_is_a_building() {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcBuildingElementProxy", block([0., 0., 0.], [10., 8., 3.]));
    let result = convert(&ifc);
    result.assert_volume(240.0);
    assert_eq!(result.labels(), [("GroundSurface", 1, 80.0), ("RoofSurface", 1, 80.0), ("WallSurface", 4, 108.0)]);
}

#[test]
fn elements_of_the_site_join_the_building_that_they_touch() {
    let mut ifc = house().ifc;
    ifc.start_building("Neighbour");
    let mut ifc = House::walls(ifc, [30.0, 0.0]).with_slabs([30.0, 0.0]).ifc;
    ifc.container = Some(ifc.site.clone());
    ifc.add("IfcWall", block([35., 0., 3.2], [40., 0.2, 4.2]));
    let fence = ifc.add("IfcWall", block([0., -20., 0.], [45., -19.8, 1.]));
    let result = convert(&ifc);
    let volumes: Vec<_> = result.0.buildings().map(|building| building.volume(None).unwrap()).collect();
    assert_eq!(volumes.len(), 2);
    assert_near(volumes[0], House::VOLUME, 1e-5);
    assert_near(volumes[1], House::VOLUME + 1.0, 1e-5);
    assert_eq!(result.object(&guid(&fence)).kind, "OtherConstruction");
}

#[test]
fn elements_that_hang_from_nothing_make_a_building_of_their_own() {
    let mut ifc = Ifc::without_building(Setting::default());
    ifc.container = None;
    convert(&House::walls(ifc, [0.0, 0.0]).with_slabs([0.0, 0.0]).ifc).assert_volume(House::VOLUME);
}

#[test]
fn far_flung_parts_of_one_building_are_no_burden() {
    let result = convert(&House::walls(house().ifc, [9000.0, 7000.0]).with_slabs([9000.0, 7000.0]).ifc);
    assert_near(result.volume(), 2.0 * House::VOLUME, 0.02);
    assert_eq!((result.objects("Building").len(), result.objects("BuildingPart").len()), (1, 2));
}
