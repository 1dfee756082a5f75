//! Where the voxels are in space, and how much of a set lies in a box or in a cell.

use std::ops::Range;

use rayon::prelude::*;

use super::set::{Run, VoxelSet, WORD};
use crate::geometry::bsp::{Cell, Planes};
use crate::geometry::{Bounds, Point, Vector};

/// The share of a voxel by which the grid is shifted along each axis. Round dimensions would otherwise fall on the
/// borders of voxels, where noise decides.
const SHIFT: Vector = Vector::new(0.371, 0.417, 0.443);
/// The most rows that are sampled in one cell along y, and again along z.
const SAMPLES_PER_AXIS: usize = 20;
/// Fewer rows than this are not worth handing to another thread.
const ROWS_PER_TASK: usize = 1 << 12;

/// A regular grid of cubic voxels. In grid coordinates, voxel `n` reaches from `n` to `n + 1` along each axis.
#[derive(Clone, Copy, Debug)]
pub struct VoxelGrid {
    origin: Point,
    side: f64,
    pub(super) size: [usize; 3],
}

impl VoxelGrid {
    /// Covers the bounds with voxels of this side.
    pub fn new(bounds: Bounds, side: f64) -> Self {
        let origin = bounds.low - SHIFT * side;
        let [x, y, z] = [0, 1, 2].map(|axis| ((bounds.high[axis] - origin[axis]) / side).ceil() as usize);
        Self { origin, side, size: [x.next_multiple_of(WORD), y, z] }
    }

    /// The side of a voxel.
    pub fn side(&self) -> f64 {
        self.side
    }

    /// The number of voxels along each axis.
    pub fn size(&self) -> [usize; 3] {
        self.size
    }

    pub fn voxel_count(&self) -> f64 {
        self.size.iter().map(|&count| count as f64).product()
    }

    pub fn set_of(&self, runs: &[Run]) -> VoxelSet {
        let mut set = VoxelSet::empty(self.size);
        for run in runs {
            set.insert(run);
        }
        set
    }

    /// The voxel at a point, or the nearest one if the point lies outside the grid.
    pub fn voxel(&self, point: Point) -> [usize; 3] {
        let at = self.to_grid(point);
        [0, 1, 2].map(|axis| (at[axis] as usize).min(self.size[axis] - 1))
    }

    /// Lists the voxels that repeated steps lead to from one, up to the border of the grid.
    pub fn line(&self, from: [usize; 3], step: [isize; 3]) -> impl Iterator<Item = [usize; 3]> + use<> {
        let size = self.size;
        let next = move |voxel: &[usize; 3]| {
            let next = [0, 1, 2].map(|axis| voxel[axis].wrapping_add_signed(step[axis]));
            (0..3).all(|axis| next[axis] < size[axis]).then_some(next)
        };
        std::iter::successors(next(&from), next)
    }

    /// The number of voxels that is nearest to a length.
    pub fn in_voxels(&self, length: f64) -> usize {
        (length / self.side).round() as usize
    }

    pub fn centre(&self, voxel: [usize; 3]) -> Point {
        self.corner(voxel).add_scalar(self.side / 2.0)
    }

    /// The lowest corner of a voxel.
    pub fn corner(&self, voxel: [usize; 3]) -> Point {
        self.origin + Vector::from(voxel.map(|steps| steps as f64)) * self.side
    }

    pub(super) fn to_grid(self, point: Point) -> Point {
        (point - self.origin) / self.side
    }

    /// The voxels along an axis that an interval of grid coordinates touches.
    pub(super) fn touched(&self, axis: usize, (low, high): (f64, f64)) -> Range<usize> {
        low as usize..((high + 1.0) as usize).min(self.size[axis])
    }

    /// The voxels along an axis whose centres lie in an interval of grid coordinates.
    pub(super) fn centred(&self, axis: usize, (low, high): (f64, f64)) -> Range<usize> {
        (low + 0.5) as usize..((high + 0.5) as usize).min(self.size[axis])
    }

    /// The bounds of the rows in which a set has any voxel. Along x, they span the whole grid.
    pub fn row_bounds(&self, set: &VoxelSet) -> Bounds {
        let rows = set.words.par_chunks(set.row_words()).enumerate().with_min_len(ROWS_PER_TASK);
        let boxes = rows.filter(|(_, words)| words.iter().any(|&word| word != 0)).map(|(row, _)| {
            let (y, z) = (row % self.size[1], row / self.size[1]);
            Bounds { low: self.corner([0, y, z]), high: self.corner([self.size[0], y + 1, z + 1]) }
        });
        boxes.reduce(|| Bounds::EMPTY, Bounds::union)
    }

    /// Whether a set has a voxel that touches a box.
    pub fn meets_bounds(&self, set: &VoxelSet, bounds: Bounds) -> bool {
        let (low, high) = (self.to_grid(bounds.low), self.to_grid(bounds.high));
        let [x, y, mut z] = [0, 1, 2].map(|axis| self.touched(axis, (low[axis], high[axis])));
        z.any(|z| y.clone().any(|y| set.count(&Run { x: x.clone(), y, z }) > 0))
    }

    /// Estimates the volume of each set within a cell, by counting the voxels whose centres the cell holds. A large
    /// cell is sampled by rows. A thin cell may hold no centre, and then gets zeros.
    pub fn volumes_in_cell<const N: usize>(&self, sets: [&VoxelSet; N], cell: &Cell, planes: &Planes) -> [f64; N] {
        let (low, high) = (self.to_grid(cell.bounds.low), self.to_grid(cell.bounds.high));
        let [columns, rows, layers] = [0, 1, 2].map(|axis| self.centred(axis, (low[axis], high[axis])));
        if columns.is_empty() || rows.is_empty() || layers.is_empty() {
            return [0.0; N];
        }
        let [row_step, layer_step] = [&rows, &layers].map(|range| range.len().div_ceil(SAMPLES_PER_AXIS));
        let mut counts = [0; N];
        for z in layers.skip(layer_step / 2).step_by(layer_step) {
            for y in rows.clone().skip(row_step / 2).step_by(row_step) {
                let start = self.origin + Vector::new(0.0, y as f64 + 0.5, z as f64 + 0.5) * self.side;
                let within = cell.clip_line(planes, start, Vector::x() * self.side, (low.x, high.x));
                let run = Run { x: self.centred(0, within), y, z };
                for (count, set) in counts.iter_mut().zip(sets) {
                    *count += set.count(&run);
                }
            }
        }
        counts.map(|count| (count * row_step * layer_step) as f64 * self.side.powi(3))
    }
}
