//! Exporting models, and checking the files.

pub mod checks;
pub mod readers;
pub mod samples;
pub mod schemas;

use lod3::formats::export::{Export, Format};
use lod3::model::CityModel;
use serde_json::Value;

pub fn exporter(format: &str, options: &Value) -> Export {
    Export::from_json(Format::ALL.into_iter().find(|(name, ..)| *name == format).unwrap().2, options).unwrap()
}

pub fn export(model: &CityModel, format: &str, options: &Value) -> Vec<u8> {
    let mut file = Vec::new();
    exporter(format, options).write(model, &mut file).unwrap();
    file
}
