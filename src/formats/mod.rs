//! Reading and writing city models and geometries.

mod arrival;
pub mod citygml;
pub mod cityjson;
pub mod ewkb;
pub mod export;
mod gltf;
pub mod ifc_export;
pub mod shapefile;

pub use arrival::ReadOptions;
