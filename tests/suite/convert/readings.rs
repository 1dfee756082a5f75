//! Files whose position can be read in more than one way.

use serde_json::json;

use crate::support::builder::{House, Ifc, Setting, Unit};
use crate::support::converted::{Converted, assert_near, assert_stands_at, convert, convert_bytes, convert_with};

const METRE: &str = "IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)";
/// A transverse Mercator on the meridian of UTM zone 32, with its origin 400 km further east and no code.
const LOCAL_GRID: &str = r#"PROJCS["Works grid",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",9],PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",100000],PARAMETER["false_northing",0],UNIT["metre",1]]"#;

fn converted_to(unit: Unit, crs: &str, map_unit: Option<&str>, numbers: &str) -> Ifc {
    let mut ifc = House::new(Setting { schema: "IFC4X3_ADD2", unit, ..Setting::default() }).ifc;
    ifc.convert_to_map("IFCMAPCONVERSION", crs, map_unit, numbers);
    ifc
}

/// Converts a file again with the options of its first alternative.
fn alternative(ifc: &Ifc, result: &Converted) -> Converted {
    assert_eq!(result.finding("position_ambiguous")["severity"], "warning");
    convert_with(ifc, &result.report()["georeference"]["alternatives"][0]["options"])
}

#[test]
fn a_scale_implies_the_map_unit_even_where_the_grid_has_its_origin_in_its_area() {
    for scale in ["0.001", "1000."] {
        let result =
            convert(&converted_to(Unit::Millimetre, "EPSG:27700", None, &format!("530000.,180000.,20.,1.,0.,{scale}")));
        assert_stands_at(&result, 27700, [530_005.0, 180_004.0, 19.8]);
        assert_eq!(result.warnings(), [""; 0]);
    }
}

#[test]
fn an_offset_that_lands_on_the_origin_of_its_grid_loses_and_is_named() {
    let ifc = converted_to(Unit::Millimetre, "EPSG:27700", None, "530000.,180000.,20.,1.,0.,$");
    let result = convert(&ifc);
    assert_stands_at(&result, 27700, [530_005.0, 180_004.0, 19.8]);
    assert_stands_at(&alternative(&ifc, &result), 27700, [535.0, 184.0, -0.18]);
}

#[test]
fn feet_under_a_system_in_survey_feet_are_its_numbers() {
    let ifc = converted_to(Unit::Foot, "EPSG:2229", None, "6487000.,1841000.,0.,1.,0.,$");
    let result = convert(&ifc);
    assert_near(result.bounds().low.x, 6_487_000.0, 0.01);
    assert_near(alternative(&ifc, &result).bounds().low.x, 6_486_987.026, 0.01);
}

#[test]
fn the_site_settles_a_tie_and_is_named_where_it_disagrees() {
    // Tokyo Station lies about 6 km west and 35 km south of the origin of its zone, and the file has these swapped.
    let mut ifc = converted_to(Unit::Metre, "EPSG:6677", Some(METRE), "-35400.,-6000.,3.,1.,0.,1.");
    ifc.set_site("(35,40,52),(139,46,0),$");
    let result = convert(&ifc);
    assert_stands_at(&result, 6677, [-5995.0, -35_396.0, 2.8]);
    assert_eq!(result.warnings(), [""; 0]);

    ifc.set_site("(36,20,0),(139,0,0),$");
    let result = convert(&ifc);
    assert_stands_at(&result, 6677, [-35_395.0, -5996.0, 2.8]);
    assert_eq!(result.report()["georeference"]["alternatives"][0]["reading"], "IfcSite");
}

#[test]
fn two_conversions_that_differ_are_both_named() {
    let mut ifc = converted_to(Unit::Metre, "EPSG:28992", None, "155000.,463000.,0.,1.,0.,1.");
    let site = ifc.site.clone();
    ifc.add_properties(
        &site,
        "ePSet_MapConversion",
        &[("Eastings", "IFCLABEL('155002,5')"), ("Northings", "IFCREAL(463000.)")],
    );
    ifc.add_properties(&site, "ePSet_ProjectedCRS", &[("Name", "IFCLABEL('Amersfoort / RD New')")]);
    assert_stands_at(&alternative(&ifc, &convert(&ifc)), 28992, [155_007.5, 463_004.0, -0.2]);
}

#[test]
fn the_context_of_the_bodies_has_the_conversion_that_counts() {
    let mut ifc = House::new(Setting::default()).ifc;
    let plan = "{IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,{IFCAXIS2PLACEMENT3D(<7 7 7>,$,$)},$)}";
    ifc.nested(&format!(
        "IFCMAPCONVERSION({plan},{{IFCPROJECTEDCRS('EPSG:28992',$,$,$,$,$,$)}},100000.,400000.,0.,$,$,$)"
    ));
    ifc.convert_to_map("IFCMAPCONVERSION", "EPSG:28992", None, "155000.,463000.,0.,$,$,$");
    let result = convert(&ifc);
    assert_stands_at(&result, 28992, [155_005.0, 463_004.0, -0.2]);
    assert_eq!(result.warnings(), [""; 0]);
}

#[test]
fn a_conversion_to_a_local_grid_is_followed_on_to_the_map() {
    let mut ifc = converted_to(Unit::Metre, "Site grid", None, "100.,200.,1.,0.,1.,1.");
    let local = format!("#{}", ifc.ahead(0)[1..].parse::<usize>().unwrap() - 1);
    ifc.nested(&format!(
        "IFCMAPCONVERSION({local},{{IFCPROJECTEDCRS('EPSG:28992',$,$,$,$,$,$)}},155000.,463000.,2.,0.,1.,1.)"
    ));
    assert_stands_at(&convert(&ifc), 28992, [154_795.0, 463_096.0, 2.8]);
}

