//! Real files, when `LOD3_CORPUS` names a corpus. `make score` judges their shapes and labels.

use std::path::PathBuf;
use std::process::Command;

use lod3::convert::{Options, Stopwatch, ifc_to_lod3};
use lod3::formats::cityjson;

use lod3::geometry::Point2;
use serde_json::json;

use crate::converted::{Converted, assert_near, is_exact, try_convert};

/// The names and contents of the files in a folder of the corpus; none without a corpus.
pub fn files(folder: &str, kind: &str) -> Vec<(String, Vec<u8>)> {
    let Some(corpus) = std::env::var_os("LOD3_CORPUS").filter(|corpus| !corpus.is_empty()) else {
        return Vec::new();
    };
    let mut paths: Vec<PathBuf> =
        PathBuf::from(corpus).join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.file_name().unwrap().to_str().unwrap().contains(kind));
    paths.sort();
    assert!(!paths.is_empty(), "the corpus has no {kind} files in {folder}");
    let content = |path: &PathBuf| Command::new("xz").arg("-dcf").arg(path).output().unwrap().stdout;
    paths.iter().map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), content(path))).collect()
}

#[test]
fn every_building_is_valid_and_the_same_on_any_number_of_threads() {
    for (name, bytes) in [files("buildings", ".ifc"), files("rough", ".ifc")].concat() {
        let [one, three] = [1, 3].map(|threads| {
            lod3::on_threads(threads, || ifc_to_lod3(&bytes, &Options::default(), &Stopwatch::default())).unwrap()
        });
        assert!(is_exact(&one) && one.validate().is_empty(), "{name} is not valid");
        assert!(one == three, "{name} depends on the number of threads");
    }
}

#[test]
fn georeferenced_models_land_where_they_say() {
    for (folder, name, srid, origin) in [
        ("buildings", "revit-project-location.ifc", 28992, [149_626.3, 413_717.7]),
        ("buildings", "duplex-georef.ifc", 3857, [10_000.0, 1_045_400.0]),
        ("buildings", "city-blocks-georef.ifc", 5514, [-737_856.2, -1_043_664.3]),
        ("rough", "pcert-house.ifc", 32760, [729_013.3, 9_063_992.7]),
        // 49.100435° north, 8.436539° east.
        ("buildings", "fzk-haus.ifc", 32632, [458_870.1, 5_438_773.6]),
    ] {
        for (_, bytes) in files(folder, name) {
            let [local, placed] = [json!({"georeference": "none"}), json!({})]
                .map(|options| Converted(try_convert(&bytes, &options).unwrap()));
            // A turn about the origin keeps the distance from it. The city's blocks are drawn in place.
            let reach = if srid == 5514 { 0.0 } else { local.bounds().centre().xy().norm() };
            let distance = (placed.bounds().centre().xy() - Point2::from(origin)).norm();
            assert!(
                placed.0.srid() == Some(srid) && (distance - reach).abs() < 1.0,
                "{name} lies at {:?}",
                placed.bounds()
            );
            assert_near(placed.volume() / local.volume(), 1.0, 1e-4);
        }
    }
}

#[test]
fn every_kind_of_shape_gives_a_valid_result_or_says_that_it_is_no_building() {
    for (name, bytes) in files("shapes", ".ifc") {
        match try_convert(&bytes, &json!({})) {
            Ok(model) => assert_eq!(model.validate(), [], "{name}"),
            Err(error) => assert_eq!(error.kind, lod3::ErrorKind::NothingToConvert, "{name}: {error}"),
        }
    }
}

#[test]
fn the_validator_agrees_with_val3dity() {
    let verdicts =
        String::from_utf8(files("solids", "expected.tsv").into_iter().flat_map(|(_, bytes)| bytes).collect()).unwrap();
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
