//! The checks on how valid shells lie to one another.

use std::cell::OnceCell;

use super::{Code, Fault};
use crate::geometry::bsp::count_bodies;
use crate::geometry::primitives::Triangle;
use crate::geometry::tolerance::VALIDATOR_TOLERANCE;
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point, Vector, cyclic_pairs, mean};

/// The shells of one solid may touch, but may not cross by more than this noise.
const NOISE: f64 = 1e-7;
/// The direction of the ray whose crossings are counted. It is a little askew, to meet no edge of a regular shape.
const RAY: Vector = Vector::new(0.001_234, 0.002_718, 1.0);

/// A closed mesh that can tell what lies within it, by the parity of the crossings of a ray.
struct Enclosure {
    triangles: Vec<Triangle>,
    index: BoundsIndex,
    bounds: Bounds,
}

impl Enclosure {
    fn new(mesh: &Mesh) -> Self {
        let triangles = mesh.measured_triangles();
        Self {
            index: BoundsIndex::new(triangles.iter().map(Triangle::bounds).enumerate()),
            triangles,
            bounds: mesh.bounds(),
        }
    }

    fn contains(&self, point: Point) -> bool {
        let far = point + RAY * (self.bounds.high.z - point.z + 1.0);
        let crossed = || {
            self.index
                .meeting(Bounds::of([point, far]))
                .filter(|&triangle| self.triangles[triangle].pierced_by((point, far), 0.0).is_some())
        };
        self.bounds.contains(point) && crossed().count() % 2 == 1
    }

    /// Lists a point just off the centre of each triangle: in front of it if `side` is positive, and otherwise behind.
    fn probes(&self, side: f64) -> impl Iterator<Item = Point> + '_ {
        self.triangles.iter().map(move |triangle| mean(triangle.corners) + triangle.normal * side * VALIDATOR_TOLERANCE)
    }

    /// Finds a point where an edge of `other` passes through a face of this mesh, by more than `depth`.
    fn pierced_by(&self, other: &Self, depth: f64) -> Option<Point> {
        let edges = other.triangles.iter().flat_map(|triangle| cyclic_pairs(&triangle.corners));
        edges.filter(|&(from, to)| self.bounds.meets(&Bounds::of([from, to]))).find_map(|(from, to)| {
            let step = (to - from).normalize() * 2.0 * depth;
            let mut crossings = self
                .index
                .meeting(Bounds::of([from, to]))
                .filter_map(|triangle| self.triangles[triangle].pierced_by((from, to), depth));
            crossings.find(|crossing| [step, -step].iter().any(|step| self.holds_deeply(crossing + step, depth / 2.0)))
        })
    }

    fn holds_deeply(&self, point: Point, depth: f64) -> bool {
        let mut near = self.index.meeting(Bounds::of([point]).grown(depth));
        self.contains(point) && near.all(|triangle| self.triangles[triangle].distance_to(point) > depth)
    }
}

/// Finds the pairs of valid solids whose interiors overlap by more than the validator's tolerance, each with a point
/// of the overlap. Only the pairs that `matter` are looked at.
pub fn overlaps(solids: &[&Mesh], matter: impl Fn(usize, usize) -> bool) -> Vec<([usize; 2], Point)> {
    let mut pairs: Vec<_> = BoundsIndex::new(solids.iter().map(|solid| solid.bounds()).enumerate())
        .pairs()
        .filter(|&(first, second)| matter(first, second))
        .collect();
    pairs.sort_unstable();
    let enclosures: Vec<OnceCell<Enclosure>> = solids.iter().map(|_| OnceCell::new()).collect();
    let enters = |inner: &Enclosure, outer: &Enclosure| {
        inner
            .probes(-1.0)
            .find(|&probe| outer.contains(probe) && inner.contains(probe))
            .or_else(|| outer.pierced_by(inner, VALIDATOR_TOLERANCE))
    };
    let overlap = |pair: [usize; 2]| {
        let [first, second] = pair.map(|solid| enclosures[solid].get_or_init(|| Enclosure::new(solids[solid])));
        Some((pair, enters(first, second).or_else(|| enters(second, first))?))
    };
    pairs.into_iter().filter_map(|pair| overlap(pair.into())).collect()
}

/// Joins an outer shell and those of its cavities into one mesh, if together they bound one solid.
pub(super) fn join(mut shells: Vec<Mesh>) -> Result<Mesh, Vec<Fault>> {
    let fault = |code: Code, shell: &Mesh| Err(vec![Fault::new(code, shell.points[0])]);
    if let Some((_, reversed)) =
        shells.iter().enumerate().find(|(number, shell)| (shell.volume() > 0.0) != (*number == 0))
    {
        return fault(Code::ShellReversed, reversed);
    }
    if shells.len() < 2 {
        return shells.pop().ok_or(vec![Fault::new(Code::Empty, Point::zeros())]);
    }
    let enclosures: Vec<_> = shells.iter().map(Enclosure::new).collect();
    for (number, cavity) in enclosures.iter().enumerate().skip(1) {
        let (shell, outer) = (&shells[number], &enclosures[0]);
        if shells[..number].iter().any(|earlier| {
            earlier.points.len() == shell.points.len()
                && earlier.points.iter().all(|point| shell.points.contains(point))
        }) {
            return fault(Code::ShellsIntersect, shell);
        }
        // A cavity faces into itself, so the solid lies behind its faces.
        let is_pierced =
            |other: &Enclosure| other.pierced_by(cavity, NOISE).or_else(|| cavity.pierced_by(other, NOISE)).is_some();
        if !is_pierced(outer) && !cavity.probes(1.0).any(|probe| outer.contains(probe)) {
            return fault(Code::CavityOutside, shell);
        }
        let others = || enclosures.iter().enumerate().filter(|&(other, _)| other != number);
        if others().any(|(other, enclosure)| {
            is_pierced(enclosure) || cavity.probes(-1.0).any(|probe| enclosure.contains(probe) != (other == 0))
        }) {
            return fault(Code::ShellsIntersect, shell);
        }
    }
    let joined = Mesh::joined(&shells);
    if count_bodies(&joined) > 1 { fault(Code::SolidDisconnected, &shells[1]) } else { Ok(joined) }
}
