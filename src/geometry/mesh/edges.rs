//! The half-edges of a triangle mesh, gathered by the edge that they run along.

use crate::geometry::cyclic_pairs;

/// An edge as one of its triangles runs along it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge {
    /// The two vertices of the edge, with the lower number first.
    pub ends: (u32, u32),
    pub triangle: usize,
    /// The corner of the triangle at which the half-edge starts.
    pub corner: usize,
    /// Whether the triangle runs from the lower vertex number to the higher.
    pub ascends: bool,
}

/// Lists all half-edges, sorted so that those of one edge follow one another.
pub fn half_edges(triangles: &[[u32; 3]]) -> Vec<HalfEdge> {
    let mut halves = Vec::with_capacity(3 * triangles.len());
    for (triangle, corners) in triangles.iter().enumerate() {
        for (corner, (from, to)) in cyclic_pairs(corners).enumerate() {
            halves.push(HalfEdge { ends: (from.min(to), from.max(to)), triangle, corner, ascends: from < to });
        }
    }
    // One wide key compares much faster than five fields.
    halves.sort_unstable_by_key(|half| {
        u128::from(half.ends.0) << 96 | u128::from(half.ends.1) << 64 | (3 * half.triangle + half.corner) as u128
    });
    halves
}

/// Groups sorted half-edges by their edge. Each edge of a closed manifold has two, in opposite directions.
pub fn by_edge(halves: &[HalfEdge]) -> impl Iterator<Item = &[HalfEdge]> {
    halves.chunk_by(|first, second| first.ends == second.ends)
}
