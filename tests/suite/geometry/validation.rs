//! One fault of each kind, and the text and binary forms of a model.

use lod3::formats::cityjson;
use lod3::geometry::validate::{self, Tolerances};
use lod3::geometry::{Point, Polygon, Shell};
use lod3::model::CityModel;
use serde_json::{Value, json};

use crate::support::builder::sample_house;
use crate::support::converted::convert;
use crate::support::solids::cuboid;

const SQUARE: &[[f64; 2]] = &[[0., 0.], [4., 0.], [4., 4.], [0., 4.]];

fn polygon_codes(rings: &[&[[f64; 2]]]) -> Vec<u16> {
    let polygon = Polygon {
        rings: rings.iter().map(|ring| ring.iter().map(|&[x, y]| Point::new(x, y, 0.0)).collect()).collect(),
    };
    validate::multi_surface(&[polygon]).iter().map(|fault| fault.code as u16).collect()
}

fn solid_code(shells: &[Shell]) -> Option<u16> {
    validate::solid(shells, Tolerances::STANDARD).err().map(|faults| faults[0].code as u16)
}

fn inside_out(mut shell: Shell) -> Shell {
    shell.iter_mut().for_each(|polygon| polygon.rings[0].reverse());
    shell
}

#[test]
fn faults_of_rings_and_polygons() {
    let hole: &[[f64; 2]] = &[[1., 1.], [1., 3.], [3., 3.], [3., 1.]];
    assert_eq!(polygon_codes(&[SQUARE, hole]), [0; 0]);
    assert_eq!(polygon_codes(&[SQUARE, &[[0., 0.], [1., 2.], [2., 1.]]]), [0; 0]);
    assert_eq!(polygon_codes(&[&SQUARE[..2]]), [101]);
    assert_eq!(polygon_codes(&[&[[0., 0.], [4., 0.], [4., 0.0009], [0., 4.]]]), [102]);
    assert_eq!(polygon_codes(&[&[[0., 0.], [4., 4.], [4., 0.], [0., 4.]]]), [104]);
    assert_eq!(polygon_codes(&[SQUARE, &[[1., 1.], [1., 2.], [5., 1.]]]), [201]);
    assert_eq!(polygon_codes(&[SQUARE, &[[0., 2.], [2., 3.], [4., 2.]]]), [205]);
    assert_eq!(polygon_codes(&[SQUARE, &[[5., 1.], [5., 2.], [6., 1.]]]), [206]);
    assert_eq!(polygon_codes(&[SQUARE, hole, &[[2., 2.], [2., 2.5], [2.5, 2.]]]), [207]);
    assert_eq!(polygon_codes(&[SQUARE, &[[1., 1.], [2., 1.], [1., 2.]]]), [208]);
}

#[test]
fn faults_of_flatness() {
    let code = |ring: &[[f64; 3]]| {
        validate::multi_surface(&[Polygon::from_ring(ring.iter().map(|&point| point.into()))])
            .first()
            .map(|fault| fault.code as u16)
    };
    assert_eq!(code(&[[0., 0., 0.], [4., 0., 0.], [4., 4., 0.03], [0., 4., 0.]]), None);
    assert_eq!(code(&[[0., 0., 0.], [4., 0., 0.], [4., 4., 0.05], [0., 4., 0.]]), Some(203));
    assert_eq!(
        code(&[[0., 0., 0.], [2., 0., 0.], [2.002, 0., 0.008], [4., 0., 0.008], [4., 4., 0.], [0., 4., 0.]]),
        Some(204)
    );
}

#[test]
fn faults_of_shells() {
    let cube = || cuboid([0.; 3], [1.; 3]);
    assert_eq!(solid_code(&[cube()]), None);
    assert_eq!(solid_code(&[cube()[..3].to_vec()]), Some(301));
    assert_eq!(solid_code(&[cube()[..5].to_vec()]), Some(302));
    assert_eq!(solid_code(&[[cube(), cuboid([1., 1., 0.], [2., 2., 1.])].concat()]), Some(303));
    assert_eq!(solid_code(&[[cube(), cuboid([1.0005; 3], [2.; 3])].concat()]), Some(303));
    assert_eq!(solid_code(&[[cube(), cuboid([2.; 3], [3.; 3])].concat()]), Some(305));
    let mut dented = cube();
    let lid = dented.pop().unwrap().rings.remove(0);
    dented.extend(
        lod3::geometry::cyclic_pairs(&lid).map(|(from, to)| Polygon::from_ring([from, to, Point::new(0.5, 0.5, -0.1)])),
    );
    assert_eq!(solid_code(&[dented]), Some(306));
    assert_eq!(solid_code(&[[&cube()[..5], &inside_out(cube())[5..]].concat()]), Some(307));
}

#[test]
fn faults_of_solids() {
    let with_cavity = |low, high| solid_code(&[cuboid([0.; 3], [3.; 3]), inside_out(cuboid(low, high))]);
    assert_eq!(with_cavity([1.; 3], [2.; 3]), None);
    assert_eq!(with_cavity([1.; 3], [2., 2., 3.]), Some(401));
    assert_eq!(with_cavity([1.; 3], [2., 2., 4.]), Some(401));
    assert_eq!(solid_code(&[cuboid([0.; 3], [3e9; 3]), inside_out(cuboid([1e9; 3], [2e9; 3]))]), None);
    assert_eq!(with_cavity([4.; 3], [5.; 3]), Some(403));
    assert_eq!(solid_code(&[inside_out(cuboid([0.; 3], [1.; 3]))]), Some(405));
}

