//! The checks on rings and polygons.

use nalgebra::Matrix3;

use super::{Code, Fault, Tolerances};
use crate::geometry::graph::UnionFind;
use crate::geometry::primitives::{Axes, encloses, orient2d, signed_area, triangulate_rings};
use crate::geometry::tolerance::ROUNDING_NOISE;
use crate::geometry::{Point, Point2, Vector, area_vector, cyclic_pairs, mean, unit};

/// A vertex that is this close to an edge was meant to be on it.
const ON_EDGE: f64 = 1e-9;
/// The share of an edge's length at which it is probed. The exact middle is too likely to be another ring's vertex.
const NEAR_MIDDLE: f64 = 0.4871;

/// A polygon, projected onto its plane and seen from the front.
struct Projection<'a> {
    rings: &'a [Vec<u32>],
    points: &'a [Point],
    flat_rings: Vec<Vec<Point2>>,
}

#[derive(Clone, Copy)]
struct RingEdge {
    ring: usize,
    /// The place in its ring of the vertex at which it starts.
    start: usize,
    ends: [Point2; 2],
}

/// Returns the triangles of a valid polygon, or its first fault.
pub(super) fn triangles(rings: &[Vec<u32>], points: &[Point], tolerances: Tolerances) -> Result<Vec<[u32; 3]>, Fault> {
    let at = |vertex: &u32| points[*vertex as usize];
    let all = || rings.iter().flatten().map(at);
    let centre = mean(all());
    if rings.is_empty() || rings.iter().any(|ring| ring.len() < 3) {
        return Err(Fault::new(Code::TooFewPoints, centre));
    }
    if let Some((repeated, _)) = rings.iter().flat_map(|ring| cyclic_pairs(ring)).find(|(from, to)| from == to) {
        return Err(Fault::new(Code::ConsecutivePointsSame, at(&repeated)));
    }
    let normal = fitted_normal(all, centre, area_vector(rings[0].iter().map(at)));
    if let Some(stray) = all().find(|point| normal.dot(&(point - centre)).abs() > tolerances.planarity) {
        return Err(Fault::new(Code::OffPlane, stray));
    }
    let axes = Axes::new(normal);
    let flat_rings =
        rings.iter().map(|ring| ring.iter().map(|vertex| axes.flatten(at(vertex) - centre)).collect()).collect();
    let projection = Projection { rings, points, flat_rings };
    projection.check_rings(tolerances.clearance)?;
    let triangles = triangulate_rings(rings, |vertex| axes.flatten(at(&vertex) - centre))
        .ok_or(Fault::new(Code::RingSelfIntersection, centre))?;
    let least_cosine = tolerances.tilt.to_radians().cos();
    match triangles.iter().find(|corners| unit(area_vector(corners.iter().map(at))).dot(&normal) < least_cosine) {
        Some(tilted) => Err(Fault::new(Code::Folded, mean(tilted.iter().map(at)))),
        None => Ok(triangles),
    }
}

/// The normal of the plane of least squares, on the side of the outer ring's `area` vector.
fn fitted_normal<I: Iterator<Item = Point>>(points: impl Fn() -> I, centre: Point, area: Vector) -> Vector {
    const MOST_ITERATIONS: usize = 100;
    let guess = unit(area);
    // For points that are flat but for rounding, fitting would change nothing.
    if guess != Vector::zeros() && points().all(|point| guess.dot(&(point - centre)).abs() < ROUNDING_NOISE) {
        return guess;
    }
    let scatter: Matrix3<f64> = points().map(|point| (point - centre) * (point - centre).transpose()).sum();
    let fitted = scatter
        .try_symmetric_eigen(f64::EPSILON, MOST_ITERATIONS)
        .map_or(guess, |eigen| eigen.eigenvectors.column(eigen.eigenvalues.imin()).into());
    if fitted.dot(&area) < 0.0 { -fitted } else { fitted }
}

