//! `ifc_elements`: every element has a row, with the right faces.

use lod3::ErrorKind;
use lod3::convert::Elements;
use lod3::geometry::validate::shells;
use lod3::geometry::{Bounds, Point, bounds_of, volume_of};
use serde_json::{Value, json};

use crate::support::builder::{House, Ifc, Setting, Shape, WINDOW, block, sample_house};
use crate::support::converted::{assert_near, convert_with};
use crate::support::elements::{in_project, row_of, try_elements};

fn elements(ifc: &Ifc, options: &Value) -> Elements {
    try_elements(ifc.text().as_bytes(), options).unwrap()
}

#[test]
fn a_wall_with_a_window_is_a_valid_solid_of_ten_faces() {
    let mut house = House::new(Setting { turn: 31.0, ..Setting::default() });
    house.fit("IfcWindow", WINDOW, 0.1);
    let wall = row_of(&house.ifc, &house.south_wall);
    assert_eq!((&*wall.class, wall.name.as_deref(), wall.problem), ("IfcWall", Some("Wall"), None));
    assert_eq!(wall.polygons.len(), 10);
    assert_eq!(wall.polygons.iter().filter(|face| face.rings.len() == 2).count(), 2);
    assert!(wall.polygons.iter().flat_map(|face| &face.rings).all(|ring| ring.len() == 4));
    assert_near(volume_of(&wall.polygons), (30.0 - 2.0) * 0.3, 1e-3);
    assert_eq!(shells(&wall.polygons), []);
}

#[test]
fn faces_look_away_from_the_material() {
    let mut ifc = Ifc::new(Setting::default());
    let [a, b, c, d] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
    let tangled = ifc.add("IfcMember", Shape::Faces(vec![vec![a, b, c], vec![a, d, b], vec![a, c, d], vec![b, c, d]]));
    let hollow = ifc.add("IfcColumn", block([0.; 3], [3.; 3]));
    ifc.open(&hollow, block([1.; 3], [2.; 3]));
    assert_near(volume_of(&row_of(&ifc, &tangled).polygons), 1.0 / 6.0, 1e-9);
    assert_near(volume_of(&row_of(&ifc, &hollow).polygons), 26.0, 1e-9);
}

#[test]
fn every_physical_element_has_a_row_and_one_without_a_mesh_says_why() {
    let mut ifc = Ifc::new(Setting::default());
    let stair = ifc.add("IfcStair", Shape::Nothing);
    let flight = ifc.add_part(&stair, "IfcMember", block([0.; 3], [1.; 3]));
    ifc.open(&flight, block([0.; 3], [0.5; 3]));
    ifc.add("IfcSpace", block([0.; 3], [4.; 3]));
    ifc.add("IfcBeam", Shape::Nothing);
    ifc.add("IfcWall", Shape::Item("#9999".to_owned()));
    ifc.container = None;
    ifc.add("IfcFurnishingElement", block([0.; 3], [1.; 3]));
    let rows = in_project(ifc.text().as_bytes());
    let classes: Vec<&str> = rows.iter().map(|row| &*row.class).collect();
    assert_eq!(classes, ["IfcStair", "IfcMember", "IfcBeam", "IfcWall", "IfcFurnishingElement"]);
    assert!(rows.iter().all(|row| row.polygons.is_empty() == row.problem.is_some()));
    assert!(rows[0].problem.as_ref().unwrap().contains("its parts"));
    assert_eq!(rows[2].problem.as_deref(), Some("the file gives it no shape"));
    assert_eq!([1, 4].map(|row| rows[row].storey.as_deref()), [Some("Ground floor"), None]);
}

#[test]
fn a_file_without_elements_has_no_rows_and_says_what_it_holds() {
    let found = elements(&Ifc::new(Setting::default()), &json!({}));
    assert!(found.rows.is_empty() && found.warnings.concat().contains("1 IfcBuilding"), "{found:?}");
}

