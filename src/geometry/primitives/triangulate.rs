//! Constrained Delaunay triangulation of polygons, by the crate spade.

use rustc_hash::FxHashSet;
use spade::{ConstrainedDelaunayTriangulation, Triangulation, mitigate_underflow};

use super::{Axes, Point, Point2, area_vector, cyclic_pairs, orient2d, unit};

/// The anticlockwise triangles of the area that lies to the left of all edges. Returns `None` if two
/// points coincide, or if the edges cross or enclose no area.
pub fn triangulate(points: &[Point2], edges: &[(usize, usize)]) -> Option<Vec<[usize; 3]>> {
    small_convex(points, edges).or_else(|| delaunay(points, edges))
}

/// Triangulates a polygon that is given as rings of numbered vertices. The rings may share vertices.
pub fn triangulate_rings(rings: &[Vec<u32>], flatten: impl Fn(u32) -> Point2) -> Option<Vec<[u32; 3]>> {
    let mut vertices = rings.concat();
    vertices.sort_unstable();
    vertices.dedup();
    let rank = |vertex: u32| vertices.partition_point(|&other| other < vertex);
    let edges: Vec<_> =
        rings.iter().flat_map(|ring| cyclic_pairs(ring)).map(|(from, to)| (rank(from), rank(to))).collect();
    let points: Vec<Point2> = vertices.iter().map(|&vertex| flatten(vertex)).collect();
    Some(triangulate(&points, &edges)?.into_iter().map(|corners| corners.map(|corner| vertices[corner])).collect())
}

/// Triangulates a polygon in space. One that is not valid gets a fan for each ring, so this cannot fail.
pub fn triangulate_polygon(mut rings: Vec<Vec<u32>>, points: &[Point]) -> Vec<[u32; 3]> {
    let area = |ring: &[u32]| area_vector(ring.iter().map(|&vertex| points[vertex as usize]));
    let Some(normal) = rings.first().map(|outer| unit(area(outer))) else {
        return Vec::new();
    };
    // PostGIS does not care which way a hole runs, so its users do not.
    rings.iter_mut().skip(1).filter(|hole| area(hole).dot(&normal) > 0.0).for_each(|hole| hole.reverse());
    let axes = Axes::new(normal);
    // Fans overlap, but with opposite signs, so they wind around space as the polygon does.
    let fans =
        || rings.iter().flat_map(|ring| ring.windows(2).skip(1).map(|edge| [ring[0], edge[0], edge[1]])).collect();
    triangulate_rings(&rings, |vertex| axes.flatten(points[vertex as usize])).unwrap_or_else(fans)
}

/// A fast path for triangles and convex quadrilaterals, which nearly all polygons of a building are.
fn small_convex(points: &[Point2], edges: &[(usize, usize)]) -> Option<Vec<[usize; 3]>> {
    if edges.len() > 4 || edges.len() != points.len() {
        return None;
    }
    let after = |vertex: usize| edges.iter().find(|edge| edge.0 == vertex).map(|edge| edge.1);
    let b = after(0)?;
    let c = after(b)?;
    let d = after(c)?;
    let turns_left = |[a, b, c]: [usize; 3]| orient2d(points[a], points[b], points[c]) > 0.0;
    if edges.len() == 3 {
        return turns_left([0, b, c]).then(|| vec![[0, b, c]]);
    }
    let choices = [[[0, b, c], [0, c, d]], [[b, c, d], [b, d, 0]]];
    // The diagonal is Delaunay's if the two angles that face it add up to half a turn or less.
    let cotangent = |at: usize, from: usize, to: usize| {
        let (first, second) = (points[from] - points[at], points[to] - points[at]);
        first.dot(&second) / first.perp(&second).abs()
    };
    let choice = usize::from(cotangent(b, 0, c) + cotangent(d, 0, c) < 0.0);
    choices.as_flattened().iter().all(|&corners| turns_left(corners)).then(|| choices[choice].to_vec())
}

fn delaunay(points: &[Point2], edges: &[(usize, usize)]) -> Option<Vec<[usize; 3]>> {
    let mut mesh = ConstrainedDelaunayTriangulation::<spade::Point2<f64>>::new();
    let insert = |point: &Point2| mesh.insert(mitigate_underflow(spade::Point2::new(point.x, point.y))).ok();
    let vertices = points.iter().map(insert).collect::<Option<Vec<_>>>()?;
    if mesh.num_vertices() < points.len() {
        return None;
    }
    let mut borders = Vec::with_capacity(edges.len());
    for &(from, to) in edges {
        let added = mesh.try_add_constraint(vertices[from], vertices[to]);
        if added.is_empty() {
            return None;
        }
        borders.extend(added);
    }
    // A flood from the left side of the constrained edges takes the triangles within them.
    let is_border: FxHashSet<_> = borders.iter().copied().collect();
    let mut is_taken = vec![false; mesh.num_all_faces()];
    let mut triangles = Vec::new();
    while let Some(entry) = borders.pop() {
        let face = mesh.directed_edge(entry).face().as_inner()?;
        if std::mem::replace(&mut is_taken[face.index()], true) {
            continue;
        }
        triangles.push(face.vertices().map(|vertex| vertex.index()));
        let exits = face.adjacent_edges().into_iter().filter(|edge| !is_border.contains(&edge.fix()));
        borders.extend(exits.map(|edge| edge.rev().fix()));
    }
    Some(triangles)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(flat: &[[f64; 2]]) -> Vec<Point2> {
        flat.iter().map(|&point| point.into()).collect()
    }

    #[test]
    fn a_hole_stays_empty() {
        let points = points(&[[0., 0.], [4., 0.], [4., 4.], [0., 4.], [1., 1.], [1., 2.], [2., 1.]]);
        let triangles = triangulate(&points, &[(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 4)]).unwrap();
        let area: f64 = triangles.iter().map(|&[a, b, c]| orient2d(points[a], points[b], points[c]) / 2.0).sum();
        assert_eq!(area, 15.5);
    }

    #[test]
    fn a_bow_tie_has_no_triangulation() {
        let points = points(&[[0., 0.], [1., 1.], [1., 0.], [0., 1.]]);
        assert_eq!(triangulate(&points, &[(0, 1), (1, 2), (2, 3), (3, 0)]), None);
    }
}
