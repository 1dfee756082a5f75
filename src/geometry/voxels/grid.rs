//! Where the voxels are in space, and how much of a set lies in a box or in a cell.

use std::ops::Range;

use super::set::{Run, VoxelSet};
use crate::geometry::bsp::{Cell, Planes};
use crate::geometry::{Bounds, Point, Vector};

/// The share of a voxel by which the grid is shifted along each axis. Round dimensions would otherwise fall on the
/// borders of voxels, where noise decides.
const SHIFT: Vector = Vector::new(0.371, 0.417, 0.443);
/// The most rows that are sampled in one cell along y, and again along z.
const SAMPLES_PER_AXIS: usize = 20;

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
        let size = [0, 1, 2].map(|axis| ((bounds.high[axis] - origin[axis]) / side).ceil() as usize);
        Self { origin, side, size }
    }

    /// The side of a voxel.
    pub fn side(&self) -> f64 {
        self.side
    }

    pub fn voxel_count(&self) -> f64 {
        self.size.iter().map(|&count| count as f64).product()
    }

    pub fn set_of(&self, runs: &[Run]) -> VoxelSet {
        VoxelSet::of_runs(self.size, runs)
    }

    /// The set of the layers that lie wholly beneath a height.
    pub fn below(&self, height: f64) -> VoxelSet {
        VoxelSet::below(self.size, self.voxel(self.origin.xy().push(height))[2])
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

    pub fn bounds_of(&self, set: &VoxelSet) -> Bounds {
        let corners = |[x, y, z]: [Range<usize>; 3]| [[x.start, y.start, z.start], [x.end, y.end, z.end]];
        Bounds::of(set.boxes().flat_map(corners).map(|voxel| self.corner(voxel)))
    }

    /// Whether a set has a voxel that touches a box.
    pub fn meets_bounds(&self, set: &VoxelSet, bounds: Bounds) -> bool {
        let (low, high) = (self.to_grid(bounds.low), self.to_grid(bounds.high));
        set.meets([0, 1, 2].map(|axis| self.touched(axis, (low[axis], high[axis]))))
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
        // Planes along the axes cut nothing off the box around the cell.
        let is_box = cell.half_spaces.iter().all(|&(plane, _)| planes[plane].axis().is_some());
        let mut counts = [0; N];
        for z in layers.skip(layer_step / 2).step_by(layer_step) {
            for y in rows.clone().skip(row_step / 2).step_by(row_step) {
                let mut run = Run { x: columns.clone(), y, z };
                let mut in_row = sets.map(|set| set.count(&run));
                if !is_box && in_row != [0; N] {
                    let start = self.origin + Vector::new(0.0, y as f64 + 0.5, z as f64 + 0.5) * self.side;
                    run.x = self.centred(0, cell.clip_line(planes, start, Vector::x() * self.side, (low.x, high.x)));
                    in_row = sets.map(|set| if run.x.is_empty() { 0 } else { set.count(&run) });
                }
                counts = std::array::from_fn(|set| counts[set] + in_row[set]);
            }
        }
        counts.map(|count| (count * row_step * layer_step) as f64 * self.side.powi(3))
    }
}
