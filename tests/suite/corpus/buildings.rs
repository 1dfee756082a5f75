//! Real buildings convert to valid solids. `make score` judges their shapes and labels.

use lod3::container::{self, Kind};
use lod3::convert::{Georeference, Options, Stopwatch, ifc_to_lod3};
use lod3::geometry::orient::pieces;
use lod3::geometry::{Point2, bounds_of};
use lod3::ifc::{Element, File, Project};
use serde_json::json;

use crate::support::converted::{Converted, assert_near, convert_bytes, is_exact, read, try_convert};
use crate::support::corpus::{file, files};
use crate::support::packing::zipped;

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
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
#[ignore = "needs the files of LOD3_CORPUS"]
fn only_buildings_that_lack_a_roof_or_a_wall_are_doubtful() {
    let mut doubtful = Vec::new();
    for (name, bytes) in [files("buildings", ".ifc"), files("harder", ".ifc")].concat() {
        let result = Converted(try_convert(&bytes, &json!({"georeference": "none"})).unwrap());
        if result.report()["buildings"].as_array().unwrap().iter().any(|building| building["quality"] != "good") {
            doubtful.push(name);
        }
    }
    let expected = ["office-model-cv2", "revit-ifc4add2-house", "chinese-villa", "great-court-roof"];
    assert_eq!(doubtful, expected.map(|name| format!("{name}.ifc.xz")));
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn a_room_that_is_1845_km_high_costs_the_cascados_house_only_that_room() {
    let result =
        Converted(try_convert(&file("harder/cascados-house.ifc.xz"), &json!({"georeference": "none"})).unwrap());
    assert_eq!(result.codes(), ["absurd_element"]);
    assert!(is_exact(&result.0) && result.0.validate().is_empty());
    // These are the bounds of IfcOpenShell's meshes of the roofs.
    let bounds = bounds_of(&result.faces("3", "RoofSurface"));
    assert_near(bounds.size().x, 10.4, 0.01);
    assert_near(bounds.size().y, 12.12, 0.01);
    assert_near(bounds.size().z, 7.68, 0.01);
    assert_eq!((result.installations("dormer").len(), result.area("ClosureSurface")), (1, 0.0));
}

/// The Makefile names this test, to run it with overflow checks and debug assertions too: it reaches every stage.
#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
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

/// Returns the GlobalId and the volume of each indoor `IfcSpace`, measured on its mesh without a conversion.
fn volumes_of_spaces(bytes: &[u8]) -> Vec<(String, f64)> {
    lod3::on_threads(2, || {
        let file = File::open(container::unpack(bytes, &[Kind::Ifc], usize::MAX).unwrap().text).unwrap();
        let project = Project::read(&file).unwrap();
        let is_room = |space: &Element| {
            space.class.is("IfcSpace")
                && !matches!(space.predefined_type.as_deref(), Some("EXTERNAL" | "GFA" | "PARKING"))
        };
        let spaces: Vec<usize> =
            (0..project.elements.len()).filter(|&element| is_room(&project.elements[element])).collect();
        let shapes = lod3::ifc::shapes(&file, &project, &spaces).unwrap();
        let volumes = shapes.iter().map(|shape| pieces(&shape.meshes).iter().map(|piece| piece.mesh.volume()).sum());
        Ok(spaces.iter().map(|&space| project.elements[space].guid.clone()).zip(volumes).collect())
    })
    .unwrap()
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn the_fzk_house_has_seven_rooms_in_two_storeys_and_the_lod2_of_its_makers() {
    let bytes = file("buildings/fzk-haus.ifc.xz");
    let options = json!({"lods": [2, 3], "rooms": true, "georeference": "none"});
    let result = Converted(try_convert(&bytes, &options).unwrap());
    let rooms: Vec<usize> = result.objects("BuildingStorey").iter().map(|storey| storey.children.len()).collect();
    assert_eq!((rooms, result.massing()), (vec![6, 1], [2, 4, 1]));
    assert!((bounds_of(&result.faces("2", "GroundSurface")).size().xy() - Point2::new(12.0, 10.0)).norm() < 1e-3);
    let theirs = read(&file("city/fzk-haus-lod2.gml.xz"), &json!({})).unwrap();
    assert_near(result.0.volume(Some("2")).unwrap(), theirs.volume(Some("2")).unwrap(), 0.1);
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn the_five_entrances_of_smiley_west_have_canopies() {
    let bytes = file("buildings/smiley-west-archicad.ifc.xz");
    assert_eq!(Converted(try_convert(&bytes, &json!({})).unwrap()).installations("canopy").len(), 5);
}

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn georeferenced_models_land_where_they_say() {
    for (name, srid, origin) in [
        ("buildings/revit-project-location.ifc.xz", 28992, [149_626.3, 413_717.7]),
        ("buildings/duplex-georef.ifc.xz", 3857, [10_000.0, 1_045_400.0]),
        ("buildings/city-blocks-georef.ifc.xz", 5514, [-737_856.2, -1_043_664.3]),
        ("rough/pcert-house.ifc.xz", 32760, [729_013.3, 9_063_992.7]),
        // The site lies at 49.100435° north, 8.436539° east.
        ("buildings/fzk-haus.ifc.xz", 32632, [458_870.1, 5_438_773.6]),
    ] {
        let bytes = file(name);
        let [local, placed] = [json!({"georeference": "none"}), json!({})]
            .map(|options| Converted(try_convert(&bytes, &options).unwrap()));
        // Placing turns a model about its origin, which keeps its distance from that origin. The city blocks are
        // drawn in map coordinates already, so the table has their centre.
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

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn real_architecture_and_structure_make_one_building() {
    let [architecture, structure] = &["buildings/bimcollab-arc.ifc.xz", "rough/bimcollab-str.ifc.xz"].map(file);
    let both = convert_bytes(&zipped(&[("arc.ifc", architecture), ("str.ifc", structure)]), &json!({}));
    let [alone, frame] = [architecture, structure].map(|model| convert_bytes(model, &json!({})));
    assert_eq!((both.objects("Building").len(), both.0.warnings().count()), (1, 0));
    let count = |converted: &Converted| converted.report()["elements"]["read"].as_u64().unwrap();
    assert_eq!(count(&both), count(&alone) + count(&frame));
    // The architect has drawn the structure too, so the two must coincide.
    assert_near(both.volume() / alone.volume(), 1.0, 1e-3);
    assert_eq!(both.objects("BuildingPart").len(), alone.objects("BuildingPart").len());
    assert_near(both.area("Window"), alone.area("Window"), 0.5);
}
