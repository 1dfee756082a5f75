//! Delaunay triangulations of the points of a terrain, in plan.
//!
//! Each square of a regular grid has two equally good diagonals. For loose points, the one from north-west to
//! south-east is always taken, so that overlapping parts of one grid give the same surface.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use spade::{ConstrainedDelaunayTriangulation, DelaunayTriangulation, HasPosition, Triangulation, mitigate_underflow};

use crate::geometry::tolerance::VALIDATOR_TOLERANCE;
use crate::geometry::{Point, cyclic_pairs};

/// The shear that points are given while they are triangulated. It breaks the ties between diagonals.
const SHEAR: f64 = 1.0 / 4096.0;

struct Numbered(u32, spade::Point2<f64>);

impl HasPosition for Numbered {
    type Scalar = f64;

    fn position(&self) -> spade::Point2<f64> {
        self.1
    }
}

pub(super) fn of_points(points: &[Point]) -> Vec<[u32; 3]> {
    of_grid(points).or_else(|| of_scattered_points(points)).unwrap_or_default()
}

/// Triangulates the convex hull of points and triangles, with the triangles' edges as constraints. Of points that
/// round to one millimetre in plan, the highest counts. Returns the vertices and the triangles.
pub(super) fn constrained(points: &[Point], triangles: &[[Point; 3]]) -> Option<(Vec<Point>, Vec<[u32; 3]>)> {
    let (mut vertices, mut numbers) = (Vec::<Point>::new(), FxHashMap::default());
    let mut number = |point: Point| {
        let key = [point.x, point.y].map(|value| (value / VALIDATOR_TOLERANCE).round() as i64);
        let number = *numbers.entry(key).or_insert_with(|| {
            vertices.push(point);
            vertices.len() - 1
        });
        vertices[number].z = vertices[number].z.max(point.z);
        number
    };
    for &point in points {
        number(point);
    }
    let mut edges = BTreeSet::new();
    for corners in triangles.iter().map(|corners| corners.map(&mut number)) {
        edges.extend(cyclic_pairs(&corners).filter(|(a, b)| a != b).map(|(a, b)| [a.min(b), a.max(b)]));
    }
    let flat = vertices.iter().map(|vertex| mitigate_underflow(spade::Point2::new(vertex.x, vertex.y))).collect();
    // An edge that crosses another is left out.
    let edges = edges.into_iter().collect();
    let mesh = ConstrainedDelaunayTriangulation::<spade::Point2<f64>>::try_bulk_load_cdt(flat, edges, |_| {}).ok()?;
    let triangles = mesh.inner_faces().map(|face| face.vertices().map(|vertex| vertex.index() as u32)).collect();
    (mesh.num_vertices() == vertices.len()).then_some((vertices, triangles))
}

/// A key that is equal for equal coordinates. Adding zero turns a negative zero into a plain one.
pub(super) fn exact_key(coordinate: f64) -> [u8; 8] {
    (coordinate + 0.0).to_be_bytes()
}

/// A fast path for points that fill rows and columns, in whatever order. Returns `None` for any others.
fn of_grid(points: &[Point]) -> Option<Vec<[u32; 3]>> {
    let [columns, rows] = [0, 1].map(|axis| {
        let distinct: FxHashSet<[u8; 8]> = points.iter().map(|point| exact_key(point[axis])).collect();
        let mut lines: Vec<f64> = distinct.into_iter().map(f64::from_be_bytes).collect();
        lines.sort_by(f64::total_cmp);
        lines
    });
    if points.is_empty() || columns.len().checked_mul(rows.len())? != points.len() {
        return None;
    }
    let (width, mut grid) = (columns.len(), vec![None; points.len()]);
    for (point, number) in points.iter().zip(0..) {
        let node = rows.partition_point(|&y| y < point.y) * width + columns.partition_point(|&x| x < point.x);
        grid[node] = Some(number);
    }
    let grid: Vec<u32> = grid.into_iter().collect::<Option<_>>()?;
    let squares = (0..grid.len() - width).filter(|square| square % width < width - 1);
    let halves = |square| [[square, square + 1, square + width], [square + 1, square + width + 1, square + width]];
    Some(squares.flat_map(halves).map(|corners| corners.map(|node| grid[node])).collect())
}

fn of_scattered_points(points: &[Point]) -> Option<Vec<[u32; 3]>> {
    let origin = *points.first()?;
    let sheared = |point: Point| mitigate_underflow(spade::Point2::new(point.x + SHEAR * point.y, point.y));
    let numbered = points.iter().zip(0..).map(|(point, number)| Numbered(number, sheared(point - origin)));
    let mesh = DelaunayTriangulation::<Numbered>::bulk_load(numbered.collect()).ok()?;
    Some(mesh.inner_faces().map(|face| face.vertices().map(|vertex| vertex.data().0)).collect())
}
