//! Real files, when `LOD3_CORPUS` names a corpus. `make score` judges their shapes and labels.

use std::path::PathBuf;
use std::process::Command;

use lod3::container::{self, Kind};
use lod3::convert::{Georeference, Options, Stopwatch, ifc_to_lod3};
use lod3::formats::cityjson;

use lod3::geometry::orient::pieces;
use lod3::geometry::{Point2, bounds_of};
use lod3::ifc::{Element, File, Project};
use serde_json::json;

use crate::support::converted::{Converted, assert_near, is_exact, try_convert};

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
fn every_building_is_valid_at_all_levels_and_with_rooms_as_large_as_their_spaces() {
    let options = Options { lods: [true; 4], rooms: true, georeference: Georeference::None, ..Options::default() };
    for (name, bytes) in [files("buildings", ".ifc"), files("rough", ".ifc")].concat() {
        let [one, three] = [1, 3]
            .map(|threads| lod3::on_threads(threads, || ifc_to_lod3(&bytes, &options, &Stopwatch::default())).unwrap());
        assert!(one == three, "{name} depends on the number of threads");
        assert!(one.validate().is_empty() && ["1", "2"].iter().all(|lod| one.volume(Some(lod)).is_some()), "{name}");
        assert_eq!(one.warnings().find(|warning| warning.contains("valid")), None, "{name}");
        let result = Converted(one);
        for (guid, volume) in volumes_of_spaces(&bytes) {
            let mut rooms = result.objects("BuildingRoom");
            rooms.retain(|room| room.attributes()["ifc_guid"] == guid);
            let found: f64 = rooms.iter().map(|room| result.volume_of(room)).sum();
            let is_faithful = (found - volume).abs() <= 0.02 * volume;
            assert!(is_faithful, "{name}: the space {guid} holds {volume}, but its room {found}");
        }
    }
}

/// Of those that are indoors, by their meshes alone.
fn volumes_of_spaces(bytes: &[u8]) -> Vec<(String, f64)> {
    lod3::on_threads(2, || {
        let file = File::open(container::unpack(bytes, &[Kind::Ifc], usize::MAX).unwrap().text).unwrap();
        let project = Project::read(&file).unwrap();
        let is_room = |space: &Element| {
            space.class.is("IfcSpace")
                && !matches!(space.predefined_type.as_deref(), Some("EXTERNAL" | "GFA" | "PARKING"))
        };
        let spaces: Vec<usize> = (0..project.elements.len()).filter(|&own| is_room(&project.elements[own])).collect();
        let shapes = lod3::ifc::shapes(&file, &project, &spaces).unwrap();
        let volumes = shapes.iter().map(|shape| pieces(&shape.meshes).iter().map(|piece| piece.mesh.volume()).sum());
        Ok(spaces.iter().map(|&space| project.elements[space].guid.clone()).zip(volumes).collect())
    })
    .unwrap()
}

#[test]
fn the_fzk_house_has_seven_rooms_in_two_storeys_and_the_lod2_of_its_makers() {
    for (_, bytes) in files("buildings", "fzk-haus.ifc") {
        let options = json!({"lods": [2, 3], "rooms": true, "georeference": "none"});
        let result = Converted(try_convert(&bytes, &options).unwrap());
        let rooms: Vec<usize> = result.objects("BuildingStorey").iter().map(|storey| storey.children.len()).collect();
        assert_eq!((rooms, result.massing()), (vec![6, 1], [2, 4, 1]));
        assert!((bounds_of(&result.faces("2", "GroundSurface")).size().xy() - Point2::new(12.0, 10.0)).norm() < 1e-3);
        let theirs = crate::support::converted::read(&files("city", "fzk-haus-lod2.gml")[0].1, &json!({})).unwrap();
        assert_near(result.0.volume(Some("2")).unwrap(), theirs.volume(Some("2")).unwrap(), 0.1);
    }
}

#[test]
fn the_five_entrances_of_smiley_west_have_canopies() {
    for (_, bytes) in files("buildings", "smiley-west-archicad.ifc") {
        assert_eq!(Converted(try_convert(&bytes, &json!({})).unwrap()).installations("canopy").len(), 5);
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
