//! What a building is made of: whatever encloses it, in whichever class or `IfcBuilding`, and nothing else.

use serde_json::json;

use crate::support::builder::{House, Id, Ifc, Setting, Shape, WINDOW, block, guid};
use crate::support::converted::{Converted, assert_near, convert};

const SETTINGS: [Setting; 2] = [Setting::PLAIN, Setting::TURNED];

/// Adds the walls and the roof of a [`House`] in some classes, on a real slab.
fn house_of(setting: Setting, wall: &str, name: &str, roof: &str) -> Ifc {
    let mut ifc = Ifc::new(setting);
    ifc.add("IfcSlab.BASESLAB", block([0., 0., -0.2], [10., 8., 0.]));
    for [x, y, east, north] in [[0., 0., 10., 0.3], [0., 7.7, 10., 8.], [0., 0.3, 0.3, 7.7], [9.7, 0.3, 10., 7.7]] {
        ifc.add_named(wall, name, block([x, y, 0.], [east, north, 3.]));
    }
    ifc.add(roof, block([0., 0., 3.], [10., 8., 3.2]));
    ifc
}

#[track_caller]
fn assert_plain_house(result: &Converted) {
    assert_eq!(result.kinds(), ["Building"]);
    assert_near(result.volume(), House::VOLUME, 0.01);
    assert_near(result.area("RoofSurface"), 80.0 + 0.2 * 36.0 / 2.0, 0.2 * 36.0 / 2.0 + 0.01);
    assert_eq!(result.area("ClosureSurface"), 0.0);
}

/// Converts a house with one more element, and asserts that it changes nothing. Returns the result and the element.
#[track_caller]
fn assert_left_out(setting: Setting, add: impl Fn(&mut Ifc) -> Id) -> (Converted, Id) {
    let mut ifc = House::new(setting).ifc;
    let element = add(&mut ifc);
    let result = convert(&ifc);
    assert_plain_house(&result);
    assert!(result.reason("skipped", &element).is_some());
    (result, element)
}

#[test]
fn whatever_encloses_counts() {
    for class in ["IfcBuildingElementProxy", "IfcElementAssembly", "IfcBuiltElement"] {
        let setting = Setting { schema: "IFC4X3_ADD2", turn: 20.0, ..Setting::PLAIN };
        for (wall, roof) in [(class, "IfcSlab.ROOF"), ("IfcWall", class), (class, class)] {
            assert_plain_house(&convert(&house_of(setting, wall, "Part", roof)));
        }
    }
}

#[test]
fn a_word_in_its_name_never_drops_a_wall() {
    for name in ["Tree house wall", "Car port", "Wand zum Gelände"] {
        assert_plain_house(&convert(&house_of(Setting::TURNED, "IfcBuildingElementProxy", name, "IfcSlab.ROOF")));
    }
}

#[test]
fn a_projection_is_more_of_its_wall() {
    let mut house = House::new(Setting::PLAIN);
    let pilaster = house.ifc.add("IfcProjectionElement", block([4., -0.2, -0.2], [4.5, 0., 3.2]));
    house.ifc.rooted("IfcRelProjectsElement", &format!("$,$,{},{pilaster}", house.south_wall));
    convert(&house.ifc).assert_volume(House::VOLUME + 0.5 * 0.2 * 3.4);
}

#[test]
fn walls_and_slabs_in_two_buildings_are_one_house() {
    for setting in SETTINGS {
        let mut house = House::walls(Ifc::new(setting), [0., 0.]);
        let architecture = house.ifc.building.clone();
        house.ifc.start_building("Structure");
        let structure = house.ifc.building.clone();
        let result = convert(&house.with_slabs([0., 0.]).ifc);
        assert_plain_house(&result);
        assert_eq!(result.objects("Building")[0].id, guid(&architecture));
        assert_eq!(result.codes_of(&structure), ["buildings_merged"]);
    }
}

#[test]
fn houses_that_stand_alone_stay_apart_though_they_touch() {
    let mut ifc = House::new(Setting::TURNED).ifc;
    ifc.start_building("Neighbour");
    let result = convert(&House::walls(ifc, [10., 0.]).with_slabs([10., 0.]).ifc);
    assert_eq!(result.kinds(), ["Building", "Building"]);
    assert_near(result.volume(), 2.0 * House::VOLUME, 0.01);
    assert_eq!(result.codes(), [""; 0]);
}

#[test]
fn a_party_wall_closes_both_houses() {
    for setting in SETTINGS {
        let mut ifc = House::new(setting).ifc;
        for x in [10.0, 16.0] {
            ifc.start_building("Next door");
            ifc.add("IfcSlab.BASESLAB", block([x, 0., -0.2], [x + 6., 8., 0.]));
            ifc.add("IfcSlab.ROOF", block([x, 0., 3.], [x + 6., 8., 3.2]));
            ifc.add("IfcWall", block([x, 0., 0.], [x + 6., 0.3, 3.]));
            ifc.add("IfcWall", block([x, 7.7, 0.], [x + 6., 8., 3.]));
            ifc.add("IfcWall", block([x + 5.7, 0., 0.], [x + 6., 8., 3.]));
        }
        let result = convert(&ifc);
        let volumes: Vec<f64> =
            result.objects("Building").iter().map(|house| result.volume_of(house).round()).collect();
        assert_eq!(volumes, [272.0, 163.0, 163.0]);
        assert_eq!(result.codes(), ["party_wall", "party_wall"]);
    }
}

