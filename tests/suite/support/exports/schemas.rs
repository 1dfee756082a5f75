//! Checks exports against the official schemas. These lie beside the corpus, so only its tests may call this module.

use std::process::Command;

use lod3::model::CityModel;
use quick_xml::events::Event;
use serde_json::{Value, json};

use super::readers::{lines, run, script};
use super::{checks, export};
use crate::support::corpus;

/// Asserts all that [`checks::citygml`] does, and that the files follow the schema of their version.
pub fn citygml(models: &[CityModel]) {
    for (version, files) in checks::citygml(models) {
        assert_valid_citygml(&files, version);
    }
}

pub fn assert_valid_citygml(files: &[Vec<u8>], version: &str) {
    let mut xmllint = Command::new("xmllint");
    xmllint.env("XML_CATALOG_FILES", corpus::path("../schemas/catalog.xml"));
    xmllint.args(["--nonet", "--noout", "--quiet", "--schema"]);
    xmllint.arg(corpus::path(&format!("../schemas/citygml{}.xsd", &version[..1])));
    run(xmllint, "gml", &files.iter().map(|file| without_extensions(file)).collect::<Vec<_>>());
}

/// Removes the elements of ADEs, whose schemas we lack. Below the root, only they declare their prefix.
fn without_extensions(file: &[u8]) -> String {
    let text = std::str::from_utf8(file).unwrap();
    let (mut reader, mut kept, mut from) = (quick_xml::Reader::from_str(text), String::new(), 0);
    reader.config_mut().expand_empty_elements = true;
    loop {
        let start = reader.buffer_position() as usize;
        match reader.read_event().unwrap() {
            Event::Start(tag) if tag.name().0 != "core:CityModel" => {
                let declaration = format!("xmlns:{}", tag.name().0.split(':').next().unwrap());
                if tag.attributes().any(|attribute| attribute.unwrap().key.0 == declaration) {
                    reader.read_to_end(tag.name()).unwrap();
                    kept += &text[from..start];
                    from = reader.buffer_position() as usize;
                }
            }
            Event::Eof => return kept + &text[from..],
            _ => {}
        }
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
