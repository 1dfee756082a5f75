//! What is taken out of the shell for its shape, and what must stay in it.

use std::f64::consts::TAU;

use crate::support::builder::{
    DOORWAY, House, Ifc, Setting, Shape, add_dormer, block, furnished_house, guid, sample_house,
};
use crate::support::converted::{Converted, assert_near, convert};

impl Converted {
    /// Asserts that there is one installation of a function, and returns its volume.
    #[track_caller]
    fn only(&self, function: &str) -> f64 {
        let [only] = self.installations(function)[..] else { panic!("not one {function}: {:?}", self.functions()) };
        self.volume_of(only)
    }

    fn functions(&self) -> Vec<&str> {
        self.objects("BuildingInstallation")
            .iter()
            .map(|installation| installation.attributes()["function"].as_str().unwrap())
            .collect()
    }
}

/// A house of 10 m by 8 m, with two storeys of 3 m.
fn tall_house(setting: Setting) -> House {
    let mut house = House::new(setting);
    house.ifc.add("IfcWall", block([0., 0., 3.2], [10., 8., 6.]));
    house.ifc.add("IfcSlab.ROOF", block([0., 0., 6.], [10., 8., 6.2]));
    house
}

const TALL_VOLUME: f64 = 80.0 * 6.4;

fn round_bar(axis: usize, [from, to]: [f64; 2], [a, b]: [f64; 2]) -> Shape {
    let corner = |step: i32| (f64::from(step) * TAU / 24.0).sin_cos();
    Shape::Prism {
        axis,
        from,
        to,
        profile: (0..24).map(corner).map(|(sine, cosine)| [a + 0.02 * cosine, b + 0.02 * sine]).collect(),
    }
}

#[test]
fn a_slab_over_a_door_is_a_canopy() {
    let mut house = tall_house(Setting { turn: 25.0, ..Setting::default() });
    house.fit("IfcDoor", DOORWAY, 0.0);
    let slab = house.ifc.add("IfcSlab", block([5.5, -1.2, 2.3], [7.5, 0., 2.4]));
    let result = convert(&house.ifc);
    assert_near(result.only("canopy"), 0.24, 1e-4);
    assert_near(result.volume(), TALL_VOLUME, 2e-3);
    let canopy = result.installations("canopy")[0];
    assert_eq!((result.area_in(canopy, "RoofSurface"), &canopy.attributes()["ifc_guid"]), (2.4, &guid(&slab).into()));
    assert_eq!(result.report()["gaps_sealed"]["count"], 0);
}

#[test]
fn a_slab_with_a_parapet_is_a_balcony() {
    let mut ifc = tall_house(Setting::default()).ifc;
    ifc.add("IfcSlab.FLOOR", block([2., -1.5, 3.], [6., 4., 3.2]));
    for (low, high) in [([2., -1.5], [6., -1.4]), ([2., -1.4], [2.1, 0.]), ([5.9, -1.4], [6., 0.])] {
        ifc.add("IfcWall", block([low[0], low[1], 3.2], [high[0], high[1], 4.2]));
    }
    let result = convert(&ifc);
    assert_near(result.only("balcony"), 1.2 + 0.68, 1e-5);
    result.assert_volume(TALL_VOLUME);
    assert_eq!(result.area("ClosureSurface"), 0.0);
}

#[test]
fn a_slab_with_a_railing_is_a_balcony_even_around_a_corner() {
    let mut ifc = tall_house(Setting::default()).ifc;
    ifc.add("IfcSlab.FLOOR", block([7., -1.5, 3.], [11.5, 3., 3.2]));
    ifc.add("IfcRailing", block([7., -1.5, 3.2], [11.5, -1.48, 4.2]));
    let result = convert(&ifc);
    assert_near(result.only("balcony"), (4.5 * 4.5 - 9.0) * 0.2, 1e-5);
    result.assert_volume(TALL_VOLUME);
}

