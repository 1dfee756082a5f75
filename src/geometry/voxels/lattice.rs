//! A regular sample of a set of voxels, for work that cannot afford to visit them all.

use super::VoxelSet;
use super::row::spans;

/// The voxels of a set whose three coordinates are all multiples of a stride.
pub struct Lattice {
    pub stride: usize,
    /// The voxels, layer by layer and row by row.
    pub points: Vec<[usize; 3]>,
    /// The number of the first point of each row of the lattice, and last the number of points.
    row_starts: Vec<u32>,
    rows_per_layer: usize,
}

impl Lattice {
    pub fn new(set: &VoxelSet, stride: usize) -> Self {
        let (mut points, mut row_starts) = (Vec::new(), Vec::new());
        for z in (0..set.size[2]).step_by(stride) {
            for y in (0..set.size[1]).step_by(stride) {
                row_starts.push(points.len() as u32);
                for span in spans(set.row(y, z)) {
                    let columns = (span.start as usize).next_multiple_of(stride)..span.end as usize;
                    points.extend(columns.step_by(stride).map(|x| [x, y, z]));
                }
            }
        }
        row_starts.push(points.len() as u32);
        Self { stride, points, row_starts, rows_per_layer: set.size[1].div_ceil(stride) }
    }

    /// The number of a voxel among the points, if it is one of them.
    pub fn find(&self, [x, y, z]: [usize; 3]) -> Option<usize> {
        let row = z / self.stride * self.rows_per_layer + y / self.stride;
        let [start, end] = [row, row + 1].map(|row| self.row_starts[row] as usize);
        let number = start + self.points[start..end].binary_search_by_key(&x, |point| point[0]).ok()?;
        (self.points[number] == [x, y, z]).then_some(number)
    }
}
