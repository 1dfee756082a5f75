//! A packed bounding-box tree over the triangles of a terrain.
//!
//! An R-tree takes longer to load with a million triangles than all their parcels take to drape. This tree needs a
//! single sort: its leaves are runs of triangles along a Z-order (Morton) curve.

use rayon::prelude::*;

use super::ON_LINE;
use crate::geometry::{Bounds, Point, Point2, cyclic_pairs};

/// The number of children of a node.
const BRANCHING: usize = 8;

pub(super) struct TriangleTree {
    /// The triangles in Z-order, each with its number in the list that they came in.
    triangles: Vec<([u32; 3], u32)>,
    /// The boxes of each tier of nodes, from the leaves to the root.
    tiers: Vec<Vec<Bounds>>,
}

impl TriangleTree {
    pub fn new(triangles: Vec<[u32; 3]>, points: &[Point]) -> Self {
        let bounds = Bounds::of(points.iter().copied());
        let steps_per_metre = f64::from(u32::MAX) / bounds.size().xy().max();
        let corners = |triangle: [u32; 3]| triangle.map(|corner| points[corner as usize]);
        let keyed = |(number, triangle): (usize, [u32; 3])| {
            let steps = (Bounds::of(corners(triangle)).centre() - bounds.low) * steps_per_metre;
            (interleave_zeros(steps.x as u32) | interleave_zeros(steps.y as u32) << 1, triangle, number as u32)
        };
        let mut keyed: Vec<(u64, [u32; 3], u32)> = triangles.into_par_iter().enumerate().map(keyed).collect();
        keyed.par_sort_unstable();
        let triangles: Vec<_> = keyed.into_iter().map(|(_, triangle, number)| (triangle, number)).collect();

        let leaf = |run: &[([u32; 3], u32)]| Bounds::of(run.iter().flat_map(|&(triangle, _)| corners(triangle)));
        let mut tiers: Vec<Vec<Bounds>> = vec![triangles.par_chunks(BRANCHING).map(leaf).collect()];
        while let Some(top) = tiers.last()
            && top.len() > 1
        {
            tiers.push(top.chunks(BRANCHING).map(|run| Bounds::around(run.iter().copied())).collect());
        }
        Self { triangles, tiers }
    }

    /// Lists the triangles that may meet, in plan, a point, a segment or an anticlockwise triangle.
    pub fn near(&self, shape: &[Point2]) -> impl Iterator<Item = [u32; 3]> + use<'_> {
        let reach = Bounds::of(shape.iter().map(|point| point.push(0.0))).grown(ON_LINE);
        let may_meet = |&Bounds { low, high }: &Bounds| {
            let separates = |(from, to): (Point2, Point2)| {
                let edge = to - from;
                let leftmost =
                    Point2::new(if edge.y > 0.0 { low.x } else { high.x }, if edge.x > 0.0 { high.y } else { low.y });
                edge.perp(&(leftmost - from)) < -ON_LINE * edge.abs().sum()
            };
            low.xy() <= reach.high.xy() && reach.low.xy() <= high.xy() && !cyclic_pairs(shape).any(separates)
        };
        self.in_leaves(self.leaves(may_meet)).map(|(triangle, _)| triangle)
    }

    /// Lists the triangles that may meet a box, in the order in which they came.
    pub fn near_bounds(&self, bounds: Bounds) -> impl Iterator<Item = [u32; 3]> + use<> {
        let mut found = Vec::from_iter(self.in_leaves(self.leaves(|node| node.meets(&bounds))));
        found.sort_unstable_by_key(|&(_, number)| number);
        found.into_iter().map(|(triangle, _)| triangle)
    }

    /// Descends to the leaves whose boxes, and whose ancestors' boxes, pass a test.
    fn leaves(&self, passes: impl Fn(&Bounds) -> bool) -> Vec<usize> {
        let mut nodes = vec![0];
        for tier in self.tiers.iter().rev() {
            nodes = nodes.into_iter().flat_map(children).filter(|&node| tier.get(node).is_some_and(&passes)).collect();
        }
        nodes
    }

    fn in_leaves(&self, leaves: Vec<usize>) -> impl Iterator<Item = ([u32; 3], u32)> + use<'_> {
        leaves.into_iter().flat_map(children).filter_map(|child| self.triangles.get(child).copied())
    }
}

fn children(node: usize) -> std::ops::Range<usize> {
    node * BRANCHING..(node + 1) * BRANCHING
}

/// Puts a zero after each bit of a number.
fn interleave_zeros(number: u32) -> u64 {
    let shifts = [16, 8, 4, 2, 1].into_iter();
    shifts.fold(number.into(), |bits, shift| (bits | bits << shift) & (u64::MAX / ((1 << shift) + 1)))
}