#[test]
fn a_dormer_of_plain_walls_and_slabs_takes_its_window_along_and_leaves_a_whole_roof() {
    let (mut ifc, plain) = (sample_house(), convert(&sample_house()));
    add_dormer(&mut ifc);
    let result = convert(&ifc);
    assert!(result.only("dormer") > 2.0);
    assert_eq!(result.area_in(result.installations("dormer")[0], "Window"), 0.96);
    assert_near(result.volume(), plain.volume(), 1e-3);
    assert_eq!(result.labels(), plain.labels());
}

#[test]
fn a_stack_of_plain_walls_is_a_chimney_on_a_slope_on_the_ridge_and_on_a_flat_roof() {
    for (mut ifc, south, volume) in [
        (sample_house(), 2.0, 0.36 * (7.0 - 4.975)),
        (sample_house(), 3.7, 0.36 * (7.0 - 6.1375)),
        (tall_house(Setting::default()).ifc, 2.0, 0.36 * 0.8),
    ] {
        let plain = convert(&ifc).volume();
        ifc.add("IfcWall", block([7., south, 0.], [7.6, south + 0.6, 7.]));
        let result = convert(&ifc);
        assert_near(result.only("chimney"), volume, 1e-4);
        assert_near(result.volume(), plain, 1e-3);
    }
}

#[test]
fn protrusions_do_not_hide_one_another() {
    let result = convert(&furnished_house());
    assert!(["balcony", "canopy", "chimney", "dormer"].iter().all(|function| result.only(function) > 0.0));
}

#[test]
fn a_column_through_a_roof_is_no_chimney() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcColumn", block([4., 4., 0.], [4.6, 4.6, 4.]));
    assert_eq!(convert(&ifc).functions(), ["column"]);
}

#[test]
fn classes_tell_a_chimney_up_the_facade_and_an_awning() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcChimney", block([10., 3., -0.2], [10.8, 4., 5.]));
    ifc.add("IfcShadingDevice.AWNING", block([2., -1., 2.4], [4., 0., 2.45]));
    let result = convert(&ifc);
    assert_eq!(result.functions(), ["chimney", "canopy"]);
    result.assert_volume(House::VOLUME);
}

#[test]
fn a_bay_window_stays_in_the_shell() {
    for (bottom, top) in [(-0.2, 2.6), (3.0, 5.6)] {
        let mut ifc = tall_house(Setting::default()).ifc;
        let bay = ifc.add("IfcWall", block([3., -1., bottom], [6., 0., top]));
        let opening = ifc.open(&bay, block([3.3, -1., bottom + 1.], [5.7, -0.7, top - 0.3]));
        ifc.fill(&opening, "IfcWindow", block([3.3, -1., bottom + 1.], [5.7, -0.96, top - 0.3]));
        ifc.add("IfcSlab.ROOF", block([3., -1., top], [6., 0., top + 0.1]));
        let result = convert(&ifc);
        assert_eq!(result.functions(), [""; 0]);
        result.assert_volume(TALL_VOLUME + 3.0 * (top + 0.1 - bottom));
    }
}

#[test]
fn a_flat_roof_stays_in_the_shell_with_its_overhang_its_parapet_and_its_stair_head() {
    let mut house = House::new(Setting::default());
    house.fit("IfcDoor", DOORWAY, 0.0);
    let mut ifc = house.ifc;
    ifc.add("IfcSlab.ROOF", block([-1.5, -1.5, 3.2], [11.5, 9.5, 3.4]));
    assert_eq!(convert(&ifc).functions(), [""; 0]);
    for (low, high) in [([0., 0.], [10., 0.3]), ([0., 7.7], [10., 8.]), ([0., 0.], [0.3, 8.]), ([9.7, 0.], [10., 8.])] {
        ifc.add("IfcWall", block([low[0], low[1], 3.4], [high[0], high[1], 4.]));
    }
    ifc.add("IfcWall", block([3., 3., 3.4], [6., 5., 5.8]));
    assert_eq!(convert(&ifc).functions(), [""; 0]);
}

