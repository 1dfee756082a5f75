//! The geometry kernel: Booleans, morphology, draping and validation.

mod draping;
pub mod solids;
mod validation;
