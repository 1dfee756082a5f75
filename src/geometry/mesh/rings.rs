//! Merges faces that share edges into one polygon with holes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::graph::UnionFind;
use crate::geometry::{Point, Vector, area_vector, cyclic_pairs};

/// Splits faces, each a ring of numbered vertices, into the sets that are connected by edges.
pub fn edge_connected<F: AsRef<[u32]>>(faces: &[F]) -> Vec<Vec<usize>> {
    let mut face_along = FxHashMap::default();
    let mut sets = UnionFind::new(faces.len());
    for (face, ring) in faces.iter().enumerate() {
        for (from, to) in cyclic_pairs(ring.as_ref()) {
            face_along.insert((from, to), face);
            if let Some(&neighbour) = face_along.get(&(to, from)) {
                sets.union(face, neighbour);
            }
        }
    }
    sets.sets()
}

/// The rings that bound some connected faces which look towards `normal`. The outer ring comes first.
pub fn boundary_rings<'a>(
    faces: impl IntoIterator<Item = &'a [u32]>,
    points: &[Point],
    normal: Vector,
) -> Vec<Vec<u32>> {
    let mut rings = simple_rings(faces);
    let area = |ring: usize| area_vector(rings[ring].iter().map(|&vertex| points[vertex as usize])).dot(&normal);
    if let Some(outer) = (0..rings.len()).max_by(|&a, &b| area(a).total_cmp(&area(b))) {
        rings.swap(0, outer);
    }
    rings
}

/// Chains the half-edges that have no twin into rings. Where a chain comes back to one of its vertices, the
/// loop is split off, so that no ring passes a vertex twice.
fn simple_rings<'a>(faces: impl IntoIterator<Item = &'a [u32]>) -> Vec<Vec<u32>> {
    let all: FxHashSet<(u32, u32)> = faces.into_iter().flat_map(cyclic_pairs).collect();
    let mut edges: Vec<_> = all.iter().copied().filter(|&(from, to)| !all.contains(&(to, from))).collect();
    edges.sort_unstable();
    let mut is_walked = vec![false; edges.len()];
    let mut rings = Vec::new();
    for start in 0..edges.len() {
        if is_walked[start] {
            continue;
        }
        let mut path = Vec::new();
        let mut step_at = FxHashMap::default();
        let mut next = Some(start);
        while let Some(edge) = next {
            is_walked[edge] = true;
            let (from, to) = edges[edge];
            step_at.insert(from, path.len());
            path.push(from);
            if let Some(&step) = step_at.get(&to) {
                let ring = path.split_off(step);
                step_at.retain(|_, earlier| *earlier < step);
                rings.push(ring);
            }
            let mut leaving =
                (edges.partition_point(|edge| edge.0 < to)..edges.len()).take_while(|&edge| edges[edge].0 == to);
            next = leaving.find(|&edge| !is_walked[edge]);
        }
    }
    rings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_that_touches_the_rim_is_a_ring_of_its_own() {
        // A square 0–3 with the triangular hole 0, 5, 4 at its first corner.
        let faces = [[0, 1, 4], [1, 2, 4], [2, 5, 4], [2, 3, 5], [3, 0, 5]];
        assert_eq!(edge_connected(&faces).len(), 1);
        assert_eq!(simple_rings(faces.iter().map(|face| &face[..])), [vec![0, 1, 2, 3], vec![0, 5, 4]]);
    }
}
