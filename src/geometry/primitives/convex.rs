//! Convex polygons in space, which planes cut in floating point.

use smallvec::SmallVec;

use super::{Point, cyclic_pairs};

/// The corners of a convex figure in space.
pub type ConvexPolygon = SmallVec<[Point; 4]>;

/// The triangles of a convex outline.
pub fn fan(outline: &[Point]) -> impl Iterator<Item = [Point; 3]> + '_ {
    outline.windows(2).skip(1).map(|edge| [outline[0], edge[0], edge[1]])
}

/// The parts of an outline where `height` is below zero and above it.
pub fn split(outline: &[Point], height: impl Fn(Point) -> f64) -> [ConvexPolygon; 2] {
    let [mut below, mut above] = [ConvexPolygon::new(), ConvexPolygon::new()];
    for (from, to) in cyclic_pairs(outline) {
        let (start, end) = (height(from), height(to));
        if start <= 0.0 {
            below.push(from);
        }
        if start >= 0.0 {
            above.push(from);
        }
        if start * end < 0.0 {
            let crossing = from + (to - from) * (start / (start - end));
            below.push(crossing);
            above.push(crossing);
        }
    }
    [below, above]
}
