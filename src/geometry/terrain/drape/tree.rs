//! Finds the triangles near a convex shape in plan.
//!
//! An R-tree takes longer to load with a million triangles than all their parcels take to drape. This
//! one needs a single sort: its leaves are runs of triangles along a Z-order curve.

use rayon::prelude::*;

use super::SNAP;
use crate::geometry::{Bounds, Point, Point2, cyclic_pairs};

/// Children of a node.
const FAN: usize = 8;

pub struct Tree {
    /// From the leaves to the root.
    levels: Vec<Vec<Bounds>>,
}

impl Tree {
    /// Puts the triangles into the tree's order.
    pub fn new(triangles: &mut Vec<[u32; 3]>, points: &[Point]) -> Self {
        let bounds = Bounds::of(points.iter().copied());
        let per_unit = f64::from(u32::MAX) / bounds.size().xy().max();
        let corners = |triangle: &[u32; 3]| triangle.map(|corner| points[corner as usize]);
        let key = |triangle: &[u32; 3]| {
            let place = (Bounds::of(corners(triangle)).centre() - bounds.low) * per_unit;
            spread(place.x as u32) | spread(place.y as u32) << 1
        };
        let mut keyed: Vec<(u64, [u32; 3])> = triangles.par_iter().map(|triangle| (key(triangle), *triangle)).collect();
        keyed.par_sort_unstable();
        *triangles = keyed.into_iter().map(|(_, triangle)| triangle).collect();

        let leaves = triangles.par_chunks(FAN).map(|run| Bounds::of(run.iter().flat_map(corners))).collect();
        let above = |level: &Vec<Bounds>| {
            (level.len() > 1).then(|| level.chunks(FAN).map(|run| Bounds::around(run.iter().copied())).collect())
        };
        Self { levels: std::iter::successors(Some(leaves), above).collect() }
    }

    /// The numbers of all triangles that may meet a point, a segment or an anticlockwise triangle, in
    /// order. The last few may lie past the end.
    pub fn near(&self, shape: &[Point2]) -> impl Iterator<Item = usize> + use<> {
        let reach = Bounds::of(shape.iter().map(|point| point.push(0.0))).grown(SNAP);
        let may_meet = |&Bounds { low, high }: &Bounds| {
            let is_beyond = |(from, to): (Point2, Point2)| {
                let way = to - from;
                let leftmost =
                    Point2::new(if way.y > 0.0 { low.x } else { high.x }, if way.x > 0.0 { high.y } else { low.y });
                way.perp(&(leftmost - from)) < -SNAP * way.abs().sum()
            };
            low.xy() <= reach.high.xy() && reach.low.xy() <= high.xy() && !cyclic_pairs(shape).any(is_beyond)
        };
        let children = |node: usize| node * FAN..(node + 1) * FAN;
        let descend = |nodes: Vec<usize>, level: &Vec<Bounds>| {
            nodes.into_iter().flat_map(children).filter(|&node| level.get(node).is_some_and(may_meet)).collect()
        };
        self.levels.iter().rev().fold(vec![0], descend).into_iter().flat_map(children)
    }
}

/// The bits of a number, with a zero after each.
fn spread(number: u32) -> u64 {
    let steps = [16, 8, 4, 2, 1].into_iter();
    steps.fold(number.into(), |bits, shift| (bits | bits << shift) & (u64::MAX / ((1 << shift) + 1)))
}
