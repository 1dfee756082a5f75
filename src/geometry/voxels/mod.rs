//! Sets of voxels, with one bit for each voxel, so that one operation works on 64 of them.
//!
//! A [`VoxelGrid`] says where the voxels are in space, and a [`VoxelSet`] which of them belong to a set.

mod grid;
mod lattice;
mod rasterise;
mod set;
mod visibility;

pub use grid::VoxelGrid;
pub use lattice::Lattice;
pub use set::{Run, VoxelSet};
pub use visibility::Visibility;
