//! Constructive solid geometry: Booleans, morphology and sweeps.

pub mod morphology;
mod operand;
pub mod solids;
pub mod subtract;
pub mod sweep;
