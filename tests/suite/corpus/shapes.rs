//! The shapes of the corpus, against the areas and bounds that come with it.

use std::collections::BTreeMap;

use lod3::geometry::bounds_of;
use serde_json::json;

use crate::support::converted::try_convert;
use crate::support::corpus::{files, text};
use crate::support::elements::{area, in_project};

/// An area may differ from the expected one by this fraction.
const AREA: f64 = 0.05;
/// Bounds may differ from the expected ones by this many metres, as each mesher puts its own edges on a curve.
const BOUNDS: f64 = 0.01;

/// Reads the area and the six bounds of each element from a table, keyed by file and GlobalId.
fn figures(table: &str, first_figure: usize) -> BTreeMap<(&str, &str), Vec<f64>> {
    let rows = table.lines().filter(|line| !line.is_empty() && !line.starts_with('#') && !line.starts_with("file\t"));
    rows.map(|line| {
        let cells: Vec<&str> = line.split_whitespace().collect();
        ((cells[0], cells[1]), cells[first_figure..first_figure + 7].iter().map(|cell| cell.parse().unwrap()).collect())
    })
    .collect()
}

fn agree(found: &[f64], expected: &[f64]) -> bool {
    (found[0] / expected[0] - 1.0).abs() <= AREA && (1..7).all(|place| (found[place] - expected[place]).abs() <= BOUNDS)
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn every_listed_element_has_its_area_and_bounds() {
    let (table, shapes) = (text("shapes/expected.tsv"), files("shapes", ".ifc"));
    let mut expected = figures(&table, 3);
    // The table may have rows for files that have joined the corpus but not yet our list.
    expected.retain(|(file, _), _| shapes.iter().any(|(name, _)| name == file));
    for (element, right) in figures(include_str!("../../wrong-shapes.txt"), 2) {
        let listed = expected.insert(element, right.clone()).unwrap();
        assert!(!agree(&right, &listed), "{element:?} needs no exception");
    }
    let mut found = BTreeMap::new();
    for (name, bytes) in shapes {
        for row in in_project(&bytes) {
            let bounds = bounds_of(&row.polygons);
            let figures = [&[area(&row)], bounds.low.as_slice(), bounds.high.as_slice()].concat();
            found.entry((name.clone(), row.guid)).or_insert_with(Vec::new).push(figures);
        }
    }
    let mut faults = Vec::new();
    for ((name, guid), expected) in expected {
        let measured = found.remove(&(name.to_owned(), guid.to_owned())).unwrap_or_default();
        if !measured.iter().any(|figures| agree(figures, &expected)) {
            faults.push(format!("{name} {guid}: {measured:.4?}, not {expected:?}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn every_kind_of_shape_gives_a_valid_result_or_says_that_it_is_no_building() {
    for (name, bytes) in files("shapes", ".ifc") {
        match try_convert(&bytes, &json!({})) {
            Ok(model) => assert_eq!(model.validate(), [], "{name}"),
            Err(error) => assert_eq!(error.kind, lod3::ErrorKind::NothingToConvert, "{name}: {error}"),
        }
    }
}
