//! Takes a surface apart where it touches itself, so that each edge has two triangles and each
//! vertex one fan. The copies of a vertex still lie in one place.

use rustc_hash::{FxHashMap, FxHashSet};

use super::regions::TileTriangle;
use crate::geometry::bsp::Boundary;
use crate::geometry::bsp::exact::sort_around;
use crate::geometry::graph::UnionFind;
use crate::geometry::mesh::{HalfEdge, LabelledMesh, by_edge, half_edges};
use crate::geometry::{Mesh, Point};

/// Two uses of an edge that are neighbours: the one that ascends, and the one that descends.
type Pair = [HalfEdge; 2];

pub(super) fn separate(
    boundary: &Boundary,
    points: Vec<Point>,
    triangles: Vec<TileTriangle>,
    region_of: &[u32],
) -> LabelledMesh {
    let corners: Vec<[u32; 3]> = triangles.iter().map(|triangle| triangle.vertices).collect();
    let mut pairs: Vec<Pair> = Vec::new();
    for uses in by_edge(&half_edges(&corners)) {
        let mut uses = uses.to_vec();
        if uses.len() > 2 {
            sort_across_solid(boundary, &triangles, &mut uses);
        }
        let (ascending, descending) =
            (uses.iter().filter(|edge| edge.ascends), uses.iter().filter(|edge| !edge.ascends));
        pairs.extend(ascending.zip(descending).map(|(&up, &down)| [up, down]));
    }
    let fan_of = loop {
        let fan_of = fans(&pairs, corners.len());
        if !part_doubled_edges(&mut pairs, &fan_of) {
            break fan_of;
        }
    };

    let mut whole = Mesh { points: Vec::new(), triangles: Vec::new() };
    for (corners, fans) in corners.iter().zip(fan_of.chunks(3)) {
        for (&vertex, &fan) in corners.iter().zip(fans) {
            if fan == whole.points.len() {
                whole.points.push(points[vertex as usize]);
            }
        }
        whole.triangles.push([0, 1, 2].map(|corner| fans[corner] as u32));
    }
    let (regions, normals) =
        triangles.iter().map(|triangle| (region_of[triangle.tile], boundary.tiles[triangle.tile].normal)).unzip();
    LabelledMesh { mesh: whole, regions, normals }
}

/// Orders the uses of an edge so that the two faces of each wedge of solid follow one another.
fn sort_across_solid(boundary: &Boundary, triangles: &[TileTriangle], uses: &mut [HalfEdge]) {
    let (from, to) = uses[0].ends;
    let (Some(&from), Some(&to)) = (boundary.vertices.get(from as usize), boundary.vertices.get(to as usize)) else {
        return;
    };
    // A face that ascends has its normal a quarter turn ahead of it, and its solid behind it.
    sort_around(boundary.planes, (from, to), uses, |edge| {
        let tile = &boundary.tiles[triangles[edge.triangle].tile];
        (tile.plane(), tile.forward != edge.ascends)
    });
    if uses[0].ascends {
        uses.rotate_left(1);
    }
}

/// The corners of a use's triangle at the lower end of its edge and at the higher, counted over all triangles.
fn end_corners(edge: &HalfEdge) -> [usize; 2] {
    let ends = [3 * edge.triangle + edge.corner, 3 * edge.triangle + (edge.corner + 1) % 3];
    if edge.ascends { ends } else { [ends[1], ends[0]] }
}

/// For each corner of each triangle, the number of its fan.
fn fans(pairs: &[Pair], triangle_count: usize) -> Vec<usize> {
    let joined = pairs.iter().flat_map(|[up, down]| end_corners(up).into_iter().zip(end_corners(down)));
    UnionFind::from_pairs(3 * triangle_count, joined).set_numbers().0
}

/// Where two edges join the same two fans, pairs their faces the other way, which splits both
/// fans. False if there was no such place.
fn part_doubled_edges(pairs: &mut [Pair], fan_of: &[usize]) -> bool {
    let mut first_between = FxHashMap::default();
    let mut split_fans = FxHashSet::default();
    for number in 0..pairs.len() {
        let ends = end_corners(&pairs[number][0]).map(|corner| fan_of[corner]);
        let first = *first_between.entry(ends).or_insert(number);
        if first != number && !ends.iter().any(|fan| split_fans.contains(fan)) {
            (pairs[first][1], pairs[number][1]) = (pairs[number][1], pairs[first][1]);
            split_fans.extend(ends);
        }
    }
    !split_fans.is_empty()
}
