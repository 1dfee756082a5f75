//! Collecting, exporting and importing city models, in SQL and with the command.

use std::process::Command;

use serde_json::json;

use crate::support::builder::citygml::street;
use crate::support::builder::register::register;
use crate::support::converted::read;
use crate::support::exports::{export, readers};
use crate::support::round_trips::assert_says_all;
use crate::support::sql::Session;

/// Makes a database whose city holds the street, and loads the sample house into the temporary table `house`.
fn with_street(clauses: &str) -> (Session, String) {
    let (mut session, database) = Session::in_new_database(clauses);
    session.run("CREATE EXTENSION lod3 CASCADE");
    session.load_house();
    session.client.execute("SELECT lod3_import($1, 'street')", &[&street().as_bytes()]).unwrap();
    (session, database)
}

#[test]
fn each_export_is_that_of_the_library() {
    let mut session = Session::new();
    let model =
        lod3::model::CityModel::from_bytes(&session.value::<Vec<u8>>("SELECT citymodel_send(model) FROM house"))
            .unwrap();
    for (format, options) in
        [("cityjson", json!({})), ("citygml", json!({"version": "3.0"})), ("ifc", json!({"schema": "IFC2X3"}))]
    {
        let text: String = session.value(&format!("SELECT lod3_as_{format}(model, '{options}') FROM house"));
        assert!(text.as_bytes() == export(&model, format, &options), "{format}");
    }
    for (format, options) in [("shapefile", json!({"per": "building"})), ("glb", json!({}))] {
        let bytes: Vec<u8> = session.value(&format!("SELECT lod3_as_{format}(model, '{options}') FROM house"));
        assert!(bytes == export(&model, format, &options), "{format}");
    }
    assert_eq!(
        session.rows("SELECT line::jsonb ->> 'type' FROM house, lod3_as_cityjsonseq(model) AS line"),
        "(CityJSON) (CityJSONFeature)"
    );
    let elements = readers::gdal(&session.value::<Vec<u8>>("SELECT ifc_to_shapefile(ifc) FROM house"));
    assert_eq!(
        elements["features"].as_array().unwrap().len() as i64,
        session.value::<i64>("SELECT count(*) FROM house, ifc_elements(ifc)")
    );
}

