//! Sets of voxels, one bit each, worked on 64 at a time.

mod grid;
mod set;
mod visibility;

pub use grid::VoxelGrid;
pub use set::{Run, VoxelSet};
pub use visibility::Visibility;
