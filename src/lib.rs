//! Turns IFC buildings into valid, labelled CityGML LoD3 solids.
//!
//! What it returns is valid, or it says why not. `docs/architecture.md` explains the design.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
pub mod client;
pub mod container;
pub mod convert;
pub mod elements;
mod error;
pub mod formats;
pub mod geometry;
pub mod gis;
pub mod ifc;
mod index;
pub mod input;
pub mod model;
pub mod options;
#[cfg(feature = "extension")]
#[allow(unsafe_code)]
mod postgres;
mod threads;

pub use error::{Error, ErrorKind, Result};
pub use threads::{STACK_BYTES, on_threads};
