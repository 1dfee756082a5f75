//! Each format, as the readers of that format see it.

use std::process::Command;

use lod3::formats::export::{Format, Storage, Survey};
use lod3::formats::shapefile;
use lod3::model::CityModel;
use serde_json::json;

use crate::support::builder::citygml::street;
use crate::support::builder::register::register;
use crate::support::builder::{House, Setting, guid, sample_house};
use crate::support::converted::{assert_near, convert, read};
use crate::support::exports::readers::{self, products};
use crate::support::exports::samples::{AWKWARD, awkward_house, civil_works, house, models};
use crate::support::exports::{checks, export, exporter};

#[test]
fn citygml_is_well_formed_and_reads_back_the_same() {
    checks::citygml(&models());
}

#[test]
fn citygml_links_its_solid_to_its_surfaces_and_keeps_what_the_ifc_said() {
    for (version, window) in [("2.0", "<bldg:Window "), ("3.0", "<con:WindowSurface ")] {
        let text = String::from_utf8(export(&house(), "citygml", &json!({"version": version}))).unwrap();
        let solid = text
            .split_once("<bldg:lod3Solid>")
            .or(text.split_once("lod3Solid>"))
            .unwrap()
            .1
            .split_once("lod3Solid>")
            .unwrap()
            .0;
        assert_eq!(solid.matches("xlink:href").count(), house().solid(None).unwrap().len());
        assert_eq!(text.matches(window).count(), 7);
        for expected in
            ["Example Lane 3", "28992", "<gml:Envelope", "BuildingInstallation", &guid(&sample_house().building)]
        {
            assert!(text.contains(expected), "CityGML {version} lacks {expected}");
        }
    }
}

#[test]
fn a_cityjson_sequence_reads_back_the_same() {
    checks::cityjsonseq(&CityModel::collect(&[house(), house()]).unwrap());
}

#[test]
fn ifc_is_valid_in_each_schema_and_lies_in_the_right_place() {
    let readings = checks::ifc(&models(), &["IFC2X3", "IFC4", "IFC4X3"]);
    let walls: f64 = house().surfaces(None).iter().filter(|row| row.kind == "WallSurface").map(|row| row.area()).sum();
    for reading in &readings[..3] {
        let counts = ["IfcBuilding", "IfcBuildingStorey", "IfcWindow", "IfcDoor", "IfcColumn", "IfcStair"];
        assert_eq!(counts.map(|class| products(reading, class).len()), [1, 1, 7, 1, 2, 1]);
        assert_near(products(reading, "IfcWall").iter().map(|wall| wall["area"].as_f64().unwrap()).sum(), walls, 1e-3);
        // The site's latitude and longitude are those of Amersfoort.
        assert_eq!([0, 1].map(|angle| [0, 1].map(|part| reading["degrees"][angle][part].clone())), [[52, 9], [5, 23]]);
    }
    let ids = |reading| products(reading, "IfcWall").iter().map(|wall| wall["guid"].clone()).collect::<Vec<_>>();
    assert_eq!(ids(&readings[0]), ids(&readings[2]));
}

#[test]
fn gdal_reads_the_same_polygons() {
    for model in models() {
        checks::shapefile(&model, "surface");
    }
    let layer = checks::shapefile(&house(), "building");
    assert_eq!(layer["features"].as_array().unwrap().len(), 1);
    assert_near(layer["features"][0]["properties"]["volume"].as_f64().unwrap(), house().volume(None).unwrap(), 1e-3);
    assert!(layer["crs"].to_string().contains("28992"));
}

#[test]
fn each_element_of_an_ifc_file_is_a_multipatch() {
    let elements = lod3::convert::ifc_elements(sample_house().text().as_bytes(), &Default::default()).unwrap();
    let (count, polygons) = (elements.rows.len(), elements.rows.iter().map(|row| row.polygons.len()).sum());
    let mut archive = Vec::new();
    shapefile::write_elements(elements, Storage::Memory, &mut archive).unwrap();
    let layer = readers::gdal(&archive);
    let features = layer["features"].as_array().unwrap();
    assert_eq!((features.len(), checks::polygons_in(&layer).len()), (count, polygons));
    assert_eq!(features.iter().filter(|feature| feature["properties"]["class"] == "IfcWindow").count(), 7);
}

