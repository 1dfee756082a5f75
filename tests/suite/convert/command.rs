//! The `lod3` command.

use lod3::formats::cityjson;

use crate::support::builder::dome;
use crate::support::command::{SAMPLE, lod3};

#[test]
fn convert_writes_a_file_that_validates() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("house.city.json");
    assert!(lod3(&["convert", SAMPLE, "-o", path.to_str().unwrap()]).status.success());
    let text = std::fs::read_to_string(&path).unwrap();
    assert_eq!(cityjson::read(&text).unwrap().buildings().count(), 1);
    assert_eq!(text.as_bytes(), lod3(&["convert", SAMPLE, "--threads", "1"]).stdout);
    assert!(lod3(&["validate", path.to_str().unwrap()]).status.success());

    std::fs::write(&path, text.replace("MultiSurface", "CompositeSurface").replacen("[[[[", "[[[[0,", 1)).unwrap();
    let invalid = lod3(&["validate", path.to_str().unwrap()]);
    assert!(!invalid.status.success() && !invalid.stdout.is_empty());
}

#[test]
fn convert_picks_the_format_by_the_ending_and_reads_city_models_too() {
    let folder = tempfile::tempdir().unwrap();
    let mut input = SAMPLE.to_owned();
    for (name, start) in [("a.gml", "<?xml"), ("b.city.jsonl", "{"), ("c.GLB", "glTF")] {
        let output = folder.path().join(name).to_str().unwrap().to_owned();
        assert!(lod3(&["convert", &input, "-o", &output]).status.success());
        assert!(std::fs::read(&output).unwrap().starts_with(start.as_bytes()), "{name}");
        input = output;
    }
    assert!(lod3(&["convert", SAMPLE, "--elements", "--format", "shapefile"]).stdout.starts_with(b"PK"));
}

#[test]
fn a_failure_names_its_cause_and_leaves_the_output_alone() {
    let output = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&output, "earlier").unwrap();
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    for (input, options, expected) in [
        ("missing.ifc", "{}", "cannot read missing.ifc"),
        (manifest, "{}", "not an IFC, CityGML or CityJSON file"),
        (SAMPLE, "{", "not JSON"),
    ] {
        let failed = lod3(&["convert", input, "--options", options, "-o", output.path().to_str().unwrap()]);
        assert!(!failed.status.success() && String::from_utf8(failed.stderr).unwrap().contains(expected));
        assert_eq!(std::fs::read(&output).unwrap(), b"earlier");
    }
}

#[test]
fn the_limits_of_the_server_are_flags() {
    let (input, output) = (tempfile::NamedTempFile::new().unwrap(), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&input, dome(30.0).text()).unwrap();
    std::fs::write(&output, "earlier").unwrap();
    let [input, path] = [&input, &output].map(|file| file.path().to_str().unwrap());
    for (flag, value, expected) in [
        ("--max-input-size", "1kB", "larger than the limit of 1024 bytes"),
        ("--max-time", "1ms", "more than its 0.001 s of time"),
        ("--max-memory", "1MB", "more than its 1 MB of memory"),
        ("--max-memory", "12", "one of the units B, kB, MB, GB, TB"),
    ] {
        let failed = lod3(&["convert", input, flag, value, "-f", "cityjson", "-o", path]);
        let message = String::from_utf8(failed.stderr).unwrap();
        assert!(!failed.status.success() && message.contains(expected) && message.contains(flag), "{message}");
        assert_eq!(std::fs::read(&output).unwrap(), b"earlier");
    }
    assert!(
        lod3(&["convert", SAMPLE, "--max-memory", "0", "--max-time", "0", "--max-input-size", "0"]).status.success()
    );
}
