//! Turns PostGIS geometries into the context of a site: draped areas, and features for IFC.

mod draping;
mod extrusion;
mod feature;

pub use draping::drape_all;
pub use feature::feature;
