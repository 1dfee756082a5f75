//! Reading CityGML and CityJSON.

use lod3::ErrorKind;
use lod3::geometry::Point;
use lod3::model::{Geometry, GeometryKind};
use serde_json::{Value, json};

use crate::support::builder::citygml::{block, document, street};
use crate::support::converted::{Converted, read};
use crate::support::round_trips::written;

fn read_text(text: &str) -> Converted {
    Converted(read(text.as_bytes(), &json!({})).unwrap())
}

#[test]
fn links_and_orientable_surfaces_make_valid_labelled_solids() {
    let street = read_text(&street());
    assert_eq!((street.0.validate(), street.0.srid()), (vec![], Some(28992)));
    street.assert_volume(400.0 + 600.0);
    assert_eq!(street.labels(), [("GroundSurface", 2, 180.0), ("RoofSurface", 2, 180.0), ("WallSurface", 8, 420.0)]);
    assert_eq!(
        street.objects("Building")[0].attributes(),
        &json!({"name": "Müller & Søn", "flats": 4, "storeysAboveGround": 2})
    );
}

#[test]
fn other_objects_keep_their_class_attributes_and_implicit_geometry() {
    let street = read_text(&street());
    assert_eq!(street.report()["objects"], json!({"Building": 2, "LandUse": 1, "SolitaryVegetationObject": 2}));
    let street = Converted(street.0.expanded().unwrap().into_owned());
    let tree = street.objects("SolitaryVegetationObject")[1];
    assert_eq!(tree.attributes()["species"], "Tilia");
    assert!((street.0.bounds(&[tree]).high - Point::new(155_026., 462_995., 12.)).norm() < 1e-6);
}

#[test]
fn northings_that_come_first_are_swapped() {
    let expected = Point::new(3_500_010., 5_500_008., 5.);
    let plain = block("house", [3_500_000., 5_500_000., 0.], expected.into());
    let swapped = block("house", [5_500_000., 3_500_000., 0.], expected.yxz().into());
    for (system, house) in [
        ("EPSG:31467", plain.clone()),
        ("urn:ogc:def:crs:EPSG::31467", plain),
        ("urn:ogc:def:crs:EPSG::31467", swapped),
    ] {
        let house = read_text(&document(system, &[house]));
        assert!((house.bounds().high - expected).norm() < 1e-6 && house.0.validate().is_empty(), "{system}");
    }
}

#[test]
fn degrees_become_metres_of_their_utm_zone() {
    let house = read_text(&document(
        "http://www.opengis.net/def/crs/EPSG/0/6697",
        &[block("house", [35.68, 139.76, 0.], [35.6801, 139.7601, 5.])],
    ));
    assert_eq!((house.0.srid(), house.0.validate()), (Some(32654), vec![]));
    assert!((house.volume() - 11.09 * 9.05 * 5.0).abs() < 1.0, "{}", house.volume());
}

