//! The drawings of `lod3 convert --inspect`.

use std::path::Path;

use lod3::geometry::{Point, Polygon, bounds_of, volume_of};

use crate::support::builder::{DOORWAY, House, Ifc, Setting, WINDOW, block, guid, house_that_needs_a_retry};
use crate::support::command::{SAMPLE, lod3};
use crate::support::converted::assert_near;

/// Converts a file into a folder, and returns what was printed.
fn inspect(text: &str, folder: &Path, options: &str) -> String {
    let input = folder.join("input.ifc");
    std::fs::write(&input, text).unwrap();
    let arguments = ["convert", input.to_str().unwrap(), "--options", options];
    let output = lod3(&[&arguments[..], &["--inspect", folder.to_str().unwrap()]].concat());
    assert!(output.status.success(), "{output:?}");
    assert_eq!(output.stdout, lod3(&arguments).stdout, "inspecting changed the result");
    String::from_utf8(output.stderr).unwrap()
}

/// Reads the polygons of a drawing in the first cluster, and checks that each colour in it is defined.
fn polygons(folder: &Path, name: &str) -> Vec<Polygon> {
    let [drawing, colours] = ["obj", "mtl"].map(|ending| text(folder, &format!("{name}.{ending}")));
    let (mut points, mut polygons) = (Vec::new(), Vec::new());
    for (keyword, rest) in drawing.lines().map(|line| line.split_once(' ').unwrap()) {
        match keyword {
            "v" => points.push(Point::from_iterator(rest.split(' ').map(|number| number.parse().unwrap()))),
            "f" => polygons
                .push(Polygon::from_ring(rest.split(' ').map(|number| points[number.parse::<usize>().unwrap() - 1]))),
            "usemtl" => assert!(colours.contains(&format!("newmtl {rest}\n"))),
            _ => assert!(["#", "mtllib", "o"].contains(&keyword), "{keyword} {rest}"),
        }
    }
    polygons
}

fn text(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join("cluster-1").join(name)).unwrap()
}

#[test]
fn each_stage_of_a_rotated_house_is_drawn_in_one_place_with_its_counts() {
    let folder = tempfile::tempdir().unwrap();
    let mut house = House::new(Setting { turn: 30.0, origin: [500.0, 200.0, 10.0], ..Setting::default() });
    let window = house.fit("IfcWindow", WINDOW, 0.0);
    let printed = inspect(&house.ifc.text(), folder.path(), "{}");
    let drawn = |name: &str| polygons(folder.path(), name);

    assert_near(volume_of(&drawn("attempt-1/graph_cut-inside")), House::VOLUME, 0.01);
    assert_near(volume_of(&drawn("attempt-1/labels")), House::VOLUME, 0.01);
    assert!(volume_of(&drawn("attempt-1/graph_cut-outside")) > 0.0);
    // The voxels that touch a wall, a floor or a ceiling are not air.
    assert!((9.2 * 7.2 * 2.8..9.4 * 7.4 * 3.0).contains(&volume_of(&drawn("classification-indoors"))));
    assert_eq!(drawn("classification-unknown"), []);
    let shell = bounds_of(&drawn("attempt-1/labels"));
    for name in ["prepare", "exposure", "attempt-1/graph_cut-inside"] {
        let bounds = bounds_of(&drawn(name));
        assert!((bounds.low - shell.low).norm() + (bounds.high - shell.high).norm() < 1e-3, "{name}");
    }
    assert!(text(folder.path(), "attempt-1/labels.obj").contains(&format!("Window-IfcWindow-{}\n", guid(&window))));
    for counts in [
        "from (496 200 9) of the project",
        "parts: 7 (fabric 6, opening 1)",
        "volume: 272.0 m³",
        "regions: 11 (GroundSurface 1, RoofSurface 5, WallSurface 4, Window 1)",
        "valid; bodies: 1; polygons: 11",
    ] {
        assert!(printed.contains(counts), "{counts} is not in {printed}");
    }
}

#[test]
fn the_air_in_an_open_doorway_is_drawn_as_unknown() {
    let (folder, mut house) = (tempfile::tempdir().unwrap(), House::new(Setting::default()));
    house.ifc.open(&house.south_wall, block(DOORWAY[0], DOORWAY[1]));
    inspect(&house.ifc.text(), folder.path(), "{}");
    // The drawings start from (0 0 -1).
    assert!(bounds_of(&polygons(folder.path(), "classification-unknown")).contains(Point::new(6.5, 0.5, 2.0)));
}

#[test]
fn an_invalid_attempt_is_drawn_and_a_later_run_removes_only_our_own_files() {
    let folder = tempfile::tempdir().unwrap();
    let printed = inspect(&house_that_needs_a_retry().text(), folder.path(), "{}");
    assert!(printed.contains("invalid; bodies") && printed.contains(" valid; bodies"), "{printed}");
    let faults = bounds_of(&polygons(folder.path(), "attempt-1/repair-faults"));
    assert!(faults.low.z > 4.0 && faults.grown(0.01).contains(Point::new(4.0, 3.0, 6.2)), "{faults:?}");

    let attempt = |name: &str| folder.path().join("cluster-1").join(name);
    std::fs::write(attempt("attempt-1/notes.obj"), "v 0 0 0").unwrap();
    inspect(&House::new(Setting::default()).ifc.text(), folder.path(), r#"{"seal": "none"}"#);
    assert!(attempt("attempt-1/notes.obj").exists() && attempt("attempt-1/exact_union-inside.obj").exists());
    assert!(!attempt("attempt-1/repair-faults.obj").exists() && !attempt("attempt-2").exists());
}

#[test]
fn a_global_id_cannot_write_lines_into_a_drawing() {
    let (folder, mut ifc) = (tempfile::tempdir().unwrap(), Ifc::new(Setting::default()));
    let wall = ifc.add("IfcWall", block([0.0; 3], [1.0; 3]));
    inspect(&ifc.text().replace(&guid(&wall), r"a\X\0Acall /bin/sh"), folder.path(), "{}");
    assert_eq!(polygons(folder.path(), "prepare").len(), 12);
    assert!(text(folder.path(), "prepare.obj").contains("\no IfcWall-a_call__bin_sh\n"));
}

#[test]
fn a_folder_that_cannot_be_written_and_a_file_that_is_not_ifc_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let city = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/1/house.city.json");
    for (input, target, expected) in
        [(SAMPLE, SAMPLE, "cannot write"), (city, folder.path().to_str().unwrap(), "needs an IFC file")]
    {
        let failed = lod3(&["convert", input, "--inspect", target]);
        let message = String::from_utf8(failed.stderr).unwrap();
        assert!(!failed.status.success() && message.contains(expected), "{message}");
    }
}
