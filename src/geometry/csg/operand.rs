//! Checks that polygons enclose a volume, and triangulates them.

use std::collections::BTreeMap;

use crate::geometry::primitives::{Welder, distance_to_segment, triangulate_polygon};
use crate::geometry::tolerance::ROUNDING_NOISE;
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point, Polygon, cyclic_pairs};
use crate::{Error, Result};

/// Corners that are meant to be one are closer than this, even after a reprojection.
const WELD: f64 = 1e-6;

/// Triangulates closed shells, relative to `origin`. If they are inside out as a whole, they are turned over.
pub(super) fn closed_mesh(polygons: &[Polygon], origin: Point) -> Result<Mesh> {
    let mut welder = Welder::new(WELD);
    let mut triangles = Vec::new();
    for polygon in polygons {
        let mut weld = |ring: &Vec<Point>| welder.ring(ring.iter().map(|point| point - origin));
        let rings: Vec<Vec<u32>> = polygon.rings.iter().map(&mut weld).filter(|ring| ring.len() > 2).collect();
        triangles.extend(triangulate_polygon(rings, &welder.points));
    }
    let mut mesh = Mesh { points: welder.points, triangles };
    if let Some(((from, to), surplus)) = unmatched_edge(&mesh) {
        let [from, to] = [from, to]
            .map(|vertex| mesh.points[vertex as usize] + origin)
            .map(|at| format!("({:.3} {:.3} {:.3})", at.x, at.y, at.z));
        let cause =
            if surplus % 2 == 0 { "the polygons face opposite ways at" } else { "a polygon has no neighbour at" };
        return Err(Error::bad_argument(format!("the solid is not closed: {cause} the edge from {from} to {to}"))
            .with_hint("lod3_validate lists all of its faults."));
    }
    if mesh.volume() < 0.0 {
        mesh.reverse();
    }
    Ok(mesh)
}

/// Finds an edge that is run along more often one way than the other, and by how much. A long edge may
/// be matched by several short ones.
fn unmatched_edge(mesh: &Mesh) -> Option<((u32, u32), i32)> {
    let open = surpluses(mesh.triangles.iter().flat_map(|corners| cyclic_pairs(corners)).map(|edge| (edge, 1)));
    let point = |vertex: usize| mesh.points[vertex];
    let ends = BoundsIndex::new(
        open.keys()
            .flat_map(|&(from, to)| [from as usize, to as usize])
            .map(|vertex| (vertex, Bounds::of([point(vertex)]))),
    );
    let segments = |(&(from, to), &surplus): (&(u32, u32), &i32)| {
        let edge = (point(from as usize), point(to as usize));
        let near = ends.meeting(Bounds::of([edge.0, edge.1]).grown(ROUNDING_NOISE));
        let mut on_edge: Vec<usize> =
            near.filter(|&vertex| distance_to_segment(edge, point(vertex)) < ROUNDING_NOISE).collect();
        let advance = |vertex: usize| point(vertex).dot(&(edge.1 - edge.0));
        on_edge.sort_by(|&a, &b| advance(a).total_cmp(&advance(b)).then(a.cmp(&b)));
        on_edge.windows(2).map(|pair| ((pair[0] as u32, pair[1] as u32), surplus)).collect::<Vec<_>>()
    };
    surpluses(open.iter().flat_map(segments)).pop_first()
}

/// Sums the uses of each edge, counting those that descend as negative, and keeps the sums that are not zero.
fn surpluses(edges: impl Iterator<Item = ((u32, u32), i32)>) -> BTreeMap<(u32, u32), i32> {
    let mut sums = BTreeMap::new();
    for ((from, to), count) in edges.filter(|((from, to), _)| from != to) {
        *sums.entry((from.min(to), from.max(to))).or_default() += if from < to { count } else { -count };
    }
    sums.retain(|_, sum| *sum != 0);
    sums
}
