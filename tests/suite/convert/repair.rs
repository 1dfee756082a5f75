//! Shapes whose exact boundary is not valid at a millimetre.

use proptest::prelude::*;

use crate::support::builder::{House, Setting, Shape, block, house_that_needs_a_retry};
use crate::support::converted::{assert_near, convert};
use crate::support::random::seeded;

fn circle([x, y]: [f64; 2], radius: f64, corners: u32) -> Vec<[f64; 2]> {
    let angles = (0..corners).map(|corner| f64::from(corner) * std::f64::consts::TAU / f64::from(corners));
    angles.map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()]).collect()
}

#[test]
fn a_body_that_touches_itself_along_an_edge_is_parted() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcWall", block([1., 1., 3.2], [4., 4., 5.]));
    ifc.add("IfcWall", block([4., 4., 3.2], [7., 7., 5.]));
    let result = convert(&ifc);
    assert_near(result.volume(), House::VOLUME + 2.0 * 9.0 * 1.8, 0.02);
    assert!(result.report()["repairs"]["local_edits"].as_u64() > Some(0));
}

#[test]
fn a_tower_that_is_tangent_to_a_wall_is_valid() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcWall", Shape::Prism { axis: 2, from: 0., to: 6., profile: circle([5., 2.], 2.004, 200) });
    // The mesher thins out a smooth profile, by up to 1 cm.
    let volume = |radius: f64| House::VOLUME + std::f64::consts::PI * radius * radius * 2.8;
    assert!((volume(1.994)..volume(2.007)).contains(&convert(&ifc).volume()));
}

#[test]
fn a_blade_that_tapers_to_nothing_is_valid() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcSlab", Shape::Prism { axis: 0, from: 2., to: 6., profile: vec![[-5., 2.], [0., 2.], [0., 2.02]] });
    assert_near(convert(&ifc).volume(), House::VOLUME + 0.2, 0.02);
}

#[test]
fn a_crumb_is_dropped_and_counted() {
    let mut ifc = House::new(Setting::default()).ifc;
    let crumb = ifc.add("IfcMember", block([10.4, 0., 1.], [10.45, 0.05, 1.05]));
    let result = convert(&ifc);
    result.assert_volume(House::VOLUME);
    assert_eq!(result.report()["repairs"]["crumbs_dropped"], 1);
    assert!(result.reason("repaired", &crumb).unwrap().contains("less than a litre"));
}

#[test]
fn a_shell_that_is_invalid_at_the_first_attempt_is_mended_where_its_flaw_is() {
    let ifc = house_that_needs_a_retry();
    let result = convert(&ifc);
    assert!(result.report()["repairs"]["retries"].as_u64() >= Some(1), "{}", result.report());
    assert_eq!(result.report()["buildings"][0]["shell"], "valid");
    assert_eq!(result.codes(), ["mended_locally"]);
    // Each tetrahedron holds a sixth of a cubic metre, and each face of the sheet, of 1 m², is thickened by 1 cm.
    // The tetrahedra touch the roof, whose vertices repair moves there by up to 2 mm.
    assert_near(result.volume(), House::VOLUME + 2.0 / 6.0 + 2.0 * 0.01, 80.0 * 0.002 / 3.0);
    assert_eq!(result.report()["buildings"][0]["fidelity"], 1.0);
    assert!(result.finding("mended_locally")["message"].as_str().unwrap().contains("a cube of 0.05 m"));
}

proptest! {
    #![proptest_config(seeded(24))]

    /// The additions are rods and drums along any axis, which graze the house and one another.
    #[test]
    fn a_house_with_random_additions_is_valid(
        turn in 0.0..90.0,
        additions in prop::collection::vec((0..3usize, prop::array::uniform2(0..9u8), 0.05..2.0, 3..40u32, -0.004..0.004), 1..8),
    ) {
        let mut ifc = House::new(Setting { turn, ..Setting::default() }).ifc;
        for (axis, centre, radius, corners, miss) in additions {
            let profile = circle([f64::from(centre[0]) + radius + miss, f64::from(centre[1])], radius, corners);
            ifc.add("IfcWall", Shape::Prism { axis, from: -1.0, to: 8.0 + miss, profile });
        }
        prop_assert!(convert(&ifc).volume() > House::VOLUME - 0.1);
    }
}
