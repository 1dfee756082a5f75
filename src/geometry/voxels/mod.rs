//! Sets of voxels, one bit each, worked on 64 at a time.

mod grid;
mod set;
mod visibility;

pub use grid::Lattice;
pub use set::{Grid, Run};
pub use visibility::Sight;
