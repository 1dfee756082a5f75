//! The physical elements of an IFC file as a table, with one row of polygons and properties for each element.

use serde_json::{Map, Value};

use crate::geometry::{Point, Polygon};

#[derive(Clone, Debug, PartialEq)]
pub struct Elements {
    /// The rows, ordered by GlobalId.
    pub rows: Vec<ElementRow>,
    /// The point that the polygons of all rows are relative to.
    pub origin: Point,
    pub srid: Option<i32>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ElementRow {
    pub guid: String,
    pub class: String,
    pub name: Option<String>,
    pub storey: Option<String>,
    /// A JSON object for each property set and each set of quantities.
    pub properties: Map<String, Value>,
    /// The element's polygons, relative to [`Elements::origin`].
    pub polygons: Vec<Polygon>,
    /// The reason why the polygons are missing or incomplete.
    pub problem: Option<String>,
}
