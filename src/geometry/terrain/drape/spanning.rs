//! Triangles over loose points.
//!
//! Each cell of a grid has two equally good diagonals. The one from north-west to south-east is always
//! taken, so that overlapping parts of one grid give the same surface.

use rustc_hash::FxHashSet;
use spade::{DelaunayTriangulation, HasPosition, Triangulation, mitigate_underflow};

use crate::geometry::Point;

/// By how much x leans with y while points are triangulated, which settles the diagonals.
const SHEAR: f64 = 1.0 / 4096.0;

struct Numbered(u32, spade::Point2<f64>);

impl HasPosition for Numbered {
    type Scalar = f64;

    fn position(&self) -> spade::Point2<f64> {
        self.1
    }
}

pub fn triangles(points: &[Point]) -> Vec<[u32; 3]> {
    of_grid(points).or_else(|| delaunay(points)).unwrap_or_default()
}

/// `None` unless the points fill rows and columns, in whatever order.
fn of_grid(points: &[Point]) -> Option<Vec<[u32; 3]>> {
    let [columns, rows] = [0, 1].map(|axis| {
        let distinct: FxHashSet<[u8; 8]> = points.iter().map(|point| (point[axis] + 0.0).to_be_bytes()).collect();
        let mut lines: Vec<f64> = distinct.into_iter().map(f64::from_be_bytes).collect();
        lines.sort_by(f64::total_cmp);
        lines
    });
    if points.is_empty() || columns.len().checked_mul(rows.len())? != points.len() {
        return None;
    }
    let (width, mut grid) = (columns.len(), vec![None; points.len()]);
    for (point, number) in points.iter().zip(0..) {
        let place = rows.partition_point(|&y| y < point.y) * width + columns.partition_point(|&x| x < point.x);
        grid[place] = Some(number);
    }
    let grid: Vec<u32> = grid.into_iter().collect::<Option<_>>()?;
    let cells = (0..grid.len() - width).filter(|cell| cell % width < width - 1);
    let halves = |cell| [[cell, cell + 1, cell + width], [cell + 1, cell + width + 1, cell + width]];
    Some(cells.flat_map(halves).map(|corners| corners.map(|place| grid[place])).collect())
}

fn delaunay(points: &[Point]) -> Option<Vec<[u32; 3]>> {
    let origin = *points.first()?;
    let sheared = |point: Point| mitigate_underflow(spade::Point2::new(point.x + SHEAR * point.y, point.y));
    let numbered = points.iter().zip(0..).map(|(point, number)| Numbered(number, sheared(point - origin)));
    let mesh = DelaunayTriangulation::<Numbered>::bulk_load(numbered.collect()).ok()?;
    Some(mesh.inner_faces().map(|face| face.vertices().map(|vertex| vertex.data().0)).collect())
}
