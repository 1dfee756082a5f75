//! Reading and writing city models and geometries.

pub mod cityjson;
pub mod ewkb;
