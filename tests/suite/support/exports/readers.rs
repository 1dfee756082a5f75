//! Other people's readers, which `make test` installs.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

/// Saves some files, and returns what a command prints about them.
pub(super) fn run(mut command: Command, ending: &str, files: &[impl AsRef<[u8]>]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (number, file) in files.iter().enumerate() {
        let path = folder.path().join(format!("{number}.{ending}"));
        std::fs::write(&path, file).unwrap();
        command.arg(path);
    }
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {:.3000}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub(super) fn script(program: &str, name: &str) -> Command {
    let mut command = Command::new(program);
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/readers").join(name));
    command
}

pub(super) fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Asserts that CityGML files are well-formed XML, and that each link in them has a target.
pub fn assert_well_formed(files: &[Vec<u8>]) {
    let mut xmllint = Command::new("xmllint");
    xmllint.args(["--nonet", "--noout", "--quiet"]);
    run(xmllint, "gml", files);
    for text in files.iter().map(|file| std::str::from_utf8(file).unwrap()) {
        let values = |start| text.split(start).skip(1).map(|rest: &str| rest.split('"').next().unwrap());
        let ids: std::collections::HashSet<&str> = values(" gml:id=\"").collect();
        assert_eq!(values(" xlink:href=\"#").find(|target| !ids.contains(target)), None, "a link dangles");
    }
}

/// Asserts that IfcOpenShell finds no fault in the files, and returns what it reads in each.
pub fn ifcopenshell(files: &[impl AsRef<[u8]>]) -> Vec<Value> {
    let readings = lines(&run(script("python3", "read_ifc.py"), "ifc", files));
    readings
        .iter()
        .for_each(|reading| assert!(reading["faults"][0].is_null(), "{:.3000}", reading["faults"].to_string()));
    readings
}

/// Asserts that the Khronos validator finds no fault in the files, and returns its statistics of each.
pub fn gltf_validator(files: &[Vec<u8>]) -> Vec<Value> {
    let checked = |report: Value| {
        assert!(report["issues"]["numErrors"] == 0 && report["issues"]["numWarnings"] == 0, "{}", report["issues"]);
        report["info"].clone()
    };
    lines(&run(script("node", "check_glb.cjs"), "glb", files)).into_iter().map(checked).collect()
}

/// Has GDAL convert a zipped shapefile to GeoJSON.
pub fn gdal(archive: &[u8]) -> Value {
    let mut convert = Command::new("ogr2ogr");
    convert.args(["-f", "GeoJSON", "/vsistdout/"]);
    serde_json::from_str(&run(convert, "shp.zip", &[archive])).unwrap()
}

/// Picks the products of one class from what IfcOpenShell has read.
pub fn products<'a>(reading: &'a Value, class: &str) -> Vec<&'a Value> {
    reading["products"].as_array().unwrap().iter().filter(|product| product["class"] == class).collect()
}
