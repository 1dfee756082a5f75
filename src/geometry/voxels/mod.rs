//! Sets of voxels, whose cost follows their surface and not their volume.
//!
//! A [`VoxelGrid`] says where the voxels are in space, and a [`VoxelSet`] which of them belong to a set.
//!
//! # Method
//!
//! A set is run-length encoded along all three axes. A `row` lists the places along x at which the set begins and ends.
//! A `layer` stores each *band* of equal rows once, as the regions of a window system do. Equal layers that follow one
//! another are stored once too. An operation merges these lists, and never visits a voxel.
//!
//! A box along the axes therefore costs the same at any size. An oblique or curved wall costs a band for each of its rows.

mod components;
mod grid;
mod lattice;
mod layer;
mod rasterise;
mod row;
mod set;
mod visibility;

pub use grid::VoxelGrid;
pub use lattice::Lattice;
pub use set::{Run, VoxelSet};
pub use visibility::Visibility;