#[test]
fn the_option_overrules_a_code_that_the_offset_cannot_be_in() {
    // The first is the code of a datum in Sweden, and also that of a grid in Utah.
    for code in ["EPSG:6619", "EPSG:4619", "EPSG:999999"] {
        let result =
            convert_with(&converted_to(Unit::Metre, code, None, "150000.,6580000.,2.,1.,0.,$"), &json!({"srid": 3011}));
        assert_stands_at(&result, 3011, [150_005.0, 6_580_004.0, 1.8]);
        assert!(result.finding("unknown_system")["message"].as_str().unwrap().contains("EPSG:3011 is assumed"));
    }
}

#[test]
fn a_system_that_is_stretched_beyond_its_area_is_not_overruled() {
    // Oslo lies in UTM zone 32, but Norway maps it in zone 33.
    let result = convert_with(
        &converted_to(Unit::Metre, "EPSG:25833", None, "262000.,6649000.,0.,1.,0.,$"),
        &json!({"srid": 25832}),
    );
    assert_near(result.bounds().low.x, 597_500.0, 1000.0);
}

#[test]
fn well_known_text_without_a_code_is_identified_or_reprojected() {
    let result = convert(&converted_to(Unit::Metre, LOCAL_GRID, None, "100000.,5400000.,0.,1.,0.,$"));
    assert_stands_at(&result, 32632, [500_005.0, 5_400_004.0, -0.2]);
    assert_eq!(result.codes(), ["unknown_system"]);

    let zone = LOCAL_GRID.replace("Works grid", "WGS 84 / UTM zone 32N").replace("100000", "500000");
    let result = convert(&converted_to(Unit::Metre, &zone, None, "500000.,5400000.,0.,1.,0.,$"));
    assert_stands_at(&result, 32632, [500_005.0, 5_400_004.0, -0.2]);
    assert_eq!(result.codes(), [""; 0]);
}

#[test]
fn statements_that_contradict_one_another_or_the_map_are_warnings() {
    let stale = format!(r#"{},AUTHORITY["EPSG","32632"]]"#, LOCAL_GRID.strip_suffix(']').unwrap());
    for (crs, numbers, code) in [
        (&stale[..], "500000.,5400000.,0.,1.,0.,$", "systems_conflict"),
        ("EPSG:32632", "500000.,5400000.,0.,1.,0.,0.9", "odd_scale"),
        ("EPSG:25832", "32691000.,5334000.,0.,1.,0.,$", "position_corrected"),
    ] {
        assert_eq!(convert(&converted_to(Unit::Metre, crs, None, numbers)).codes(), [code]);
    }
    // At 60° north, Web Mercator does draw everything twice its size.
    assert_eq!(
        convert(&converted_to(Unit::Metre, "EPSG:3857", None, "1001875.,8399738.,0.,1.,0.,2.")).codes(),
        [""; 0]
    );
}

#[test]
fn what_a_conversion_leaves_open_is_an_alternative() {
    let mut ifc = converted_to(Unit::Metre, "EPSG:28992", None, "155000.,463000.,0.,$,$,$");
    ifc.set_world([0.0; 3], [1.0, 0.0]);
    assert_stands_at(&alternative(&ifc, &convert(&ifc)), 28992, [154_996.0, 463_005.0, -0.2]);

    let ifc = converted_to(Unit::Metre, "EPSG:28992", Some(METRE), "155000000.,463000000.,34.,1.,0.,1.");
    assert_stands_at(&alternative(&ifc, &convert(&ifc)), 28992, [155_005.0, 463_004.0, 33.8]);
}

#[test]
fn a_rigid_operation_has_its_own_units_and_datum() {
    let placed = |code: i32, unit: &str, [longitude, latitude]: [f64; 2], srid: i32| {
        let mut ifc = House::new(Setting { schema: "IFC4X3_ADD2", unit: Unit::Millimetre, ..Setting::default() }).ifc;
        let angles = format!("IFCPLANEANGLEMEASURE({longitude:?}),IFCPLANEANGLEMEASURE({latitude:?})");
        ifc.nested(&format!(
            "IFCRIGIDOPERATION({},{{IFCGEOGRAPHICCRS('EPSG:{code}',$,$,$,{unit},{{{METRE}}})}},{angles},250.)",
            ifc.context
        ));
        convert_with(&ifc, &json!({"srid": srid}))
    };
    let radians = [9.0, 45.0].map(f64::to_radians);
    assert_stands_at(
        &placed(4326, "{IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.)}", radians, 32632),
        32632,
        [500_005.0, 4_982_954.4, 249.8],
    );
    // The Gauss-Krüger zone is on the same datum, and has this meridian in its middle.
    assert_near(placed(4314, "$", [9.0, 48.75], 31467).bounds().low.x, 3_500_000.0, 0.01);
}

#[test]
fn an_angle_between_minus_one_and_zero_keeps_its_sign() {
    for (angles, srid) in
        [("(-0,30,0),(-0,7,39),$", 32730), ("(0,-30,0),(0,0,-1),$", 32730), ("(0,30,-0),(0,7,39,-0),$", 32631)]
    {
        let mut ifc = House::new(Setting::default()).ifc;
        ifc.set_site(angles);
        assert_eq!(convert_bytes(ifc.text().as_bytes(), &json!({})).0.srid(), Some(srid), "{angles}");
    }
}
