//! Meshes the part of a curved surface that lies within rings, by triangulating it in the surface's parameter plane.
//!
//! In that plane a ring may run right round a cylinder without closing, and a pole is a line. The steps are:
//!
//! 1. `unroll` finds the parameters of each point, removes the jumps at seams, and leads the ring along the
//!    line of each pole that it touches.
//! 2. `band` joins the rings that run round the surface, or one such ring and a pole, into one closed ring.
//! 3. The largest ring is the outer one, and the others are shifted by whole periods to lie in it.
//! 4. The points of the surface's grid that are clear of the rings are added, and a constrained Delaunay
//!    triangulation fills the face.
//!
//! Invariant: a point of a ring keeps the position in space that it came with, and is not evaluated again from
//! its parameters. Faces that share an edge therefore share its points, and their shell stays closed.

use rustc_hash::FxHashSet;

use super::parametric_surface::ParametricSurface;
use super::path::steps;
use super::problem::{Problem, ShapeResult};
use super::{Builder, Record};
use crate::geometry::primitives::{signed_area, triangulate};
use crate::geometry::{Mesh, Point, Point2, cyclic_pairs};

/// The least distance from a ring to an inner point, in steps of the grid. A nearer point would make slivers.
const CLEARANCE: f64 = 0.35;

/// A point in space, with its parameters on the surface.
#[derive(Clone, Copy)]
struct Node {
    uv: Point2,
    point: Point,
}

/// A ring that ends with its first point again. The parameters of that end are a period away if the ring runs
/// round the surface.
type Ring = Vec<Node>;

impl Builder<'_> {
    /// Meshes a trimmed face. The face lies to the left of the rings, which matters only where both sides are bounded.
    pub(super) fn trimmed(
        &mut self,
        face: &Record,
        surface: &ParametricSurface,
        rings: &[Vec<Point>],
    ) -> ShapeResult<Mesh> {
        let flawed = || Problem::flawed(face, "has bounds that enclose no part of its surface");
        self.spend(rings.iter().map(Vec::len).sum::<usize>().saturating_mul(surface.cost_to_locate()))?;
        let unrolled = rings.iter().map(|ring| unroll(surface, ring)).collect::<Option<Vec<_>>>().ok_or_else(flawed)?;
        let (round, mut rings): (Vec<Ring>, Vec<Ring>) =
            unrolled.into_iter().partition(|ring| winding(surface, ring).is_some());
        if !round.is_empty() {
            rings.push(band(surface, round).ok_or_else(flawed)?);
        }
        rings.sort_by_cached_key(|ring| std::cmp::Reverse(area(ring).abs().to_bits()));
        let (low, high) = rings.first().map(|outer| extent(outer)).ok_or_else(flawed)?;
        for (number, ring) in rings.iter_mut().enumerate() {
            let (ring_low, ring_high) = extent(ring);
            let step = periods(surface, (low + high - ring_low - ring_high) / 2.0);
            shift(ring, step);
            ring.pop();
            if (area(ring) < 0.0) == (number == 0) {
                ring.reverse();
            }
        }

        // In these units a cell of the grid is square, and a straight direction is one cell long.
        let cell = Point2::from_fn(|axis, _| match surface.ranges[axis] {
            range if range.count == 0 => (high - low)[axis],
            range => range.step(),
        });
        let (mut uvs, mut points, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for ring in &rings {
            edges.extend(cyclic_pairs(&(uvs.len()..uvs.len() + ring.len()).collect::<Vec<_>>()));
            uvs.extend(ring.iter().map(|node| (node.uv - low).component_div(&cell)));
            points.extend(ring.iter().map(|node| node.point));
        }
        let size = (high - low).component_div(&cell).map(|cells| cells.ceil() as usize);
        self.spend(size.x.saturating_mul(size.y).saturating_mul(surface.cost + 2))?;
        let mut is_near = FxHashSet::default();
        for &(from, to) in &edges {
            let count = ((uvs[to] - uvs[from]).norm() / CLEARANCE * 2.0).ceil() as usize;
            self.spend(count)?;
            let passed = steps(0.0, 1.0, count).map(|share| uvs[from].lerp(&uvs[to], share));
            let near = passed.filter(|uv| (uv - uv.map(f64::round)).norm() < CLEARANCE);
            is_near.extend(near.map(|uv| (uv.x.round() as usize, uv.y.round() as usize)));
        }
        for inner in (1..size.x).flat_map(|x| (1..size.y).map(move |y| (x, y))).filter(|inner| !is_near.contains(inner))
        {
            let uv = Point2::new(inner.0 as f64, inner.1 as f64);
            uvs.push(uv);
            points.push(surface.at(low + uv.component_mul(&cell)));
        }
        let triangles = triangulate(&uvs, &edges).ok_or_else(flawed)?;
        Ok(Mesh {
            points,
            triangles: triangles.into_iter().map(|corners| corners.map(|corner| corner as u32)).collect(),
        })
    }
}

