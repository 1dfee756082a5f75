//! Finds the triangles of a mesh that come too close to one another.

use rayon::prelude::*;

use crate::geometry::BoundsIndex;
use crate::geometry::primitives::Triangle;

/// Fewer triangles than this are not worth handing to another thread.
const TRIANGLES_PER_TASK: usize = 256;

/// Lists, in ascending order, the pairs of triangles that come within `clearance` of each other.
pub fn touching_triangles(triangles: &[Triangle], clearance: f64) -> Vec<(usize, usize)> {
    let index = BoundsIndex::new(triangles.iter().map(|triangle| triangle.bounds().grown(clearance)).enumerate());
    let partners = |(first, triangle): (usize, &Triangle)| {
        let later = index.meeting(triangle.bounds()).filter(|&second| second > first);
        later
            .filter(|&second| triangle.touches(&triangles[second], clearance))
            .map(|second| (first, second))
            .collect::<Vec<_>>()
    };
    let mut pairs: Vec<_> =
        triangles.par_iter().enumerate().with_min_len(TRIANGLES_PER_TASK).flat_map_iter(partners).collect();
    pairs.sort_unstable();
    pairs
}
