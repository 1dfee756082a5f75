//! The layout of the source, which the manual describes: imports point one way, and stages keep their names.

use std::path::Path;

use walkdir::WalkDir;

use crate::support::command::{SAMPLE, lod3};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// For a folder of `src`, its modules from the bottom up. Those in one string may not import one another.
const LAYERS: [(&str, &[&str]); 4] = [
    (
        "",
        &[
            "geometry",
            "findings",
            "ifc model",
            "container",
            "convert formats",
            "elements gis input",
            "client",
            "postgres",
        ],
    ),
    (
        "geometry",
        &["tolerance", "primitives", "graph", "mesh", "bsp", "voxels", "validate", "repair", "csg", "terrain"],
    ),
    (
        "convert",
        &[
            "options stopwatch",
            "source",
            "report prepare",
            "shell",
            "labels installations",
            "repair check",
            "lower_lods rooms inspect",
            "cluster",
            "assembly georeference",
        ],
    ),
    (
        "formats",
        &["writing", "step", "design import_checks ewkb", "citygml cityjson gltf ifc_export shapefile", "export"],
    ),
];

/// Lists the paths, counted from the crate's root, that a module imports. Hidden re-exports do not count.
fn imports<'a>(module: &[&'a str], text: &'a str) -> Vec<Vec<&'a str>> {
    let mut paths = Vec::new();
    for statement in text.split("\nuse ").skip(1).filter_map(|rest| rest.split(';').next()) {
        let (stem, leaves) = statement.split_once('{').unwrap_or((statement, ""));
        let mut words = stem.split("::").filter(|word| !word.is_empty()).peekable();
        let mut path = if words.next_if_eq(&"crate").is_some() { Vec::new() } else { module.to_vec() };
        while words.next_if_eq(&"super").is_some() {
            path.pop();
        }
        path.extend(words);
        paths.extend(leaves.split([',', '}']).map(|leaf| [&path[..], &[leaf.trim()]].concat()));
    }
    paths
}

#[test]
fn imports_point_down_the_layers_and_back_along_the_pipeline() {
    let (source, mut checked) = (Path::new(ROOT).join("src"), 0);
    for entry in WalkDir::new(&source).into_iter().map(Result::unwrap) {
        let name = entry.path().strip_prefix(&source).unwrap().to_str().unwrap();
        let Some(name) = name.strip_suffix(".rs").filter(|name| !name.ends_with("tests")) else { continue };
        let module: Vec<&str> = name.split('/').filter(|&word| word != "mod").collect();
        let text = std::fs::read_to_string(entry.path()).unwrap();
        for import in imports(&module, &text) {
            for (folder, layers) in LAYERS {
                let depth = usize::from(!folder.is_empty());
                let layer_of = |path: &[&str]| {
                    if depth == 1 && path[0] != folder {
                        return None;
                    }
                    let name = path.get(depth)?;
                    layers.iter().position(|layer| layer.split(' ').any(|member| member == *name))
                };
                if let (Some(importer), Some(imported)) = (layer_of(&module), layer_of(&import)) {
                    assert!(imported < importer || module[depth] == import[depth], "{name} imports {import:?}");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 1000, "only {checked} imports were found");
}

#[test]
fn every_timed_stage_is_a_module_and_is_in_the_manual() {
    let manual = std::fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let files = WalkDir::new(Path::new(ROOT).join("src")).into_iter().map(Result::unwrap);
    let modules: Vec<_> = files.map(|entry| entry.path().file_stem().unwrap().to_owned()).collect();
    for options in [r#"{"lods": [2, 3], "rooms": true}"#, r#"{"seal": "none"}"#] {
        let timings = String::from_utf8(lod3(&["convert", SAMPLE, "--timings", "--options", options]).stderr).unwrap();
        let stages: Vec<&str> = timings.lines().filter_map(|line| line.split(' ').next()).collect();
        assert!(stages.len() > 12, "{timings}");
        for stage in stages {
            assert!(modules.iter().any(|module| module == stage), "{stage} is no module");
            assert!(manual.contains(&format!("| `{stage}` |")), "{stage} is not in the manual");
        }
    }
}
