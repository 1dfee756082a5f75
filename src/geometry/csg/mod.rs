//! Constructive solid geometry: Booleans, morphology and sweeps.

pub mod morphology;
mod operand;
pub mod solids;
mod subtract;
pub mod sweep;

pub use subtract::{Cutter, combine};
