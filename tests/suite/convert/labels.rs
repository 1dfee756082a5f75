//! What each surface is called, and where it came from.

use serde_json::json;

use crate::support::builder::{DOORWAY, House, Ifc, Setting, Shape, WINDOW, block, guid, sample_house};
use crate::support::converted::{assert_near, convert, convert_with, try_convert};

fn house() -> House {
    House::new(Setting::default())
}

#[test]
fn a_flush_window_is_a_hole_in_its_wall() {
    let mut house = house();
    let window = house.fit("IfcWindow", WINDOW, 0.0);
    let result = convert(&house.ifc);
    result.assert_volume(House::VOLUME);
    let [found] = &result.surfaces("Window")[..] else { panic!("{:?}", result.labels()) };
    assert_eq!(found.ifc_guid, Some(&guid(&window)[..]));
    assert_near(found.area(), 2.0, 1e-9);
    let wall = &result.0.surfaces(None)[found.parent.unwrap()];
    assert_eq!(
        (wall.kind, wall.ifc_guid, wall.polygons[0].rings.len()),
        ("WallSurface", Some(&guid(&house.south_wall)[..]), 2)
    );
}

#[test]
fn a_recessed_door_belongs_to_the_facade_and_not_to_its_reveal() {
    let mut house = house();
    house.fit("IfcDoor", DOORWAY, 0.15);
    let result = convert(&house.ifc);
    result.assert_volume(House::VOLUME - 2.0 * 0.15);
    let [door] = &result.surfaces("Door")[..] else { panic!("{:?}", result.labels()) };
    assert_near(result.0.surfaces(None)[door.parent.unwrap()].area(), 10.0 * 3.2 - 2.0, 1e-6);
}

#[test]
fn a_window_that_is_too_small_for_its_opening_is_sealed_in() {
    let mut house = house();
    let opening = house.ifc.open(&house.south_wall, block(WINDOW[0], WINDOW[1]));
    house.ifc.fill(&opening, "IfcWindow", block([1.02, 0.1, 1.02], [2.98, 0.14, 1.98]));
    let result = convert(&house.ifc);
    result.assert_volume(House::VOLUME - 0.2);
    assert_eq!(result.labels()[3..], [("Window", 1, 2.0)]);
}

#[test]
fn a_narrow_window_with_a_deep_frame_faces_out() {
    let mut house = house();
    let opening = house.ifc.open(&house.south_wall, block([1., 0., 0.5], [1.32, 0.3, 2.5]));
    house.ifc.fill(&opening, "IfcWindow", block([1., 0., 0.5], [1.32, 0.3, 2.5]));
    assert_near(convert(&house.ifc).area("Window"), 0.64, 1e-6);
}

#[test]
fn a_pyramid_of_glass_becomes_its_hull() {
    let mut ifc = house().ifc;
    let corners = [[4., 3., 3.2], [6., 3., 3.2], [6., 5., 3.2], [4., 5., 3.2]];
    ifc.add(
        "IfcWindow",
        Shape::Faces((0..4).map(|side| vec![corners[side], corners[(side + 1) % 4], [5., 4., 4.2]]).collect()),
    );
    let result = convert(&ifc);
    assert_near(result.volume(), House::VOLUME + 4.0 / 3.0, 1e-3);
    assert_eq!(result.surfaces("Window").len(), 4);
    assert!(
        result
            .surfaces("Window")
            .iter()
            .all(|face| result.0.surfaces(None)[face.parent.unwrap()].kind == "RoofSurface")
    );
}

#[test]
fn glass_panels_of_a_curtain_wall_are_windows_and_the_rest_is_wall() {
    let mut house = house();
    house.ifc.open(&house.south_wall, block([1., 0., 0.], [5.1, 0.3, 3.]));
    let curtain = house.ifc.add("IfcCurtainWall", Shape::Nothing);
    let glass =
        house.ifc.add_part(&curtain, "IfcPlate", Shape::Transparent(Box::new(block([1., 0., 0.], [3., 0.03, 3.]))));
    house.ifc.add_part(&curtain, "IfcMember", block([3., -0.1, 0.], [3.1, 0.1, 3.]));
    house.ifc.add_part(&curtain, "IfcPlate", block([3.1, 0., 0.], [5.1, 0.03, 3.]));
    let result = convert(&house.ifc);
    let windows: Vec<_> = result.surfaces("Window").iter().map(|window| window.ifc_guid).collect();
    assert_eq!(windows, [Some(&guid(&glass)[..])]);
    assert_near(result.area("Window"), 6.0, 1e-9);
    assert_eq!(result.area("OuterFloorSurface"), 0.0);
    assert_eq!(result.reason("skipped", &curtain), None);
}

