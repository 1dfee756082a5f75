//! The rows that `ifc_elements` gives for a file.

use lod3::convert::{ElementOptions, ElementRow, Elements, ifc_elements};
use serde_json::{Value, json};

use super::builder::{Ifc, guid};

pub fn try_elements(bytes: &[u8], options: &Value) -> lod3::Result<Elements> {
    lod3::on_threads(2, || ifc_elements(bytes, &ElementOptions::from_json(options)?))
}

/// Returns the rows of a file in project coordinates, with the origin already added to their points.
pub fn in_project(bytes: &[u8]) -> Vec<ElementRow> {
    let Elements { mut rows, origin, .. } = try_elements(bytes, &json!({"georeference": "none"})).unwrap();
    rows.iter_mut().flat_map(|row| &mut row.polygons).for_each(|face| *face = face.map(|point| point + origin));
    rows
}

pub fn row_of(ifc: &Ifc, id: &str) -> ElementRow {
    in_project(ifc.text().as_bytes()).into_iter().find(|row| row.guid == guid(id)).unwrap()
}

pub fn area(row: &ElementRow) -> f64 {
    row.polygons.iter().map(|polygon| polygon.area_vector().norm()).sum()
}
