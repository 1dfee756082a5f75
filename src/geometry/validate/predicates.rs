//! Exact predicates on points in floating point, by the crate robust. A sign is 1, 0 or -1.

use robust::{Coord, Coord3D};

use crate::geometry::{Point, cyclic_pairs};

/// What a solid fills around a directed line: all from the half-plane through `start`, anticlockwise about the line,
/// to the half-plane through `end`.
pub(super) struct Sector {
    pub start: Point,
    pub end: Point,
}

/// The sign is positive if a point lies in front of a triangle's plane.
pub(super) fn side(corners: [Point; 3], point: Point) -> i8 {
    let coordinates = |point: Point| Coord3D { x: point.x, y: point.y, z: point.z };
    let [a, b, c] = corners.map(coordinates);
    -sign(robust::orient3d(a, b, c, coordinates(point)))
}

/// The sign is positive if three points run anticlockwise about an axis.
pub(super) fn turn(axis: usize, points: [Point; 3]) -> i8 {
    let [a, b, c] = points.map(|point| Coord { x: point[(axis + 1) % 3], y: point[(axis + 2) % 3] });
    sign(robust::orient2d(a, b, c))
}

/// Returns [`turn`] for points in the plane of a triangle, as they are seen from its front.
pub(super) fn front_view(corners: [Point; 3]) -> Option<impl Fn([Point; 3]) -> i8> {
    let (axis, facing) = (0..3).map(|axis| (axis, turn(axis, corners))).find(|&(_, facing)| facing != 0)?;
    Some(move |points: [Point; 3]| facing * turn(axis, points))
}

/// Whether two triangles in different planes have a point in common that is on the border of neither.
///
/// As in Guigue and Devillers (2003), each cuts an interval out of the line in which their planes meet. The side that
/// an edge of one passes an edge of the other on tells the order of two ends of those intervals.
pub(super) fn triangles_cross(first: [Point; 3], second: [Point; 3]) -> bool {
    let Some(of_first) = edges_through(first, second) else { return false };
    let Some(of_second) = edges_through(second, first) else { return false };
    let orders = of_first.map(|[a, b]| of_second.map(|[c, d]| side([a, b, c], d)));
    orders.as_flattened().contains(&1) && orders.as_flattened().contains(&-1)
}

/// If a triangle has corners on both sides of a plane, this returns the two edges by which it leaves the front, each
/// with its end in front first.
fn edges_through(triangle: [Point; 3], plane: [Point; 3]) -> Option<[[Point; 2]; 2]> {
    let corners = triangle.map(|corner| (corner, side(plane, corner)));
    if corners.iter().all(|&(_, side)| side >= 0) {
        return None;
    }
    let leaving = cyclic_pairs(&corners).find(|(from, to)| from.1 > 0 && to.1 <= 0)?;
    let entering = cyclic_pairs(&corners).find(|(from, to)| from.1 <= 0 && to.1 > 0)?;
    Some([[leaving.0.0, leaving.1.0], [entering.1.0, entering.0.0]])
}

impl Sector {
    /// Two sectors around one line overlap if either starts within the other, or if they start together.
    pub fn overlaps(&self, other: &Self, line: [Point; 2]) -> bool {
        self.holds(other.start, line) || other.holds(self.start, line)
    }

    /// Whether the angle from the start to a point is less than that to the end.
    fn holds(&self, point: Point, [from, to]: [Point; 2]) -> bool {
        let is_in_first_half = |point: Point| match side([from, to, self.start], point) {
            0 => (0..3).all(|axis| turn(axis, [from, to, self.start]) == turn(axis, [from, to, point])),
            side => side > 0,
        };
        if is_in_first_half(point) == is_in_first_half(self.end) {
            side([from, to, point], self.end) > 0
        } else {
            is_in_first_half(point)
        }
    }
}

fn sign(value: f64) -> i8 {
    i8::from(value > 0.0) - i8::from(value < 0.0)
}
