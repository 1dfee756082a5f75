//! Turns IFC buildings into valid, labelled CityGML LoD3 solids.
//!
//! What it returns is valid, or it says why not. The crate needs no PostgreSQL unless one of the features `pg13` to
//! `pg18` is on. `docs/architecture.md` explains the design.
//!
//! # Example
//!
//! ```
//! use lod3::convert::{Options, Stopwatch, ifc_to_lod3};
//! use lod3::formats::export::{Export, Format};
//!
//! let ifc = std::fs::read("samples/house.ifc")?;
//! let options = Options { closing: 0.2, ..Options::default() };
//! let model = lod3::on_threads(0, || ifc_to_lod3(&ifc, &options, &Stopwatch::default()))?;
//!
//! assert!(model.validate().is_empty());
//! assert_eq!(model.warnings().count(), 0);
//! assert!(model.surfaces(None).iter().any(|surface| surface.kind == "RoofSurface"));
//!
//! let mut cityjson = Vec::new();
//! Export::new(Format::CityJson).write(&model, &mut cityjson)?;
//! assert!(cityjson.starts_with(br#"{"type":"CityJSON""#));
//! # Ok::<(), lod3::Error>(())
//! ```
//!
//! # Entry points
//!
//! | To | Use |
//! |---|---|
//! | Convert IFC to a city model | [`convert::ifc_to_lod3`], with [`convert::Options`] |
//! | See what each stage of that does | [`convert::convert_and_inspect`] |
//! | Read IFC, CityGML or CityJSON, whichever a file is | [`input::read`] |
//! | Get every element of an IFC file as polygons | [`elements::ifc_elements`] |
//! | Validate, measure or move a model | The methods of [`model::CityModel`] |
//! | Write a model in any format | [`formats::export::Export`] |
//!
//! Run them within [`on_threads`], which gives them threads with deep enough stacks. Every failure is an [`Error`],
//! with a kind, a message for the user and often a hint.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
pub mod client;
pub mod container;
pub mod convert;
pub mod elements;
mod error;
mod findings;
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
