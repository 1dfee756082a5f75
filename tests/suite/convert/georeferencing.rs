//! Each way in which a file can say where it is, and each known slip, with a computed position.

use lod3::ErrorKind;
use lod3::geometry::Point;
use serde_json::json;

use crate::support::builder::{House, Ifc, Setting, Unit, block, sample_house};
use crate::support::converted::{Converted, assert_near, assert_stands_at, convert, convert_with, try_convert};

const RD: &str = "EPSG:28992";
const METRE: &str = "IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)";
const MILLIMETRE: &str = "IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.)";
const US_FOOT: f64 = 1200.0 / 3937.0;

fn house(unit: Unit) -> Ifc {
    House::new(Setting { unit, ..Setting::default() }).ifc
}

fn said(result: &Converted, expected: &str) -> bool {
    format!("{} {}", result.report()["georeference"], result.report()["warnings"]).contains(expected)
}

#[test]
fn a_map_conversion_turns_scales_and_shifts() {
    let mut ifc = house(Unit::Millimetre);
    ifc.convert_to_map("IFCMAPCONVERSION", RD, Some(METRE), "155000.,463000.,10.,0.,2.,0.0009999");
    // True north is not added to a map conversion's rotation.
    ifc.set_world([0.0; 3], [1.0, 1.0]);
    let result = convert(&ifc);
    assert_stands_at(&result, 28992, [154_996.0, 463_005.0, 9.8]);
    assert_near(result.volume(), House::VOLUME * 0.9999_f64.powi(3), 2e-3);
    assert_eq!(result.report()["georeference"], json!({"rule": "IfcMapConversion", "srid": 28992, "corrections": []}));
    assert_stands_at(&convert_with(&ifc, &json!({"georeference": "none"})), 0, [5.0, 4.0, -0.2]);
}

#[test]
fn the_map_unit_is_the_project_s_unless_it_is_stated() {
    for map_unit in [None, Some(MILLIMETRE)] {
        let mut ifc = house(Unit::Millimetre);
        ifc.convert_to_map("IFCMAPCONVERSION", RD, map_unit, "155000000.,463000000.,10000.,$,$,$");
        let result = convert(&ifc);
        assert_stands_at(&result, 28992, [155_005.0, 463_004.0, 9.8]);
        assert_eq!(result.report()["georeference"]["corrections"], json!([]));
    }
}

#[test]
fn scaled_conversions_and_rigid_operations_are_read() {
    let placed = |class: &str, crs: &str, numbers: &str| {
        let mut ifc = House::new(Setting { schema: "IFC4X3_ADD2", ..Setting::default() }).ifc;
        ifc.convert_to_map(class, crs, Some(METRE), numbers);
        convert(&ifc)
    };
    assert_stands_at(
        &placed("IFCMAPCONVERSIONSCALED", RD, "155000.,463000.,0.,1.,0.,1.,1.008,0.992,1."),
        28992,
        [155_005.04, 463_003.968, -0.2],
    );
    assert_stands_at(
        &placed("IFCRIGIDOPERATION", RD, "IFCLENGTHMEASURE(155000.),IFCLENGTHMEASURE(463000.),3."),
        28992,
        [155_005.0, 463_004.0, 2.8],
    );
    assert_stands_at(
        &placed("IFCRIGIDOPERATION", "EPSG:4326", "IFCPLANEANGLEMEASURE(9.),IFCPLANEANGLEMEASURE(0.),3."),
        32632,
        [500_005.0, 4.0, 2.8],
    );
}

#[test]
fn property_sets_count_in_any_letter_case() {
    let mut ifc = House::new(Setting { schema: "IFC2X3", ..Setting::default() }).ifc;
    let site = ifc.site.clone();
    ifc.add_properties(
        &site,
        "EPset_mapconversion",
        &[
            ("Eastings", "IFCLENGTHMEASURE(2600000.)"),
            ("NORTHINGS", "IFCREAL(1200000.)"),
            ("XAxisAbscissa", "IFCREAL(-1.)"),
        ],
    );
    ifc.add_properties(&site, "ePSet_ProjectedCRS", &[("Name", "IFCLABEL('urn:ogc:def:crs:EPSG::2056')")]);
    assert_stands_at(&convert(&ifc), 2056, [2_599_995.0, 1_199_996.0, -0.2]);
}