#[test]
fn parts_of_a_building_may_touch_but_not_overlap() {
    let codes = |shift: i64| {
        let corners =
            |x: i64| (0..8).map(move |corner| [x + 1000 * (corner & 1), 500 * (corner & 2), 250 * (corner & 4)]);
        let part = |first: u32| {
            let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
                .map(|ring| [ring.map(|vertex| first + vertex)]);
            json!({"type": "BuildingPart", "parents": ["house"], "geometry": [{"type": "Solid", "lod": "2", "boundaries": [faces]}]})
        };
        let objects = json!({"house": {"type": "Building", "children": ["a", "b"]}, "a": part(0), "b": part(8)});
        let model =
            cityjson::read(&document(&objects, &corners(0).chain(corners(shift)).collect()).to_string()).unwrap();
        model.validate().iter().map(|finding| finding.code as u16).collect::<Vec<_>>()
    };
    assert_eq!((codes(1000), codes(900), codes(0)), (vec![], vec![601], vec![601]));
}

fn document(objects: &Value, vertices: &Value) -> Value {
    json!({"type": "CityJSON", "version": "2.0", "transform": {"scale": [0.001, 0.001, 0.001], "translate": [1.5, 2.0, 3.0]}, "CityObjects": objects, "vertices": vertices})
}

#[test]
fn text_and_binary_forms_lose_nothing() {
    let unmoved = nalgebra::Matrix4::<f64>::identity().as_slice().to_vec();
    let geometries = json!([
        {"type": "MultiPoint", "lod": "0", "boundaries": [0, 1]},
        {"type": "MultiLineString", "lod": "0", "boundaries": [[0, 1], [1, 2]]},
        {"type": "MultiSurface", "lod": "2.2", "boundaries": [[[0, 1, 2]], [[2, 1, 0]]], "material": {"red": {"value": 0}},
         "semantics": {"surfaces": [{"type": "WallSurface", "children": [1], "u": 0.2}, {"type": "Door", "parent": 0}], "values": [1, null]}},
        {"type": "CompositeSolid", "lod": "1", "boundaries": [[[[[0, 1, 2]]]], [[[[0, 1]]]]]},
        {"type": "GeometryInstance", "boundaries": [2], "template": 0, "transformationMatrix": unmoved},
    ]);
    let mut original = document(
        &json!({"é": {"type": "+Shed", "geometry": geometries, "attributes": {"a": [0.1, null]}}}),
        &json!([[0, 0, 0], [1, 0, 0], [0, -1, 0]]),
    );
    original["geometry-templates"] = json!({"templates": [{"type": "MultiPoint", "lod": "1", "boundaries": [0]}], "vertices-templates": [[0.5, 0.0, 0.0]]});
    original["metadata"] = json!({"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/7415"});
    let model = cityjson::read(&original.to_string()).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&cityjson::write(&model).unwrap()).unwrap(), original);
    assert_eq!(CityModel::from_bytes(&model.to_bytes().unwrap()).unwrap(), model);
    assert_eq!(model.srid(), Some(7415));

    let house = convert(&sample_house()).0;
    assert!(cityjson::read(&cityjson::write(&house).unwrap()).unwrap() == house);
}

#[test]
fn malformed_text_is_an_error_that_names_the_cause() {
    let with_geometry = |geometry: Value| {
        document(&json!({"a": {"type": "Building", "geometry": [geometry]}}), &json!([[0, 0, 0]])).to_string()
    };
    for (text, expected) in [
        ("{".to_owned(), "line 1"),
        (r#"{"type": "FeatureCollection"}"#.to_owned(), "FeatureCollection"),
        (document(&json!({}), &json!([[0, 0]])).to_string(), "vertices"),
        (with_geometry(json!({"type": "MultiPoint", "boundaries": [7]})), "the vertex 7"),
        (with_geometry(json!({"type": "Solid", "boundaries": [0]})), "not nested"),
        (
            with_geometry(
                json!({"type": "MultiPoint", "boundaries": [0], "semantics": {"surfaces": [], "values": [0]}}),
            ),
            "semantic surface 0",
        ),
    ] {
        let error = cityjson::read(&text).unwrap_err();
        assert!(error.message.contains(expected), "{error}");
    }
}

#[test]
fn a_damaged_binary_form_is_an_error_or_a_usable_model() {
    let bytes = convert(&sample_house()).0.to_bytes().unwrap();
    assert!(CityModel::from_bytes(&[&[3], &bytes[1..]].concat()).unwrap_err().message.contains("version is 3"));
    for place in (0..bytes.len()).step_by(13) {
        assert!(CityModel::from_bytes(&bytes[..place]).is_err());
        let mut damaged = bytes.clone();
        damaged[place] ^= 0x55;
        if let Ok(model) = CityModel::from_bytes(&damaged) {
            assert!(
                model.validate().len() < 1000 && model.surfaces(None).len() < 1000 && cityjson::write(&model).is_ok()
            );
        }
    }
}
