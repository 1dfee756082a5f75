//! The city model: objects, their geometry and labels, and its binary form.
//!
//! The model follows CityJSON's data model and uses its names, so that the text form loses nothing.

mod appearance;
mod binary;
mod builder;
mod degrees;
mod elements;
mod features;
mod geometry;
mod ground;
mod ids;
mod inspect;
mod label;
mod links;
mod lods;
mod markup;
mod members;
mod merging;
mod object;
mod palette;
mod placing;
mod planes;
mod rows;
mod systems;
mod templates;
mod validity;

use serde::{Deserialize, Serialize};

pub use appearance::{Appearance, Material, RingTexture};
pub use builder::Vertices;
pub use degrees::DEGREE_GRID;
pub(crate) use degrees::Degrees;
pub use elements::{ElementRow, Elements};
pub use features::Feature;
pub use geometry::{Face, Geometry, GeometryKind, Surface};
pub use ids::Ids;
pub use inspect::SurfaceRow;
pub use label::Label;
pub use lods::{checked_level, drawn};
pub use markup::{Digest, Markup, Packed, SharedMarkup};
pub use members::Members;
pub use merging::Merger;
pub use object::CityObject;
pub(crate) use palette::colour_of;
pub use placing::GRID;
pub use rows::ObjectRow;
pub use systems::{Affine, Crs, Definition, common_srid};
pub(crate) use systems::{HeightSystem, SystemName, metres_per_degree, vertical_srid_named};
pub use templates::Templates;
pub use validity::Finding;

use crate::geometry::Point;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CityModel {
    pub transform: Transform,
    pub vertices: Vec<[i64; 3]>,
    pub objects: Vec<CityObject>,
    pub templates: Templates,
    /// The other members that a CityJSON document has at its root, such as `metadata`.
    pub members: Members,
}

/// A vertex stands for `vertex * scale + translate`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Transform {
    pub scale: [f64; 3],
    pub translate: [f64; 3],
}

impl Transform {
    /// Returns the vertex that is nearest to a point, which is relative to `translate`.
    pub fn steps(&self, point: Point) -> [i64; 3] {
        [0, 1, 2].map(|axis| (point[axis] / self.scale[axis]).round() as i64)
    }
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

    /// Returns the warnings in the report.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.report()
            .and_then(|report| report["warnings"].as_array())
            .into_iter()
            .flatten()
            .filter_map(|warning| warning.as_str())
    }

    /// Returns the point that [`Self::polygon`] gives coordinates relative to, so that they stay small and precise.
    pub fn origin(&self) -> Point {
        self.transform.translate.into()
    }
}
