//! Tests on real files.

pub mod buildings;
#[cfg(feature = "extension")]
mod exports;
mod shapes;