impl Projection<'_> {
    fn fault(&self, code: Code, ring: usize, start: usize) -> Fault {
        Fault::new(code, self.points[self.rings[ring][start] as usize])
    }

    fn check_rings(&self, clearance: f64) -> Result<(), Fault> {
        let meetings = self.meeting_edges(clearance);
        if let Some((edge, _)) = meetings.iter().find(|(first, second)| first.ring == second.ring) {
            return Err(self.fault(Code::RingSelfIntersection, edge.ring, edge.start));
        }
        let mut touches = Vec::new();
        for (first, second) in meetings {
            let Some(point) = sole_contact(first.ends, second.ends) else {
                return Err(self.fault(Code::RingsIntersect, second.ring, second.start));
            };
            touches.extend([first, second].map(|edge| ([point.x, point.y].map(f64::to_bits), edge.ring, edge.start)));
        }
        self.check_holes()?;

        // Rings and the points where they touch must form a tree, or they enclose part of the interior.
        touches.sort_unstable();
        touches.dedup_by_key(|&mut (point, ring, _)| (point, ring));
        let mut connected = UnionFind::new(self.rings.len());
        for rings in touches.chunk_by(|first, second| first.0 == second.0) {
            if let Some(&(_, ring, start)) = rings[1..].iter().find(|other| !connected.union(rings[0].1, other.1)) {
                return Err(self.fault(Code::InteriorDisconnected, ring, start));
            }
        }
        Ok(())
    }

    fn check_holes(&self) -> Result<(), Fault> {
        let boxes: Vec<_> = self
            .flat_rings
            .iter()
            .map(|ring| ring.iter().fold((ring[0], ring[0]), |(low, high), point| (low.inf(point), high.sup(point))))
            .collect();
        for (hole, ring) in self.flat_rings.iter().enumerate().skip(1) {
            // Rings touch at vertices at most, so the middles of edges tell where they lie.
            let middles = || cyclic_pairs(ring).map(|(from, to)| from.lerp(&to, NEAR_MIDDLE));
            let lies_in = |other: usize| {
                boxes[other].0 <= boxes[hole].0
                    && boxes[hole].1 <= boxes[other].1
                    && middles().all(|middle| encloses(&self.flat_rings[other], middle))
            };
            let code = if !lies_in(0) {
                if middles().any(|middle| encloses(&self.flat_rings[0], middle)) {
                    Code::RingsIntersect
                } else {
                    Code::HoleOutside
                }
            } else if (1..self.flat_rings.len()).any(|other| other != hole && lies_in(other)) {
                Code::HolesNested
            } else if signed_area(ring) > 0.0 {
                Code::RingsRunTheSameWay
            } else {
                continue;
            };
            return Err(self.fault(code, hole, 0));
        }
        Ok(())
    }

    /// Finds the pairs of edges that come within the clearance, other than by following one another, in a sweep along
    /// x.
    fn meeting_edges(&self, clearance: f64) -> Vec<(RingEdge, RingEdge)> {
        let mut edges = Vec::new();
        for (ring, flat_ring) in self.flat_rings.iter().enumerate() {
            edges.extend(cyclic_pairs(flat_ring).enumerate().map(|(start, (from, to))| RingEdge {
                ring,
                start,
                ends: [from, to],
            }));
        }
        let low = |edge: &RingEdge| edge.ends[0].inf(&edge.ends[1]);
        let high = |edge: &RingEdge| edge.ends[0].sup(&edge.ends[1]).add_scalar(clearance);
        edges.sort_by(|a, b| low(a).x.total_cmp(&low(b).x));
        let mut meetings = Vec::new();
        for (index, first) in edges.iter().enumerate() {
            let alongside = edges[index + 1..].iter().take_while(|second| low(second).x <= high(first).x);
            for second in alongside.filter(|second| low(second).y <= high(first).y && low(first).y <= high(second).y) {
                let follows = |a: &RingEdge, b: &RingEdge| {
                    a.ring == b.ring && (a.start + 1) % self.rings[a.ring].len() == b.start
                };
                let doubles_back = |a: &RingEdge, b: &RingEdge| {
                    distance(a.ends, b.ends[1]).min(distance(b.ends, a.ends[0])) < clearance
                };
                let meet = match (follows(first, second), follows(second, first)) {
                    (true, _) => doubles_back(first, second),
                    (_, true) => doubles_back(second, first),
                    _ => cross(first.ends, second.ends) || !ends_within(first.ends, second.ends, clearance).is_empty(),
                };
                if meet {
                    meetings.push((*first, *second));
                }
            }
        }
        meetings
    }
}

fn distance([from, to]: [Point2; 2], point: Point2) -> f64 {
    let share = (point - from).dot(&(to - from)) / (to - from).norm_squared().max(f64::MIN_POSITIVE);
    (from.lerp(&to, share.clamp(0.0, 1.0)) - point).norm()
}

fn cross(first: [Point2; 2], second: [Point2; 2]) -> bool {
    let parts = |[from, to]: [Point2; 2], ends: [Point2; 2]| {
        let [a, b] = ends.map(|end| orient2d(from, to, end));
        let least = ON_EDGE / 2.0 * (to - from).norm();
        a.min(b) < -least && a.max(b) > least
    };
    parts(first, second) && parts(second, first)
}

/// The ends of each edge that lie within a distance of the other.
fn ends_within(first: [Point2; 2], second: [Point2; 2], reach: f64) -> Vec<Point2> {
    let ends = [(first, second[0]), (second, first[0]), (first, second[1]), (second, first[1])];
    ends.into_iter().filter(|&(edge, end)| distance(edge, end) < reach).map(|(_, end)| end).collect()
}

/// The point where two edges touch, if they neither cross nor run along each other.
fn sole_contact(first: [Point2; 2], second: [Point2; 2]) -> Option<Point2> {
    let contacts = ends_within(first, second, ON_EDGE);
    contacts.first().copied().filter(|point| contacts.iter().all(|other| other == point))
}
