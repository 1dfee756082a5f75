//! Installations, as CityGML calls what is fixed to a building but is no part of its shell. They arise in two ways.
//!
//! - `protrusions` takes balconies, canopies, chimneys and dormers out of the shell, by their shape. These are solids.
//! - `clipping` keeps what beams, columns, stairs and railings have outside the shell. These are loose polygons.

mod clipping;
mod function;
pub mod protrusions;

pub use clipping::{Installation, VANISHED, outside_building, without_shell};
pub use function::Function;
