//! Real CityGML and CityJSON files, and the test solids of val3dity.

use lod3::formats::cityjson;
use serde_json::json;

use crate::support::converted::{Converted, read};
use crate::support::corpus::{files, text};

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn every_city_model_of_the_corpus_has_its_buildings() {
    let table = text("city/expected.tsv");
    for (name, file) in files("city", ".xz") {
        let (model, name) = (Converted(read(&file, &json!({})).expect(&name)), name.trim_end_matches(".xz"));
        let [buildings, parts] = ["Building", "BuildingPart"].map(|kind| model.objects(kind).len());
        let row = format!("{name}\t{}\t{buildings}\t{parts}", model.report()["schema"].as_str().unwrap());
        assert!(table.lines().any(|line| line == row), "{row}");
    }
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn the_validator_agrees_with_val3dity() {
    let verdicts = text("solids/expected.tsv");
    for (name, bytes) in files("solids", ".json") {
        let expected = verdicts.lines().find_map(|line| line.strip_prefix(&format!("{name}\t"))).unwrap();
        let model = cityjson::read(std::str::from_utf8(&bytes).unwrap()).unwrap();
        let codes: Vec<String> = model.validate().iter().map(|finding| (finding.code as u16).to_string()).collect();
        assert!(
            codes.is_empty() == (expected == "valid") && codes.iter().all(|code| expected.contains(code)),
            "{name}: {codes:?}, not {expected}"
        );
    }
}
