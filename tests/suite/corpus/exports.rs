//! The exports of real files.

use lod3::model::CityModel;
use serde_json::json;

use crate::support::converted::read;
use crate::support::corpus::files;
use crate::support::exports::{checks, schemas};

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
#[ignore = "takes an hour: LOD3_CORPUS=path make test-slow"]
fn ifcopenshell_accepts_the_large_models_too() {
    for model in [models("buildings", ".ifc"), models("city", ".xz")].concat().chunks(1) {
        checks::ifc(model, &["IFC2X3", "IFC4", "IFC4X3"]);
    }
}
