//! Draping, and features for IFC.

use postgres::SimpleQueryMessage;
use serde_json::{Value, json};

use crate::support::converted::assert_near;
use crate::support::exports::readers::{self, products};
use crate::support::exports::{checks, export};
use crate::support::sql::Session;
use crate::support::sql::features::{collected, extrusions};

const TERRAIN: &str = "(SELECT ST_Collect(ST_MakePoint(x, y, x * y / 10.0)) FROM generate_series(0, 10) AS x, generate_series(0, 10) AS y)";

fn named<'a>(reading: &'a Value, name: &str) -> &'a Value {
    reading["products"].as_array().unwrap().iter().find(|product| product["name"] == name).expect(name)
}

/// Collects features in one valid model, and returns it with what IfcOpenShell reads of its export in each schema.
fn exported(features: &[(&str, Value)]) -> (lod3::model::CityModel, Vec<Value>) {
    let model = collected(features);
    let files = ["IFC2X3", "IFC4", "IFC4X3"].map(|schema| export(&model, "ifc", &json!({"schema": schema})));
    (model, readers::ifcopenshell(&files))
}

#[test]
fn the_example_site_is_valid_ifc() {
    for schema in ["IFC4", "IFC4X3"] {
        let (mut session, _) = Session::in_new_database("");
        session.run("CREATE EXTENSION lod3 CASCADE");
        session.load_house();
        let script = include_str!("../../../docs/site.sql").replace("IFC4", schema);
        let answers = session.client.simple_query(&script).unwrap();
        let file = answers
            .iter()
            .rev()
            .find_map(|answer| if let SimpleQueryMessage::Row(row) = answer { row.get(0) } else { None });
        let reading = &readers::ifcopenshell(&[file.unwrap()])[0];
        let classes = ["IfcGeographicElement", "IfcPipeSegment", "IfcDistributionChamberElement", "IfcBuilding"];
        assert_eq!(classes.map(|class| products(reading, class).len()), [3, 2, 1, 1]);
        assert_eq!(named(reading, "101")["sets"]["Cadastre"]["Owner"], "Gemeinde");
        assert_near(named(reading, "KS 1")["bounds"][1][0].as_f64().unwrap(), 2_600_005.5, 0.01);
        assert!(!session.notices().iter().any(|notice| notice.contains("not valid")));
    }
}