#[test]
fn a_marker_is_no_part_of_the_house() {
    for (setting, class) in [(Setting::PLAIN, "IfcColumn"), (Setting::TURNED, "IfcSlab")] {
        let (result, marker) =
            assert_left_out(setting, |ifc| ifc.add(class, block([-400., 90., 0.], [-399., 91., 1.])));
        assert_eq!(result.codes_of(&marker), ["marker_left_out"]);
    }
}

#[test]
fn a_planning_mass_does_not_hide_the_house() {
    for (setting, margin) in [(Setting::PLAIN, 0.0), (Setting::TURNED, 1.5)] {
        let mass = block([-margin, -margin, -0.2], [10. + margin, 8. + margin, 3.2 + margin]);
        let (result, mass) = assert_left_out(setting, |ifc| ifc.add("IfcBuildingElementProxy", mass.clone()));
        assert_eq!(result.codes_of(&mass), ["mass_left_out"]);
    }
}

#[test]
fn a_provision_for_a_void_stays_out() {
    let void = || block([4., -0.5, 1.], [5., 0.8, 2.]);
    assert_left_out(Setting::PLAIN, |ifc| ifc.add("IfcBuildingElementProxy.PROVISIONFORVOID", void()));
    assert_left_out(Setting::TURNED, |ifc| {
        let provision = ifc.add("IfcBuildingElementProxy", void());
        ifc.add_property(&provision, "Pset_ProvisionForVoid", "Shape", "Rectangle");
        provision
    });
}

#[test]
fn what_is_to_be_demolished_stays_out() {
    for (set, name, value) in [
        ("Pset_WallCommon", "Status", "DEMOLISH"),
        ("AC_Pset_RenovationAndPhasing", "Renovation Status", "To Be Demolished"),
        ("Phasing", "Phase Demolished", "New Construction"),
    ] {
        assert_left_out(Setting::PLAIN, |ifc| {
            let annex = ifc.add("IfcWall", block([10., 0., 0.], [13., 4., 3.]));
            ifc.add_property(&annex, set, name, value);
            annex
        });
    }
}

#[test]
fn a_tree_without_a_name_stays_out_though_it_touches_the_house() {
    let ring = |radius: f64, z: f64| {
        (0..16)
            .map(move |step| (f64::from(step) * 22.5).to_radians().sin_cos())
            .map(move |(y, x)| [11.5 + radius * x, 4. + radius * y, z])
    };
    let crown: Vec<[f64; 3]> = ring(2.0, 3.0).collect();
    let sides = (0..16).flat_map(|at| {
        let [a, b] = [crown[at], crown[(at + 1) % 16]];
        [vec![a, b, [11.5, 4., 7.]], vec![b, a, [11.5, 4., 1.]]]
    });
    let tree = Shape::Several(vec![Shape::Faces(sides.collect()), block([11.4, 3.9, 0.], [11.6, 4.1, 1.5])]);
    assert_left_out(Setting::PLAIN, |ifc| ifc.add_named("IfcBuildingElementProxy", "Object 12", tree.clone()));
}

#[test]
fn a_tree_of_crossed_sheets_is_no_wall() {
    let sheet = |[x, y]: [f64; 2]| {
        vec![[20. - x, 4. - y, 0.], [20. + x, 4. + y, 0.], [20. + x, 4. + y, 9.], [20. - x, 4. - y, 9.]]
    };
    let tree =
        Shape::Faces(vec![sheet([2.5, 0.]), sheet([0., 2.5]), vec![[18., 2., 0.5], [22., 2., 0.5], [20., 6., 0.5]]]);
    for setting in SETTINGS {
        assert_left_out(setting, |ifc| ifc.add_named("IfcBuildingElementProxy", "RPC Tree", tree.clone()));
    }
}

#[test]
fn an_absurd_element_costs_only_itself() {
    for (class, shape) in [
        ("IfcSpace", block([0.3, 0.3, 0.], [9.7, 7.7, 3000.])),
        ("IfcWall", block([4., 0., 0.], [4.2, 8., 30_000.])),
        ("IfcBeam", block([0., 4., 2.7], [90_000., 4.2, 3.])),
        ("IfcWall", block([500_000., 0., 0.], [500_010., 0.3, 3.])),
    ] {
        let (result, element) = assert_left_out(Setting::PLAIN, |ifc| ifc.add(class, shape.clone()));
        assert_eq!(result.codes_of(&element), ["absurd_element"]);
        assert_eq!(result.warnings().len(), 1);
    }
}

#[test]
fn a_building_that_fails_does_not_fail_its_neighbour() {
    let mut house = House::new(Setting::PLAIN);
    house.fit("IfcWindow", WINDOW, 0.0);
    house.ifc.start_building("In the wrong unit");
    let failed = house.ifc.building.clone();
    house.ifc.add("IfcWall", block([100., 0., 0.], [3100., 3000., 3000.]));
    let result = convert(&house.ifc);
    assert_plain_house(&result);
    let finding = result.finding("building_left_out");
    assert_eq!(finding["building"], json!(guid(&failed)));
    assert!(finding["message"].as_str().unwrap().contains("too large"), "{finding}");
}

#[test]
fn a_slab_whose_thickness_is_in_the_wrong_unit_is_left_out() {
    let mut house = House::new(Setting::PLAIN);
    let slab = house.ifc.add("IfcSlab.FLOOR", block([2., 2., -200.], [6., 6., 0.]));
    let result = convert(&house.ifc);
    assert_plain_house(&result);
    assert_eq!(result.codes_of(&slab), ["absurd_element"]);
}
