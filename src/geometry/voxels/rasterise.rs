//! Voxelises triangles and closed meshes.
//!
//! Surfaces are voxelised conservatively: a triangle takes every voxel that it touches, so not even a diagonal
//! step leads through it. It is clipped to each layer and then to each row, which gives one run of voxels for
//! each row. The interior of a closed mesh is found by parity along the centre line of each row.

use std::ops::Range;

use rayon::prelude::*;

use super::VoxelGrid;
use super::set::{Run, VoxelSet, masks};
use crate::geometry::primitives::{barycentric, interval, orient2d};
use crate::geometry::{Mesh, Point, Point2, Vector, cyclic_pairs};

/// The number of layers that one task fills.
const LAYERS_PER_TASK: usize = 8;
/// A triangle with less than half this area in square voxels, seen along x, is edge-on and is crossed by no row.
const EDGE_ON: f64 = 1e-9;

impl VoxelGrid {
    /// The set of all voxels that a triangle of the meshes touches.
    pub fn surface_of(&self, meshes: &[&Mesh]) -> VoxelSet {
        let mut set = VoxelSet::empty(self.size);
        let (row, layer) = (set.row_words(), set.layer_words());
        let mesh_layers: Vec<_> = meshes.iter().map(|mesh| self.layers_of(&mesh.points)).collect();
        set.words.par_chunks_mut(LAYERS_PER_TASK * layer).enumerate().with_max_len(1).for_each(|(task, words)| {
            let first = task * LAYERS_PER_TASK;
            let in_task = |layers: &Range<usize>| layers.start.max(first)..layers.end.min(first + LAYERS_PER_TASK);
            let present = meshes.iter().zip(&mesh_layers).filter(|(_, layers)| !in_task(layers).is_empty());
            for corners in present.flat_map(|(mesh, _)| mesh.all_corners()) {
                self.for_each_run(corners, in_task(&self.layers_of(&corners)), |Run { x, y, z }| {
                    let start = (z - first) * layer + y * row;
                    masks(x).for_each(|(word, mask)| words[start + word] |= mask);
                });
            }
        });
        set
    }

    /// Whether a set has a voxel that one of the triangles touches.
    pub fn meets_triangles(&self, set: &VoxelSet, triangles: impl IntoIterator<Item = [Point; 3]>) -> bool {
        triangles.into_iter().any(|corners| {
            let mut meets = false;
            self.for_each_run(corners, self.layers_of(&corners), |run| meets = meets || set.count(&run) > 0);
            meets
        })
    }

    /// The voxels whose centres lie inside a closed mesh.
    pub fn interior_of(&self, mesh: &Mesh) -> Vec<Run> {
        let mut crossings = Vec::new();
        for corners in mesh.all_corners() {
            let corners = corners.map(|corner| self.to_grid(corner));
            let projected = corners.map(|corner| corner.yz());
            if orient2d(projected[0], projected[1], projected[2]).abs() <= EDGE_ON {
                continue;
            }
            for z in self.centred(2, interval(&corners, |corner| corner.z)) {
                for y in self.centred(1, interval(&corners, |corner| corner.y)) {
                    let weights = barycentric(projected, Point2::new(y as f64 + 0.5, z as f64 + 0.5));
                    if weights.min() >= 0.0 {
                        crossings.push((z, y, weights.dot(&Vector::from(corners.map(|corner| corner.x)))));
                    }
                }
            }
        }
        crossings.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
        let mut runs = Vec::new();
        for row in crossings.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            for &[(z, y, entry), (_, _, exit)] in row.as_chunks().0 {
                runs.push(Run { x: self.centred(0, (entry, exit)), y, z });
            }
        }
        runs
    }

    fn layers_of(&self, points: &[Point]) -> Range<usize> {
        self.touched(2, interval(points, |point| self.to_grid(point).z))
    }

    /// Visits the runs that a triangle touches in some layers.
    fn for_each_run(&self, corners: [Point; 3], layers: Range<usize>, mut visit: impl FnMut(Run)) {
        if layers.is_empty() {
            return;
        }
        let corners = corners.map(|corner| self.to_grid(corner));
        let columns = self.touched(0, interval(&corners, |corner| corner.x));
        for z in layers {
            let (mut clipped, mut count) = ([Point::zeros(); 6], 0);
            for (from, to) in cyclic_pairs(&corners).filter_map(|edge| clip_to_slab(edge, 2, z as f64)) {
                clipped[count..count + 2].copy_from_slice(&[from, to]);
                count += 2;
            }
            let clipped = &clipped[..count];
            let rows = self.touched(1, interval(clipped, |corner| corner.y));
            // Most walls lie within one row or one column, and need no second clipping.
            if rows.len() == 1 || columns.len() == 1 {
                let x = self.touched(0, interval(clipped, |corner| corner.x));
                rows.for_each(|y| visit(Run { x: x.clone(), y, z }));
                continue;
            }
            for y in rows {
                let edges = cyclic_pairs(clipped).filter_map(|edge| clip_to_slab(edge, 1, y as f64));
                let along_x = edges.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), (from, to)| {
                    (low.min(from.x).min(to.x), high.max(from.x).max(to.x))
                });
                visit(Run { x: self.touched(0, along_x), y, z });
            }
        }
    }
}

/// Clips an edge to the slab between `low` and `low + 1` along an axis.
#[inline]
fn clip_to_slab((from, to): (Point, Point), axis: usize, low: f64) -> Option<(Point, Point)> {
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
