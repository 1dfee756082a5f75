//! Curved surfaces come back as they were meshed, without gaps, steps or more polygons than they have faces.

use std::f64::consts::{PI, TAU};

use serde_json::json;

use crate::support::builder::{House, Ifc, Setting, Shape, block, dome};
use crate::support::converted::{Converted, assert_near, convert, convert_with, try_convert};

/// A solid of quadrilaterals through some cross sections, which each have four corners.
fn loft(sections: &[[[f64; 3]; 4]]) -> Shape {
    let mut faces = vec![sections[0].to_vec(), sections[sections.len() - 1].iter().rev().copied().collect()];
    for [near, far] in sections.array_windows() {
        for (from, to) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
            faces.extend([vec![near[to], near[from], far[from]], vec![near[to], far[from], far[to]]]);
        }
    }
    Shape::Faces(faces)
}

#[track_caller]
fn assert_smooth(result: &Converted, most_polygons: usize) {
    assert_eq!((&result.report()["gaps_sealed"]["count"], result.area("ClosureSurface")), (&json!(0), 0.0));
    assert!(result.polygon_count() <= most_polygons, "{} polygons", result.polygon_count());
}

#[test]
fn a_dome_has_no_more_polygons_than_its_mesh_has_faces() {
    let result = convert(&dome(5.0));
    assert_near(result.volume(), PI * 25.0 * (0.3 + 10.0 / 3.0), 0.6);
    // A circle of this radius has 92 edges. The dome has 23 rings of them, and the floor one and an underside.
    assert_smooth(&result, 92 * 24 + 1);
    assert_eq!(result.quality(), "good");
}

#[test]
fn a_deck_that_climbs_round_a_curve_has_no_gaps() {
    // The top of the first is warped by less than a centimetre, and that of the second by much more.
    for (radius, gradient, setting) in [(150.0, 0.02, Setting::PLAIN), (30.0, 0.06, Setting::TURNED)] {
        let section = |step: u32| {
            let along = 1.5 * f64::from(step);
            let (sine, cosine) = (along / radius).sin_cos();
            [(-3.0, 0.0), (3.0, 0.0), (3.0, 0.8), (-3.0, 0.8)].map(|(across, up)| {
                [(radius + across) * sine, (radius + across) * cosine - radius, gradient * along + up]
            })
        };
        let mut ifc = Ifc::new(setting);
        ifc.add("IfcSlab", loft(&Vec::from_iter((0..=20).map(section))));
        let result = convert_with(&ifc, &json!({"kind": "bridge"}));
        // The diagonals of the warped top and bottom each take a little.
        assert_near(result.volume(), 30.0 * 6.0 * 0.8, 0.7);
        assert_smooth(&result, 20 * 6 + 2);
    }
}

#[test]
fn a_gap_under_a_round_roof_is_sealed_flush_with_the_wall() {
    let disc = |radius: f64| {
        (0..96)
            .map(|corner| (f64::from(corner) * TAU / 96.0).sin_cos())
            .map(|(sine, cosine)| [radius * cosine, radius * sine])
            .collect()
    };
    let mut ifc = Ifc::new(Setting::PLAIN);
    ifc.add("IfcWall", Shape::Prism { axis: 2, from: 0., to: 3., profile: disc(5.0) });
    ifc.add("IfcSlab.ROOF", block([-6., -6., 3.1], [6., 6., 3.3]));
    let result = convert(&ifc);
    let drum = 48.0 * 25.0 * (TAU / 96.0).sin() * 3.1;
    let roof: f64 = result.installations("canopy").iter().map(|canopy| result.volume_of(canopy)).sum();
    assert_near(result.volume() + roof, drum + 144.0 * 0.2, 0.05);
}

#[test]
fn the_tolerance_says_how_far_edges_may_stray_from_a_curve() {
    let [usual, given, coarse] = [json!({}), json!({"tolerance": 0.003}), json!({"tolerance": 0.03})]
        .map(|options| convert_with(&dome(4.0), &options));
    assert_eq!(usual.0, given.0);
    assert!(5 * coarse.polygon_count() < usual.polygon_count());
    let lost = usual.volume() - coarse.volume();
    assert!(lost > 0.0 && lost < 0.03 * (coarse.area("RoofSurface") + coarse.area("WallSurface")) * 2.0, "{lost}");
    for wrong in [json!(0), json!(-1), json!("fine"), json!(2)] {
        let error = try_convert(dome(4.0).text().as_bytes(), &json!({"tolerance": wrong})).unwrap_err();
        assert!(error.message.contains("\"tolerance\" must be a number of metres from 0.0001 to 1"), "{error}");
    }
}

#[test]
fn the_hollow_under_a_tile_is_filled() {
    let arc = |radius: f64| {
        (0..=12)
            .map(move |step| (f64::from(step) * PI / 12.0).sin_cos())
            .map(move |(sine, cosine)| [radius * cosine, radius * sine])
    };
    let mut ifc = House::new(Setting::PLAIN).ifc;
    let profile: Vec<[f64; 2]> = arc(0.1).chain(arc(0.09).rev()).map(|[y, z]| [4.0 + y, 3.2 + z]).collect();
    ifc.add("IfcCovering.ROOFING", Shape::Prism { axis: 0, from: 5., to: 5.4, profile });
    assert_near(convert(&ifc).volume(), House::VOLUME + 0.4 * PI * 0.01 / 2.0, 0.001);
}
