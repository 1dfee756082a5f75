//! An area's rings on the ground, split wherever the ground bends.

use super::ground::{Edge, Ground};
use super::{SNAP, uncovered};
use crate::Result;
use crate::geometry::primitives::nearest_on_segment;
use crate::geometry::{Bounds, BoundsIndex, Point, Polygon, cyclic_pairs};

/// A point of a ring, with the edges and vertices of the ground that it lies on.
pub struct Node {
    pub point: Point,
    pub edges: Vec<Edge>,
}

/// The nodes of each edge, from end to end. They hang on nothing but that edge, so neighbours share them.
pub fn edges(area: &Polygon, ground: &Ground) -> Result<Vec<Vec<Node>>> {
    let corners: Vec<Point> = area.points().map(|corner| corner.xy().push(0.0)).collect();
    let index = BoundsIndex::new(corners.iter().map(|&corner| Bounds::of([corner])).enumerate());
    let place = |point: &Point| <[f64; 3]>::from(*point);
    let mut edges = Vec::new();
    for (from, to) in area.rings.iter().flat_map(|ring| cyclic_pairs(ring)) {
        let ends = [from, to].map(|end| end.xy().push(0.0));
        // Rings may touch in the middle of an edge, where rounding would make them cross.
        let mut stops: Vec<Point> = index.meeting(Bounds::of(ends).grown(SNAP)).map(|corner| corners[corner]).collect();
        stops.retain(|&stop| (nearest_on_segment(ends.into(), stop) - stop).norm() < SNAP / 100.0);
        stops.sort_by(|a, b| (a - ends[0]).norm().total_cmp(&(b - ends[0]).norm()));
        stops.dedup();
        for pair in stops.windows(2) {
            let is_forward = place(&pair[0]) < place(&pair[1]);
            edges.push(if is_forward { split(pair[0], pair[1], ground) } else { split(pair[1], pair[0], ground) }?);
        }
    }
    Ok(edges)
}

fn split(from: Point, to: Point, ground: &Ground) -> Result<Vec<Node>> {
    let on_ground = |end: Point| {
        let height = ground.height(end.xy()).ok_or_else(|| uncovered(end))?;
        Result::Ok(Node { point: end.xy().push(height), edges: Vec::new() })
    };
    let (mut nodes, mut current, mut last) = (Vec::new(), on_ground(from)?, on_ground(to)?);
    for crossing in ground.crossings(from.xy(), to.xy()) {
        let is_at = |node: &Node| (node.point - crossing.point).xy().norm() <= 2.0 * SNAP;
        if is_at(&last) {
            last.edges.push(crossing.edge);
        } else if is_at(&current) {
            current.edges.push(crossing.edge);
        } else {
            nodes.push(std::mem::replace(&mut current, Node { point: crossing.point, edges: vec![crossing.edge] }));
        }
    }
    nodes.extend([current, last]);
    Ok(nodes)
}

/// Only the nodes at which an edge bends. Thinning it further would part it from a neighbour whose
/// corner lies in its middle.
pub fn straightened(nodes: Vec<Node>) -> Vec<Node> {
    let mut kept: Vec<Node> = Vec::new();
    // The slopes from the last node but one that pass all nodes since.
    let (mut least, mut most) = (f64::MIN, f64::MAX);
    for node in nodes {
        let slope =
            |from: &Node, miss: f64| (node.point.z + miss - from.point.z) / (node.point - from.point).xy().norm();
        if matches!(&kept[..], [.., start, _] if (least..=most).contains(&slope(start, 0.0))) {
            kept.pop();
        } else {
            (least, most) = (f64::MIN, f64::MAX);
        }
        if let Some(start) = kept.last() {
            (least, most) = (least.max(slope(start, -SNAP)), most.min(slope(start, SNAP)));
        }
        kept.push(node);
    }
    kept
}
