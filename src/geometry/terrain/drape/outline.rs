//! Lays the rings of an area on a terrain, and splits them wherever the terrain bends.

use super::uncovered;
use crate::Result;
use crate::geometry::primitives::distance_to_segment;
use crate::geometry::terrain::overlay::TerrainEdge;
use crate::geometry::terrain::{NOISE, ON_LINE, Terrain};
use crate::geometry::{Bounds, BoundsIndex, Point, Polygon, cyclic_pairs};

pub(super) struct OutlineVertex {
    pub point: Point,
    /// The edges and vertices of the terrain that it lies on.
    pub lies_on: Vec<TerrainEdge>,
}

/// Returns the vertices of each edge of an area, from end to end.
pub(super) fn edges(area: &Polygon, terrain: &Terrain) -> Result<Vec<Vec<OutlineVertex>>> {
    let corners: Vec<Point> = area.points().map(|corner| corner.xy().push(0.0)).collect();
    let index = BoundsIndex::new(corners.iter().map(|&corner| Bounds::of([corner])).enumerate());
    let mut edges = Vec::new();
    for (from, to) in area.rings.iter().flat_map(|ring| cyclic_pairs(ring)) {
        let ends = [from, to].map(|end| end.xy().push(0.0));
        // Another ring may touch this edge in its middle, where rounding would make the two cross.
        let near = index.meeting(Bounds::of(ends).grown(ON_LINE)).map(|corner| corners[corner]);
        let mut on_edge: Vec<Point> = near.filter(|&corner| distance_to_segment(ends.into(), corner) < NOISE).collect();
        on_edge.sort_by(|a, b| (a - ends[0]).norm().total_cmp(&(b - ends[0]).norm()));
        on_edge.dedup();
        for &[a, b] in on_edge.array_windows() {
            // A neighbour runs along the edge the other way, and must get the same points to the last bit.
            let (first, second) = if <[f64; 3]>::from(a) < b.into() { (a, b) } else { (b, a) };
            edges.push(split(first, second, terrain)?);
        }
    }
    Ok(edges)
}

fn split(from: Point, to: Point, terrain: &Terrain) -> Result<Vec<OutlineVertex>> {
    let on_terrain = |end: Point| {
        let height = terrain.height(end.xy()).ok_or_else(|| uncovered(end))?;
        Result::Ok(OutlineVertex { point: end.xy().push(height), lies_on: Vec::new() })
    };
    let (mut vertices, mut current, mut last) = (Vec::new(), on_terrain(from)?, on_terrain(to)?);
    for crossing in terrain.crossings(from.xy(), to.xy()) {
        let is_at = |vertex: &OutlineVertex| (vertex.point - crossing.point).xy().norm() <= 2.0 * ON_LINE;
        if is_at(&last) {
            last.lies_on.push(crossing.edge);
        } else if is_at(&current) {
            current.lies_on.push(crossing.edge);
        } else {
            vertices.push(current);
            current = OutlineVertex { point: crossing.point, lies_on: vec![crossing.edge] };
        }
    }
    vertices.extend([current, last]);
    Ok(vertices)
}

/// Keeps only the vertices at which an edge changes its slope. Simplifying it further would part it from a
/// neighbour whose corner lies in its middle. For the same reason the error may not add up over a run of dropped
/// vertices, so the edge must stay within a cone of slopes that passes them all.
pub(super) fn only_bends(vertices: Vec<OutlineVertex>) -> Vec<OutlineVertex> {
    let mut kept: Vec<OutlineVertex> = Vec::new();
    // These are the slopes from the last vertex but one that pass all vertices since.
    let (mut least, mut most) = (f64::MIN, f64::MAX);
    for vertex in vertices {
        let slope = |from: &OutlineVertex, miss: f64| {
            (vertex.point.z + miss - from.point.z) / (vertex.point - from.point).xy().norm()
        };
        if matches!(&kept[..], [.., start, _] if (least..=most).contains(&slope(start, 0.0))) {
            kept.pop();
        } else {
            (least, most) = (f64::MIN, f64::MAX);
        }
        if let Some(start) = kept.last() {
            (least, most) = (least.max(slope(start, -ON_LINE)), most.min(slope(start, ON_LINE)));
        }
        kept.push(vertex);
    }
    kept
}
