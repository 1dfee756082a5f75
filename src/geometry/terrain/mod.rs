//! Terrain as a triangulated irregular network (TIN): the lines in which it meets a building, and draping on it.

mod delaunay;
pub(crate) mod drape;
mod intersection;
mod overlay;
mod tree;

use rustc_hash::FxHashMap;

use crate::geometry::primitives::{orient2d, triangulate_polygon};
use crate::geometry::{Point, Point2, Polygon, cyclic_pairs};
use crate::{Error, Result};
use tree::TriangleTree;

/// The distance in plan within which a point lies on a line.
const ON_LINE: f64 = 1e-6;
/// The distance within which only the noise of floating point parts a point from a line.
const NOISE: f64 = ON_LINE / 100.0;

/// Triangles that give a height over each point which they cover.
pub struct Terrain {
    points: Vec<Point>,
    /// The triangles, which run anticlockwise seen from above.
    triangles: TriangleTree,
    /// Whether the triangles cover the convex hull of the points, so that the terrain has no holes.
    is_convex: bool,
}

impl Terrain {
    /// Triangulates loose points and triangles together, and keeps the edges of the latter. Holes are bridged,
    /// since a terrain often has one just where its building stands. Returns `None` if that gives no triangle.
    pub fn new(points: &[Point], triangles: &[[Point; 3]]) -> Option<Self> {
        let (points, triangles) = delaunay::constrained(points, triangles)?;
        (!triangles.is_empty()).then(|| Self::indexed(triangles, points, true))
    }

    /// Triangulates loose points.
    pub fn of_points(points: Vec<Point>) -> Result<Self> {
        Self::checked(delaunay::of_points(&points), points, true)
    }

    /// Takes polygons as they are, and leaves the holes between them open.
    pub fn of_polygons(polygons: &[Polygon]) -> Result<Self> {
        let (mut points, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut triangles = Vec::new();
        for polygon in polygons {
            let mut number = |&point: &Point| {
                *numbers.entry([point.x, point.y].map(delaunay::exact_key)).or_insert_with(|| {
                    points.push(point);
                    points.len() as u32 - 1
                })
            };
            let rings: Vec<Vec<u32>> =
                polygon.rings.iter().map(|ring| ring.iter().map(&mut number).collect()).collect();
            match &rings[..] {
                [ring] if ring.len() == 3 => triangles.push([ring[0], ring[1], ring[2]]),
                _ => triangles.extend(triangulate_polygon(rings, &points)),
            }
        }
        Self::checked(triangles, points, false)
    }

    /// The height over a point, if the terrain covers it.
    pub fn height(&self, point: Point2) -> Option<f64> {
        let candidates = self.triangles.near(&[point]).map(|triangle| self.corners(triangle));
        let depths = candidates.map(|corners| (depth_within(corners, point), corners));
        let (depth, corners) = depths.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (depth > -ON_LINE).then(|| height_on(corners, point))
    }

    /// Winds the triangles anticlockwise, and drops those that have no area in plan.
    fn checked(mut triangles: Vec<[u32; 3]>, points: Vec<Point>, is_convex: bool) -> Result<Self> {
        triangles.retain_mut(|corners| {
            let [a, b, c] = corners.map(|corner| points[corner as usize].xy());
            if orient2d(a, b, c) < 0.0 {
                corners.reverse();
            }
            orient2d(a, b, c).abs() > NOISE * ((b - a).abs().sum() + (c - a).abs().sum())
        });
        if triangles.is_empty() {
            return Err(Error::bad_argument(
                "the terrain covers no ground: it needs three points that are not in one line",
            ));
        }
        Ok(Self::indexed(triangles, points, is_convex))
    }

    fn indexed(triangles: Vec<[u32; 3]>, points: Vec<Point>, is_convex: bool) -> Self {
        Self { triangles: TriangleTree::new(triangles, &points), points, is_convex }
    }

    fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    fn corners(&self, triangle: [u32; 3]) -> [Point; 3] {
        triangle.map(|vertex| self.point(vertex))
    }
}

/// The distance in plan from a point to the nearest edge of an anticlockwise triangle. It is negative outside.
fn depth_within(corners: [Point; 3], point: Point2) -> f64 {
    let distance = |(from, to): (Point, Point)| orient2d(from.xy(), to.xy(), point) / (to - from).xy().norm();
    cyclic_pairs(&corners).map(distance).fold(f64::INFINITY, f64::min)
}

/// The height of a triangle's plane over a point.
fn height_on([a, b, c]: [Point; 3], point: Point2) -> f64 {
    let rise = orient2d(a.xy(), point, c.xy()) * (b.z - a.z) + orient2d(a.xy(), b.xy(), point) * (c.z - a.z);
    a.z + rise / orient2d(a.xy(), b.xy(), c.xy())
}
