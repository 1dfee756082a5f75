//! Finds the vertices and edges of a terrain that lie under a segment or a triangle, in plan.

use super::{NOISE, ON_LINE, Terrain};
use crate::geometry::primitives::orient2d;
use crate::geometry::{Point, Point2, cyclic_pairs};

/// An edge of a terrain, as its two vertices in the order of their coordinates. A vertex by itself is written as
/// the edge that has it at both ends.
pub(super) type TerrainEdge = [u32; 2];

/// A point where a segment passes over an edge or a vertex of the terrain.
pub(super) struct Crossing {
    /// The distance from the segment's start.
    pub along: f64,
    pub point: Point,
    pub edge: TerrainEdge,
}

impl Terrain {
    /// Lists the edges of the triangles that may meet a convex shape. Most come twice.
    pub(super) fn edges_near(&self, shape: &[Point2]) -> impl Iterator<Item = TerrainEdge> + use<'_> {
        let coordinates = |vertex: u32| <[f64; 3]>::from(self.point(vertex));
        let edges = self.triangles.near(shape).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        edges.map(move |[a, b]| if coordinates(a) < coordinates(b) { [a, b] } else { [b, a] })
    }

    /// Lists the vertices in or on an anticlockwise triangle, in ascending order.
    pub(super) fn vertices_in(&self, corners: [Point; 3]) -> Vec<u32> {
        let plan = corners.map(|corner| corner.xy());
        let is_in = |&vertex: &u32| {
            let point = self.point(vertex).xy();
            cyclic_pairs(&plan).all(|(from, to)| orient2d(from, to, point) > -NOISE * (to - from).amax())
        };
        let mut vertices: Vec<u32> = self.triangles.near(&plan).flatten().filter(is_in).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    /// Lists the crossings of a segment in their order along it, with any at its ends.
    pub(super) fn crossings(&self, from: Point2, to: Point2) -> Vec<Crossing> {
        let (length, direction) = ((to - from).norm(), (to - from).normalize());
        let mut crossings = Vec::new();
        let mut add =
            |point: Point, edge| crossings.push(Crossing { along: direction.dot(&(point.xy() - from)), point, edge });
        for edge in self.edges_near(&[from, to]) {
            let ends = edge.map(|end| self.point(end));
            let sides = ends.map(|end| direction.perp(&(end.xy() - from)));
            if sides[0].min(sides[1]) < -ON_LINE && sides[0].max(sides[1]) > ON_LINE {
                add(ends[0] + (ends[1] - ends[0]) * (sides[0] / (sides[0] - sides[1])), edge);
            }
            for end in 0..2 {
                if sides[end].abs() <= ON_LINE {
                    add(ends[end], [edge[end]; 2]);
                }
            }
        }
        crossings.retain(|crossing| (-ON_LINE..=length + ON_LINE).contains(&crossing.along));
        crossings.sort_unstable_by(|a, b| a.along.total_cmp(&b.along).then(a.edge.cmp(&b.edge)));
        crossings.dedup_by_key(|crossing| crossing.edge);
        crossings
    }
}
