//! Exporting models, and checking the files.

pub mod checks;
pub mod readers;
pub mod samples;
pub mod schemas;

use lod3::model::CityModel;
use serde_json::Value;

pub use super::round_trips::exporter;

pub fn export(model: &CityModel, format: &str, options: &Value) -> Vec<u8> {
    let mut file = Vec::new();
    exporter(format, options).write(model, &mut file).unwrap();
    file
}
