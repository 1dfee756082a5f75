//! The lines in which a terrain meets other triangles, which CityGML calls the terrain intersection curve.

use std::collections::BTreeSet;

use super::{ON_LINE, Terrain};
use crate::geometry::primitives::{Spikes, Welder, distance_to_segment, orient2d, path_without_collinear};
use crate::geometry::tolerance::{COLLINEARITY, VALIDATOR_TOLERANCE};
use crate::geometry::{Bounds, Point, Vector, area_vector, cyclic_pairs};

/// The perturbation that moves the terrain into general position while it cuts. A floor that lies right on the
/// terrain is then beneath it, and a wall that stands on one of its edges stands in one triangle.
const PERTURBATION: Vector = Vector::new(3.7e-7, 6.1e-7, 1.3e-3);

impl Terrain {
    /// Whether the bounds of any of its triangles meet a box.
    pub fn may_meet(&self, bounds: Bounds) -> bool {
        !bounds.is_empty() && self.perturbed_triangles_at(bounds).next().is_some()
    }

    /// Returns the lines in which it meets some triangles. A closed line ends with its first point.
    pub fn cut(&self, triangles: impl Iterator<Item = [Point; 3]>) -> Vec<Vec<Point>> {
        let mut welder = Welder::new(VALIDATOR_TOLERANCE);
        let mut edges = BTreeSet::new();
        for corners in triangles {
            for terrain in self.perturbed_triangles_at(Bounds::of(corners)) {
                let Some(ends) = common_segment(corners, terrain) else { continue };
                let [a, b] = ends.map(|end| welder.insert(end - PERTURBATION.z * Vector::z()));
                if a != b {
                    edges.extend([(a, b), (b, a)]);
                }
            }
        }
        let line = |vertices: Vec<u32>| corners_of(vertices.into_iter().map(|vertex| welder.points[vertex as usize]));
        chains(edges).into_iter().map(line).collect()
    }

    fn perturbed_triangles_at(&self, bounds: Bounds) -> impl Iterator<Item = [Point; 3]> {
        let unperturbed = Bounds { low: bounds.low - PERTURBATION, high: bounds.high - PERTURBATION };
        let candidates = self.triangles.near_bounds(unperturbed.grown(ON_LINE));
        let perturbed = candidates.map(|triangle| self.corners(triangle).map(|corner| corner + PERTURBATION));
        perturbed.filter(move |&corners| Bounds::of(corners).meets(&bounds))
    }
}

/// Cuts a triangle by the plane of a terrain triangle, and clips the resulting segment to the latter in plan.
fn common_segment(corners: [Point; 3], terrain: [Point; 3]) -> Option<[Point; 2]> {
    let normal = area_vector(terrain);
    let mut ends = cyclic_pairs(&corners).filter_map(|(from, to)| {
        let [start, end] = [from, to].map(|point| normal.dot(&(point - terrain[0])));
        ((start > 0.0) != (end > 0.0)).then(|| from.lerp(&to, start / (start - end)))
    });
    let (from, to) = (ends.next()?, ends.next()?);
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for (a, b) in cyclic_pairs(&terrain) {
        let [start, end] = [from, to].map(|point| orient2d(a.xy(), b.xy(), point.xy()));
        match (start < 0.0, end < 0.0) {
            (true, true) => return None,
            (true, false) => first = first.max(start / (start - end)),
            (false, true) => last = last.min(start / (start - end)),
            (false, false) => {}
        }
    }
    (first < last).then(|| [first, last].map(|share| from.lerp(&to, share)))
}

/// Joins edges, each of which is given both ways round, into few lines.
fn chains(mut edges: BTreeSet<(u32, u32)>) -> Vec<Vec<u32>> {
    let leaving = |vertex: u32| (vertex, 0)..=(vertex, u32::MAX);
    // An open line ends at vertices of odd degree, so those are started from first.
    let mut starts: Vec<u32> = edges.iter().map(|edge| edge.0).collect();
    starts.sort_by_cached_key(|&vertex| edges.range(leaving(vertex)).count().is_multiple_of(2));
    let mut lines = Vec::new();
    for start in starts {
        let (mut line, mut here) = (vec![start], start);
        while let Some(&(_, next)) = edges.range(leaving(here)).next() {
            edges.remove(&(here, next));
            edges.remove(&(next, here));
            line.push(next);
            here = next;
        }
        if line.len() > 1 {
            lines.push(line);
        }
    }
    lines
}

fn corners_of(line: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut corners = path_without_collinear(line, |point| point, COLLINEARITY, Spikes::Kept);
    // A closed line that starts in the middle of an edge starts at the corner before instead.
    if let [first, second, .., before, last] = corners[..]
        && first == last
        && distance_to_segment((before, second), first) < COLLINEARITY
    {
        corners.pop();
        corners[0] = before;
    }
    corners
}