#[test]
fn invalid_geometry_is_kept_and_flagged() {
    let open = read_text(&street().replace(r##"<gml:surfaceMember xlink:href="#second-1"/>"##, ""));
    assert_eq!(open.report()["invalid"], json!({"second": [302]}));
    assert_eq!(open.objects("Building").len(), 2);
}

#[test]
fn what_is_left_out_is_counted() {
    let texture = "<app:appearance><app:Appearance><app:surfaceDataMember><app:GeoreferencedTexture><app:imageURI>a.png</app:imageURI>\
                   </app:GeoreferencedTexture></app:surfaceDataMember></app:Appearance></app:appearance><gen:intAttribute";
    let street = read_text(&street().replace("<gen:intAttribute", texture).replace("#second-1", "#nowhere"));
    let counts: Vec<&Value> = street.report()["left_out"].as_object().unwrap().values().collect();
    assert_eq!(counts, [1, 2], "{}", street.report());
}

#[test]
fn entities_are_never_expanded() {
    let secret = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&secret, "expanded").unwrap();
    for definition in [r#""expanded""#.to_owned(), format!(r#"SYSTEM "file://{}""#, secret.path().display())] {
        let text =
            street().replace("<CityModel", &format!("<!DOCTYPE CityModel [<!ENTITY name {definition}>]><CityModel"));
        let outcome = read(text.replace("Tilia", "&name;").as_bytes(), &json!({}));
        assert!(outcome.as_ref().is_err_and(|error| error.message.contains("entit")), "{outcome:?}");
    }
}

#[test]
fn a_file_that_is_cut_off_or_empty_says_so() {
    let text = street();
    assert_eq!(read(&text.as_bytes()[..text.len() / 2], &json!({})).unwrap_err().kind, ErrorKind::Unreadable);
    assert_eq!(read(document("EPSG:28992", &[]).as_bytes(), &json!({})).unwrap_err().kind, ErrorKind::NothingToConvert);
}

#[test]
fn each_part_is_drawn_once_at_its_highest_level() {
    let at = |lod: u8, id: &str, west: f64| {
        block(id, [west, 463_000., 0.], [west + 10., 463_010., 10.]).replace("bldg:lod2", &format!("bldg:lod{lod}"))
    };
    let with_parts = |whole: String, parts: &[String]| {
        let part = |xml: &String| {
            format!(
                "<bldg:consistsOfBuildingPart>{}</bldg:consistsOfBuildingPart>",
                xml.replace("bldg:Building", "bldg:BuildingPart")
            )
        };
        whole.replace("</bldg:Building>", &(parts.iter().map(part).collect::<String>() + "</bldg:Building>"))
    };
    let bare = || "<bldg:Building></bldg:Building>".to_owned();
    for (building, volume) in [
        (with_parts(bare(), &[at(2, "house", 155_000.), at(1, "annex", 155_010.)]), 2000.0),
        (with_parts(at(2, "house", 155_000.), &[at(1, "annex", 155_010.)]), 2000.0),
        (with_parts(at(1, "house", 155_000.), &[at(2, "annex", 155_010.)]), 2000.0),
        (with_parts(at(1, "whole", 155_000.), &[at(2, "same", 155_000.)]), 1000.0),
        (with_parts(at(3, "whole", 155_000.), &[at(2, "same", 155_000.)]), 1000.0),
    ] {
        read_text(&document("EPSG:28992", &[building])).assert_volume(volume);
    }
}

#[test]
fn a_point_in_another_system_is_no_reason_to_refuse_a_file() {
    let point = r#"<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>52.15517 5.38721</gml:pos></gml:Point>"#;
    let mark = format!("<gen:GenericCityObject><gen:lod0Geometry>{point}</gen:lod0Geometry></gen:GenericCityObject>");
    let house = block("house", [155_000., 463_000., 0.], [155_010., 463_008., 5.]);
    let file = read_text(&document("EPSG:28992", &[house.clone(), mark]));
    assert_eq!(file.report()["left_out"], json!({"points in another reference system": 1}));
    assert!(written(&file.0, "citygml", &json!({})).0.contains(point));

    let mixed = document("EPSG:28992", &[house.replace("<gml:Solid>", r#"<gml:Solid srsName="EPSG:25831">"#)]);
    assert!(read(mixed.as_bytes(), &json!({})).unwrap_err().message.contains("mixes"));
}

#[test]
fn a_file_that_lies_outside_its_system_is_warned_of() {
    let house = block("house", [32_500_000., 5_700_000., 0.], [32_500_010., 5_700_008., 5.]);
    assert_eq!(read_text(&document("EPSG:25832", &[house])).codes(), ["outside_system"]);
}

#[test]
fn cityjson_of_version_one_is_read_in_the_terms_of_version_two() {
    let ground = json!({"type": "MultiSurface", "lod": 0, "boundaries": [[[0, 1, 2]]]});
    let file = json!({
        "type": "CityJSON", "version": "1.0",
        "metadata": {"referenceSystem": "urn:ogc:def:crs:EPSG::28992", "datasetTitle": "Town"},
        "CityObjects": {
            "house": {"type": "Building", "geometry": [ground], "address": {"LocalityName": "Amersfoort"}},
            "group": {"type": "CityObjectGroup", "members": ["house"]},
        },
        "vertices": [[155_000.25, 463_000, 1], [155_010, 463_000, 1], [155_010, 463_008.125, 1]],
    });
    let town = read_text(&file.to_string());
    assert!((town.0.extent().size() - Point::new(9.75, 8.125, 0.0)).norm() < 1e-6);
    assert_eq!(town.object("house").addresses(), [json!({"locality": "Amersfoort"})]);
    assert_eq!((&*town.object("group").children[0], &*town.object("house").parents[0]), ("house", "group"));
    assert_eq!((town.0.srid(), &town.0.members["metadata"]["title"]), (Some(28992), &json!("Town")));
}

#[test]
fn a_solid_that_is_repeated_as_labelled_surfaces_is_drawn_once() {
    let mut house =
        read_text(&document("EPSG:28992", &[block("house", [155_000., 463_000., 0.], [155_010., 463_008., 5.])]));
    let geometries = &mut house.0.objects[0].geometries;
    geometries.push(Geometry { kind: GeometryKind::MultiSurface, ..geometries[0].clone() });
    for is_bare in [false, true] {
        if is_bare {
            let solid = &mut house.0.objects[0].geometries[0];
            solid.surfaces = None;
            solid.faces_mut().for_each(|face| face.surface = None);
        }
        house.assert_volume(400.0);
        assert_eq!(house.labels(), [("GroundSurface", 1, 80.0), ("RoofSurface", 1, 80.0), ("WallSurface", 4, 180.0)]);
        assert_eq!(house.0.object_rows(&house.0.features()[0])[0].polygons.len(), 6);
    }
}
