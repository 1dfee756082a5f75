//! What is sealed and what stays, on houses whose volumes are known exactly.

use serde_json::json;

use crate::support::builder::{DOORWAY, House, Ifc, Setting, Shape, Unit, WINDOW, block, office_block, sample_house};
use crate::support::converted::{assert_near, convert, convert_with};

const PLAIN: [(&str, usize, f64); 3] =
    [("GroundSurface", 1, 80.0), ("RoofSurface", 5, 87.2), ("WallSurface", 4, 115.2)];

fn house() -> House {
    House::new(Setting::default())
}

/// Two houses side by side.
fn pair(gap: f64) -> Ifc {
    House::walls(house().ifc, [10.0 + gap, 0.0]).with_slabs([10.0 + gap, 0.0]).ifc
}

fn open_house() -> Ifc {
    let mut house = house();
    house.ifc.open(&house.south_wall, block(DOORWAY[0], DOORWAY[1]));
    house.ifc
}

#[test]
fn a_tight_house_is_its_outer_box() {
    let mut ifc = house().ifc;
    ifc.add("IfcWall", block([5., 0.3, 0.], [5.1, 7.7, 3.]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert_eq!(result.labels(), PLAIN);
    assert_eq!(result.polygon_count(), 10);
    assert_eq!(result.report()["gaps_sealed"]["count"], 0);
}

#[test]
fn a_slot_just_narrower_than_closing_is_sealed() {
    let result = convert(&pair(0.29));
    result.assert_volume(20.29 * 8.0 * 3.4);
    assert_eq!(result.labels(), [("GroundSurface", 1, 162.32), ("RoofSurface", 7, 173.52), ("WallSurface", 4, 181.17)]);
    assert_eq!(result.report()["gaps_sealed"]["count"], 4);
}

#[test]
fn a_slot_between_small_blocks_is_sealed_but_a_groove_is_kept() {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcWall", block([0., 0., 0.], [1., 1., 1.]));
    ifc.add("IfcWall", block([1.28, 0., 0.], [2.28, 1., 1.]));
    convert(&ifc).assert_volume(2.28);
    let mut house = house();
    house.ifc.open(&house.south_wall, block([1., 0., 1.], [9., 0.03, 1.2]));
    convert(&house.ifc).assert_volume(House::VOLUME - 8.0 * 0.03 * 0.2);
}

#[test]
fn a_slot_clearly_wider_than_closing_is_kept() {
    for gap in [0.41, 0.45, 0.5, 1.0] {
        let result = convert(&pair(gap));
        result.assert_volume(2.0 * House::VOLUME);
        assert_eq!(result.objects("BuildingPart").len(), 2);
    }
}

#[test]
fn the_closing_option_moves_the_threshold() {
    convert_with(&pair(0.25), &json!({"closing": 0.1})).assert_volume(2.0 * House::VOLUME);
    convert_with(&pair(0.75), &json!({"closing": 0.8})).assert_volume(20.75 * 8.0 * 3.4);
}

#[test]
fn a_turned_house_is_the_same_house() {
    for turn in [0.3, 17.0, 45.0, 123.4] {
        let result = convert(&House::new(Setting { turn, ..Setting::default() }).ifc);
        assert_near(result.volume(), House::VOLUME, 1e-3);
        assert_eq!(result.labels(), PLAIN);
        assert!(
            result.surfaces("WallSurface").iter().any(|wall| (wall.azimuth().unwrap() - (180.0 - turn)).abs() < 1e-3)
        );
    }
}

#[test]
fn a_house_without_a_base_slab_is_closed_at_the_foot_of_its_walls() {
    let mut ifc = House::walls(Ifc::new(Setting::default()), [0.0, 0.0]).ifc;
    ifc.add("IfcSlab.ROOF", block([0., 0., 3.], [10., 8., 3.2]));
    let result = convert(&ifc);
    result.assert_volume(10.0 * 8.0 * 3.2);
    assert_eq!(result.labels(), [("GroundSurface", 1, 80.0), ("RoofSurface", 5, 87.2), ("WallSurface", 4, 108.0)]);
}

#[test]
fn an_open_doorway_gets_a_closure_surface() {
    let result = convert(&open_house());
    result.assert_volume(House::VOLUME);
    assert_eq!(result.labels(), [("ClosureSurface", 1, 2.0), PLAIN[0], PLAIN[1], ("WallSurface", 4, 113.2)]);
}

#[test]
fn a_hole_in_the_roof_is_capped_there() {
    let mut ifc = House::walls(Ifc::new(Setting::default()), [0.0, 0.0]).ifc;
    ifc.add("IfcSlab.BASESLAB", block([0., 0., -0.2], [10., 8., 0.]));
    let roof = ifc.add("IfcSlab.ROOF", block([0., 0., 3.], [10., 8., 3.2]));
    ifc.open(&roof, block([4., 3., 3.], [5.5, 4.5, 3.2]));
    let result = convert(&ifc);
    assert_near(result.area("ClosureSurface"), 2.25, 1e-6);
    assert!(result.volume() > House::VOLUME - 2.25 * 0.2 - 1e-6);
}

#[test]
fn a_light_well_stays_open_though_a_doorway_leads_from_it() {
    let mut ifc = house().ifc;
    let shaft = ifc.add("IfcWall", block([4., 3., 0.], [6., 5., 3.]));
    ifc.open(&shaft, block([4.2, 3.2, 0.], [5.8, 4.8, 3.]));
    ifc.open(&shaft, block([4.6, 3., 0.], [5.4, 3.2, 2.]));
    let text = ifc.text();
    let roof = text.lines().find(|line| line.ends_with(".ROOF.);")).unwrap().split_once('=').unwrap().0.to_owned();
    ifc.open(&roof, block([4.2, 3.2, 3.], [5.8, 4.8, 3.2]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME - 1.6 * 1.6 * 3.2);
    assert_near(result.area("ClosureSurface"), 1.6, 1e-6);
}

#[test]
fn a_passage_that_is_open_at_both_ends_stays() {
    let mut ifc = pair(2.0);
    ifc.add("IfcSlab.ROOF", block([10., 0., 3.], [12., 8., 3.2]));
    let result = convert(&ifc);
    result.assert_volume(2.0 * House::VOLUME + 2.0 * 8.0 * 0.2);
    assert_near(result.area("OuterCeilingSurface"), 16.0, 1e-6);
}

#[test]
fn a_courtyard_stays_open() {
    let mut ifc = Ifc::new(Setting::default());
    for [low, high] in [[0.0, 20.0], [6.7, 13.3]] {
        let wall = ifc.add("IfcWall", block([low, low, 0.], [high, high, 3.]));
        ifc.open(&wall, block([low + 0.3, low + 0.3, 0.], [high - 0.3, high - 0.3, 3.]));
    }
    for (class, z) in [("IfcSlab.BASESLAB", -0.2), ("IfcSlab.ROOF", 3.0)] {
        let slab = ifc.add(class, block([0., 0., z], [20., 20., z + 0.2]));
        ifc.open(&slab, block([7., 7., -1.], [13., 13., 4.]));
    }
    let result = convert(&ifc);
    result.assert_volume((400.0 - 36.0) * 3.4);
    assert_eq!(result.labels(), [("GroundSurface", 1, 364.0), ("RoofSurface", 9, 384.8), ("WallSurface", 8, 332.8)]);
}

#[test]
fn boxes_that_touch_along_an_edge_are_two_parts() {
    let result = convert(&House::walls(house().ifc, [10.0, 8.0]).with_slabs([10.0, 8.0]).ifc);
    // Corners give way by 1.3 mm, so that the two keep clear of each other; that tilts a wall of each.
    assert_near(result.volume(), 2.0 * House::VOLUME, 2.0 * 0.0013 * 10.0 * 3.4);
    assert_eq!(result.objects("BuildingPart").len(), 2);
    assert_eq!(
        result.labels().iter().map(|&(label, count, _)| (label, count)).collect::<Vec<_>>(),
        PLAIN.map(|(label, count, _)| (label, 2 * count))
    );
    assert_eq!(lod3::geometry::validate::shells(&result.0.solid(None).unwrap()), []);
}

#[test]
fn units_and_schemas_do_not_change_the_house() {
    for (unit, schema) in [(Unit::Millimetre, "IFC2X3"), (Unit::Foot, "IFC4"), (Unit::Millimetre, "IFC4X3_ADD2")] {
        let mut house = House::new(Setting { unit, schema, ..Setting::default() });
        house.fit("IfcWindow", WINDOW, 0.1);
        let result = convert(&house.ifc);
        result.assert_volume(House::VOLUME - 0.2);
        assert_eq!(result.labels(), [PLAIN[0], PLAIN[1], ("WallSurface", 8, 113.8), ("Window", 1, 2.0)]);
        assert_eq!(result.report()["schema"], schema);
    }
}

#[test]
fn a_house_6000_kilometres_away_is_as_exact() {
    for unit in [Unit::Metre, Unit::Millimetre] {
        let result = convert(
            &House::new(Setting { unit, origin: [500_000.123, 6_000_000.456, 300.0], ..Setting::default() }).ifc,
        );
        result.assert_volume(House::VOLUME);
        assert_eq!(result.labels(), PLAIN);
        assert_near(result.bounds().low.x, 500_000.123, 1e-5);
        assert_near(result.bounds().high.y, 6_000_008.456, 1e-5);
    }
}

#[test]
fn there_are_no_steps_under_eaves() {
    let result = convert(&sample_house());
    let (body, roof, canopy) = (10.0 * 8.0 * 3.2 + 10.0 * 8.0 * 3.0 / 2.0, 10.8 * 8.8 * 0.25, 2.4 * 1.6 * 0.1);
    let recesses = 0.13 * (5.0 * 1.6 * 1.3 + 2.0 * 1.2 * 1.2 + 2.1);
    assert_near(result.volume(), body + roof - recesses, 1e-3);
    assert_near(result.volume_of(result.installations("canopy")[0]), canopy, 1e-5);
    assert_eq!(result.report()["gaps_sealed"]["count"], 0);
}

#[test]
fn a_house_of_sheets_that_face_any_way_is_a_solid() {
    let mut ifc = Ifc::new(Setting::default());
    for y in [0.0, 8.0] {
        ifc.add("IfcWall", Shape::Faces(vec![vec![[0., y, 0.], [10., y, 0.], [10., y, 3.], [0., y, 3.]]]));
    }
    for x in [0.0, 10.0] {
        ifc.add("IfcWall", Shape::Faces(vec![vec![[x, 0., 0.], [x, 8., 0.], [x, 8., 3.], [x, 0., 3.]]]));
    }
    ifc.add("IfcRoof", Shape::Faces(vec![vec![[0., 0., 3.], [0., 8., 3.], [10., 8., 3.], [10., 0., 3.]]]));
    let result = convert(&ifc);
    result.assert_volume(240.0);
    assert_eq!(result.labels(), [("GroundSurface", 1, 80.0), ("RoofSurface", 1, 80.0), ("WallSurface", 4, 108.0)]);
}

#[test]
fn a_sheet_in_the_open_gets_a_thickness_and_is_reported() {
    let mut ifc = house().ifc;
    let canopy =
        ifc.add("IfcRoof", Shape::Faces(vec![vec![[2., -2., 2.5], [5., -2., 2.5], [5., 0., 2.5], [2., 0., 2.5]]]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert_near(result.volume_of(result.installations("canopy")[0]), 6.0 * 0.01, 1e-5);
    assert!(result.reason("repaired", &canopy).unwrap().contains("thickness"));
}

#[test]
fn a_wall_that_is_an_open_mesh_keeps_its_window() {
    let mut ifc = house().ifc;
    let skin = |y: f64| vec![[0., y, 0.], [10., y, 0.], [10., y, 3.], [0., y, 3.]];
    let lining = ifc.add("IfcWall", Shape::Faces(vec![skin(-0.1)]));
    let opening = ifc.open(&lining, block([1., -0.2, 1.], [3., 0., 2.]));
    ifc.fill(&opening, "IfcWindow", block([0.95, -0.04, 0.95], [3.05, -0.02, 2.05]));
    assert_near(convert(&ifc).area("Window"), 2.0, 1e-6);
}

#[test]
fn two_walls_drawn_as_one_warped_polygon_keep_their_corner() {
    let mut ifc = Ifc::new(Setting::default());
    let plan = [[0., 0.], [30., -0.008], [36., 0.], [36., 8.], [0., 8.]];
    let at = |corner: usize, z: f64| [plan[corner][0], plan[corner][1], z];
    let upright = |corners: &[usize]| {
        corners.iter().map(|&corner| at(corner, 0.)).chain(corners.iter().rev().map(|&corner| at(corner, 3.))).collect()
    };
    let roof = (0..5).map(|corner| at(corner, 3.)).collect();
    ifc.add(
        "IfcWall",
        Shape::Faces(vec![upright(&[0, 1, 2]), upright(&[2, 3]), upright(&[3, 4]), upright(&[4, 0]), roof]),
    );
    assert_near(convert(&ifc).volume(), (36.0 * 8.0 + 36.0 * 0.008 / 2.0) * 3.0, 1e-3);
}

#[test]
fn overlapping_and_repeated_parts_change_nothing() {
    let mut ifc = House::walls(house().ifc, [0.0, 0.0]).ifc;
    ifc.add("IfcWall", block([0.001, 0.002, -0.1], [9.999, 0.5, 2.9]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert_eq!(result.labels(), PLAIN);
}

#[test]
fn a_room_plugs_the_hole_of_a_missing_wall() {
    let mut house = house();
    house.ifc.open(&house.south_wall, block([0.3, 0., 0.], [9.7, 0.3, 3.]));
    convert(&house.ifc).assert_volume(House::VOLUME - 9.4 * 7.7 * 3.0);
    house.ifc.add("IfcSpace", block([0.3, 0., 0.], [9.7, 7.7, 3.]));
    let result = convert(&house.ifc);
    result.assert_volume(House::VOLUME);
    assert_near(result.area("ClosureSurface"), 9.4 * 3.0, 1e-6);
}

#[test]
fn a_tower_keeps_every_window() {
    let result = convert(&office_block([4, 3], 5));
    assert_eq!(result.surfaces("Window").len(), 70);
    assert_near(result.volume(), 20.0 * 15.0 * 17.8 - 70.0 * 4.5 * 0.13, 1e-3);
}

#[test]
fn without_sealing_the_outdoors_comes_in() {
    let none = json!({"seal": "none"});
    convert_with(&house().ifc, &none).assert_volume(House::VOLUME);
    convert_with(&pair(0.1), &none).assert_volume(2.0 * House::VOLUME);
    convert_with(&open_house(), &none).assert_volume(House::VOLUME - 9.4 * 7.4 * 3.0 - 0.6);
}

#[test]
fn morphological_closing_seals_slots_but_no_doorways() {
    let morphological = json!({"seal": "morphological"});
    let sealed = convert_with(&pair(0.29), &morphological);
    sealed.assert_volume(20.29 * 8.0 * 3.4);
    assert_eq!(sealed.labels(), convert(&pair(0.29)).labels());
    convert_with(&pair(0.31), &morphological).assert_volume(2.0 * House::VOLUME);
    convert_with(&open_house(), &morphological).assert_volume(House::VOLUME - 9.4 * 7.4 * 3.0 - 0.6);
}

#[test]
fn morphological_closing_leaves_a_step_under_an_eave() {
    let difference =
        convert_with(&sample_house(), &json!({"seal": "morphological"})).volume() - convert(&sample_house()).volume();
    // Closing adds a wedge 0.3 m wide under a slope of 3 in 4 along both long walls, and the space above the porch.
    assert!(difference > 2.0 * 10.0 * 0.3 * 0.225 / 2.0 - 1e-3 && difference < 1.0, "{difference}");
}