#[test]
fn a_cornice_and_a_narrow_terrace_stay_in_the_shell() {
    let mut ifc = tall_house(Setting::default()).ifc;
    ifc.add("IfcSlab.ROOF", block([-0.45, -0.45, 3.], [10.45, 8.45, 3.2]));
    ifc.add("IfcSlab.FLOOR", block([0., -1.5, -0.2], [10., 0., 0.]));
    ifc.add("IfcRailing", block([0., -1.5, 0.], [10., -1.48, 1.]));
    assert_eq!(convert(&ifc).functions(), ["railing"]);
}

#[test]
fn the_bars_of_a_railing_are_one_light_object() {
    let mut ifc = House::new(Setting::default()).ifc;
    let handrail = ifc.add("IfcRailing", round_bar(0, [1., 5.], [0.1, 4.2]));
    for post in 1..=5 {
        ifc.add("IfcRailing", round_bar(2, [3.2, 4.2], [f64::from(post), 0.1]));
    }
    ifc.add("IfcRailing", round_bar(2, [3.2, 4.2], [8., 0.1]));
    let result = convert(&ifc);
    let faces: Vec<_> =
        result.installations("railing").iter().map(|railing| railing.geometries[0].faces().count()).collect();
    assert_eq!(faces, [6 * 3, 3]);
    assert!(result.reason("repaired", &handrail).unwrap().contains("simplified"));
    // A simplified bar keeps its girth, so the bars block as much of the view as before.
    let post = result.installations("railing")[1].geometries[0].faces();
    assert_near(post.map(|face| result.0.polygon(face).area_vector().norm()).sum(), TAU * 0.02, 2e-3);
}

#[test]
fn a_thin_bar_is_one_strip() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcRailing", block([1., 0.1, 3.2], [1.01, 0.11, 4.2]));
    assert_eq!(convert(&ifc).installations("railing")[0].geometries[0].faces().count(), 1);
}

#[test]
fn a_bent_tube_becomes_a_few_straight_ones() {
    let point = |along: i32, around: i32| {
        let ((sine, cosine), (up, out)) =
            ((f64::from(along) * TAU / 240.0).sin_cos(), (f64::from(around) * TAU / 16.0).sin_cos());
        [5.0 + (2.0 + 0.02 * out) * cosine, 4.0 + (2.0 + 0.02 * out) * sine, 3.3 + 0.02 * up]
    };
    let steps = (0..60).flat_map(|along| (0..16).map(move |around| (along, around)));
    let faces = steps.map(|(a, b)| vec![point(a, b), point(a + 1, b), point(a + 1, b + 1), point(a, b + 1)]);
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.add("IfcRailing", Shape::Faces(faces.collect()));
    let result = convert(&ifc);
    let tube = result.0.shell(&result.installations("railing")[0].geometries[0].solids[0][0]);
    assert!((9..60).contains(&tube.len()), "{} faces", tube.len());
    for corner in tube.iter().flat_map(|face| face.points()).map(|corner| corner + result.0.origin()) {
        assert!(((corner.x - 5.0).hypot(corner.y - 4.0) - 2.0).hypot(corner.z - 3.3) < 0.075, "{corner}");
    }
}

#[test]
fn the_parts_of_a_stair_are_one_object() {
    let mut ifc: Ifc = House::new(Setting::default()).ifc;
    let stair = ifc.add("IfcStair", Shape::Nothing);
    for step in [0.0, 1.0, 2.0] {
        ifc.add_part(
            &stair,
            "IfcSlab",
            block([2. + 0.3 * step, -1., 0.2 * step], [2.3 + 0.3 * step, 0., 0.2 * step + 0.04]),
        );
    }
    let result = convert(&ifc);
    assert_eq!((result.functions(), &result.installations("stair")[0].id), (vec!["stair"], &guid(&stair)));
}
