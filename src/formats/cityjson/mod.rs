//! CityJSON 2.0, the text form of a model. Reading what was written gives the same model.

mod read;
mod write;

pub use read::read;
pub use write::write;
