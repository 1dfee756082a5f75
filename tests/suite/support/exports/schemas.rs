//! Checks exports against the official schemas. These lie beside the corpus, so only its tests may call this module.

use std::process::Command;

use lod3::model::CityModel;
use serde_json::{Value, json};

use super::readers::{lines, run, script};
use super::{checks, export};
use crate::support::corpus;

/// Asserts all that [`checks::citygml`] does, and that the files follow the schema of their version.
pub fn citygml(models: &[CityModel]) {
    for (version, files) in checks::citygml(models) {
        let mut xmllint = Command::new("xmllint");
        xmllint.env("XML_CATALOG_FILES", corpus::path("../schemas/catalog.xml"));
        xmllint.args(["--nonet", "--noout", "--quiet", "--schema"]);
        xmllint.arg(corpus::path(&format!("../schemas/citygml{}.xsd", &version[..1])));
        run(xmllint, "gml", &files);
    }
}

/// Asserts that the CityJSON of each model follows its schema.
pub fn cityjson(models: &[CityModel]) {
    let files: Vec<_> = models.iter().map(|model| export(model, "cityjson", &json!({}))).collect();
    assert_valid_json(&files, "cityjson");
}

/// Asserts all that [`checks::cityjsonseq`] does, and that the header and each feature follow their schemas.
pub fn cityjsonseq(model: &CityModel) {
    let text = checks::cityjsonseq(model);
    let lines: Vec<&str> = text.lines().collect();
    assert_valid_json(&lines[..1], "cityjson");
    assert_valid_json(&lines[1..], "cityjsonfeature");
}

fn assert_valid_json(files: &[impl AsRef<[u8]>], schema: &str) {
    let mut check = script("python3", "check_json.py");
    check.arg(corpus::path(&format!("../schemas/cityjson/{schema}.min.schema.json")));
    assert_eq!(lines(&run(check, "json", files)), vec![Value::Null; files.len()]);
}
