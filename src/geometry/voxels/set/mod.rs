//! A set of voxels, with its Booleans and its morphology.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::layer::{Layer, Rectangle};
use super::row::{self, Row, Rule};

/// Fewer spans than this are not worth handing to another thread.
const SPANS_PER_TASK: usize = 1 << 13;

/// Consecutive voxels along x.
#[derive(Clone, Debug)]
pub struct Run {
    pub x: Range<usize>,
    pub y: usize,
    pub z: usize,
}

/// A set of the voxels of a grid. A copy shares its layers, and so costs next to nothing.
#[derive(Clone)]
pub struct VoxelSet {
    pub(super) size: [usize; 3],
    /// One entry for each z. Equal layers that follow one another are one and the same, and make a *slab*.
    pub(super) layers: Vec<Arc<Layer>>,
}

impl VoxelSet {
    /// The set of all voxels of the lowest layers.
    pub(super) fn below(size: [usize; 3], count: usize) -> Self {
        let [full, empty] = [&[0, size[0] as u32][..], &[]].map(|row| Arc::new(Layer::uniform(row, size[1] as u32)));
        Self { size, layers: (0..size[2]).map(|z| if z < count { &full } else { &empty }.clone()).collect() }
    }

    pub(super) fn of_runs<'a>(size: [usize; 3], runs: impl IntoIterator<Item = &'a Run>) -> Self {
        let mut by_layer = vec![Vec::new(); size[2]];
        for Run { x, y, z } in runs.into_iter().filter(|run| !run.x.is_empty()) {
            by_layer[*z].push(Rectangle { x: x.start as u32..x.end as u32, y: *y as u32..*y as u32 + 1 });
        }
        let layer = |rectangles| (Arc::new(Layer::of_rectangles(rectangles, [size[0] as u32, size[1] as u32])), 1);
        Self::of_slabs(size, by_layer.into_iter().map(layer))
    }

    /// Stacks layers, each with the number of times that it is repeated.
    pub(super) fn of_slabs(size: [usize; 3], slabs: impl IntoIterator<Item = (Arc<Layer>, usize)>) -> Self {
        let mut layers: Vec<Arc<Layer>> = Vec::with_capacity(size[2]);
        for (layer, count) in slabs {
            let layer = layers.last().filter(|&last| *last == layer).cloned().unwrap_or(layer);
            layers.extend(std::iter::repeat_n(layer, count));
        }
        Self { size, layers }
    }

    /// Lists the slabs from the bottom up, each as its layer and the number of times that it is repeated.
    pub(super) fn slabs(&self) -> impl DoubleEndedIterator<Item = (&Arc<Layer>, usize)> {
        self.layers.chunk_by(Arc::ptr_eq).map(|slab| (&slab[0], slab.len()))
    }

    /// Works something out once for each stretch of z over which neither of two stacks of layers changes.
    pub(super) fn for_pairs<T: Send>(
        stacks: [&[Arc<Layer>]; 2],
        work: impl Fn(&Arc<Layer>, &Arc<Layer>) -> T + Sync,
    ) -> Vec<(T, usize)> {
        let pairs: Vec<_> = stacks[0].iter().zip(stacks[1]).collect();
        let stretches: Vec<_> = pairs.chunk_by(|a, b| Arc::ptr_eq(a.0, b.0) && Arc::ptr_eq(a.1, b.1)).collect();
        let spans: usize = stretches.iter().map(|stretch| stretch[0].0.span_count() + stretch[0].1.span_count()).sum();
        let per_task = (SPANS_PER_TASK * stretches.len()).div_ceil(spans + 1);
        let stretches = stretches.into_par_iter().with_min_len(per_task);
        stretches.map(|stretch| (work(stretch[0].0, stretch[0].1), stretch.len())).collect()
    }

    fn with_layers(&self, make: impl Fn(&Layer) -> Layer + Sync) -> Self {
        let layer = |layer: &Arc<Layer>, _: &_| if layer.is_empty() { layer.clone() } else { Arc::new(make(layer)) };
        Self::of_slabs(self.size, Self::for_pairs([&self.layers; 2], layer))
    }

    #[inline]
    pub(super) fn row(&self, y: usize, z: usize) -> &Row {
        self.layers[z].band_at(y).row
    }

    #[inline]
    pub fn contains(&self, [x, y, z]: [usize; 3]) -> bool {
        row::span_at(self.row(y, z), x as u32).is_some()
    }

    /// Counts the voxels of a run that are in the set.
    #[inline]
    pub fn count(&self, run: &Run) -> usize {
        row::count(self.row(run.y, run.z), run.x.start as u32..run.x.end as u32) as usize
    }

    /// Whether the set has a voxel in a box.
    pub(super) fn meets(&self, [x, y, z]: [Range<usize>; 3]) -> bool {
        let meets = |layer: &Layer| {
            let mut next = y.start;
            while next < y.end {
                let band = layer.band_at(next);
                if row::count(band.row, x.start as u32..x.end as u32) > 0 {
                    return true;
                }
                next = band.end_y as usize;
            }
            false
        };
        self.layers.get(z).unwrap_or_default().chunk_by(Arc::ptr_eq).any(|slab| meets(&slab[0]))
    }

    /// The number of voxels in the set.
    pub fn population(&self) -> usize {
        self.slabs().map(|(layer, count)| count * layer.population()).sum()
    }

    /// Lists boxes that make up the set, each as its ranges along the three axes.
    pub fn boxes(&self) -> impl Iterator<Item = [Range<usize>; 3]> + '_ {
        let widened = |range: Range<u32>| range.start as usize..range.end as usize;
        let mut top = 0;
        self.slabs().flat_map(move |(layer, count)| {
            top += count;
            layer.bands().flat_map(move |(y, band)| {
                row::spans(band.row).map(move |x| [widened(x), widened(y.clone()), top - count..top])
            })
        })
    }

    pub fn complement(&self) -> Self {
        Self::below(self.size, self.size[2]).difference(self)
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combined(&other.layers, Rule::Union)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combined(&other.layers, Rule::Intersection)
    }

    pub fn difference(&self, other: &Self) -> Self {
        self.combined(&other.layers, Rule::Difference)
    }

    fn combined(&self, others: &[Arc<Layer>], rule: Rule) -> Self {
        let layer = |own: &Arc<Layer>, other: &Arc<Layer>| match rule {
            Rule::Union | Rule::Intersection if Arc::ptr_eq(own, other) => own.clone(),
            _ if other.is_empty() => if rule.holds(true, false) { own } else { other }.clone(),
            _ if own.is_empty() => if rule.holds(false, true) { other } else { own }.clone(),
            _ => Arc::new(own.combined(other, rule)),
        };
        Self::of_slabs(self.size, Self::for_pairs([&self.layers, others], layer))
    }

    /// Dilates by a cube that reaches `down` voxels back along every axis, and `up` voxels forward.
    pub fn dilated(&self, down: usize, up: usize) -> Self {
        (0..3).fold(self.clone(), |set, axis| set.dilated_along(axis, down, up))
    }

    pub(super) fn dilated_along(&self, axis: usize, down: usize, up: usize) -> Self {
        if axis == 0 {
            let (moves, width) = ([-(down as i32), up as i32], self.size[0] as u32);
            return self.with_layers(|layer| layer.with_rows(|band, out| row::stretch(band.row, moves, width, out)));
        }
        let shifts = doubling(down).map(|step| -step).chain(doubling(up));
        shifts.fold(self.clone(), |set, shift| set.combined_with_shifted(axis, shift, Rule::Union))
    }

    /// Erodes by a cube that is `width` voxels wide. What is left are the lowest corners of the cubes that fit
    /// into the set. A cube may reach past the end of the grid.
    pub fn eroded(&self, width: usize) -> Self {
        let length = self.size[0] as u32;
        let shortened = |row: &Row, out: &mut Vec<u32>| {
            for Range { start, end } in row::spans(row) {
                let end = if end == length { end } else { end.saturating_sub(width as u32 - 1) };
                if start < end {
                    out.extend([start, end]);
                }
            }
        };
        let along_x = self.with_layers(|layer| layer.with_rows(|band, out| shortened(band.row, out)));
        let shifts = [1, 2].into_iter().flat_map(|axis| doubling(width - 1).map(move |step| (axis, -step)));
        shifts.fold(along_x, |set, (axis, shift)| set.combined_with_shifted(axis, shift, Rule::Intersection))
    }

    /// Combines the set with a copy that is moved along y or z. Past the border of the grid, the copy repeats itself.
    fn combined_with_shifted(&self, axis: usize, shift: i32, rule: Rule) -> Self {
        if axis == 1 {
            return self.with_layers(|layer| layer.combined_with_shifted(shift, rule));
        }
        let source = |z: usize| self.layers[z.saturating_add_signed(-shift as isize).min(self.size[2] - 1)].clone();
        self.combined(&(0..self.size[2]).map(source).collect::<Vec<_>>(), rule)
    }

    /// The voxels of `other` that share a face with a voxel of this set, or are in it.
    pub fn neighbours_in(&self, other: &Self) -> Self {
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| self.dilated_along(axis, 1, 1).intersection(other));
        along_x.union(&along_y).union(&along_z)
    }

    /// Dilates a subset of `within` by a cube that reaches this far, but never through a voxel that `within` lacks.
    pub fn spread(&self, within: &Self, reach: usize) -> Self {
        let within = self.dilated(reach, reach).intersection(within);
        let mut set = self.clone();
        for _ in 0..reach {
            let next = (0..3).fold(set.clone(), |set, axis| set.dilated_along(axis, 1, 1).intersection(&within));
            if next.layers == set.layers {
                break;
            }
            set = next;
        }
        set
    }
}

/// Lists shifts whose unions dilate a voxel by `reach` without leaving a gap.
fn doubling(reach: usize) -> impl Iterator<Item = i32> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let step = (done + 1).min(reach - done);
        done += step;
        (step > 0).then_some(step as i32)
    })
}

#[cfg(test)]
mod tests;
