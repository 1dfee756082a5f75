//! Where the voxels are in space, and which of them a shape takes up.

use std::ops::Range;

use rayon::prelude::*;

use super::set::{Run, VoxelSet, WORD, masks};
use crate::geometry::bsp::{Cell, Planes};
use crate::geometry::primitives::{interval, orient2d};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector, cyclic_pairs};

/// The layers that one task draws.
const BAND: usize = 8;
/// About how many rows of voxels are looked at in one cell; larger cells are sampled.
const ROWS_IN_A_CELL: usize = 400;

#[derive(Clone, Copy, Debug)]
pub struct VoxelGrid {
    origin: Point,
    side: f64,
    size: [usize; 3],
}

impl VoxelGrid {
    /// Voxels of this side that cover the bounds.
    pub fn new(bounds: Bounds, side: f64) -> Self {
        // Round dimensions should not fall on the borders of voxels, where noise would decide.
        let origin = bounds.low - Vector::new(0.371, 0.417, 0.443) * side;
        let [x, y, z] = [0, 1, 2].map(|axis| ((bounds.high[axis] - origin[axis]) / side).ceil() as usize);
        Self { origin, side, size: [x.next_multiple_of(WORD), y, z] }
    }

    pub fn side(&self) -> f64 {
        self.side
    }

    pub fn voxel_count(&self) -> f64 {
        self.size.iter().map(|&count| count as f64).product()
    }

    pub fn of_runs(&self, runs: &[Run]) -> VoxelSet {
        let mut grid = VoxelSet::empty(self.size);
        runs.iter().for_each(|run| grid.insert(run));
        grid
    }

    /// The voxel at a point, or the nearest one.
    pub fn voxel(&self, point: Point) -> [usize; 3] {
        let at = self.scaled(point);
        [0, 1, 2].map(|axis| (at[axis] as usize).min(self.size[axis] - 1))
    }

    fn scaled(&self, point: Point) -> Point {
        (point - self.origin) / self.side
    }

    /// The voxels along an axis that a stretch of scaled coordinates touches.
    fn touched(&self, axis: usize, (low, high): (f64, f64)) -> Range<usize> {
        low as usize..((high + 1.0) as usize).min(self.size[axis])
    }

    /// Those whose centres it holds.
    fn centred(&self, axis: usize, (low, high): (f64, f64)) -> Range<usize> {
        (low + 0.5) as usize..((high + 0.5) as usize).min(self.size[axis])
    }

    /// Bounds around a set, which are tight but along x.
    pub fn bounds(&self, grid: &VoxelSet) -> Bounds {
        let rows = grid
            .words
            .par_chunks(grid.row_words())
            .enumerate()
            .with_min_len(1 << 12)
            .filter(|(_, words)| words.iter().any(|&word| word != 0));
        let corner = |steps: [usize; 3]| self.origin + Vector::from(steps.map(|step| step as f64)) * self.side;
        let boxes = rows
            .map(|(row, _)| (row % self.size[1], row / self.size[1]))
            .map(|(y, z)| Bounds { low: corner([0, y, z]), high: corner([self.size[0], y + 1, z + 1]) });
        boxes.reduce(|| Bounds::EMPTY, Bounds::union)
    }

    /// Whether a set has a voxel that touches the bounds.
    pub fn meets(&self, grid: &VoxelSet, bounds: Bounds) -> bool {
        let (low, high) = (self.scaled(bounds.low), self.scaled(bounds.high));
        let [x, y, mut z] = [0, 1, 2].map(|axis| self.touched(axis, (low[axis], high[axis])));
        z.any(|z| y.clone().any(|y| grid.count(&Run { x: x.clone(), y, z }) > 0))
    }

    /// Every voxel that a triangle touches. Not even a diagonal step leads through such a wall.
    pub fn draw(&self, meshes: &[&Mesh]) -> VoxelSet {
        let mut grid = VoxelSet::empty(self.size);
        let (row, layer) = (grid.row_words(), grid.layer_words());
        let layers =
            |points: &[Point]| self.touched(2, interval(points, |point| (point.z - self.origin.z) / self.side));
        let reaches: Vec<_> = meshes.iter().map(|mesh| layers(&mesh.points)).collect();
        grid.words.par_chunks_mut(BAND * layer).enumerate().with_max_len(1).for_each(|(band, words)| {
            let in_band = |layers: &Range<usize>| layers.start.max(band * BAND)..layers.end.min((band + 1) * BAND);
            let present = meshes.iter().zip(&reaches).filter(|(_, reach)| !in_band(reach).is_empty());
            for corners in present.flat_map(|(mesh, _)| mesh.all_corners()) {
                self.trace(corners, in_band(&layers(&corners)), |Run { x, y, z }| {
                    let start = (z - band * BAND) * layer + y * row;
                    masks(x).for_each(|(word, mask)| words[start + word] |= mask);
                });
            }
        });
        grid
    }

    /// Whether a set has a voxel that one of the triangles touches.
    pub fn touches(&self, grid: &VoxelSet, triangles: impl IntoIterator<Item = [Point; 3]>) -> bool {
        let touches = |corners: [Point; 3]| {
            let mut found = false;
            let layers = self.touched(2, interval(&corners, |corner| self.scaled(corner).z));
            self.trace(corners, layers, |run| found = found || grid.count(&run) > 0);
            found
        };
        triangles.into_iter().any(touches)
    }