/// Maps a ring into the parameter plane, without jumps at the surface's seams.
fn unroll(surface: &ParametricSurface, points: &[Point]) -> Option<Ring> {
    let located = |&point: &Point| {
        let uv = surface.locate(point);
        (Node { uv, point }, surface.pole_at(uv))
    };
    let mut nodes: Vec<_> = points.iter().map(located).collect();
    let start = nodes.iter().position(|(_, pole)| pole.is_none())?;
    nodes.rotate_left(start);

    // A pole becomes two nodes: where the ring arrives at its line, and where it leaves.
    let (mut ring, mut departures, mut pending) = (Ring::new(), Vec::new(), None);
    for &(mut node, pole) in nodes.iter().chain(nodes.first()) {
        let last = ring.last().map_or(node.uv, |last| last.uv);
        node.uv += periods(surface, last - node.uv);
        if let Some(axis) = pole {
            pending = Some((node, axis));
            continue;
        }
        if let Some((mut pole, axis)) = pending.take() {
            for beside in [last, node.uv] {
                pole.uv[axis] = beside[axis];
                ring.push(pole);
            }
            departures.push((ring.len() - 1, axis));
        }
        ring.push(node);
    }
    if let Some(&(last, axis)) = departures.last() {
        let gap = periods(surface, ring.first()?.uv - ring.last()?.uv);
        shift(ring.get_mut(last..)?, Point2::ith(axis, gap[axis]));
    }
    // Two meridians bound a face on either side. Only the way that the ring runs tells which.
    if let [(first, axis), (second, _)] = departures[..]
        && surface.ranges[axis].is_periodic
        && area(&ring) < f64::EPSILON.sqrt() * surface.ranges[0].length() * surface.ranges[1].length()
    {
        let shifted = |sense: f64| {
            let mut ring = ring.clone();
            shift(&mut ring[first..second], Point2::ith(axis, sense * surface.ranges[axis].length()));
            ring
        };
        ring = [1.0, -1.0].map(shifted).into_iter().max_by(|a, b| area(a).total_cmp(&area(b)))?;
    }
    for &(departure, _) in departures.iter().rev() {
        let along_pole = crossing(surface, ring[departure - 1], ring[departure]);
        ring.splice(departure..departure, along_pole);
    }
    ring.dedup_by(|a, b| a.uv == b.uv);
    Some(ring)
}

/// Returns the ring around the band between two rings that run round the surface, or between one such ring and a pole.
fn band(surface: &ParametricSurface, mut rings: Vec<Ring>) -> Option<Ring> {
    let (mut first, second) = (rings.pop()?, rings.pop());
    // More than two such rings bound no single band.
    if !rings.is_empty() {
        return None;
    }
    let (axis, period) = winding(surface, &first)?;
    let (other, end) = (1 - axis, *first.last()?);
    let (range, is_upward) = (surface.ranges[other], (period[axis] > 0.0) == (axis == 0));
    let mut second = second.or_else(|| {
        let mut limits = if is_upward { [range.to, range.from] } else { [range.from, range.to] }.into_iter();
        let on_line = |limit: f64| end.uv + Point2::ith(other, limit - end.uv[other]);
        let uv = limits.by_ref().map(on_line).find(|&uv| surface.pole_at(uv).is_some())?;
        let [from, to] = [uv, uv - period].map(|uv| Node { uv, point: surface.at(uv) });
        Some([vec![from], crossing(surface, from, to), vec![to]].concat())
    })?;
    if winding(surface, &second)?.1.dot(&period) > 0.0 {
        second.reverse();
    }
    second.pop();
    let offset = |node: &Node| (end.uv - node.uv - periods(surface, end.uv - node.uv))[axis].abs();
    let (nearest, _) = second.iter().map(offset).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let mut passed = second.get(..=nearest)?.to_vec();
    shift(&mut passed, -period);
    second = [second.split_off(nearest), passed].concat();

    let start = second.first()?.uv;
    let mut step = periods(surface, end.uv - start);
    if range.is_periodic && ((start + step - end.uv)[other] > 0.0) != is_upward {
        step[other] += if is_upward { range.length() } else { -range.length() };
    }
    shift(&mut second, step);
    let seam = crossing(surface, end, *second.first()?);
    let mut back: Ring = seam.iter().rev().copied().collect();
    shift(&mut back, -period);
    back.push(*first.first()?);
    first.extend([seam, second, back].concat());
    Some(first)
}

/// Returns the nodes between two nodes, one step of the surface's grid apart.
fn crossing(surface: &ParametricSurface, from: Node, to: Node) -> Ring {
    let cells = |axis: usize| match surface.ranges[axis] {
        range if range.count == 0 => 0,
        range => (((to.uv - from.uv)[axis].abs() / range.step()).round() as usize).min(2 * range.count),
    };
    let count = cells(0).max(cells(1));
    let uvs = steps(0.0, 1.0, count).take(count).skip(1).map(|share| from.uv.lerp(&to.uv, share));
    uvs.map(|uv| Node { uv, point: if from.point == to.point { from.point } else { surface.at(uv) } }).collect()
}

/// Returns the index of the parameter along which a ring runs round the surface, and the step from its start to
/// its end.
fn winding(surface: &ParametricSurface, ring: &[Node]) -> Option<(usize, Point2)> {
    let gap = periods(surface, ring.last()?.uv - ring.first()?.uv);
    gap.iter().position(|&part| part != 0.0).map(|axis| (axis, gap))
}

/// Rounds a step to the nearest multiple of the surface's periods.
fn periods(surface: &ParametricSurface, step: Point2) -> Point2 {
    Point2::from_fn(|axis, _| match surface.ranges[axis] {
        range if range.is_periodic => (step[axis] / range.length()).round() * range.length(),
        _ => 0.0,
    })
}

fn shift(nodes: &mut [Node], step: Point2) {
    nodes.iter_mut().for_each(|node| node.uv += step);
}

fn area(ring: &[Node]) -> f64 {
    signed_area(&ring.iter().map(|node| node.uv).collect::<Vec<_>>())
}

fn extent(ring: &[Node]) -> (Point2, Point2) {
    let nothing = (Point2::repeat(f64::INFINITY), Point2::repeat(f64::NEG_INFINITY));
    ring.iter().fold(nothing, |(low, high), node| (low.inf(&node.uv), high.sup(&node.uv)))
}
