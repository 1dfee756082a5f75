//! Finds the vertices and triangles of a mesh that come too close to one another.

use smallvec::SmallVec;

use super::segment::distance_between_segments;
use super::{Bounds, Point, Vector, area_vector, cyclic_pairs, nearest_on_segment, unit};

/// A triangle of a mesh, ready to be compared with others.
#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub vertices: [u32; 3],
    pub corners: [Point; 3],
    pub normal: Vector,
}

impl Triangle {
    pub fn new(vertices: [u32; 3], corners: [Point; 3]) -> Self {
        Self { vertices, corners, normal: unit(area_vector(corners)) }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.corners)
    }

    /// Whether the two come within `clearance` anywhere but at the vertices that they share.
    pub fn touches(&self, other: &Self, clearance: f64) -> bool {
        let (own, others) = (self.corners_apart_from(other), other.corners_apart_from(self));
        if own.is_empty() {
            return true;
        }
        if self.plane_parts(&others, clearance)
            || other.plane_parts(&own, clearance)
            || self.edge_parts(other, &others, clearance)
            || other.edge_parts(self, &own, clearance)
        {
            return false;
        }
        // Triangles with a common vertex meet elsewhere only if the far edge of one meets the other.
        let reaches = |near: &Self, far: &Self| {
            let far_edges = cyclic_pairs(&[0, 1, 2]).filter(|&(from, to)| {
                let shared = [from, to].into_iter().filter(|&corner| far.vertices.contains(&near.vertices[corner]));
                shared.count() == 0
            });
            far_edges
                .into_iter()
                .any(|(from, to)| far.distance_to_edge(near.corners[from], near.corners[to]) < clearance)
        };
        match (&own[..], &others[..]) {
            (&[apex], &[other_apex]) => self.is_folded_on(other, apex, other_apex, clearance),
            _ => reaches(self, other) || reaches(other, self),
        }
    }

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
    fn corners_apart_from(&self, other: &Self) -> SmallVec<[Point; 3]> {
        (0..3)
            .filter(|&corner| !other.vertices.contains(&self.vertices[corner]))
            .map(|corner| self.corners[corner])
            .collect()
    }

    #[inline]
    fn plane_parts(&self, points: &[Point], clearance: f64) -> bool {
        let height = |point: &Point| self.normal.dot(&(point - self.corners[0]));
        points.iter().all(|point| height(point) > clearance) || points.iter().all(|point| height(point) < -clearance)
    }

    /// Whether the points lie beyond one edge, which holds all vertices shared with `other`.
    fn edge_parts(&self, other: &Self, points: &[Point], clearance: f64) -> bool {
        (0..3).filter(|&apex| !other.vertices.contains(&self.vertices[apex])).any(|apex| {
            let (from, to) = (self.corners[(apex + 1) % 3], self.corners[(apex + 2) % 3]);
            let outward = (to - from).cross(&self.normal);
            let least = clearance * outward.norm();
            points.iter().all(|point| outward.dot(&(point - from)) > least)
        })
    }

    /// Whether a point lies straight above or below the triangle.
    pub fn spans(&self, point: Point) -> bool {
        let is_left = |(from, to): (Point, Point)| (to - from).cross(&(point - from)).dot(&self.normal) >= 0.0;
        self.normal != Vector::zeros() && cyclic_pairs(&self.corners).all(is_left)
    }

    pub fn distance_to(&self, point: Point) -> f64 {
        if self.spans(point) {
            return self.normal.dot(&(point - self.corners[0])).abs();
        }
        cyclic_pairs(&self.corners)
            .map(|edge| (nearest_on_segment(edge, point) - point).norm())
            .fold(f64::INFINITY, f64::min)
    }

    /// Where an edge passes through, if its ends are more than `depth` from the plane.
    pub fn pierced_by(&self, (from, to): (Point, Point), depth: f64) -> Option<Point> {
        let [start, end] = [from, to].map(|point| self.normal.dot(&(point - self.corners[0])));
        let crosses = start.min(end) < -depth && start.max(end) > depth;
        crosses.then(|| from + (to - from) * (start / (start - end))).filter(|&crossing| self.spans(crossing))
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
