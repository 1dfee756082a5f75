//! Convex polygons in space, which planes cut in floating point.

use smallvec::SmallVec;

use super::{Point, cyclic_pairs};

/// The corners of a convex polygon, anticlockwise seen from its front.
pub type ConvexPolygon = SmallVec<[Point; 4]>;

/// Triangulates a convex polygon as a fan from its first corner.
pub fn fan(polygon: &[Point]) -> impl Iterator<Item = [Point; 3]> + '_ {
    polygon.windows(2).skip(1).map(|edge| [polygon[0], edge[0], edge[1]])
}

/// Splits a convex polygon by a plane, which is given as the signed distance from it. Returns the part behind
/// the plane and the part in front; either may be empty.
pub fn split(polygon: &[Point], signed_distance: impl Fn(Point) -> f64) -> [ConvexPolygon; 2] {
    let [mut behind, mut in_front] = [ConvexPolygon::new(), ConvexPolygon::new()];
    for (from, to) in cyclic_pairs(polygon) {
        let (start, end) = (signed_distance(from), signed_distance(to));
        if start <= 0.0 {
            behind.push(from);
        }
        if start >= 0.0 {
            in_front.push(from);
        }
        if start * end < 0.0 {
            let crossing = from + (to - from) * (start / (start - end));
            behind.push(crossing);
            in_front.push(crossing);
        }
    }
    [behind, in_front]
}