#[test]
fn the_slips_of_exporters_are_corrected_and_reported() {
    for (map_unit, origin, numbers, correction) in [
        (Some(METRE), [0.0; 3], "155000.,463000.,10.,1.,0.,$", "Scale"),
        (Some(METRE), [0.0; 3], "155000000.,463000000.,10000.,1.,0.,0.001", "units of 0.001 m"),
        (None, [0.0; 3], "155000.,463000.,10.,1.,0.,0.001", "units of 1 m"),
        (Some(METRE), [155_000.0, 463_000.0, 10.0], "155000.,463000.,10.,1.,0.,0.001", "only once"),
    ] {
        let mut ifc = House::new(Setting { unit: Unit::Millimetre, origin, ..Setting::default() }).ifc;
        ifc.convert_to_map("IFCMAPCONVERSION", RD, map_unit, numbers);
        let result = convert(&ifc);
        assert_stands_at(&result, 28992, [155_005.0, 463_004.0, 9.8]);
        result.assert_volume(House::VOLUME);
        assert!(said(&result, correction), "{}", result.report());
    }
}

#[test]
fn a_result_outside_the_area_of_its_system_is_a_warning() {
    let mut ifc = house(Unit::Metre);
    ifc.convert_to_map("IFCMAPCONVERSION", RD, None, "900000.,100.,0.,1.,0.,1.");
    assert!(said(&convert(&ifc), "outside the area of EPSG:28992"));
}

#[test]
fn the_world_coordinate_system_is_added_alone_and_undone_by_a_conversion() {
    let mut ifc = house(Unit::Millimetre);
    ifc.set_world([155_000.0, 463_000.0, 10.0], [1.0, 0.0]);
    assert_stands_at(&convert_with(&ifc, &json!({"srid": 28992})), 28992, [154_996.0, 463_005.0, 9.8]);
    let unnamed = convert(&ifc);
    assert_stands_at(&unnamed, 0, [154_996.0, 463_005.0, 9.8]);
    assert!(said(&unnamed, "names no reference system"));

    ifc.set_world([100.0, 200.0, 0.0], [0.0, 1.0]);
    ifc.convert_to_map("IFCMAPCONVERSION", RD, Some(METRE), "155000.,463000.,0.,1.,0.,0.001");
    assert_stands_at(&convert(&ifc), 28992, [154_905.0, 462_804.0, -0.2]);
}

#[test]
fn map_coordinates_in_the_site_need_an_srid() {
    let ifc = House::new(Setting { origin: [155_000.0, 463_000.0, 0.0], turn: 90.0, ..Setting::default() }).ifc;
    assert_stands_at(&convert_with(&ifc, &json!({"srid": 28992})), 28992, [154_996.0, 463_005.0, -0.2]);
    assert_eq!(convert(&ifc).0.srid(), None);
}

#[test]
fn latitude_and_longitude_go_to_their_utm_zone_or_to_the_srid() {
    // On a central meridian, 45° of latitude are 4,984,944.378 m of arc, and UTM scales them by 0.9996.
    let mut ifc = House::new(Setting { origin: [20.0, 30.0, 5.0], ..Setting::default() }).ifc;
    ifc.set_site("(45,0,0),(9,0,0),100.");
    assert_stands_at(&convert(&ifc), 32632, [500_005.0, 4_982_954.4, 99.8]);
    assert_near(convert(&ifc).volume(), House::VOLUME, 1e-3);
    // The origin of the Dutch grid, at Amersfoort, lies at 52.15517440° north, 5.38720621° east in WGS 84.
    ifc.set_site("(52,9,18,627840),(5,23,13,942356),0.");
    let found = convert_with(&ifc, &json!({"srid": 28992})).bounds().centre();
    assert!((found.xy() - Point::new(155_005.0, 463_004.0, 0.0).xy()).norm() < 0.5, "{found:?}");
}

#[test]
fn a_minus_on_any_part_of_an_angle_negates_it_all() {
    for angles in ["(-45,0,0),(-3,0,0),0.", "(44,59,-60),(2,-60,0,0),0."] {
        let mut ifc = house(Unit::Metre);
        ifc.set_site(angles);
        assert_stands_at(&convert(&ifc), 32730, [500_005.0, 10_000_000.0 - 4_982_950.4 + 4.0, -0.2]);
    }
}

