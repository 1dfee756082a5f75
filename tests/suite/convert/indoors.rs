//! Sheltered outdoor space stays outdoors, and a hole that leads indoors is capped in its wall.

use std::collections::BTreeSet;

use crate::support::builder::{House, Ifc, Plans, Setting, Shape, block};
use crate::support::converted::{assert_near, convert};

const RING: &[&str] = &["#####", "#####", "##.##", "#####", "#####"];
const FULL: &[&str] = &["#####"; 5];

/// Asserts that a building is its bays and nothing else, whether it is square or oblique, however it is written.
#[track_caller]
fn assert_untouched(storeys: &[&[&str]], [windows, doors]: [usize; 2]) {
    for (setting, bay, shear) in [(Setting::default(), 4.0, 0.0), (Setting::TURNED, 3.1, 0.4)] {
        let plans = Plans { bay, shear, ..Plans::new(storeys) };
        let result = convert(&plans.build(setting));
        assert_near(result.volume(), plans.volume(), 0.02);
        let elements = |kind| BTreeSet::from_iter(result.surfaces(kind).iter().map(|row| row.ifc_guid));
        assert_eq!([elements("Window").len(), elements("Door").len()], [windows, doors]);
        assert_eq!(result.area("ClosureSurface"), 0.0);
        assert_eq!(result.warnings(), [""; 0]);
    }
}

#[test]
fn a_loggia_on_a_courtyard_keeps_its_windows() {
    assert_untouched(&[RING, &["#####", "#####", "#w.##", "#####", "#####"], RING], [3, 0]);
}

#[test]
fn a_space_in_a_loggia_does_not_hide_its_doors() {
    let storeys: &[&[&str]] = &[RING, &["#####", "#####", "##.s#", "#####", "#####"], RING];
    assert_untouched(storeys, [0, 3]);
    let result = convert(&Plans::new(storeys).build(Setting::default()));
    assert_eq!(result.codes(), ["space_rejected"]);
}

#[test]
fn a_cloister_stays_open_to_its_court() {
    assert_untouched(&[&["#####", "#...#", "#...#", "#...#", "#####"], RING], [0, 0]);
}

#[test]
fn a_passage_with_two_bends_stays() {
    assert_untouched(&[&["#.###", "#.###", "#...#", "###.#", "###.#"], FULL], [0, 0]);
}

#[test]
fn a_passage_between_two_courtyards_stays() {
    assert_untouched(&[&["#######", "#.....#", "#######"], &["#######", "#.###.#", "#######"]], [0, 0]);
}

#[test]
fn a_curved_passage_stays() {
    // A quarter of a ring runs through a square block, from its south side to its west side.
    let arc = |radius: f64| {
        (0..=12)
            .map(move |step| (f64::from(step) * 7.5).to_radians().sin_cos())
            .map(move |(y, x)| [radius * x, radius * y])
    };
    let inner: Vec<[f64; 2]> = [[0.0, 0.0]].into_iter().chain(arc(9.0)).collect();
    let outer: Vec<[f64; 2]> = arc(12.0).rev().chain([[20.0, 0.0], [20.0, 20.0], [0.0, 20.0]]).collect();
    let area = |ring: &[[f64; 2]]| {
        ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0
    };
    let volume = 3.0 * (area(&inner) + area(&outer)) + 3.0 * 400.0;
    let mut ifc = Ifc::new(Setting::default());
    for profile in [inner, outer] {
        ifc.add("IfcWall", Shape::Prism { axis: 2, from: 0.0, to: 3.0, profile });
    }
    ifc.add("IfcWall", block([0., 0., 3.], [20., 20., 6.]));
    let result = convert(&ifc);
    assert_near(result.volume(), volume, 0.02);
    assert_eq!(result.area("ClosureSurface"), 0.0);
}

#[test]
fn a_gate_of_any_width_is_capped_in_its_wall() {
    for (setting, bay) in [(Setting::default(), 3.0), (Setting::TURNED, 6.0), (Setting::default(), 13.0)] {
        let plans = Plans { bay, ..Plans::new(&[&[".g.", "###", "###"]]) };
        let result = convert(&plans.build(setting));
        let gate = (bay - 1.0) * 2.4;
        assert_near(result.area("ClosureSurface"), gate, 0.01);
        // The cap lies between the two faces of the wall.
        assert_near(result.volume(), plans.volume() - 0.15 * gate, 0.15 * gate + 0.02);
        assert!(result.codes().contains(&"hole_closed"));
        assert_eq!(result.quality(), "good");
    }
}

#[test]
fn a_gate_in_a_passage_closes_the_hall_and_not_the_passage() {
    let plans = Plans::new(&[&["##.#", "##.#", "##.#"], &["####"; 3]]);
    let mut with_gate = Plans::new(&[&["##..", "##g.", "##.."], &["####"; 3]]).build(Setting::default());
    with_gate.add("IfcWall", block([12., 0., 0.], [16., 12., 3.]));
    let result = convert(&with_gate);
    assert_near(result.area("ClosureSurface"), 3.0 * 2.4, 0.01);
    assert_near(result.volume(), plans.volume(), 0.3 * 3.0 * 2.4 + 0.01);
}

#[test]
fn a_carport_under_a_gross_area_stays_open() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcSlab.ROOF", block([10., 0., 3.], [15., 8., 3.2]));
    ifc.add("IfcWall", block([14.7, 0., 0.], [15., 8., 3.]));
    ifc.add("IfcSpace", block([0., 0., 0.], [15., 8., 3.]));
    let result = convert(&ifc);
    assert_eq!(result.area("ClosureSurface"), 0.0);
    assert!(result.volume() < House::VOLUME + 16.0, "{}", result.volume());
}

#[test]
fn every_empty_window_hole_is_capped_in_the_outer_face() {
    let mut house = House::new(Setting::TURNED);
    for x in [1.0, 3.15, 5.3, 7.45] {
        house.ifc.open(&house.south_wall, block([x, -0.1, 0.9], [x + 1.4, 0.4, 2.3]));
    }
    let result = convert(&house.ifc);
    assert_near(result.volume(), House::VOLUME, 0.01);
    assert_near(result.area("ClosureSurface"), 4.0 * 1.4 * 1.4, 0.01);
}
