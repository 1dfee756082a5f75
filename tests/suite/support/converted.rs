//! A converted file, and the questions that tests ask of it.

use lod3::container::Kind;
use lod3::convert::{Options, Stopwatch, ifc_to_lod3};
use lod3::geometry::{Bounds, Point, Polygon, bounds_of, volume_of};
use lod3::model::{CityModel, CityObject, SurfaceRow};
use serde_json::{Value, json};

use crate::support::builder::Ifc;

pub struct Converted(pub CityModel);

/// Reads an IFC, CityGML or CityJSON file into a model.
pub fn read(file: &[u8], options: &Value) -> lod3::Result<CityModel> {
    lod3::on_threads(2, || lod3::input::read(file, &Kind::ALL, options, usize::MAX, &Stopwatch::default()))
}

pub fn try_convert(bytes: &[u8], options: &Value) -> lod3::Result<CityModel> {
    lod3::on_threads(2, || ifc_to_lod3(bytes, &Options::from_json(options)?, &Stopwatch::default()))
}

pub fn convert(ifc: &Ifc) -> Converted {
    convert_with(ifc, &json!({}))
}

pub fn convert_with(ifc: &Ifc, options: &Value) -> Converted {
    convert_bytes(ifc.text().as_bytes(), options)
}

/// Converts a file, and asserts the guarantee: valid solids, without a fallback.
pub fn convert_bytes(file: &[u8], options: &Value) -> Converted {
    let model = try_convert(file, options).unwrap();
    assert_eq!(model.validate(), []);
    assert!(is_exact(&model), "{}", model.report().unwrap());
    Converted(model)
}

/// Whether every building has a valid shell that is not the coarse one.
pub fn is_exact(model: &CityModel) -> bool {
    model.report().unwrap()["buildings"].as_array().unwrap().iter().all(|building| building["shell"] == "valid")
}

/// Asserts where the middle of a house's ground lies on the map. In the project, that point is (5, 4, -0.2).
#[track_caller]
pub fn assert_stands_at(result: &Converted, srid: i32, expected: [f64; 3]) {
    let bounds = result.bounds();
    let found = bounds.centre().xy().push(bounds.low.z);
    let is_there = result.0.srid().unwrap_or(0) == srid && (found - Point::from(expected)).norm() < 0.01;
    assert!(is_there, "{found:?} by {}", result.report()["georeference"]);
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} ± {tolerance}");
}

impl Converted {
    /// Asserts the volume of all shells, to a hundredth of a litre.
    #[track_caller]
    pub fn assert_volume(&self, expected: f64) {
        assert_near(self.volume(), expected, 1e-5);
    }

    pub fn volume(&self) -> f64 {
        self.0.volume(None).unwrap()
    }

    /// Each label that occurs, in alphabetical order, with its number of surfaces and their area in
    /// square metres, to two places.
    pub fn labels(&self) -> Vec<(&str, usize, f64)> {
        let mut rows = self.0.surfaces(None);
        rows.sort_by_key(|row| row.kind);
        let total = |rows: &[SurfaceRow]| (rows.iter().map(SurfaceRow::area).sum::<f64>() * 100.0).round() / 100.0;
        rows.chunk_by(|a, b| a.kind == b.kind).map(|rows| (rows[0].kind, rows.len(), total(rows))).collect()
    }

    pub fn surfaces(&self, kind: &str) -> Vec<SurfaceRow<'_>> {
        self.0.surfaces(None).into_iter().filter(|row| row.kind == kind).collect()
    }

    pub fn area(&self, kind: &str) -> f64 {
        self.surfaces(kind).iter().map(SurfaceRow::area).sum()
    }

    pub fn polygon_count(&self) -> usize {
        self.0.solid(None).unwrap().len()
    }

    pub fn bounds(&self) -> Bounds {
        let bounds = bounds_of(&self.0.solid(None).unwrap());
        Bounds { low: bounds.low + self.0.origin(), high: bounds.high + self.0.origin() }
    }

    /// Lists the kind of each city object, in the model's order.
    pub fn kinds(&self) -> Vec<&str> {
        self.0.objects.iter().map(|object| object.kind.as_str()).collect()
    }

    pub fn objects(&self, kind: &str) -> Vec<&CityObject> {
        self.0.objects.iter().filter(|object| object.kind == kind).collect()
    }

    /// Returns the polygons that have a label, at one level of detail.
    pub fn faces(&self, lod: &str, kind: &str) -> Vec<Polygon> {
        self.0.surfaces(Some(lod)).into_iter().filter(|row| row.kind == kind).flat_map(|row| row.polygons).collect()
    }

    /// Counts the roof, wall and ground polygons of LoD2.
    pub fn massing(&self) -> [usize; 3] {
        ["RoofSurface", "WallSurface", "GroundSurface"].map(|kind| self.faces("2", kind).len())
    }

    pub fn installations(&self, function: &str) -> Vec<&CityObject> {
        let mut all = self.objects("BuildingInstallation");
        all.retain(|object| object.attributes()["function"] == function);
        all
    }

    pub fn object(&self, id: &str) -> &CityObject {
        self.0.objects.iter().find(|object| object.id == id).unwrap()
    }

    pub fn volume_of(&self, object: &CityObject) -> f64 {
        volume_of(&self.0.shell(&object.geometries[0].solids[0][0]))
    }

    /// The area of an object's faces with a label, to two places.
    pub fn area_in(&self, object: &CityObject, kind: &str) -> f64 {
        let geometry = &object.geometries[0];
        let faces = geometry.faces().filter(|face| geometry.surface_of(face).unwrap().kind == kind);
        (faces.map(|face| self.0.polygon(face).area_vector().norm()).sum::<f64>() * 100.0).round() / 100.0
    }

    pub fn report(&self) -> &Value {
        self.0.report().unwrap()
    }

    /// The quality of the first building.
    pub fn quality(&self) -> &str {
        self.report()["buildings"][0]["quality"].as_str().unwrap()
    }

    pub fn warnings(&self) -> Vec<&str> {
        self.report()["warnings"].as_array().unwrap().iter().map(|warning| warning.as_str().unwrap()).collect()
    }

    /// The codes of all findings, in the report's order.
    pub fn codes(&self) -> Vec<&str> {
        self.findings().map(|finding| finding["code"].as_str().unwrap()).collect()
    }

    /// The codes of the findings about an element.
    pub fn codes_of(&self, id: &str) -> Vec<&str> {
        let about = self.findings().filter(|finding| finding["guid"] == crate::support::builder::guid(id));
        about.map(|finding| finding["code"].as_str().unwrap()).collect()
    }

    /// The first finding with a code.
    #[track_caller]
    pub fn finding(&self, code: &str) -> &Value {
        let found = self.findings().find(|finding| finding["code"] == code);
        found.unwrap_or_else(|| panic!("{code} is not among {:?}", self.codes()))
    }

    fn findings(&self) -> impl Iterator<Item = &Value> {
        self.report()["findings"].as_array().unwrap().iter()
    }

    /// Why the report says that an element was `"skipped"` or `"repaired"`.
    pub fn reason(&self, list: &str, id: &str) -> Option<&str> {
        let entries = self.report()["elements"][list].as_array().unwrap();
        entries.iter().find(|entry| entry["guid"] == crate::support::builder::guid(id))?["reason"].as_str()
    }
}