#[test]
fn the_khronos_validator_accepts_the_glb() {
    checks::glb(&models());
    let coloured = read(register().as_bytes(), &json!({})).unwrap();
    readers::gltf_validator(&[export(&coloured, "glb", &json!({"colour": "material"}))]);
}

#[test]
fn awkward_names_survive_each_format() {
    let model = awkward_house();
    checks::citygml(std::slice::from_ref(&model));
    for (format, options) in [
        ("citygml", json!({})),
        ("citygml", json!({"version": "3.0"})),
        ("cityjson", json!({})),
        ("cityjsonseq", json!({})),
    ] {
        let back = read(&export(&model, format, &options), &json!({})).unwrap();
        assert_eq!(back.families()[0][0].name(), Some(AWKWARD));
        assert_eq!(back.families()[0][0].attributes()[AWKWARD], AWKWARD);
    }
    assert_eq!(products(&checks::ifc(std::slice::from_ref(&model), &["IFC4"])[0], "IfcBuilding")[0]["name"], AWKWARD);
    assert_eq!(checks::shapefile(&model, "building")["features"][0]["properties"]["name"], AWKWARD);
    assert!(String::from_utf8_lossy(&export(&model, "glb", &json!({}))).contains(&json!(AWKWARD).to_string()));
}

#[test]
fn a_stream_of_models_gives_what_their_collection_gives() {
    let models = [house(), read(street().as_bytes(), &json!({})).unwrap(), house()];
    let survey = models.iter().fold(None, |survey, model| Survey::including(survey, model).ok()).unwrap();
    let collection = CityModel::collect(&models).unwrap();
    for (format, ..) in Format::ALL {
        let mut file = Vec::new();
        exporter(format, &json!({})).write_all(models.iter().cloned().map(Ok), survey, &mut file).unwrap();
        match format {
            "ifc" => assert_eq!(products(&readers::ifcopenshell(&[file])[0], "IfcWindow").len(), 14),
            "shapefile" => assert_eq!(
                checks::polygons_in(&readers::gdal(&file)).len(),
                checks::polygons_in(&checks::shapefile(&collection, "surface")).len()
            ),
            "glb" => assert_eq!(
                readers::gltf_validator(&[file]),
                readers::gltf_validator(&[export(&collection, format, &json!({}))])
            ),
            _ => checks::assert_same_buildings(&read(&file, &json!({})).unwrap(), &collection),
        }
    }
}

#[test]
fn a_model_without_a_position_exports_with_a_warning() {
    let model = convert(&House::new(Setting::default()).ifc).0;
    for (format, ..) in Format::ALL {
        let warnings = exporter(format, &json!({})).write(&model, &mut Vec::new()).unwrap();
        assert_eq!(
            warnings,
            ["the model has no reference system, so the export is in its own coordinates"],
            "{format}"
        );
    }
}

#[test]
fn bridges_and_tunnels_survive_each_export() {
    let models = civil_works();
    checks::citygml(&models);
    checks::ifc(&models, &["IFC2X3", "IFC4", "IFC4X3"]);
    checks::glb(&models);
    for model in &models {
        checks::cityjsonseq(model);
        checks::shapefile(model, "surface");
    }
}

/// cjio is the CityJSON project's own reader.
#[test]
fn cjio_reads_the_same_building() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("house.city.json");
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/house.ifc");
    Command::new(env!("CARGO_BIN_EXE_lod3")).args(["convert", sample, "-o"]).arg(&path).output().unwrap();
    let read = Command::new("cjio").arg(&path).args(["info", "--long"]).output().unwrap();
    let info = String::from_utf8(read.stdout).unwrap();
    for expected in [
        "Building (1)",
        "BuildingInstallation (4)",
        "[ 154999.600 462998.400 -0.200 155010.400 463008.400 6.250 ]",
        "EPSG = 28992",
        "'Solid'",
        "'Window'",
    ] {
        assert!(info.contains(expected), "{info}");
    }
}
