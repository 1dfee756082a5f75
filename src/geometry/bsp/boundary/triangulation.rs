//! Triangulates each region of a boundary from its outline, without the vertices that are no corners.
//!
//! A vertex is a corner if borders between regions meet there on more than one line. That test is exact, and gives
//! the same answer to all regions around the vertex, so their triangles still meet edge to edge.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Boundary;
use super::numbering::Numbering;
use super::stitching::{SegmentUse, Stitching};
use crate::geometry::bsp::Tag;
use crate::geometry::graph::UnionFind;
use crate::geometry::mesh::RegionId;
use crate::geometry::primitives::{Axes, triangulate};
use crate::geometry::{Point, Vector, cyclic_pairs, mean};

/// Fewer outlines than this are not worth handing to another thread.
const OUTLINES_PER_TASK: usize = 32;

/// A triangle, and one boundary facet of the region that it lies in.
pub(super) struct RegionTriangle {
    pub vertices: [u32; 3],
    pub facet: usize,
}

/// Connected facets of one region, and the directed edges around them.
#[derive(Clone, Default)]
struct Outline {
    facets: Vec<usize>,
    edges: Vec<(u32, u32)>,
}

/// Returns the boundary's vertices, followed by any that had to be added, and the triangles.
pub(super) fn triangulate_regions<T: Tag>(
    boundary: &Boundary<T>,
    region_of: &[RegionId],
) -> (Vec<Point>, Vec<RegionTriangle>) {
    let mut points: Vec<Point> = boundary.stitching.vertices.iter().map(|key| key.position()).collect();
    // An outline that is too fine for floating point is taken facet by facet instead, which cannot fail.
    let mut stands_alone = vec![false; boundary.facets.len()];
    let (outlines, triangulations) = loop {
        let outlines = outlines(&boundary.stitching, region_of, &stands_alone);
        let fill = |outline: &Outline| fill(&outline.edges, boundary.facets[outline.facets[0]].normal, &points);
        let triangulations: Vec<_> = outlines.par_iter().with_min_len(OUTLINES_PER_TASK).map(fill).collect();
        let mut has_failed = false;
        for (outline, triangles) in outlines.iter().zip(&triangulations) {
            if triangles.is_none() && outline.facets.len() > 1 {
                outline.facets.iter().for_each(|&facet| stands_alone[facet] = true);
                has_failed = true;
            }
        }
        if !has_failed {
            break (outlines, triangulations);
        }
    };
    let mut all = Vec::new();
    for (outline, triangles) in outlines.iter().zip(triangulations) {
        let triangles = triangles.unwrap_or_else(|| fan_from_centre(&outline.edges, &mut points));
        all.extend(triangles.into_iter().map(|vertices| RegionTriangle { vertices, facet: outline.facets[0] }));
    }
    (points, all)
}

fn outlines(stitching: &Stitching, region_of: &[RegionId], stands_alone: &[bool]) -> Vec<Outline> {
    let mut connected = UnionFind::new(region_of.len());
    let mut borders = Vec::new();
    let mut border_line_at = vec![None; stitching.vertices.len()];
    let mut is_corner = vec![false; stitching.vertices.len()];
    for uses in stitching.segments() {
        if let [first, second] = uses
            && let (first, second) = (first.facet as usize, second.facet as usize)
            && region_of[first] == region_of[second]
            && !stands_alone[first]
        {
            connected.union(first, second);
            continue;
        }
        borders.extend(uses);
        for end in stitching.ends(&uses[0]) {
            let earlier = border_line_at[end.vertex as usize].replace(end.line);
            is_corner[end.vertex as usize] |= earlier.is_some_and(|line| line != end.line);
        }
    }

    let (outline_of, count) = connected.set_numbers();
    let mut outlines = vec![Outline::default(); count];
    for (facet, &outline) in outline_of.iter().enumerate() {
        outlines[outline].facets.push(facet);
    }
    // Each border segment that starts at a corner becomes an edge that runs on to the next corner of its line.
    for &SegmentUse { segment, facet, ascends } in borders {
        let along = &stitching.line_vertices[segment as usize..];
        let low = along[0].vertex;
        if is_corner[low as usize]
            && let Some(high) = along[1..].iter().map(|next| next.vertex).find(|&vertex| is_corner[vertex as usize])
        {
            outlines[outline_of[facet as usize]].edges.push(if ascends { (low, high) } else { (high, low) });
        }
    }
    outlines
}

/// Triangulates an outline. Returns `None` unless the triangles have exactly these edges as their boundary.
fn fill(edges: &[(u32, u32)], normal: Vector, points: &[Point]) -> Option<Vec<[u32; 3]>> {
    let mut vertices = Numbering::new();
    let edges: Vec<_> =
        edges.iter().map(|&(from, to)| (vertices.number(from) as usize, vertices.number(to) as usize)).collect();
    let axes = Axes::new(normal);
    let flat: Vec<_> = vertices.values.iter().map(|&vertex| axes.flatten(points[vertex as usize])).collect();
    let triangles = triangulate(&flat, &edges)?;
    let present: FxHashSet<_> = triangles.iter().flat_map(|corners| cyclic_pairs(corners)).collect();
    // Rounding can turn a thin ring over, and the triangles then lie on its wrong side.
    let wanted: FxHashSet<_> = edges.iter().copied().collect();
    let is_inner = |&(from, to): &(usize, usize)| present.contains(&(to, from)) && !wanted.contains(&(to, from));
    let keeps_edges =
        wanted.len() == edges.len() && wanted.is_subset(&present) && present.difference(&wanted).all(is_inner);
    keeps_edges.then(|| triangles.iter().map(|corners| corners.map(|corner| vertices.values[corner])).collect())
}

/// Joins the edges of a convex facet to a new point at its centre.
fn fan_from_centre(edges: &[(u32, u32)], points: &mut Vec<Point>) -> Vec<[u32; 3]> {
    points.push(mean(edges.iter().map(|&(from, _)| points[from as usize])));
    edges.iter().map(|&(from, to)| [from, to, points.len() as u32 - 1]).collect()
}
