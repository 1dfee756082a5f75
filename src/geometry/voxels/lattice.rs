//! A regular sample of a set of voxels, for work that cannot afford to visit them all.

use super::VoxelSet;

/// The voxels of a set whose three coordinates are all multiples of a stride.
pub struct Lattice {
    pub stride: usize,
    /// The voxels, layer by layer and row by row.
    pub points: Vec<[usize; 3]>,
}

impl Lattice {
    pub fn new(set: &VoxelSet, stride: usize) -> Self {
        let mut points = Vec::new();
        for z in (0..set.size[2]).step_by(stride) {
            for y in (0..set.size[1]).step_by(stride) {
                for run in set.runs_in_row(y, z) {
                    points.extend((run.x.start.next_multiple_of(stride)..run.x.end).step_by(stride).map(|x| [x, y, z]));
                }
            }
        }
        Self { stride, points }
    }

    /// The number of a voxel among the points, if it is one of them.
    pub fn find(&self, [x, y, z]: [usize; 3]) -> Option<usize> {
        self.points.binary_search_by_key(&[z, y, x], |&[x, y, z]| [z, y, x]).ok()
    }
}
