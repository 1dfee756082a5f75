//! Voxelises triangles and closed meshes.
//!
//! Surfaces are voxelised conservatively: a triangle takes every voxel that it touches, so not even a diagonal
//! step leads through it. It is clipped to each layer and then to each row, which gives one run of voxels for
//! each row. A face that runs along an axis gives a whole rectangle at once. The interior of a closed mesh is found by parity along the centre line of each row.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use rayon::prelude::*;

use super::VoxelGrid;
use super::layer::{Layer, Rectangle};
use super::set::{Run, VoxelSet};
use crate::geometry::primitives::{barycentric, interval, orient2d};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector, cyclic_pairs};

/// The number of layers that one task fills.
const LAYERS_PER_TASK: usize = 8;
/// A triangle with less than half this area in square voxels, seen along x, is edge-on and is crossed by no row.
const EDGE_ON: f64 = 1e-9;

impl VoxelGrid {
    /// The set of all voxels that a triangle of the meshes touches.
    pub fn surface_of(&self, meshes: &[&Mesh]) -> VoxelSet {
        let mut by_task = vec![Vec::new(); self.size[2].div_ceil(LAYERS_PER_TASK)];
        for (mesh, layers) in meshes.iter().map(|&mesh| (mesh, self.layers_of(&mesh.points))) {
            let tasks = layers.start / LAYERS_PER_TASK..layers.end.div_ceil(LAYERS_PER_TASK);
            by_task.get_mut(tasks).into_iter().flatten().for_each(|meshes| meshes.push(mesh));
        }
        let fill = |(task, meshes): (usize, Vec<&Mesh>)| {
            let layers = task * LAYERS_PER_TASK..self.size[2].min((task + 1) * LAYERS_PER_TASK);
            let mut rectangles = vec![Vec::new(); layers.len()];
            for mesh in meshes {
                self.add_rectangles(mesh, layers.clone(), &mut rectangles);
            }
            let size = [self.size[0] as u32, self.size[1] as u32];
            let mut slabs: Vec<(Arc<Layer>, usize)> = Vec::new();
            for layer in rectangles.into_iter().map(|rectangles| Layer::of_rectangles(rectangles, size)) {
                match slabs.last_mut() {
                    Some((last, count)) if **last == layer => *count += 1,
                    _ => slabs.push((Arc::new(layer), 1)),
                }
            }
            slabs
        };
        let slabs: Vec<_> = by_task.into_par_iter().enumerate().with_max_len(1).map(fill).collect();
        VoxelSet::of_slabs(self.size, slabs.into_iter().flatten())
    }

    /// Adds what a mesh touches in some layers to the list of each.
    fn add_rectangles(&self, mesh: &Mesh, layers: Range<usize>, rectangles: &mut [Vec<Rectangle>]) {
        let points: Vec<Point> = mesh.points.iter().map(|&point| self.to_grid(point)).collect();
        let mut add = |[x, y, z]: [Range<usize>; 3]| {
            let rectangle = Rectangle { x: x.start as u32..x.end as u32, y: y.start as u32..y.end as u32 };
            for list in &mut rectangles[z.start - layers.start..z.end - layers.start] {
                // The faces of a finely meshed part touch the same voxels over and over.
                if !list.last().is_some_and(|last| last.holds(&rectangle)) {
                    list.push(rectangle.clone());
                }
            }
            ControlFlow::Continue(())
        };
        let mut triangles =
            mesh.triangles.iter().map(|vertices| vertices.map(|vertex| points[vertex as usize])).peekable();
        while let Some(corners) = triangles.next() {
            let (low, high) = interval(&corners, |corner| corner.z);
            if high >= layers.start as f64 && low < layers.end as f64 {
                let is_half = triangles.next_if(|next| fill_their_bounds(corners, *next)).is_some();
                let _ = self.for_each_box(corners, is_half, layers.clone(), &mut add);
            }
        }
    }

    /// Whether a set has a voxel that one of the triangles touches.
    pub fn meets_triangles(&self, set: &VoxelSet, triangles: impl IntoIterator<Item = [Point; 3]>) -> bool {
        let stop_if_met = |voxels| if set.meets(voxels) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        triangles.into_iter().any(|corners| {
            self.meets_bounds(set, Bounds::of(corners))
                && self
                    .for_each_box(corners.map(|corner| self.to_grid(corner)), false, 0..self.size[2], stop_if_met)
                    .is_break()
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

    /// Visits boxes of voxels, none of them empty, that make up what a triangle in grid coordinates touches in some layers.
    /// One that is half of a rectangle along the axes stands for all of it.
    fn for_each_box(
        &self,
        corners: [Point; 3],
        is_half_of_rectangle: bool,
        layers: Range<usize>,
        mut visit: impl FnMut([Range<usize>; 3]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut visit = |voxels: [Range<usize>; 3]| match voxels.iter().any(Range::is_empty) {
            true => ControlFlow::Continue(()),
            false => visit(voxels),
        };
        let [columns, rows, own_layers] =
            [0, 1, 2].map(|axis| self.touched(axis, interval(&corners, |corner| corner[axis])));
        let layers = layers.start.max(own_layers.start)..layers.end.min(own_layers.end);
        if is_half_of_rectangle || [&columns, &rows, &own_layers].iter().filter(|range| range.len() > 1).count() < 2 {
            return visit([columns, rows, layers]);
        }
        for z in layers {
            let (mut clipped, mut count) = ([Point::zeros(); 6], 0);
            for (from, to) in cyclic_pairs(&corners).filter_map(|edge| clip_to_slab(edge, 2, z as f64)) {
                clipped[count..count + 2].copy_from_slice(&[from, to]);
                count += 2;
            }
            let clipped = &clipped[..count];
            let [columns, rows] = [0, 1].map(|axis| self.touched(axis, interval(clipped, |corner| corner[axis])));
            // Most walls lie within one row or one column, and need no second clipping.
            if rows.len() == 1 || columns.len() == 1 {
                visit([columns, rows, z..z + 1])?;
                continue;
            }
            for y in rows {
                let edges = cyclic_pairs(clipped).filter_map(|edge| clip_to_slab(edge, 1, y as f64));
                let along_x = edges.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), (from, to)| {
                    (low.min(from.x).min(to.x), high.max(from.x).max(to.x))
                });
                visit([self.touched(0, along_x), y..y + 1, z..z + 1])?;
            }
        }
        ControlFlow::Continue(())
    }
}

/// Whether two triangles in grid coordinates touch all voxels that their bounds do. That is so if, to within the voxel that
/// each corner lies in, they are the halves of a rectangle along the axes.
fn fill_their_bounds(first: [Point; 3], second: [Point; 3]) -> bool {
    let is_shared = |corner: &Point| first.contains(corner) && second.contains(corner);
    let mut shared = first.into_iter().filter(is_shared);
    let mut apexes = first.into_iter().chain(second).filter(|corner| !is_shared(corner));
    let (Some(from), Some(to), Some(left), Some(right)) = (shared.next(), shared.next(), apexes.next(), apexes.next())
    else {
        return false;
    };
    let steps = |a: Point, b: Point| (0..3).filter(|&axis| a[axis] as i64 != b[axis] as i64).count();
    let has_sides_along_axes = [left, right].iter().all(|&apex| steps(from, apex) == 1 && steps(apex, to) == 1);
    has_sides_along_axes && steps(from, to) == 2 && steps(left, right) == 2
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
