//! The height of a model, and the system that it is in.

use lod3::formats::export::{Export, Format};
use lod3::formats::ifc_export::Schema;
use lod3::model::CityModel;
use serde_json::json;

use crate::support::builder::{House, Ifc, Setting, Unit};
use crate::support::converted::{Converted, assert_near, convert, convert_with, read, try_convert};

const AMERSFOORT: &str = "155000.,463000.";

fn house_at_height(height: f64) -> Ifc {
    House::new(Setting { origin: [0.0, 0.0, height], ..Setting::default() }).ifc
}

fn with_datum(crs: &str, datum: &str, numbers: &str) -> Ifc {
    let mut ifc = house_at_height(0.0);
    ifc.nested(&format!(
        "IFCMAPCONVERSION({},{{IFCPROJECTEDCRS('{crs}',$,$,'{datum}',$,$,$)}},{numbers},1.,0.,1.)",
        ifc.context
    ));
    ifc
}

/// Returns the height of the top of the house's floor slab.
fn floor(result: &Converted) -> f64 {
    result.bounds().low.z + 0.2
}

fn exported(model: &CityModel, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    Export::new(format).write(model, &mut bytes).unwrap();
    bytes
}

#[test]
fn a_height_that_is_given_twice_is_applied_once() {
    let mut ifc = house_at_height(35.0);
    ifc.convert_to_map("IFCMAPCONVERSION", "EPSG:28992", None, &format!("{AMERSFOORT},35.,1.,0.,1."));
    let result = convert(&ifc);
    assert_near(floor(&result), 35.0, 1e-4);
    assert_eq!(result.report()["georeference"]["alternatives"][0]["options"]["georeference"]["height"], 35.0);

    // The site's elevation settles it either way.
    for elevation in [35.0, 70.0] {
        ifc.set_site(&format!("$,$,{elevation:?}"));
        let result = convert(&ifc);
        assert_near(floor(&result), elevation, 1e-4);
        assert_eq!(result.warnings(), [""; 0]);
    }
}

#[test]
fn a_height_may_be_in_the_placement_in_the_site_or_in_the_building() {
    for (placed, of_site, of_building) in [(35.0, 0.0, 0.0), (0.0, 35.0, 0.0), (0.0, 0.0, 35.0), (35.0, 35.0, 35.0)] {
        let mut ifc = house_at_height(placed);
        ifc.set_site(&format!("(52,0,0),(5,0,0),{of_site:?}"));
        ifc.set_reference_height(of_building);
        let result = convert(&ifc);
        assert_near(floor(&result), 35.0, 1e-4);
        assert_eq!(result.warnings(), [""; 0]);
    }
}

#[test]
fn an_elevation_that_repeats_the_conversion_s_number_agrees_with_it() {
    let mut ifc = House::new(Setting { unit: Unit::Millimetre, ..Setting::default() }).ifc;
    ifc.convert_to_map("IFCMAPCONVERSION", "EPSG:28992", None, &format!("{AMERSFOORT},35.,1.,0.,0.001"));
    ifc.set_site("$,$,35.");
    assert_eq!(convert(&ifc).warnings(), [""; 0]);
}

#[test]
fn the_system_of_heights_is_kept_in_every_format_that_is_read_again() {
    let result = convert(&with_datum("EPSG:28992", "NAP", &format!("{AMERSFOORT},2.")));
    assert_eq!(
        (result.0.vertical_srid(), &result.report()["georeference"]["vertical_srid"]),
        (Some(5709), &json!(5709))
    );
    for (.., format) in Format::ALL {
        if !matches!(format, Format::Glb | Format::Shapefile(_)) {
            assert_eq!(
                read(&exported(&result.0, format), &json!({})).unwrap().vertical_srid(),
                Some(5709),
                "{format:?}"
            );
        }
    }
}

#[test]
fn heights_go_through_the_geoid() {
    let ifc = with_datum("EPSG:28992", "EPSG:5773", &format!("{AMERSFOORT},0."));
    let result = convert_with(&ifc, &json!({"vertical_srid": 4979}));
    assert_near(floor(&result), 43.30, 0.01);
    assert_eq!(result.codes(), ["heights_transformed"]);

    // The Dutch geoid lies 2 cm below EGM96 there, and EGM96 stands in for it where PROJ lacks its grid.
    let (dutch, warnings) = result.0.transformed(7415).unwrap();
    assert_eq!(dutch.vertical_srid(), None);
    let height = floor(&Converted(dutch));
    assert_near(height, if warnings.concat().contains("EGM96 stands in") { 0.0 } else { 0.02 }, 0.01);
}

#[test]
fn heights_in_metres_are_not_scaled_by_a_map_in_feet() {
    let position = json!({"easting": 1e6, "northing": 2e5, "height": 30});
    let result =
        convert_with(&house_at_height(0.0), &json!({"srid": 2263, "vertical_srid": 5703, "georeference": position}));
    assert_near(floor(&result), 30.0, 1e-4);
    assert_near(floor(&Converted(result.0.clone().transformed(32118).unwrap().0)), 30.0, 1e-4);

    let in_feet = read(&exported(&result.0, Format::CityJson), &json!({"vertical_srid": 6360})).unwrap();
    assert_near(Converted(in_feet).bounds().low.z, 29.8 * 3937.0 / 1200.0, 1e-3);
    let again = read(&exported(&result.0, Format::Ifc(Schema::Ifc4)), &json!({})).unwrap();
    assert_near(floor(&Converted(again)), 30.0, 1e-3);
}

#[test]
fn a_system_of_heights_that_is_unknown_or_assumed_is_reported() {
    let ifc = with_datum("EPSG:28992", "Peil Utrecht", &format!("{AMERSFOORT},2."));
    assert_eq!(convert_with(&ifc, &json!({"srid": 7415})).codes(), ["unknown_height_system", "height_system_assumed"]);
    assert_eq!(convert_with(&ifc, &json!({"vertical_srid": 5709})).codes(), [""; 0]);
    assert_eq!(convert(&with_datum("EPSG:7415", "TAW", &format!("{AMERSFOORT},2."))).codes(), ["systems_conflict"]);
    let error = try_convert(ifc.text().as_bytes(), &json!({"vertical_srid": 28992})).unwrap_err();
    assert!(error.message.contains("not a system of heights"), "{error:?}");
}