#[test]
fn untyped_slabs_are_ground_and_roof_by_where_they_are_but_a_balcony_is_neither() {
    let mut ifc = House::walls(Ifc::new(Setting::default()), [0.0, 0.0]).ifc;
    ifc.add("IfcSlab.FLOOR", block([0., 0., -0.2], [10., 8., 0.]));
    ifc.add("IfcSlab.FLOOR", block([0., 0., 3.], [10., 8., 3.2]));
    ifc.add("IfcSlab.FLOOR", block([2., -1.5, 2.], [6., 0., 2.2]));
    let areas: Vec<_> = convert(&ifc).labels().iter().map(|&(label, _, area)| (label.to_owned(), area)).collect();
    let expected = [
        ("GroundSurface", 80.0),
        ("OuterCeilingSurface", 6.0),
        ("OuterFloorSurface", 6.0),
        ("RoofSurface", 80.0),
        ("WallSurface", 123.0),
    ];
    assert_eq!(areas, expected.map(|(label, area)| (label.to_owned(), area)));
}

#[test]
fn the_underside_of_an_eave_is_an_outer_ceiling() {
    let result = convert(&sample_house());
    let (eaves, porch) = ((10.8 * 8.8 - 80.0) * 1.25, 2.4 * 1.6);
    assert_near(result.area("OuterCeilingSurface"), eaves, 1e-3);
    assert_near(result.area_in(result.installations("canopy")[0], "OuterCeilingSurface"), porch, 1e-3);
    assert_eq!((result.surfaces("Window").len(), result.surfaces("Door").len()), (7, 1));
}

#[test]
fn a_slab_takes_the_predefined_type_of_its_type_object() {
    let mut ifc = house().ifc;
    let canopy = ifc.add("IfcSlab", block([2., -1.5, 2.], [6., 0., 2.2]));
    assert_near(convert(&ifc).area("OuterFloorSurface"), 6.0, 1e-6);
    let kind = ifc.rooted("IfcSlabType", "'Canopy',$,$,$,$,$,$,.ROOF.");
    ifc.rooted("IfcRelDefinesByType", &format!("$,$,({canopy}),{kind}"));
    assert_eq!(convert(&ifc).area("OuterFloorSurface"), 0.0);
}

#[test]
fn the_mapping_option_overrides_by_class_and_by_type() {
    let mut ifc = house().ifc;
    let canopy = ifc.add("IfcSlab.USERDEFINED", block([2., -1.5, 2.], [6., 0., 2.2]));
    let mapped = |mapping| convert_with(&ifc, &json!({"mapping": mapping}));
    assert_eq!(mapped(json!({"IfcSlab.USERDEFINED": "RoofSurface"})).area("OuterFloorSurface"), 0.0);
    assert_eq!(mapped(json!({"ifcslab.userdefined": "installation"})).objects("BuildingInstallation").len(), 1);
    let ignored = mapped(json!({"IfcSlab": "ignore", "IfcSlab.ROOF": "RoofSurface"}));
    ignored.assert_volume(10.0 * 8.0 * 3.2);
    assert_eq!(ignored.reason("skipped", &canopy), Some("the mapping option ignores it"));
}

#[test]
fn bad_options_are_named_with_the_valid_ones() {
    for (options, expected) in [
        (json!({"closng": 1}), r#"unknown option "closng"; valid options are "closing", "#),
        (json!({"closing": -1}), "from 0.02 to 5, not -1"),
        (json!({"closing": "0.3"}), "must be a number"),
        (json!({"seal": "tight"}), r#""auto", "morphological", "none""#),
        (json!({"mapping": {"IfcWal": "ignore"}}), r#""IfcWal" is no class"#),
        (json!({"mapping": {"IfcWall": "Wall"}}), r#""WallSurface""#),
        (json!([]), "must be a JSON object"),
    ] {
        let error = try_convert(house().ifc.text().as_bytes(), &options).unwrap_err();
        assert_eq!(error.kind, lod3::ErrorKind::BadArgument);
        assert!(error.message.contains(expected), "{}", error.message);
    }
}