#[test]
fn true_north_differs_from_grid_north_by_the_convergence() {
    let mut ifc = house(Unit::Metre);
    ifc.set_site("(60,0,0),(11,0,0),0.");
    ifc.set_world([0.0; 3], [0.5, 0.75_f64.sqrt()]);
    // The south wall looks 30° east of true south, and two degrees off the meridian the grid is turned.
    let expected = 150.0 - 2.0 * 60.0_f64.to_radians().sin();
    assert!(
        convert(&ifc).surfaces("WallSurface").iter().any(|wall| (wall.azimuth().unwrap() - expected).abs() < 0.001)
    );
}

#[test]
fn a_template_s_position_is_a_warning_and_a_blank_conversion_is_passed_over() {
    let mut ifc = house(Unit::Metre);
    ifc.set_site("(42,21,30,344238),(-71,-3,-35,-194702),0.");
    ifc.convert_to_map("IFCMAPCONVERSION", RD, None, "0.,0.,0.,1.,0.,1.");
    let result = convert(&ifc);
    assert!(result.0.srid() == Some(32619) && said(&result, "template") && said(&result, "placeholder"));
}

#[test]
fn the_option_outranks_the_file_and_is_in_the_units_of_its_system() {
    let mut ifc = house(Unit::Metre);
    ifc.set_site("(45,0,0),(9,0,0),100.");
    let result = convert_with(
        &ifc,
        &json!({"srid": 2263, "georeference": {"easting": 1e6, "northing": 2e5, "height": 30, "rotation": 90}}),
    );
    assert_stands_at(&result, 2263, [1e6 - 4.0 / US_FOOT, 2e5 + 5.0 / US_FOOT, 30.0 - 0.2 / US_FOOT]);
    assert_near(result.volume() * US_FOOT.powi(3), House::VOLUME, 1e-3);
}

#[test]
fn a_position_that_is_missing_or_unusable_is_an_error_with_a_way_out() {
    for (options, expected) in [
        (json!({"srid": 28992}), r#"{"georeference": {"easting""#),
        (json!({"srid": 4326, "georeference": "none"}), "not a projected"),
        (json!({"srid": 999_999, "georeference": "none"}), "no EPSG code"),
        (json!({"georeference": {"easting": 1}}), "northing"),
    ] {
        let error = try_convert(house(Unit::Metre).text().as_bytes(), &options).unwrap_err();
        assert!(
            error.kind == ErrorKind::BadArgument
                && format!("{error} {}", error.hint.clone().unwrap_or_default()).contains(expected),
            "{error:?}"
        );
    }
}

#[test]
fn a_model_that_is_only_just_valid_stays_valid_when_it_shrinks() {
    let mut ifc = sample_house();
    ifc.add("IfcWall", block([10., 8., 0.], [13., 11., 2.]));
    ifc.add("IfcWall", block([13., 11., 0.], [15., 13., 2.]));
    ifc.add("IfcWall", block([9., 7., -0.2], [15., 13., 0.]));
    ifc.add("IfcRailing", block([-1., 2., 0.], [-0.9985, 4., 1.]));
    // At 60° north, Web Mercator draws everything twice its size.
    let stretched =
        convert_with(&ifc, &json!({"srid": 3857, "georeference": {"easting": 1_001_875, "northing": 8_399_738}}));
    let (shrunk, warnings) = stretched.0.clone().transformed(32632).unwrap();
    assert_eq!((shrunk.validate(), warnings), (vec![], vec![]));
    assert_near(shrunk.volume(None).unwrap() / stretched.volume(), 0.25, 0.003);
}

#[test]
fn heights_keep_their_system_where_the_new_one_names_none() {
    let placed = convert_with(
        &house(Unit::Metre),
        &json!({"srid": 7415, "georeference": {"easting": 155_000, "northing": 463_000, "height": 7}}),
    );
    let moved = Converted(placed.0.transformed(25831).unwrap().0);
    assert_near(moved.bounds().low.z, 6.8, 1e-9);
    assert_eq!(moved.0.vertical_srid(), Some(5709));
    assert_stands_at(&Converted(moved.0.transformed(28992).unwrap().0), 28992, [155_005.0, 463_004.0, 6.8]);
}
