//! A ZIP of several IFC files is one model.

use lod3::ErrorKind;
use lod3::geometry::{Bounds, Point, bounds_of};
use serde_json::json;

use crate::support::builder::{House, Ifc, Setting, Unit, architecture, block, structure};
use crate::support::converted::{Converted, assert_near, convert_bytes, try_convert};
use crate::support::elements::try_elements;
use crate::support::packing::{archive, zipped};

fn on_map(mut ifc: Ifc, crs: &str, numbers: &str) -> Ifc {
    ifc.convert_to_map("IFCMAPCONVERSION", crs, Some("IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)"), numbers);
    ifc
}

#[track_caller]
fn assert_one_house(converted: &Converted) {
    assert_eq!((converted.0.objects.len(), converted.0.objects[0].name()), (1, Some("House")));
    assert_near(converted.volume(), House::VOLUME, 0.01);
    assert_eq!((converted.surfaces("Window").len(), converted.surfaces("ClosureSurface").len()), (1, 0));
}

#[test]
fn walls_and_slabs_in_other_units_make_one_house_whichever_file_is_first() {
    let walls = architecture(Setting { unit: Unit::Millimetre, ..Setting::default() });
    let slabs = structure(Setting { unit: Unit::Foot, schema: "IFC2X3", ..Setting::default() });
    for models in [[&walls, &slabs], [&slabs, &walls]] {
        let converted = convert_bytes(&archive(&models), &json!({}));
        assert_one_house(&converted);
        let report = converted.report();
        assert_eq!((&report["elements"]["used"], &report["warnings"]), (&json!(7), &json!([])));
        assert_eq!([0, 1].map(|file| report["files"][file]["name"].as_str()), [Some("a.ifc"), Some("b.ifc")]);
    }
}

#[test]
fn files_with_their_own_origins_meet_on_the_map() {
    let walls = on_map(architecture(Setting::default()), "EPSG:28992", "155000.,463000.,5.,1.,0.,1.");
    let turned = Setting { origin: [100., 20., 3.], turn: 90.0, unit: Unit::Millimetre, ..Setting::default() };
    let slabs = on_map(structure(turned), "EPSG:28992", "154980.,463100.,2.,0.,-1.,0.001");
    let both = archive(&[&walls, &slabs]);
    for (options, corner) in [(json!({}), [155e3, 463e3, 4.8]), (json!({"georeference": "none"}), [0., 0., -0.2])] {
        let converted = convert_bytes(&both, &options);
        assert_one_house(&converted);
        assert!((converted.bounds().low - Point::from(corner)).norm() < 1e-4, "{:?}", converted.bounds());
        assert_eq!([0, 1].map(|file| converted.report()["files"][file]["moved"] == true), [false, true]);

        let found = try_elements(&both, &options).unwrap();
        let bounds = Bounds::around(found.rows.iter().map(|row| bounds_of(&row.polygons)));
        assert!(found.rows.len() == 7 && found.rows.is_sorted_by_key(|row| &row.guid));
        assert!((bounds.low + found.origin - Point::from(corner)).norm() < 1e-4);
        assert!((bounds.size() - Point::new(10., 8., 3.4)).norm() < 1e-4);
    }
}

#[test]
fn files_meet_across_reference_systems() {
    // Both systems are zone 32 of UTM; the second has the zone's number before its eastings.
    let walls = on_map(architecture(Setting::default()), "EPSG:25832", "458000.,5438000.,0.,1.,0.,1.");
    let slabs = on_map(structure(Setting::default()), "EPSG:4647", "32458000.,5438000.,0.,1.,0.,1.");
    let converted = convert_bytes(&archive(&[&walls, &slabs]), &json!({}));
    assert_one_house(&converted);
    assert_eq!(converted.0.srid(), Some(25832));
}

#[test]
fn a_file_that_is_drawn_on_the_map_meets_one_with_a_conversion() {
    let walls = architecture(Setting { origin: [155e3, 463e3, 0.], ..Setting::default() });
    let slabs = on_map(structure(Setting::default()), "EPSG:28992", "155000.,463000.,0.,1.,0.,1.");
    assert_one_house(&convert_bytes(&archive(&[&walls, &slabs]), &json!({})));
}

#[test]
fn one_position_holds_for_the_files_that_have_none() {
    let slabs = on_map(structure(Setting::default()), "EPSG:28992", "155000.,463000.,0.,1.,0.,1.");
    let converted = convert_bytes(&archive(&[&architecture(Setting::default()), &slabs]), &json!({}));
    assert_one_house(&converted);
    assert_eq!((converted.0.srid(), converted.bounds().low.x), (Some(28992), 155e3));
}

#[test]
fn latitudes_that_differ_move_nothing_but_give_a_warning() {
    let [mut walls, mut slabs] = [architecture, structure].map(|model| model(Setting::default()));
    walls.set_site("(52,9,0),(5,23,0),0.");
    slabs.set_site("(52,10,0),(5,23,0),0.");
    let converted = convert_bytes(&archive(&[&walls, &slabs]), &json!({"georeference": "none"}));
    assert_one_house(&converted);
    assert!(converted.0.warnings().any(|warning| warning.starts_with("b.ifc") && warning.contains("latitudes")));
}

#[test]
fn buildings_that_stand_apart_stay_two_though_they_share_a_global_id() {
    let house =
        |x: f64| House::walls(Ifc::new(Setting { turn: 45.0, ..Setting::default() }), [x, 0.0]).with_slabs([x, 0.0]);
    let converted = convert_bytes(&archive(&[&house(0.0).ifc, &house(11.0).ifc]), &json!({}));
    assert_eq!(converted.objects("Building").len(), 2);
    assert_near(converted.volume(), 2.0 * House::VOLUME, 0.01);
}

#[test]
fn a_structure_for_two_buildings_is_shared_out() {
    let mut walls = architecture(Setting::default());
    walls.start_building("Neighbour");
    let walls = House::walls(walls, [20.0, 0.0]).ifc;
    let slabs = House { ifc: structure(Setting::default()), south_wall: String::new() }.with_slabs([20.0, 0.0]).ifc;
    let converted = convert_bytes(&archive(&[&slabs, &walls]), &json!({}));
    assert_eq!(
        Vec::from_iter(converted.0.objects.iter().map(|object| object.name())),
        [Some("House"), Some("Neighbour")]
    );
    assert_near(converted.volume(), 2.0 * House::VOLUME, 0.01);
}

#[test]
fn an_element_that_is_in_two_files_counts_once() {
    let mut house = House::new(Setting::default()).ifc;
    house.add("IfcRailing", block([0., 0., 3.2], [10., 0.1, 4.]));
    let converted = convert_bytes(&archive(&[&house, &house]), &json!({}));
    assert_eq!(["Building", "BuildingInstallation"].map(|kind| converted.objects(kind).len()), [1, 1]);
    let skipped = converted.report()["elements"]["skipped"].as_array().unwrap();
    assert!(skipped.len() == 7 && skipped.iter().all(|entry| entry["reason"].to_string().contains("another file")));
}

#[test]
fn a_broken_file_is_named() {
    let text = House::new(Setting::default()).ifc.text();
    let both = zipped(&[("whole.ifc", text.as_bytes()), ("half.ifc", &text.as_bytes()[..text.len() / 2])]);
    for error in [try_convert(&both, &json!({})).unwrap_err(), try_elements(&both, &json!({})).unwrap_err()] {
        assert!(error.kind == ErrorKind::Unreadable && error.message.contains("half.ifc"), "{error}");
    }
}