#[test]
fn its_own_properties_override_those_of_its_type() {
    let mut ifc = Ifc::new(Setting::default());
    let door = ifc.add("IfcDoor", block([0.; 3], [1.; 3]));
    ifc.add_properties(&door, "Pset_DoorCommon", &[("FireRating", "IFCLABEL('EI60')")]);
    let shared = [("FireRating", "IFCLABEL('EI30')"), ("IsExternal", "IFCBOOLEAN(.T.)")]
        .map(|(name, value)| ifc.record(format!("IFCPROPERTYSINGLEVALUE('{name}',$,{value},$)")));
    let common = ifc.rooted("IfcPropertySet", &format!("'Pset_DoorCommon',$,({})", shared.join(",")));
    let lining = ifc.rooted("IfcDoorLiningProperties", "$,$,0.12,0.05,$,$,$,$,$,$,$,$,$,$,$");
    let kind = ifc.rooted("IfcDoorType", &format!("'T',$,$,({common},{lining}),$,$,$,.DOOR.,.NOTDEFINED.,$,$"));
    ifc.rooted("IfcRelDefinesByType", &format!("$,$,({door}),{kind}"));
    let width = ifc.record("IFCQUANTITYLENGTH('Width',$,$,0.9,$)".to_owned());
    let quantities = ifc.rooted("IfcElementQuantity", &format!("'Qto_DoorBaseQuantities',$,$,({width})"));
    ifc.rooted("IfcRelDefinesByProperties", &format!("$,$,({door}),{quantities}"));
    let expected = json!({
        "IfcDoorLiningProperties": {"LiningDepth": 0.12, "LiningThickness": 0.05},
        "Pset_DoorCommon": {"FireRating": "EI60", "IsExternal": true},
        "Qto_DoorBaseQuantities": {"Width": 0.9},
    });
    assert_eq!(Value::from(row_of(&ifc, &door).properties), expected);
}

#[test]
fn only_windows_and_doors_become_panes() {
    let mut ifc = Ifc::new(Setting::default());
    for class in ["IfcWindow", "IfcWall"] {
        let frame = ifc.add(class, block([0.; 3], [1., 0.1, 2.]));
        ifc.open(&frame, block([0.1, 0., 0.1], [0.9, 0.1, 1.9]));
    }
    let counts = |simplify: bool| {
        let found = elements(&ifc, &json!({"simplify_openings": simplify}));
        found.rows.iter().map(|row| row.polygons.len()).collect::<Vec<_>>()
    };
    assert_eq!([false, true].map(counts), [[10, 10], [6, 10]]);
}

#[test]
fn elements_lie_where_the_converted_building_does() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.convert_to_map("IFCMAPCONVERSION", "EPSG:28992", None, "155000.,463000.,5.,0.6,0.8,1.");
    for (options, srid) in [(json!({}), 28992), (json!({"srid": 25831}), 25831)] {
        let found = elements(&ifc, &options);
        let bounds = Bounds::around(found.rows.iter().map(|row| bounds_of(&row.polygons)));
        let expected = convert_with(&ifc, &options).bounds();
        assert_eq!((found.srid, found.warnings), (Some(srid), Vec::new()));
        assert!((bounds.low + found.origin - expected.low).norm() < 1e-3);
        assert!((bounds.high + found.origin - expected.high).norm() < 1e-3);
    }
}

#[test]
fn without_a_usable_position_project_coordinates_stay_with_a_warning() {
    let ifc = House::new(Setting::default()).ifc;
    for options in [json!({}), json!({"srid": 28992})] {
        let found = elements(&ifc, &options);
        assert!(found.srid.is_none() && found.warnings.concat().contains("keep project coordinates"));
        assert!((bounds_of(&found.rows[4].polygons).low + found.origin - Point::new(0.0, 0.0, -0.2)).norm() < 1e-9);
    }
    assert_eq!(elements(&ifc, &json!({"georeference": "none"})).warnings, [""; 0]);
    let given = elements(&ifc, &json!({"georeference": {"easting": 155e3, "northing": 463e3}, "srid": 28992}));
    assert_eq!(bounds_of(&given.rows[0].polygons).low + given.origin, Point::new(155e3, 463e3, 0.0));
}

#[test]
fn bad_options_are_named() {
    for (options, expected) in [
        (json!({"closing": 1}), "simplify_openings"),
        (json!({"simplify_openings": "yes"}), "true, false"),
        (json!({"srid": 4326}), "not a projected"),
    ] {
        let error = try_elements(sample_house().text().as_bytes(), &options).unwrap_err();
        assert!(error.kind == ErrorKind::BadArgument && error.message.contains(expected), "{error}");
    }
}

#[test]
fn the_room_that_a_sash_needs_is_no_part_of_its_window() {
    let mut ifc = Ifc::new(Setting::default());
    let [clearance, body] = [("Clearance", 1.0), ("Body", 0.1)].map(|(name, depth)| {
        let item = ifc.item(block([0.; 3], [1., depth, 2.]));
        ifc.record(format!("IFCSHAPEREPRESENTATION($,'{name}','SweptSolid',({item}))"))
    });
    let shape = ifc.record(format!("IFCPRODUCTDEFINITIONSHAPE($,$,({clearance},{body}))"));
    let window = ifc.rooted("IfcWindow", &format!("'Window',$,$,$,{shape},$,$,$,$,$,$"));
    assert_near(volume_of(&row_of(&ifc, &window).polygons), 0.2, 1e-9);
}
