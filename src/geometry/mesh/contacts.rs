//! Finds the triangles of a mesh that come too close to one another.

use crate::geometry::BoundsIndex;
use crate::geometry::primitives::Triangle;

/// Lists, in ascending order, the pairs of triangles that come within `clearance` of each other.
pub fn touching_triangles(triangles: &[Triangle], clearance: f64) -> Vec<(usize, usize)> {
    let boxes = triangles.iter().map(|triangle| triangle.bounds().grown(clearance / 2.0));
    BoundsIndex::new(boxes.enumerate())
        .pairs_where(|first, second| triangles[first].touches(&triangles[second], clearance))
}
