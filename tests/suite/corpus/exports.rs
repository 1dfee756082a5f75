//! The exports of real files.

use lod3::model::CityModel;
use serde_json::json;

use crate::support::builder::register::register;
use crate::support::converted::read;
use crate::support::corpus::{file, files};
use crate::support::exports::{checks, schemas};
use crate::support::round_trips::{assert_says_all, stored, streamed, written};

/// IfcOpenShell checks its EXPRESS rules in seconds on a model of up to this many vertices.
const QUICK: usize = 150;

fn models(folder: &str, kind: &str) -> Vec<CityModel> {
    files(folder, kind).iter().map(|(name, file)| read(file, &json!({})).expect(name)).collect()
}

fn check(models: Vec<CityModel>) {
    schemas::citygml(&models);
    schemas::cityjson(&models);
    checks::glb(&models);
    for model in &models {
        checks::shapefile(model, "surface");
    }
    let small: Vec<CityModel> = models.into_iter().filter(|model| model.vertices.len() <= QUICK).collect();
    checks::ifc(&small, &["IFC4"]);
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn every_building_exports_in_every_format() {
    check(models("buildings", ".ifc"));
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn every_building_exports_with_all_levels_and_rooms() {
    let options = json!({"lods": [0, 1, 2, 3], "rooms": true});
    for (name, file) in files("buildings", ".ifc") {
        let model = [read(&file, &options).expect(&name)];
        schemas::citygml(&model);
        schemas::cityjson(&model);
    }
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn every_city_model_exports_in_every_format() {
    check(models("city", ".xz"));
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn published_citygml_comes_back_whole_through_a_city() {
    for (name, file) in files("published", ".gml") {
        let (model, file) = (read(&file, &json!({})).expect(&name), String::from_utf8(file).unwrap());
        let version = if file.contains("citygml/3.0") { "3.0" } else { "2.0" };
        let (export, warnings) = streamed(&stored(&model), "citygml", &json!({"version": version}));
        assert_says_all(&export, &file, false);
        assert_eq!(warnings, [""; 0], "{name}");
    }
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn kept_and_mapped_citygml_follows_the_schema_of_each_version() {
    let mut models = models("published", "ogc3");
    models.extend([read(register().as_bytes(), &json!({})).unwrap(), crate::support::exports::samples::house()]);
    for version in ["1.0", "2.0", "3.0"] {
        let export = |model| written(model, "citygml", &json!({"version": version})).0.into_bytes();
        schemas::assert_valid_citygml(&models.iter().map(export).collect::<Vec<_>>(), version);
    }
    schemas::cityjson(&models);
    schemas::cityjsonseq(&models[2]);
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn markup_and_materials_add_at_most_half_to_a_stored_building() {
    for name in
        ["city/denhaag.gml.xz", "city/berlin.gml.xz", "city/zurich-lod2.gml.xz", "published/adv-essen-lod2.gml.xz"]
    {
        let (model, mut sizes) = (read(&file(name), &json!({})).unwrap(), [0, 0]);
        for mut building in model.buildings() {
            sizes[0] += building.to_bytes().unwrap().len();
            building.members.shift_remove("appearance");
            for object in &mut building.objects {
                object.markup = None;
                object.geometries.iter_mut().for_each(|geometry| geometry.drop_appearance());
            }
            sizes[1] += building.to_bytes().unwrap().len();
        }
        assert!(2 * sizes[0] <= 3 * sizes[1], "{name}: {sizes:?}");
    }
}

#[test]
#[ignore = "takes an hour: LOD3_CORPUS=path make test-slow"]
fn ifcopenshell_accepts_the_large_models_too() {
    for model in [models("buildings", ".ifc"), models("city", ".xz")].concat().chunks(1) {
        checks::ifc(model, &["IFC2X3", "IFC4", "IFC4X3"]);
    }
}
