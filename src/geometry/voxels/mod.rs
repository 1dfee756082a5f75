//! Sets of voxels, one bit each, worked on 64 at a time.

mod grid;
mod lattice;
mod sight;

pub use grid::{Grid, Run};
pub use lattice::Lattice;
pub use sight::Sight;
