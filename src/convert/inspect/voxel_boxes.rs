//! Merges the voxels of a set into few boxes, as a viewer could not draw millions of cubes.

use std::collections::BTreeMap;

use crate::geometry::Bounds;
use crate::geometry::voxels::{VoxelGrid, VoxelSet};

/// A box of voxels: its lowest voxel, and the one just past its highest.
type VoxelBox = [[usize; 3]; 2];

/// Returns boxes that hold exactly the voxels of a set, and do not overlap.
pub(super) fn boxes(grid: &VoxelGrid, set: &VoxelSet) -> Vec<Bounds> {
    let stored = set.boxes().map(|[x, y, z]| [[x.start, y.start, z.start], [x.end, y.end, z.end]]);
    let boxes = merged_along(2, merged_along(1, stored));
    boxes.into_iter().map(|[low, high]| Bounds { low: grid.corner(low), high: grid.corner(high) }).collect()
}

/// Extends each box by those that continue it along an axis. A box must come after the one that it continues.
fn merged_along(axis: usize, boxes: impl IntoIterator<Item = VoxelBox>) -> Vec<VoxelBox> {
    let flattened = |mut corners: VoxelBox, at: usize| {
        (corners[0][axis], corners[1][axis]) = (at, at);
        corners
    };
    let mut merged: Vec<VoxelBox> = Vec::new();
    let mut by_far_face = BTreeMap::<VoxelBox, usize>::new();
    for next @ [low, high] in boxes {
        let number = by_far_face.remove(&flattened(next, low[axis])).unwrap_or_else(|| {
            merged.push(next);
            merged.len() - 1
        });
        merged[number][1][axis] = high[axis];
        by_far_face.insert(flattened(next, high[axis]), number);
    }
    merged
}
