//! The self-check: a building that is not whole is doubtful, with a warning that says what is wrong and where.

use serde_json::json;

use crate::support::builder::{
    House, Id, Ifc, Plans, Setting, Shape, WINDOW, block, furnished_house, guid, sample_house,
};
use crate::support::converted::{Converted, assert_near, convert, convert_with};

/// Asserts that a doubt is raised as a warning, and lies between two corners.
#[track_caller]
fn assert_doubt(result: &Converted, code: &str, [low, high]: [[f64; 3]; 2]) {
    let finding = result.finding(code);
    assert_eq!((result.quality(), &finding["severity"]), ("doubtful", &json!("doubt")));
    assert_eq!(finding["building"], result.report()["buildings"][0]["id"]);
    assert!(result.warnings().contains(&finding["message"].as_str().unwrap()));
    let is_within = |axis: usize| (low[axis]..=high[axis]).contains(&finding["location"][axis].as_f64().unwrap());
    assert!((0..3).all(is_within), "{finding}");
}

/// A [`House`] with a second room of 5 m at its east end, which has no east wall.
fn house_with_open_room() -> Ifc {
    let mut ifc = House::new(Setting::PLAIN).ifc;
    ifc.add("IfcSlab.BASESLAB", block([10., 0., -0.2], [15., 8., 0.]));
    ifc.add("IfcSlab.ROOF", block([10., 0., 3.], [15., 8., 3.2]));
    ifc.add("IfcWall", block([10., 0., 0.], [15., 0.3, 3.]));
    ifc.add("IfcWall", block([10., 7.7, 0.], [15., 8., 3.]));
    ifc
}

fn without_roof() -> House {
    let mut house = House::walls(Ifc::new(Setting::PLAIN), [0., 0.]);
    house.ifc.add("IfcSlab.BASESLAB", block([0., 0., -0.2], [10., 8., 0.]));
    house
}

#[test]
fn a_whole_building_is_good() {
    for (ifc, enclosed) in [(sample_house(), json!(null)), (furnished_house(), json!(1.0))] {
        let result = convert(&ifc);
        let building = &result.report()["buildings"][0];
        assert_eq!((result.quality(), &building["enclosed"]), ("good", &enclosed));
        assert!(building["fidelity"].as_f64().unwrap() > 0.99, "{building}");
        assert_eq!(result.warnings(), [""; 0]);
    }
}

#[test]
fn a_house_without_a_roof_is_hollow() {
    let mut house = without_roof();
    let window = house.fit("IfcWindow", WINDOW, 0.1);
    let result = convert(&house.ifc);
    assert_doubt(&result, "hollow", [[0., 0., 0.], [10., 8., 3.]]);
    assert!(result.codes_of(&window).contains(&"free_windows"));
}

#[test]
fn an_upper_floor_without_a_roof_has_free_walls_and_rooms_outside() {
    let mut ifc = House::new(Setting::PLAIN).ifc;
    for [x, y, east, north] in [[0., 0., 10., 0.3], [0., 7.7, 10., 8.], [0., 0., 0.3, 8.], [9.7, 0., 10., 8.]] {
        ifc.add("IfcWall", block([x, y, 3.2], [east, north, 6.2]));
    }
    ifc.add("IfcSpace", block([0.3, 0.3, 0.], [9.7, 7.7, 3.]));
    let upstairs = ifc.add("IfcSpace", block([0.3, 0.3, 3.2], [9.7, 7.7, 6.2]));
    let result = convert(&ifc);
    assert_doubt(&result, "free_walls", [[0., 0., 3.2], [10., 8., 6.2]]);
    assert_eq!(result.codes_of(&upstairs), ["rooms_outside", "space_rejected"]);
    assert_near(result.report()["buildings"][0]["enclosed"].as_f64().unwrap(), 0.5, 0.03);
}

#[test]
fn a_parapet_and_a_space_on_a_flat_roof_are_no_cause_for_doubt() {
    let mut ifc = House::new(Setting::PLAIN).ifc;
    for [x, y, east, north] in [[0., 0., 10., 0.3], [0., 7.7, 10., 8.], [0., 0., 0.3, 8.], [9.7, 0., 10., 8.]] {
        ifc.add("IfcWall", block([x, y, 3.2], [east, north, 4.3]));
    }
    ifc.add("IfcSpace", block([0.3, 0.3, 3.2], [9.7, 7.7, 4.2]));
    let result = convert(&ifc);
    assert_eq!((result.quality(), result.codes()), ("good", vec!["space_rejected"]));
}

