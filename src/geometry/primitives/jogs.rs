//! Removes jogs, the short edges of a ring, as a cartographer generalises a footprint.
//!
//! A chamfer goes by extending its two neighbours until they meet. A step between two parallel edges goes by
//! extending the longer of them over the shorter. Every edge that stays keeps its line, so right angles stay right.

use super::{Point2, Ring, orient2d};

/// The shortest edges go first: the length that is removed doubles in each of this many rounds.
const ROUNDS: i32 = 5;

/// An edit among the six vertices around a jog, which runs from vertex 2 to vertex 3.
struct Shortcut {
    moved: usize,
    position: Point2,
    dropped: &'static [usize],
}

pub(super) fn without_jogs(mut ring: Ring, length: f64) -> Ring {
    for halvings in (0..ROUNDS).rev() {
        let longest = length / 2.0_f64.powi(halvings);
        let mut edge = 0;
        while edge < ring.len() && ring.len() > 4 {
            let count = ring.len();
            let around: [usize; 6] = std::array::from_fn(|step| (edge + count + step - 2) % count);
            if (ring[around[3]] - ring[around[2]]).norm() < longest
                && let Some(Shortcut { moved, position, dropped }) = shortcut(around.map(|vertex| ring[vertex]), length)
            {
                ring[around[moved]] = position;
                let stays = |&vertex: &usize| dropped.iter().all(|&step| around[step] != vertex);
                ring = (0..count).filter(stays).map(|vertex| ring[vertex]).collect();
            } else {
                edge += 1;
            }
        }
    }
    ring
}

/// Finds a way to do without the edge from `b` to `c` that moves no vertex by more than `reach`.
fn shortcut([before, a, b, c, d, after]: [Point2; 6], reach: f64) -> Option<Shortcut> {
    // Extends an edge to the line of another, if the two meet within reach of the vertex that is to move there.
    let extend = |(from, to): (Point2, Point2), (start, end): (Point2, Point2), vertex: Point2| {
        let meet = from + (to - from) * (orient2d(start, end, from) / (to - from).perp(&(end - start)));
        // Only an edge that is a jog itself may vanish or turn round.
        let survives = (meet - from).dot(&(to - from)) > 0.0 || (to - from).norm() < reach;
        ((meet - vertex).norm() < reach && survives).then_some(meet)
    };
    if let Some(position) = extend((a, b), (c, d), b)
        && (d - position).dot(&(d - c)) > 0.0
    {
        return Some(Shortcut { moved: 2, position, dropped: &[3] });
    }
    let is_step = (b - a).dot(&(d - c)) > 0.0;
    if !is_step {
        None
    } else if (b - a).norm() >= (d - c).norm() {
        Some(Shortcut { moved: 4, position: extend((after, d), (a, b), d)?, dropped: &[2, 3] })
    } else {
        Some(Shortcut { moved: 1, position: extend((before, a), (c, d), a)?, dropped: &[2, 3] })
    }
}
