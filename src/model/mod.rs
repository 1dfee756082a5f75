//! The city model: objects, their geometry and labels, and its binary form.
//!
//! It follows CityJSON's data model and uses its names, so that the text form loses nothing.

mod binary;
mod builder;
mod crs;
mod geometry;
mod inspect;
mod label;
mod members;
mod placing;
mod rows;
mod validity;

use serde::{Deserialize, Serialize};

pub use builder::Vertices;
pub use crs::{Affine, Crs};
pub use geometry::{Face, Geometry, GeometryKind, Surface};
pub use inspect::SurfaceRow;
pub use label::Label;
pub use members::Members;
pub use placing::GRID;
pub use rows::ObjectRow;
pub use validity::Finding;

use crate::geometry::Point;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CityModel {
    pub transform: Transform,
    pub vertices: Vec<[i64; 3]>,
    pub objects: Vec<CityObject>,
    /// All else that a CityJSON document has at its root, such as `metadata`.
    pub members: Members,
}

/// A vertex stands for `vertex * scale + translate`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transform {
    pub scale: [f64; 3],
    pub translate: [f64; 3],
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CityObject {
    pub id: String,
    /// `Building`, `BuildingPart`, `BuildingInstallation` and so on.
    pub kind: String,
    pub parents: Vec<String>,
    pub children: Vec<String>,
    pub geometries: Vec<Geometry>,
    /// All else that a CityJSON object has, such as `attributes`.
    pub members: Members,
}

impl Default for Transform {
    fn default() -> Self {
        Self { scale: [0.001; 3], translate: [0.0; 3] }
    }
}

impl CityModel {
    /// The root member that holds the report of the conversion.
    pub const REPORT: &str = "lod3_report";

    pub fn report(&self) -> Option<&serde_json::Value> {
        self.members.get(Self::REPORT)
    }

    /// What the report warns of.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.report()
            .and_then(|report| report["warnings"].as_array())
            .into_iter()
            .flatten()
            .filter_map(|warning| warning.as_str())
    }

    /// The EPSG code of the reference system, if the model names one.
    pub fn srid(&self) -> Option<i32> {
        let name = self.members.get("metadata")?["referenceSystem"].as_str().filter(|name| name.contains("EPSG"))?;
        name.rsplit(['/', ':']).next()?.parse().ok()
    }

    /// What [`Self::polygon`] leaves out of coordinates, so that they stay small and precise.
    pub fn origin(&self) -> Point {
        self.transform.translate.into()
    }
}

impl CityObject {
    /// The attribute that says that an object's MultiSurface should have been a solid.
    const FAILED_SOLID: &str = "lod3_failed_solid";

    pub fn mark_as_failed_solid(&mut self) {
        self.members.entry("attributes").or_insert(serde_json::Value::Null)[Self::FAILED_SOLID] = true.into();
    }

    pub fn is_failed_solid(&self) -> bool {
        self.attributes()[Self::FAILED_SOLID] == true
    }

    /// Whether its volume and surfaces are those of a building, unlike a room's or an installation's.
    pub fn is_building_body(&self) -> bool {
        matches!(self.kind.as_str(), "Building" | "BuildingPart")
    }
}
