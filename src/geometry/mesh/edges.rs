//! The half-edges of a triangle mesh, gathered by the edge that they run along.

use crate::geometry::cyclic_pairs;

/// One triangle's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge {
    /// The lower vertex first.
    pub ends: (u32, u32),
    pub triangle: usize,
    pub corner: usize,
    /// Whether the triangle runs from the lower vertex to the higher.
    pub ascends: bool,
}

/// All uses of edges, sorted so that those of one edge follow one another.
pub fn half_edges(triangles: &[[u32; 3]]) -> Vec<HalfEdge> {
    let mut uses = Vec::with_capacity(3 * triangles.len());
    for (triangle, corners) in triangles.iter().enumerate() {
        for (corner, (from, to)) in cyclic_pairs(corners).enumerate() {
            uses.push(HalfEdge { ends: (from.min(to), from.max(to)), triangle, corner, ascends: from < to });
        }
    }
    uses.sort_unstable();
    uses
}

/// The uses of each edge in turn.
pub fn by_edge(uses: &[HalfEdge]) -> impl Iterator<Item = &[HalfEdge]> {
    uses.chunk_by(|first, second| first.ends == second.ends)
}
