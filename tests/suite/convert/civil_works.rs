//! Bridges and tunnels.

use std::f64::consts::TAU;

use lod3::ErrorKind;
use serde_json::json;

use crate::support::builder::civil_works::{BRIDGE_VOLUME, add_bridge, bridge, site, tunnel};
use crate::support::builder::{House, Ifc, Setting, Shape, block};
use crate::support::converted::{assert_near, convert, convert_with, try_convert};

#[test]
fn a_bridge_is_all_that_bears_it_and_the_bays_between_its_girders_stay_open() {
    let converted = convert(&bridge());
    assert_eq!(converted.kinds(), ["Bridge", "BridgeInstallation"]);
    converted.assert_volume(BRIDGE_VOLUME);
    let labels: Vec<&str> = converted.labels().iter().map(|label| label.0).collect();
    assert_eq!(labels, ["GroundSurface", "OuterCeilingSurface", "OuterFloorSurface", "WallSurface"]);
    assert_near(converted.area("GroundSurface"), 6.0 + 18.0, 1e-6);
    assert_near(converted.area("OuterCeilingSurface"), 28.0 * 6.0, 1e-6);
    assert_near(converted.area("OuterFloorSurface"), 180.0 + 12.0, 1e-6);
}

#[test]
fn a_deck_without_supports_has_no_ground() {
    let mut ifc = site(0.0);
    ifc.add("IfcSlab", block([0., 0., 0.], [30., 6., 0.5]));
    ifc.add("IfcBeam", block([0., 2., -1.], [30., 4., 0.]));
    let converted = convert_with(&ifc, &json!({"kind": "bridge"}));
    assert_eq!((converted.kinds(), converted.area("GroundSurface")), (vec!["Bridge"], 0.0));
}

#[test]
fn the_option_overrules_the_file() {
    let mut ifc = Ifc::new(Setting::default());
    add_bridge(&mut ifc);
    let converted = convert_with(&ifc, &json!({"kind": "bridge"}));
    assert_eq!(converted.kinds(), ["Bridge", "BridgeInstallation"]);
    converted.assert_volume(BRIDGE_VOLUME);
    assert_eq!(convert_with(&tunnel(0.0), &json!({"kind": "building"})).kinds(), ["Building"]);
    let error = try_convert(ifc.text().as_bytes(), &json!({"kind": "dam"})).unwrap_err();
    assert!(error.kind == ErrorKind::BadArgument && error.message.contains("tunnel"), "{error}");
}

#[test]
fn a_house_beside_a_bridge_stays_a_building() {
    let mut ifc = bridge();
    ifc.start_building("House");
    let converted = convert(&House::walls(ifc, [0.0, 20.0]).with_slabs([0.0, 20.0]).ifc);
    assert_eq!(converted.kinds(), ["Bridge", "BridgeInstallation", "Building"]);
    converted.assert_volume(BRIDGE_VOLUME + House::VOLUME);
}

#[test]
fn a_tunnel_is_closed_at_its_portals() {
    for turn in [0.0, 31.0] {
        let converted = convert(&tunnel(turn));
        assert_eq!(converted.kinds(), ["Tunnel"]);
        assert_near(converted.volume(), 2400.0, 0.01);
        let expected = [
            ("ClosureSurface", 2, 90.0),
            ("GroundSurface", 1, 400.0),
            ("RoofSurface", 1, 400.0),
            ("WallSurface", 4, 510.0),
        ];
        assert_eq!(converted.labels(), expected);
    }
}

#[test]
fn a_bored_tunnel_of_proxies_is_closed_too() {
    const SEGMENTS: usize = 12;
    let mut ifc = site(0.0);
    let corner = |number: usize, radius: f64| {
        let (sine, cosine) = (TAU * number as f64 / SEGMENTS as f64).sin_cos();
        [radius * cosine, radius * sine]
    };
    for number in 0..SEGMENTS {
        let profile = vec![corner(number, 4.6), corner(number, 5.), corner(number + 1, 5.), corner(number + 1, 4.6)];
        ifc.add("IfcBuildingElementProxy", Shape::Prism { axis: 0, from: 0.0, to: 60.0, profile });
    }
    let converted = convert_with(&ifc, &json!({"kind": "tunnel"}));
    assert_near(converted.volume(), 60.0 * 3.0 * 25.0, 0.05);
    assert_near(converted.area("ClosureSurface"), 2.0 * 3.0 * 4.6 * 4.6, 0.01);
    assert_near(converted.area("RoofSurface"), converted.area("GroundSurface"), 0.01);
}

#[test]
fn a_tunnel_is_closed_around_a_bend_and_without_a_floor() {
    let mut ifc = site(0.0);
    let bend = |near: f64, far: f64| {
        vec![[0., near], [50. - near, near], [50. - near, 40.], [50. - far, 40.], [50. - far, far], [0., far]]
    };
    for (profile, from, to) in [(bend(0., 0.5), 0., 5.), (bend(7.5, 8.), 0., 5.), (bend(0., 8.), 5., 5.5)] {
        ifc.add("IfcWall", Shape::Prism { axis: 2, from, to, profile });
    }
    let converted = convert_with(&ifc, &json!({"kind": "tunnel"}));
    assert_near(converted.volume(), (50.0 + 32.0) * 8.0 * 5.5, 0.01);
    assert_near(converted.area("ClosureSurface"), 2.0 * 7.0 * 5.0, 0.01);
}