#[test]
fn each_kind_of_extrusion_has_the_volume_of_its_formula() {
    let cases = extrusions();
    let (model, readings) = exported(&Vec::from_iter(cases.iter().map(|(geom, spec, ..)| (*geom, spec.clone()))));
    let mut misses = Vec::new();
    for (reading, (_, spec, item, volume)) in
        readings.iter().flat_map(|reading| cases.iter().map(move |case| (reading, case)))
    {
        let product = named(reading, spec["name"].as_str().unwrap());
        assert!(product["items"] == json!([item]) || reading["schema"] == "IFC2X3", "{product}");
        if (product["volume"].as_f64().unwrap() / volume - 1.0).abs() > 0.03 {
            misses.push(format!("{} {}: {}, not {volume}", reading["schema"], spec["name"], product["volume"]));
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
    checks::shapefile(&model, "surface");
    checks::citygml(std::slice::from_ref(&model));
    checks::glb(&[model]);
}

#[test]
fn a_profile_is_upright_and_centred_and_turns_anticlockwise() {
    let (rectangle, wedge) = (
        json!({"type": "rectangle", "width": 2, "height": 1}),
        json!({"type": "polygon", "points": [[0, 0], [2, 0], [0, 1]]}),
    );
    let (_, readings) = exported(&[
        ("LINESTRING Z(0 0 5, 0 10 5)", json!({"name": "duct", "profile": rectangle})),
        ("LINESTRING Z(0 0 5, 10 0 5)", json!({"name": "kerb", "profile": wedge})),
        ("POINT Z(0 0 1)", json!({"name": "post", "profile": wedge, "orientation": 90, "end": 2})),
    ]);
    let expected = [
        ("duct", [[-1., 0., 4.5], [1., 10., 5.5]]),
        ("kerb", [[0., 0., 5.], [10., 2., 6.]]),
        ("post", [[-1., 0., 1.], [0., 2., 2.]]),
    ];
    for (reading, (name, bounds)) in readings.iter().flat_map(|reading| expected.map(|case| (reading, case))) {
        let found: [[f64; 3]; 2] = serde_json::from_value(named(reading, name)["bounds"].clone()).unwrap();
        assert!(
            found.as_flattened().iter().zip(bounds.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-4),
            "{name}: {found:?}"
        );
    }
}

#[test]
fn a_feature_carries_all_of_its_spec() {
    let spec = json!({
        "class": "IfcGeographicElement", "predefined_type": "TERRAIN", "name": "Wiese", "attributes": {"Tag": "W-7"},
        "property_sets": {"Cover": {"Area": {"type": "IfcAreaMeasure", "value": 50.5}, "Mown": true, "Plots": 3}},
        "groups": ["Land/Green"], "classification": {"system": "AV", "code": "BB.8"}, "spatial_path": "Town/North", "colour": "#00ff00",
    });
    let (_, readings) = exported(&[
        ("POLYGON Z((0 0 1, 10 0 1, 10 10 2, 0 0 1))", spec),
        ("LINESTRING(0 0, 5 5)", json!({"name": "Fence"})),
        ("POINT(1 2)", json!({"name": "Stone", "class": "IfcAnnotation"})),
        (
            "TIN Z(((0 0 0, 0 3 0, 3 0 0, 0 0 0)), ((0 0 0, 3 0 0, 0 0 3, 0 0 0)), ((0 0 0, 0 0 3, 0 3 0, 0 0 0)), ((3 0 0, 0 3 0, 0 0 3, 3 0 0)))",
            json!({"name": "Rock"}),
        ),
    ]);
    for (reading, class) in
        readings.iter().zip(["IfcBuildingElementProxy", "IfcGeographicElement", "IfcGeographicElement"])
    {
        let meadow = named(reading, "Wiese");
        assert_eq!(
            (&meadow["class"], &meadow["container"], &meadow["groups"]),
            (&json!(class), &json!("North"), &json!(["Green"]))
        );
        assert_eq!(
            ["Area", "Mown", "Plots"].map(|name| meadow["sets"]["Cover"][name].clone()),
            [json!(50.5), json!(true), json!(3)]
        );
        assert_eq!(named(reading, "Rock")["items"], json!(["IfcFacetedBrep"]));
    }
    assert_eq!(named(&readings[0], "Wiese")["type"], "IfcGeographicElement");
}

#[test]
fn a_wrong_feature_is_an_error_that_names_the_cause() {
    let mut session = Session::new();
    for (geom, spec, expected) in [
        ("POINT(0 0)", json!({"class": "IfcPipe"}), "unknown class"),
        ("POINT(0 0)", json!({"attributes": {"Depth": 1}}), "unknown attribute"),
        ("POINT(0 0)", json!({"profile": {"type": "circle", "width": 1}, "end": 1}), "needs \"start\""),
        ("POINT(0 0)", json!({"start": 0, "end": 1}), "needs \"profile\""),
        ("LINESTRING(0 0, 1 1)", json!({"profile": {"type": "circle", "width": 1}}), "needs heights"),
        ("LINESTRING Z(0 0 0, 0 0 0)", json!({"profile": {"type": "circle", "width": 1}}), "no length"),
        ("POLYGON((0 0, 1 1, 1 0, 0 1, 0 0))", json!({"start": 0, "end": 1}), "not valid"),
        ("POINT EMPTY", json!({}), "empty"),
        ("SRID=4326;POINT(7 47)", json!({}), "4326"),
    ] {
        session.assert_fails(&format!("SELECT lod3_feature('{geom}', '{spec}')"), &[], "22023", expected);
    }
    let mixed = "SELECT lod3_collect(model) FROM (SELECT model FROM house UNION ALL SELECT lod3_feature('SRID=2056;POINT(0 0)')) AS every";
    session.assert_fails(mixed, &[], "22023", "mixed SRIDs");
}

#[test]
fn draping_takes_arcs_multipolygons_tins_and_nulls() {
    let mut session = Session::new();
    let areas = "ARRAY['CURVEPOLYGON(CIRCULARSTRING(2 5, 8 5, 2 5))', NULL, 'MULTIPOLYGON(((0 0, 2 0, 0 2, 0 0)), ((5 5, 9 5, 5 9, 5 5)))', 'POLYGON EMPTY']::geometry[]";
    for terrain in [TERRAIN.to_owned(), format!("ST_DelaunayTriangles({TERRAIN}, 0, 2)")] {
        let query = format!(
            "SELECT index, GeometryType(geom), ST_NDims(geom), round(ST_Area(geom)::numeric, 0) FROM lod3_drape_all({areas}, {terrain}, 0.01)"
        );
        assert_eq!(session.rows(&query), "(1,TIN,3,28) (2,,,) (3,TIN,3,10) (4,TIN,3,0)");
    }
    for (arguments, expected) in [
        (format!("ST_MakeEnvelope(5, 5, 12, 7), {TERRAIN}"), "does not cover the area at (12.000"),
        (format!("ST_MakeEnvelope(5, 5, 7, 7, 2056), {TERRAIN}"), "mixed SRIDs"),
        (format!("ST_MakeEnvelope(5, 5, 7, 7), ST_Force2D({TERRAIN})"), "MultiPointZ"),
        (format!("ST_MakeEnvelope(5, 5, 7, 7), {TERRAIN}, 'NaN'"), "max_error"),
        (format!("'POINT(1 1)', {TERRAIN}"), "only polygons"),
    ] {
        session.assert_fails(&format!("SELECT lod3_drape({arguments})"), &[], "22023", expected);
    }
}