#[test]
fn an_attic_without_its_roof_is_a_room_outside() {
    let mut ifc = House::new(Setting::PLAIN).ifc;
    ifc.add("IfcSpace", Shape::Prism { axis: 0, from: 0.0, to: 10.0, profile: vec![[0., 3.2], [8., 3.2], [4., 6.]] });
    assert_doubt(&convert(&ifc), "rooms_outside", [[0., 0., 3.2], [10., 8., 6.]]);
}

#[test]
fn a_suspended_ceiling_is_no_roof() {
    let mut ifc = without_roof().ifc;
    let ceiling = ifc.add("IfcCovering.CEILING", block([0.3, 0.3, 2.6], [9.7, 7.7, 2.65]));
    let result = convert(&ifc);
    assert_doubt(&result, "roof_missing", [[0., 0., 2.5], [10., 8., 3.]]);
    assert_eq!(result.finding("roof_missing")["guid"], guid(&ceiling));
}

#[test]
fn a_room_that_has_lost_its_outer_wall_is_a_blind_recess() {
    assert_doubt(&convert(&house_with_open_room()), "blind_recess", [[10., 0., 0.], [15., 8., 3.]]);
}

#[test]
fn a_recess_that_a_window_looks_onto_is_a_loggia() {
    let mut ifc = house_with_open_room();
    ifc.add("IfcWindow", block([9.8, 3., 1.], [9.9, 5., 2.2]));
    let result = convert(&ifc);
    assert!(!result.codes().contains(&"blind_recess"));
    assert_eq!((result.surfaces("Window").len(), result.area("ClosureSurface")), (1, 0.0));
}

#[test]
fn a_wall_that_is_missing_behind_a_window_is_closed_and_doubted() {
    let mut house = House { ifc: Ifc::new(Setting::PLAIN), south_wall: Id::new() }.with_slabs([0., 0.]);
    house.south_wall = house.ifc.add("IfcWall", block([0., 0., 0.], [10., 0.3, 3.]));
    house.ifc.add("IfcWall", block([0., 0., 0.], [0.3, 8., 3.]));
    house.ifc.add("IfcWall", block([9.7, 0., 0.], [10., 8., 3.]));
    house.fit("IfcWindow", WINDOW, 0.0);
    let result = convert(&house.ifc);
    assert_near(result.volume(), House::VOLUME, 0.1);
    assert_doubt(&result, "wall_missing", [[0., 7., 0.], [10., 8.5, 3.]]);
}

#[test]
fn a_shell_that_the_outdoors_gets_into_leaks() {
    let mut house = House::new(Setting::PLAIN);
    house.ifc.open(&house.south_wall, block([4., 0., 1.], [4.1, 0.3, 2.]));
    assert_eq!(convert(&house.ifc).quality(), "good");
    assert_doubt(&convert_with(&house.ifc, &json!({"seal": "none"})), "leak", [[0., 0., 0.], [10., 8., 3.]]);
}

#[test]
fn a_doubt_is_located_on_the_map() {
    let place = json!({"srid": 28992, "georeference": {"easting": 155000, "northing": 463000, "height": 2}});
    let result = convert_with(&house_with_open_room(), &place);
    assert_doubt(&result, "blind_recess", [[155010., 463000., 2.], [155015., 463008., 5.]]);
}

#[test]
fn an_attic_without_gables_is_doubtful() {
    let mut ifc = House::new(Setting::PLAIN).ifc;
    for profile in [[[0., 3.2], [4., 7.], [4., 7.25], [0., 3.45]], [[4., 7.], [8., 3.2], [8., 3.45], [4., 7.25]]] {
        ifc.add("IfcSlab.ROOF", Shape::Prism { axis: 0, from: 0., to: 10., profile: profile.to_vec() });
    }
    assert_eq!(convert(&ifc).codes(), ["blind_recess"]);
}

#[test]
fn a_space_that_a_window_looks_onto_is_a_loggia_and_no_lost_room() {
    let mut ifc = Plans::new(&[&["###", "###"], &["#w#", "###"], &["###", "###"]]).build(Setting::PLAIN);
    ifc.add("IfcSpace", block([4., 0., 3.], [8., 4., 6.]));
    let result = convert(&ifc);
    assert_eq!((result.quality(), result.codes()), ("good", vec!["space_rejected"]));
}

#[test]
fn gables_over_a_flat_top_lack_their_roof() {
    let mut ifc = House::new(Setting::PLAIN).ifc;
    let gables = [0.0, 9.7].map(|from| Shape::Prism {
        axis: 0,
        from,
        to: from + 0.3,
        profile: vec![[0., 3.2], [8., 3.2], [4., 4.4]],
    });
    for gable in gables {
        ifc.add("IfcWall", gable);
    }
    assert_doubt(&convert(&ifc), "roof_missing", [[0., 0., 3.], [10., 8., 4.4]]);
}
