//! Reads and writes city models and geometries.
//!
//! Imports point one way: `export` dispatches to the writers, which build on `design`, `step` and `writing`.

pub mod citygml;
pub mod cityjson;
mod design;
pub mod ewkb;
pub mod export;
mod gltf;
pub mod ifc_export;
mod import_checks;
pub mod shapefile;
mod step;
mod writing;

pub use import_checks::ReadOptions;