    /// The runs that a triangle touches in some layers.
    fn trace(&self, corners: [Point; 3], layers: Range<usize>, mut visit: impl FnMut(Run)) {
        if layers.is_empty() {
            return;
        }
        let corners = corners.map(|corner| self.scaled(corner));
        let all_x = self.touched(0, interval(&corners, |corner| corner.x));
        for z in layers {
            let (mut slice, mut count) = ([Point::zeros(); 6], 0);
            for (from, to) in cyclic_pairs(&corners).filter_map(|edge| within_slab(edge, 2, z as f64)) {
                slice[count..count + 2].copy_from_slice(&[from, to]);
                count += 2;
            }
            let slice = &slice[..count];
            let rows = self.touched(1, interval(slice, |corner| corner.y));
            if rows.len() == 1 || all_x.len() == 1 {
                let x = self.touched(0, interval(slice, |corner| corner.x));
                rows.for_each(|y| visit(Run { x: x.clone(), y, z }));
                continue;
            }
            for y in rows {
                let edges = cyclic_pairs(slice).filter_map(|edge| within_slab(edge, 1, y as f64));
                let stretch = edges.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), (from, to)| {
                    (low.min(from.x).min(to.x), high.max(from.x).max(to.x))
                });
                visit(Run { x: self.touched(0, stretch), y, z });
            }
        }
    }

    /// The voxels whose centres lie inside a closed mesh.
    pub fn interior(&self, mesh: &Mesh) -> Vec<Run> {
        let mut crossings = Vec::new();
        for corners in mesh.all_corners() {
            let corners = corners.map(|corner| self.scaled(corner));
            let [a, b, c] = corners.map(|corner| corner.yz());
            let whole = orient2d(a, b, c);
            for z in self.centred(2, interval(&corners, |corner| corner.z)).filter(|_| whole.abs() > 1e-9) {
                for y in self.centred(1, interval(&corners, |corner| corner.y)) {
                    let at = Point2::new(y as f64 + 0.5, z as f64 + 0.5);
                    let weights = Vector::new(orient2d(at, b, c), orient2d(a, at, c), orient2d(a, b, at)) / whole;
                    if weights.min() >= 0.0 {
                        crossings.push((z, y, weights.dot(&Vector::from(corners.map(|corner| corner.x)))));
                    }
                }
            }
        }
        crossings.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
        let rows = crossings.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let run = |pair: &[(usize, usize, f64)]| Run {
            x: self.centred(0, (pair[0].2, pair[1].2)),
            y: pair[0].1,
            z: pair[0].0,
        };
        rows.flat_map(|row| row.chunks_exact(2).map(run)).collect()
    }

    /// The volume of each set within a cell, estimated from voxel centres.
    pub fn volumes<const N: usize>(&self, grids: [&VoxelSet; N], cell: &Cell, planes: &Planes) -> [f64; N] {
        let (low, high) = (self.scaled(cell.bounds.low), self.scaled(cell.bounds.high));
        let [all_x, rows, layers] = [0, 1, 2].map(|axis| self.centred(axis, (low[axis], high[axis])));
        if all_x.is_empty() || rows.is_empty() || layers.is_empty() {
            return [0.0; N];
        }
        let [row_step, layer_step] = [&rows, &layers].map(|range| range.len().div_ceil(ROWS_IN_A_CELL.isqrt()));
        let mut counts = [0; N];
        for z in layers.skip(layer_step / 2).step_by(layer_step) {
            for y in rows.clone().skip(row_step / 2).step_by(row_step) {
                let start = self.origin + Vector::new(0.0, y as f64 + 0.5, z as f64 + 0.5) * self.side;
                let (mut from, mut to) = (low.x, high.x);
                for &(plane, in_front) in &cell.walls {
                    let sign = if in_front { 1.0 } else { -1.0 };
                    let (depth, rate) =
                        (sign * planes[plane].height(start), sign * planes[plane].normal().x * self.side);
                    if rate > 0.0 {
                        from = from.max(-depth / rate);
                    } else if rate < 0.0 {
                        to = to.min(-depth / rate);
                    } else if depth < 0.0 {
                        to = 0.0;
                    }
                }
                let run = Run { x: self.centred(0, (from, to)), y, z };
                counts.iter_mut().zip(grids).for_each(|(count, grid)| *count += grid.count(&run));
            }
        }
        counts.map(|count| (count * row_step * layer_step) as f64 * self.side.powi(3))
    }
}

/// The part of an edge between `low` and `low + 1` along an axis.
#[inline]
fn within_slab((from, to): (Point, Point), axis: usize, low: f64) -> Option<(Point, Point)> {
    let (start, end, high) = (from[axis], to[axis], low + 1.0);
    if (start < low && end < low) || (start > high && end > high) {
        return None;
    }
    let clamp = |point: Point| {
        let excess = point[axis] - point[axis].clamp(low, high);
        if excess == 0.0 { point } else { point - (to - from) * (excess / (end - start)) }
    };
    Some((clamp(from), clamp(to)))
}
