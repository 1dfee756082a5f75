//! A quick, coarse measure of what some elements enclose, which tells whether a building stands alone.
//!
//! The elements are voxelised, and a cube that is too large for a doorway moves in from the sky. What it fits into but
//! cannot reach is enclosed. The earth closes everything from below.

use crate::geometry::voxels::{Visibility, VoxelGrid, VoxelSet};
use crate::geometry::{Bounds, Mesh};

/// The side of a voxel, unless there would be too many.
const FINEST_VOXEL: f64 = 0.25;
/// The rough number of voxels that a grid may have.
const MOST_VOXELS: f64 = 5e7;
/// The side of the cube.
const CUBE: f64 = 1.5;

pub struct Probe {
    grid: VoxelGrid,
    cube_width: usize,
    /// The height below which there is earth.
    foot: f64,
}

impl Probe {
    pub fn new(bounds: Bounds, foot: f64) -> Self {
        let side = FINEST_VOXEL.max((bounds.grown(CUBE).size().product() / MOST_VOXELS).cbrt());
        let cube_width = (CUBE / side).ceil() as usize;
        Self { grid: VoxelGrid::new(bounds.grown((cube_width + 2) as f64 * side), side), cube_width, foot }
    }

    pub fn surface_of(&self, meshes: &[Mesh]) -> VoxelSet {
        self.grid.surface_of(&Vec::from_iter(meshes))
    }

    pub fn volume(&self, set: &VoxelSet) -> f64 {
        set.population() as f64 * self.grid.side().powi(3)
    }

    pub fn enclosed_by(&self, obstacles: &VoxelSet) -> VoxelSet {
        let positions = obstacles.union(&self.grid.below(self.foot)).complement().eroded(self.cube_width);
        let reached = positions.connected_to(&Visibility::of_sky(&positions));
        positions.difference(&reached).dilated(0, self.cube_width - 1)
    }

    /// The voxels within about a metre of a set.
    pub fn near(&self, set: &VoxelSet) -> VoxelSet {
        let reach = self.grid.in_voxels(1.0).max(1);
        set.dilated(reach, reach)
    }
}
