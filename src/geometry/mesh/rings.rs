//! Merges faces that share edges into one polygon with holes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::graph::UnionFind;
use crate::geometry::{Point, Vector, area_vector, cyclic_pairs};

/// The sets of faces that hang together by edges.
pub fn connected<F: AsRef<[u32]>>(faces: &[F]) -> Vec<Vec<usize>> {
    let mut users = FxHashMap::default();
    let mut groups = UnionFind::new(faces.len());
    for (face, ring) in faces.iter().enumerate() {
        for (from, to) in cyclic_pairs(ring.as_ref()) {
            users.insert((from, to), face);
            if let Some(&neighbour) = users.get(&(to, from)) {
                groups.union(face, neighbour);
            }
        }
    }
    groups.sets()
}

/// The outline of connected faces that look towards `normal`, the outer ring first.
pub fn outline<'a>(faces: impl IntoIterator<Item = &'a [u32]>, points: &[Point], normal: Vector) -> Vec<Vec<u32>> {
    let mut rings = simple_rings(faces);
    let area = |ring: usize| area_vector(rings[ring].iter().map(|&vertex| points[vertex as usize])).dot(&normal);
    if let Some(outer) = (0..rings.len()).max_by(|&a, &b| area(a).total_cmp(&area(b))) {
        rings.swap(0, outer);
    }
    rings
}

/// The edges that have no partner, as rings that each pass a vertex only once.
fn simple_rings<'a>(faces: impl IntoIterator<Item = &'a [u32]>) -> Vec<Vec<u32>> {
    let all: FxHashSet<(u32, u32)> = faces.into_iter().flat_map(cyclic_pairs).collect();
    let mut edges: Vec<_> = all.iter().copied().filter(|&(from, to)| !all.contains(&(to, from))).collect();
    edges.sort_unstable();
    let mut is_walked = vec![false; edges.len()];
    let mut rings = Vec::new();
    for start in 0..edges.len() {
        let mut path = Vec::new();
        let mut place_of = FxHashMap::default();
        let mut next = Some(start).filter(|&edge| !is_walked[edge]);
        while let Some(edge) = next {
            is_walked[edge] = true;
            let (from, to) = edges[edge];
            place_of.insert(from, path.len());
            path.push(from);
            if let Some(&place) = place_of.get(&to) {
                let ring = path.split_off(place);
                place_of.retain(|_, earlier| *earlier < place);
                rings.push(ring);
            }
            let leaving =
                (edges.partition_point(|edge| edge.0 < to)..edges.len()).take_while(|&edge| edges[edge].0 == to);
            next = leaving.into_iter().find(|&edge| !is_walked[edge]);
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
        assert_eq!(connected(&faces).len(), 1);
        assert_eq!(simple_rings(faces.iter().map(|face| &face[..])), [vec![0, 1, 2, 3], vec![0, 5, 4]]);
    }
}
