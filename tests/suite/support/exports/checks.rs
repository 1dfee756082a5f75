//! What must hold for the exports of any model.

use std::collections::BTreeMap;

use lod3::geometry::{Bounds, Point, Polygon, bounds_of};
use lod3::model::CityModel;
use serde_json::{Value, json};

use super::{export, readers};
use crate::support::converted::{assert_near, read};

/// Returns the polygons that a format with only one level of detail should hold, in map coordinates.
fn polygons(model: &CityModel) -> Vec<Polygon> {
    let model = model.expanded().unwrap();
    let shown = model.features().into_iter().flat_map(|feature| model.shown(&feature, None));
    let faces = shown.filter(|(_, geometry)| geometry.kind.has_polygons()).flat_map(|(_, geometry)| geometry.faces());
    faces.map(|face| model.polygon(face).map(|point| point + model.origin())).collect()
}

fn area(polygons: &[Polygon]) -> f64 {
    polygons.iter().map(|polygon| polygon.area_vector().norm()).sum()
}

fn areas_by_label(model: &CityModel) -> BTreeMap<&str, f64> {
    let mut areas = BTreeMap::new();
    model
        .surfaces(None)
        .iter()
        .filter(|row| row.area() > 0.0)
        .for_each(|row| *areas.entry(row.kind).or_default() += row.area());
    areas
}

#[track_caller]
pub fn assert_same_buildings(found: &CityModel, expected: &CityModel) {
    assert_eq!((found.families().len(), found.srid()), (expected.families().len(), expected.srid()));
    let [volume, expected_volume] = [found, expected].map(|model| model.volume(None).unwrap_or(0.0));
    assert_near(volume, expected_volume, 1e-5 * expected_volume.abs());
    let [areas, expected_areas] = [found, expected].map(areas_by_label);
    assert_eq!(Vec::from_iter(areas.keys()), Vec::from_iter(expected_areas.keys()));
    areas
        .values()
        .zip(expected_areas.values())
        .for_each(|(&area, &expected)| assert_near(area, expected, 1e-4 * expected));
}

/// Asserts that the CityGML of each model is well-formed and reads back the same. Returns the files of each version.
pub fn citygml(models: &[CityModel]) -> [(&'static str, Vec<Vec<u8>>); 2] {
    ["2.0", "3.0"].map(|version| {
        let files: Vec<_> = models.iter().map(|model| export(model, "citygml", &json!({"version": version}))).collect();
        readers::assert_well_formed(&files);
        for (file, model) in files.iter().zip(models) {
            let back = read(file, &json!({})).unwrap();
            assert_same_buildings(&back, model);
            assert!(!model.validate().is_empty() || back.validate().is_empty(), "{:?}", back.validate());
        }
        (version, files)
    })
}

/// Asserts that a model's CityJSON sequence reads back the same, and returns its text.
pub fn cityjsonseq(model: &CityModel) -> String {
    let text = String::from_utf8(export(model, "cityjsonseq", &json!({}))).unwrap();
    assert_same_buildings(&read(text.as_bytes(), &json!({})).unwrap(), model);
    text
}

/// Asserts that IfcOpenShell meshes each model's IFC in each schema, with the model's bounds. Returns what it read.
pub fn ifc(models: &[CityModel], schemas: &[&str]) -> Vec<Value> {
    let cases: Vec<_> = models.iter().flat_map(|model| schemas.iter().map(move |schema| (model, schema))).collect();
    let files: Vec<_> = cases.iter().map(|(model, schema)| export(model, "ifc", &json!({"schema": schema}))).collect();
    let readings = readers::ifcopenshell(&files);
    for (reading, (model, schema)) in readings.iter().zip(cases) {
        assert_eq!(&reading["schema"], schema);
        let meshes = reading["products"].as_array().unwrap().iter().filter(|product| !product["bounds"].is_null());
        let corners = meshes.flat_map(|mesh| serde_json::from_value::<[[f64; 3]; 2]>(mesh["bounds"].clone()).unwrap());
        let (found, expected) = (Bounds::of(corners.map(Point::from)), bounds_of(&polygons(model)));
        assert!(
            (found.low - expected.low).amax().max((found.high - expected.high).amax()) < 0.01,
            "{found:?}, not {expected:?}"
        );
    }
    readings
}

/// Asserts that GDAL finds the model's polygons, holes and area in its shapefile. Returns the layer as GeoJSON.
pub fn shapefile(model: &CityModel, per: &str) -> Value {
    let layer = readers::gdal(&export(model, "shapefile", &json!({"per": per})));
    let (found, expected) = (polygons_in(&layer), polygons(model));
    let counts =
        |polygons: &[Polygon]| (polygons.len(), polygons.iter().map(|polygon| polygon.rings.len() - 1).sum::<usize>());
    assert_eq!(counts(&found), counts(&expected));
    assert_near(area(&found), area(&expected), 1e-6 * area(&expected));
    layer
}

pub fn polygons_in(layer: &Value) -> Vec<Polygon> {
    let of = |geometry: &Value| -> Vec<Vec<Vec<[f64; 3]>>> {
        match geometry["type"].as_str() {
            None => Vec::new(),
            Some("Polygon") => vec![serde_json::from_value(geometry["coordinates"].clone()).unwrap()],
            _ => serde_json::from_value(geometry["coordinates"].clone()).unwrap(),
        }
    };
    let polygons = layer["features"].as_array().unwrap().iter().flat_map(|feature| of(&feature["geometry"]));
    polygons
        .map(|rings| Polygon {
            rings: rings.iter().map(|ring| ring.iter().map(|&point| point.into()).collect()).collect(),
        })
        .collect()
}

pub fn glb(models: &[CityModel]) {
    let files: Vec<_> = models.iter().map(|model| export(model, "glb", &json!({}))).collect();
    for (facts, model) in readers::gltf_validator(&files).iter().zip(models) {
        assert!(facts["totalTriangleCount"].as_u64().unwrap() as usize >= polygons(model).len() / 2, "{facts}");
    }
}