#[test]
fn a_wrong_option_or_kind_of_file_is_named() {
    let mut session = Session::new();
    session.assert_fails(
        r#"SELECT lod3_as_citygml(model, '{"version": "0.4"}') FROM house"#,
        &[],
        "22023",
        r#""2.0", "3.0""#,
    );
    session.assert_fails(r#"SELECT lod3_as_ifc(model, '{"version": "IFC4"}') FROM house"#, &[], "22023", r#""schema""#);
    session.assert_fails("SELECT lod3_from_citygml(ifc) FROM house", &[], "22P02", "ifc_to_lod3");
    session.assert_fails("SELECT lod3_from_cityjson($1)", &[&street().as_bytes()], "22P02", "lod3_from_citygml");
}

#[test]
fn a_collection_numbers_clashing_ids_and_lists_the_reports() {
    let mut session = Session::new();
    session.run("CREATE TEMPORARY TABLE three AS SELECT lod3_collect(CASE WHEN n > 0 THEN model END) AS model FROM house, generate_series(0, 3) AS n");
    assert_eq!(session.value::<i32>("SELECT jsonb_array_length(lod3_report(model)) FROM three"), 3);
    assert_eq!(session.value::<i64>("SELECT count(DISTINCT object_id) FROM three, lod3_surfaces(model)"), 3);
    assert!(session.value::<bool>("SELECT abs(lod3_volume(three.model) - 3 * lod3_volume(house.model)) < 1e-6 AND lod3_is_valid(three.model) FROM three, house"));
    assert!(session.value::<bool>("SELECT lod3_collect(model) IS NULL FROM house WHERE false"));
    let growing = "SELECT jsonb_array_length(lod3_report(lod3_collect(model) OVER (ORDER BY n))) FROM house, generate_series(1, 3) AS n";
    assert_eq!(session.rows(growing), "(1) (2) (3)");
    let mixed = "SELECT lod3_collect(lod3_transform(model, srid)) FROM house, unnest(ARRAY[28992, 25831]) AS srid";
    session.assert_fails(mixed, &[], "22023", "mixed SRIDs: 28992 and 25831");
}

#[test]
fn a_collection_past_a_gigabyte_points_to_the_command() {
    let mut session = Session::new();
    session.run(
        "UPDATE house SET model = (model::jsonb || jsonb_build_object('padding', repeat('x', 20000000)))::citymodel",
    );
    session.assert_fails(
        "SELECT lod3_collect(model) IS NULL FROM house, generate_series(1, 60)",
        &[],
        "54000",
        "lod3 export",
    );
}

#[test]
fn a_city_at_lod2_is_upgraded_building_by_building() {
    let (mut session, _) = with_street("");
    let buildings = "SELECT source, name, storeys, round(ST_Area(footprint)) FROM city.building ORDER BY id";
    assert_eq!(session.rows(buildings), r#"(street,"Müller & Søn",2,80) (street,"Müller & Søn",2,100)"#);
    assert_eq!(session.value::<i64>("SELECT count(*) FROM city.surface"), 12);
    let features = "SELECT object_id, kind, round(ST_ZMax(geom)) FROM city.feature ORDER BY id";
    assert_eq!(
        session.rows(features),
        "(tree-0,SolitaryVegetationObject,8) (tree-1,SolitaryVegetationObject,12) (lawn,LandUse,0)"
    );

    session.run(r#"SELECT lod3_import(ifc, 'house', '{"supersede": true}') FROM house"#);
    assert_eq!(session.rows("SELECT source FROM city.building ORDER BY id"), "(street) (house)");
    assert_eq!(session.rows("SELECT object_id FROM city.building_history"), "(first)");
    session.run("DELETE FROM city.source WHERE name = 'street'");
    assert_eq!(session.rows(features), "");
}

#[test]
fn exports_keep_their_letters_in_a_database_that_lacks_them() {
    let (mut session, _) = with_street("ENCODING LATIN1");
    session.run(r"UPDATE house SET model = replace(model::text, 'House', '\u6771\u4eac')::citymodel");
    for format in ["citygml", "cityjson"] {
        let text: String = session.value(&format!("SELECT lod3_as_{format}(model) FROM house"));
        assert_eq!(read(text.as_bytes(), &json!({})).unwrap().families()[0][0].name(), Some("東京"));
    }
}

#[test]
fn the_command_exports_a_selection_in_the_format_of_its_ending() {
    let ((_, database), folder) = (with_street(""), tempfile::tempdir().unwrap());
    let lod3 = |file: &str, arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lod3"));
        let output = command
            .args(["export", "-d", &database, "-o"])
            .arg(folder.path().join(file))
            .args(arguments)
            .output()
            .unwrap();
        let file = std::fs::read(folder.path().join(file));
        if output.status.success() {
            Ok(file.unwrap())
        } else {
            Err((String::from_utf8(output.stderr).unwrap(), file.is_ok()))
        }
    };
    let objects = |file: Vec<u8>| {
        read(&file, &json!({})).unwrap().objects.into_iter().map(|object| object.id).collect::<Vec<_>>()
    };
    assert_eq!(objects(lod3("tall.gml", &["--where", "height > 5 -- metres"]).unwrap()), ["second"]);
    assert_eq!(objects(lod3("all.city.json", &["--table", "building", "--table", "feature"]).unwrap()).len(), 5);
    assert!(
        lod3("all.ifc", &["--export", r#"{"schema": "IFC4X3"}"#]).unwrap().windows(6).any(|word| word == b"IFC4X3")
    );
    for (file, condition, expected) in [
        ("none.gml", "false", "no row matches"),
        ("none.gml", "tall", r#"column "tall" does not exist"#),
        ("none.gml", "nextval('city.ids') > 0", "read-only"),
        ("all.shp", "true", "written as .zip"),
    ] {
        let (message, has_file) = lod3(file, &["--where", condition]).unwrap_err();
        assert!(message.contains(expected) && !has_file, "{message}");
    }
}

#[test]
fn citygml_comes_back_whole_from_a_city_and_from_jsonb() {
    let mut session = Session::new();
    let file = register();
    session.client.execute("SELECT lod3_import($1, 'register', city => 'register')", &[&file.as_bytes()]).unwrap();
    for model in ["model", "model::text::jsonb::text::citymodel"] {
        let export: String = session.value(&format!(
            "SELECT lod3_as_citygml(lod3_collect({model} ORDER BY is_feature, id))
               FROM (SELECT false AS is_feature, id, model FROM register.building
                     UNION ALL SELECT true, id, model FROM register.feature) AS stored"
        ));
        assert_says_all(&export, &file, true);
    }
}
