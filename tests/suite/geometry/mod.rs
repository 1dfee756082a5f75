//! The geometry kernel: Booleans, morphology, draping and validation.

mod draping;
mod solids;
mod validation;
