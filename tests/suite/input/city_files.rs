//! Reading CityGML and CityJSON.

use lod3::ErrorKind;
use lod3::geometry::Point;
use serde_json::{Value, json};

use crate::support::builder::citygml::{block, document, street};
use crate::support::converted::{Converted, read};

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
    let texture = "<app:appearance><app:Appearance><app:surfaceDataMember><app:ParameterizedTexture><app:imageURI>a.png</app:imageURI>\
                   </app:ParameterizedTexture></app:surfaceDataMember></app:Appearance></app:appearance><gen:intAttribute";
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
