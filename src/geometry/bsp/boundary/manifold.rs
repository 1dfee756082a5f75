//! Makes a closed surface manifold, by taking it apart where it touches itself.
//!
//! Where more than two triangles meet in an edge, they are sorted around it, and the two that bound each wedge of
//! solid become neighbours. Each fan of neighbouring triangles around a vertex then gets a copy of that vertex.
//! The copies still lie in one place; repair moves them apart.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Boundary;
use super::triangulation::RegionTriangle;
use crate::geometry::bsp::exact::sort_around;
use crate::geometry::bsp::{Side, Tag};
use crate::geometry::graph::UnionFind;
use crate::geometry::mesh::{HalfEdge, LabelledMesh, RegionId, by_edge, half_edges};
use crate::geometry::{Mesh, Point};

/// Two half-edges that become one edge: the one that ascends, and the one that descends.
type Twins = [HalfEdge; 2];

pub(super) fn separate<T: Tag>(
    boundary: &Boundary<T>,
    points: Vec<Point>,
    triangles: Vec<RegionTriangle>,
    region_of: &[RegionId],
) -> LabelledMesh {
    let corners: Vec<[u32; 3]> = triangles.iter().map(|triangle| triangle.vertices).collect();
    let mut twins: Vec<Twins> = Vec::new();
    for halves in by_edge(&half_edges(&corners)) {
        let mut halves = halves.to_vec();
        if halves.len() > 2 {
            sort_by_wedge(boundary, &triangles, &mut halves);
        }
        let (ascending, descending) =
            (halves.iter().filter(|half| half.ascends), halves.iter().filter(|half| !half.ascends));
        twins.extend(ascending.zip(descending).map(|(&up, &down)| [up, down]));
    }
    let fan_of = loop {
        let fan_of = fans(&twins, corners.len());
        if !split_doubled_edges(&mut twins, &fan_of) {
            break fan_of;
        }
    };

    // Fans are numbered in order of first appearance, so each new one is the next vertex.
    let mut mesh = Mesh::default();
    for (corners, fans) in corners.iter().zip(fan_of.chunks(3)) {
        for (&vertex, &fan) in corners.iter().zip(fans) {
            if fan == mesh.points.len() {
                mesh.points.push(points[vertex as usize]);
            }
        }
        mesh.triangles.push([0, 1, 2].map(|corner| fans[corner] as u32));
    }
    let (regions, normals) =
        triangles.iter().map(|triangle| (region_of[triangle.facet], boundary.facets[triangle.facet].normal)).unzip();
    LabelledMesh { mesh, regions, normals }
}

/// Orders the half-edges of one edge so that the two triangles of each wedge of solid follow one another.
fn sort_by_wedge<T: Tag>(boundary: &Boundary<T>, triangles: &[RegionTriangle], halves: &mut [HalfEdge]) {
    let ((from, to), vertices) = (halves[0].ends, &boundary.stitching.vertices);
    let (Some(&from), Some(&to)) = (vertices.get(from as usize), vertices.get(to as usize)) else {
        return;
    };
    // A triangle that ascends has its normal a quarter turn ahead of it, and its solid behind it.
    sort_around(boundary.planes, (from, to), halves, |half| {
        let (plane, facing) = boundary.facets[triangles[half.triangle].facet].oriented_plane();
        (plane, (facing == Side::Front) != half.ascends)
    });
    if halves[0].ascends {
        halves.rotate_left(1);
    }
}

/// The corners of a half-edge's triangle at the edge's lower and higher vertex, counted over all triangles.
fn end_corners(half: &HalfEdge) -> [usize; 2] {
    let ends = [3 * half.triangle + half.corner, 3 * half.triangle + (half.corner + 1) % 3];
    if half.ascends { ends } else { [ends[1], ends[0]] }
}

/// Numbers the fans, and returns the fan of each corner of each triangle.
fn fans(twins: &[Twins], triangle_count: usize) -> Vec<usize> {
    let joined = twins.iter().flat_map(|[up, down]| end_corners(up).into_iter().zip(end_corners(down)));
    UnionFind::from_pairs(3 * triangle_count, joined).set_numbers().0
}

/// Two edges that join the same two fans would be one edge with four triangles again. This pairs their half-edges
/// the other way, which splits both fans. Returns false if there were no such edges.
fn split_doubled_edges(twins: &mut [Twins], fan_of: &[usize]) -> bool {
    let mut first_between = FxHashMap::default();
    let mut split_fans = FxHashSet::default();
    for edge in 0..twins.len() {
        let ends = end_corners(&twins[edge][0]).map(|corner| fan_of[corner]);
        let first = *first_between.entry(ends).or_insert(edge);
        if first != edge && !ends.iter().any(|fan| split_fans.contains(fan)) {
            (twins[first][1], twins[edge][1]) = (twins[edge][1], twins[first][1]);
            split_fans.extend(ends);
        }
    }
    !split_fans.is_empty()
}
