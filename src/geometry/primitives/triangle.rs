//! Distances and contacts between the triangles of a mesh.

use smallvec::SmallVec;

use super::segment::distance_between_segments;
use super::{Bounds, Point, Vector, area_vector, cyclic_pairs, distance_to_segment, unit};

/// A triangle of a mesh, ready to be compared with others.
#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    /// The numbers of its vertices in the mesh, which tell what it shares with another triangle.
    pub vertices: [u32; 3],
    pub corners: [Point; 3],
    /// The unit normal, or zero if the triangle has no area.
    pub normal: Vector,
}

impl Triangle {
    pub fn new(vertices: [u32; 3], corners: [Point; 3]) -> Self {
        Self { vertices, corners, normal: unit(area_vector(corners)) }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.corners)
    }

    /// Whether two triangles come within `clearance` anywhere but at the vertices and the edge that they share.
    pub fn touches(&self, other: &Self, clearance: f64) -> bool {
        let (unshared, other_unshared) = (self.unshared_corners(other), other.unshared_corners(self));
        if unshared.is_empty() {
            return true;
        }
        // Nearly all pairs have a separating plane, which is much cheaper to find than their distance.
        if self.plane_separates(&other_unshared, clearance)
            || other.plane_separates(&unshared, clearance)
            || self.edge_separates(other, &other_unshared, clearance)
            || other.edge_separates(self, &unshared, clearance)
        {
            return false;
        }
        match (&unshared[..], &other_unshared[..]) {
            (&[apex], &[other_apex]) => self.is_folded_on(other, apex, other_apex, clearance),
            // Triangles with a common vertex meet elsewhere only if the far edge of one meets the other.
            _ => self.unshared_edge_touches(other, clearance) || other.unshared_edge_touches(self, clearance),
        }
    }

    fn unshared_edge_touches(&self, other: &Self, clearance: f64) -> bool {
        let is_shared = |corner: usize| other.vertices.contains(&self.vertices[corner]);
        let mut edges = cyclic_pairs(&[0, 1, 2]).filter(|&(from, to)| !is_shared(from) && !is_shared(to));
        edges.any(|(from, to)| other.distance_to_edge(self.corners[from], self.corners[to]) < clearance)
    }

    /// Whether two triangles with a common edge lie on each other, like the covers of a shut book.
    fn is_folded_on(&self, other: &Self, apex: Point, other_apex: Point, clearance: f64) -> bool {
        let hinge: SmallVec<[Point; 3]> = (0..3)
            .filter(|&corner| other.vertices.contains(&self.vertices[corner]))
            .map(|corner| self.corners[corner])
            .collect();
        let sides_cross =
            |from: usize| distance_between_segments((hinge[from], apex), (hinge[1 - from], other_apex)) < clearance;
        other.distance_to(apex) < clearance
            || self.distance_to(other_apex) < clearance
            || sides_cross(0)
            || sides_cross(1)
    }

    #[inline]
    fn unshared_corners(&self, other: &Self) -> SmallVec<[Point; 3]> {
        let (mut corners, mut count) = (self.corners, 0);
        for (vertex, corner) in self.vertices.iter().zip(self.corners) {
            corners[count] = corner;
            count += usize::from(!other.vertices.contains(vertex));
        }
        SmallVec::from_buf_and_len(corners, count)
    }

    /// Whether all the points lie clear of the triangle's plane, on one side of it.
    #[inline]
    fn plane_separates(&self, points: &[Point], clearance: f64) -> bool {
        let distance = |point: &Point| self.normal.dot(&(point - self.corners[0]));
        points.iter().all(|point| distance(point) > clearance)
            || points.iter().all(|point| distance(point) < -clearance)
    }

    /// Whether all the points lie beyond one edge, which holds all vertices that are shared with `other`.
    fn edge_separates(&self, other: &Self, points: &[Point], clearance: f64) -> bool {
        (0..3).filter(|&apex| !other.vertices.contains(&self.vertices[apex])).any(|apex| {
            let (from, to) = (self.corners[(apex + 1) % 3], self.corners[(apex + 2) % 3]);
            let outward = (to - from).cross(&self.normal);
            let least = clearance * outward.norm();
            points.iter().all(|point| outward.dot(&(point - from)) > least)
        })
    }

    /// Whether the projection of a point along the normal lies in the triangle.
    fn holds_projection_of(&self, point: Point) -> bool {
        let is_left = |(from, to): (Point, Point)| (to - from).cross(&(point - from)).dot(&self.normal) >= 0.0;
        self.normal != Vector::zeros() && cyclic_pairs(&self.corners).all(is_left)
    }

    pub fn distance_to(&self, point: Point) -> f64 {
        if self.holds_projection_of(point) {
            return self.normal.dot(&(point - self.corners[0])).abs();
        }
        cyclic_pairs(&self.corners).map(|edge| distance_to_segment(edge, point)).fold(f64::INFINITY, f64::min)
    }

    /// The point where a segment passes through the triangle, if both its ends are more than `depth` from the plane.
    pub fn pierced_by(&self, (from, to): (Point, Point), depth: f64) -> Option<Point> {
        let [start, end] = [from, to].map(|point| self.normal.dot(&(point - self.corners[0])));
        let crosses_plane = start.min(end) < -depth && start.max(end) > depth;
        if !crosses_plane {
            return None;
        }
        let crossing = from + (to - from) * (start / (start - end));
        self.holds_projection_of(crossing).then_some(crossing)
    }

    fn distance_to_edge(&self, from: Point, to: Point) -> f64 {
        if self.pierced_by((from, to), 0.0).is_some() {
            return 0.0;
        }
        let to_sides = cyclic_pairs(&self.corners).map(|side| distance_between_segments(side, (from, to)));
        to_sides.fold(self.distance_to(from).min(self.distance_to(to)), f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangle(vertices: [u32; 3], corners: [[f64; 3]; 3]) -> Triangle {
        Triangle::new(vertices, corners.map(Point::from))
    }

    fn touches_floor(vertices: [u32; 3], corners: [[f64; 3]; 3]) -> bool {
        triangle([0, 1, 2], [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]]).touches(&triangle(vertices, corners), 1e-4)
    }

    #[test]
    fn neighbours_touch_only_when_folded() {
        assert!(!touches_floor([1, 0, 3], [[1., 0., 0.], [0., 0., 0.], [0.5, -1., 0.]]));
        assert!(!touches_floor([1, 0, 3], [[1., 0., 0.], [0., 0., 0.], [0.3, 0.3, 0.01]]));
        assert!(touches_floor([1, 0, 3], [[1., 0., 0.], [0., 0., 0.], [1., 1., 0.]]));
    }

    #[test]
    fn a_common_vertex_does_not_hide_a_crossing() {
        assert!(touches_floor([0, 3, 4], [[0., 0., 0.], [0.3, 0.3, 1.], [0.3, 0.3, -1.]]));
        assert!(!touches_floor([0, 3, 4], [[0., 0., 0.], [-1., 0., 0.], [0., -1., 0.]]));
    }

    #[test]
    fn a_tip_touches_within_the_clearance() {
        assert!(touches_floor([3, 4, 5], [[0.2, 0.2, 5e-5], [0., 0., 1.], [1., 0., 1.]]));
        assert!(!touches_floor([3, 4, 5], [[0.2, 0.2, 2e-4], [0., 0., 1.], [1., 0., 1.]]));
    }
}
