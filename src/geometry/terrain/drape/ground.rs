//! A terrain as triangles, and what lies under a point, along a line or within a triangle.

use rustc_hash::FxHashMap;

use super::tree::Tree;
use super::{SNAP, spanning};
use crate::geometry::primitives::{orient2d, triangulate_polygon};
use crate::geometry::{Point, Point2, Polygon, cyclic_pairs};
use crate::{Error, Result};

/// The numbers of its ends, in the order of their coordinates.
pub type Edge = [u32; 2];

pub struct Ground {
    pub(super) points: Vec<Point>,
    /// Anticlockwise from above.
    triangles: Vec<[u32; 3]>,
    tree: Tree,
    /// Whether it covers all that lies between any of its points.
    pub(super) is_convex: bool,
}

/// Where a line passes over an edge; or over a vertex, which is then both ends of `edge`.
pub struct Crossing {
    /// The distance from the line's start.
    pub along: f64,
    pub point: Point,
    pub edge: Edge,
}

impl Ground {
    pub fn of_points(points: Vec<Point>) -> Result<Self> {
        Self::new(spanning::triangles(&points), points, true)
    }

    pub fn of_polygons(polygons: &[Polygon]) -> Result<Self> {
        let (mut points, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut triangles = Vec::new();
        for polygon in polygons {
            let mut number = |&point: &Point| {
                *numbers.entry([point.x, point.y].map(|value| (value + 0.0).to_be_bytes())).or_insert_with(|| {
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
        Self::new(triangles, points, false)
    }

    fn new(mut triangles: Vec<[u32; 3]>, points: Vec<Point>, is_convex: bool) -> Result<Self> {
        triangles.retain_mut(|corners| {
            let [a, b, c] = corners.map(|corner| points[corner as usize].xy());
            if orient2d(a, b, c) < 0.0 {
                corners.reverse();
            }
            orient2d(a, b, c).abs() > SNAP / 100.0 * ((b - a).abs().sum() + (c - a).abs().sum())
        });
        if triangles.is_empty() {
            return Err(Error::bad_argument(
                "the terrain covers no ground: it needs three points that are not in one line",
            ));
        }
        Ok(Self { tree: Tree::new(&mut triangles, &points), points, triangles, is_convex })
    }

    pub fn height(&self, point: Point2) -> Option<f64> {
        let corners = self.near(&[point]).map(|triangle| triangle.map(|corner| self.points[corner as usize]));
        let deepest = corners.map(|corners| (depth(corners, point), corners)).max_by(|a, b| a.0.total_cmp(&b.0));
        deepest.filter(|&(depth, _)| depth > -SNAP).map(|(_, corners)| height_on(corners, point))
    }

    /// The edges of the triangles that may meet a convex shape; most of them twice.
    pub(super) fn edges_near(&self, shape: &[Point2]) -> impl Iterator<Item = Edge> + use<'_> {
        let place = |vertex: u32| <[f64; 3]>::from(self.points[vertex as usize]);
        let edges = self.near(shape).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        edges.map(move |[a, b]| if place(a) < place(b) { [a, b] } else { [b, a] })
    }

    /// The vertices in or on an anticlockwise triangle, in order.
    pub(super) fn vertices_in(&self, corners: [Point; 3]) -> Vec<u32> {
        let plan = corners.map(|corner| corner.xy());
        let is_in = |point: Point2| {
            cyclic_pairs(&plan).all(|(from, to)| orient2d(from, to, point) > -SNAP / 100.0 * (to - from).amax())
        };
        let mut vertices: Vec<u32> =
            self.near(&plan).flatten().filter(|&own| is_in(self.points[own as usize].xy())).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    /// In their order along the line, its ends included.
    pub(super) fn crossings(&self, from: Point2, to: Point2) -> Vec<Crossing> {
        let (length, way) = ((to - from).norm(), (to - from).normalize());
        let mut crossings = Vec::new();
        let mut add =
            |point: Point, edge| crossings.push(Crossing { along: way.dot(&(point.xy() - from)), point, edge });
        for edge in self.edges_near(&[from, to]) {
            let ends = edge.map(|end| self.points[end as usize]);
            let sides = ends.map(|end| way.perp(&(end.xy() - from)));
            if sides[0].min(sides[1]) < -SNAP && sides[0].max(sides[1]) > SNAP {
                add(ends[0] + (ends[1] - ends[0]) * (sides[0] / (sides[0] - sides[1])), edge);
            }
            (0..2).filter(|&end| sides[end].abs() <= SNAP).for_each(|end| add(ends[end], [edge[end]; 2]));
        }
        crossings.retain(|crossing| (-SNAP..=length + SNAP).contains(&crossing.along));
        crossings.sort_unstable_by(|a, b| a.along.total_cmp(&b.along).then(a.edge.cmp(&b.edge)));
        crossings.dedup_by_key(|crossing| crossing.edge);
        crossings
    }

    fn near(&self, shape: &[Point2]) -> impl Iterator<Item = [u32; 3]> + use<'_> {
        self.tree.near(shape).filter_map(|number| self.triangles.get(number).copied())
    }
}

/// How far a point lies within an anticlockwise triangle, in plan.
fn depth(corners: [Point; 3], point: Point2) -> f64 {
    let distances =
        cyclic_pairs(&corners).map(|(from, to)| orient2d(from.xy(), to.xy(), point) / (to - from).xy().norm());
    distances.fold(f64::INFINITY, f64::min)
}

pub fn height_on([a, b, c]: [Point; 3], point: Point2) -> f64 {
    let rise = orient2d(a.xy(), point, c.xy()) * (b.z - a.z) + orient2d(a.xy(), b.xy(), point) * (c.z - a.z);
    a.z + rise / orient2d(a.xy(), b.xy(), c.xy())
}
