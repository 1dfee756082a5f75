//! Drops the vertices of a path or a ring that lie on a straight edge.
//!
//! The vertices go onto a stack, and the top one is popped while it is collinear with its two neighbours.
//! The vertices that stay keep their order and their places.

use super::{Point, distance_to_segment};

/// What becomes of a spike: a vertex at which a path doubles back on itself.
#[derive(Clone, Copy)]
pub enum Spikes {
    Kept,
    Dropped,
}

/// The corners of an open path, whose two ends always stay.
pub fn path_without_collinear<T: Copy>(
    path: impl IntoIterator<Item = T>,
    position: impl Fn(T) -> Point,
    tolerance: f64,
    spikes: Spikes,
) -> Vec<T> {
    let mut corners = Vec::new();
    for next in path {
        while matches!(corners[..], [.., a, b] if is_collinear([a, b, next].map(&position), tolerance, spikes)) {
            corners.pop();
        }
        corners.push(next);
    }
    corners
}

/// The corners of a ring that does not repeat its first vertex. A ring without area keeps fewer than three.
pub fn ring_without_collinear<T: Copy>(
    ring: impl IntoIterator<Item = T>,
    position: impl Fn(T) -> Point,
    tolerance: f64,
    spikes: Spikes,
) -> Vec<T> {
    let is_straight = |vertices: [T; 3]| is_collinear(vertices.map(&position), tolerance, spikes);
    let mut corners = path_without_collinear(ring, &position, tolerance, spikes);
    loop {
        match corners[..] {
            [first, .., a, b] if is_straight([a, b, first]) => corners.pop(),
            [first, second, .., last] if is_straight([last, first, second]) => Some(corners.remove(0)),
            _ => return corners,
        };
    }
}

fn is_collinear([before, vertex, after]: [Point; 3], tolerance: f64, spikes: Spikes) -> bool {
    match spikes {
        Spikes::Kept => distance_to_segment((before, after), vertex) <= tolerance,
        // The least height of the triangle is small whichever of its corners lies in the middle.
        Spikes::Dropped => {
            let longest = (after - before).norm().max((vertex - before).norm()).max((after - vertex).norm());
            (vertex - before).cross(&(after - before)).norm() <= tolerance * longest
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn corners(ring: &[[f64; 2]], spikes: Spikes) -> Vec<[f64; 2]> {
        ring_without_collinear(ring.iter().copied(), |[x, y]| Point::new(x, y, 0.0), 1e-4, spikes)
    }

    #[test]
    fn a_ring_that_starts_in_the_middle_of_an_edge_keeps_only_its_corners() {
        let ring = [[1., 0.], [2., 0.], [2., 1.], [2., 2.], [0., 2.], [0., 0.], [0.5, 5e-5]];
        assert_eq!(corners(&ring, Spikes::Kept), [[2., 0.], [2., 2.], [0., 2.], [0., 0.]]);
    }

    #[test]
    fn a_spike_goes_only_on_request() {
        let ring = [[0., 0.], [3., 0.], [2., 0.], [0., 2.]];
        assert_eq!(corners(&ring, Spikes::Kept), ring);
        assert_eq!(corners(&ring, Spikes::Dropped), [[0., 0.], [2., 0.], [0., 2.]]);
    }
}
