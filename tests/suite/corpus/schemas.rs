//! The exports of our own models follow the official schemas of CityGML and CityJSON.

use lod3::model::CityModel;

use crate::support::exports::samples::{awkward_house, civil_works, house, models};
use crate::support::exports::schemas;
use crate::support::sql::features::{collected, extrusions};

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn citygml_is_valid_and_reads_back_the_same() {
    schemas::citygml(&models());
    schemas::citygml(&[awkward_house()]);
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn cityjson_and_its_sequence_are_valid() {
    schemas::cityjson(&models());
    schemas::cityjsonseq(&CityModel::collect(&[house(), house()]).unwrap());
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn bridges_and_tunnels_follow_the_schemas() {
    let models = civil_works();
    schemas::citygml(&models);
    schemas::cityjson(&models);
    for model in &models {
        schemas::cityjsonseq(model);
    }
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn each_kind_of_extrusion_follows_the_schemas() {
    let features: Vec<_> = extrusions().into_iter().map(|(geometry, spec, ..)| (geometry, spec)).collect();
    let models = [collected(&features)];
    schemas::citygml(&models);
    schemas::cityjson(&models);
}
