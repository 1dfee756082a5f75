//! Places products where the axes of a grid meet. An axis may be any curve, and may be offset to its left.

use std::sync::Arc;

use ifc_lite_core::IfcType;

use super::frame::Frame;
use super::path::{DISTANCE, Path, SAME_POINT};
use super::problem::{Problem, ShapeResult};
use super::reading::{agrees, numbers};
use super::{Builder, Record};
use crate::geometry::{Point, Point2, Vector};

/// The rounds of Newton's method that find where two axes meet. Straight ones need two.
const ROUNDS: usize = 64;
/// This many pairs of edges are compared for the work of reading one record.
const PAIRS_PER_RECORD: usize = 64;

struct Axis {
    path: Arc<Path>,
    /// This is -1 if the axis runs against its curve.
    sense: f64,
    offset: f64,
}

impl Builder<'_> {
    /// The x axis follows the stated direction, or points to a second intersection, or else follows the first axis.
    pub(super) fn grid_placement(&mut self, placement: &Record) -> ShapeResult<Frame> {
        let location = self.part(placement, IfcType::IfcVirtualGridIntersection);
        let location = location.ok_or_else(|| Problem::malformed(placement))?;
        let (origin, tangent) = self.intersection(&location)?;
        let last = placement.attributes.len().saturating_sub(1);
        let ahead = match placement.get_ref(last).filter(|&id| id != location.id).map(|id| self.get(id)).transpose()? {
            Some(other) if other.ifc_type == IfcType::IfcVirtualGridIntersection => {
                self.intersection(&other)?.0 - origin
            }
            Some(_) => self.direction(placement, last)?.unwrap_or(tangent),
            None => tangent,
        };
        Ok(Frame::new(origin, Vector::z(), ahead))
    }

    /// Returns the point of an `IfcVirtualGridIntersection`, and the direction of its first axis there.
    fn intersection(&mut self, record: &Record) -> ShapeResult<(Point, Vector)> {
        let (offsets, metres) = (numbers(record, 1).unwrap_or_default(), self.records.metres_per_unit);
        let offset = |number: usize| offsets.get(number).map_or(0.0, |offset| offset * metres);
        let mut axes = Vec::new();
        for (number, axis) in self.list(record, 0)?.iter().enumerate() {
            let (curve, sense) = (self.follow(axis, 1)?, if agrees(axis, 2) { 1.0 } else { -1.0 });
            axes.push(Axis { path: self.guide(&curve)?, sense, offset: offset(number) });
        }
        let [first, second] = &axes[..] else { return Err(Problem::malformed(record)) };
        self.spend(first.path.0.len().saturating_mul(second.path.0.len()) / PAIRS_PER_RECORD)?;
        let start = nearest_crossing(&first.path, &second.path);
        let (point, tangent) = start
            .and_then(|start| refine(first, second, start))
            .ok_or_else(|| Problem::flawed(record, "has axes that do not meet"))?;
        Ok((point.push(offset(2)), tangent.push(0.0)))
    }
}

impl Axis {
    /// Returns the point at a distance along the curve, moved by the offset, and the curve's direction there.
    fn at(&self, distance: f64) -> (Point2, Point2) {
        let distance = if self.path.is_closed() { distance.rem_euclid(self.path.end().distance) } else { distance };
        let station = self.path.extended(DISTANCE, distance);
        let left = Vector::z().cross(&station.tangent) * self.sense;
        ((station.point + left * self.offset).xy(), station.tangent.xy())
    }
}

/// Returns how far along two lines, each a point and a direction, they cross.
fn crossing((first, along_first): (Point2, Point2), (second, along_second): (Point2, Point2)) -> Option<[f64; 2]> {
    let steps =
        [along_second, along_first].map(|other| (second - first).perp(&other) / along_first.perp(&along_second));
    steps.iter().all(|step| step.is_finite()).then_some(steps)
}

/// Returns the distances along two curves at which their edges cross. If none do, it takes the two edges that would have to
/// be lengthened least, since axes are often drawn short.
fn nearest_crossing(first: &Path, second: &Path) -> Option<[f64; 2]> {
    let mut best: Option<(f64, [f64; 2])> = None;
    for edges in first.0.array_windows::<2>().flat_map(|one| second.0.array_windows().map(move |other| [one, other])) {
        let [one, other] = edges.map(|[from, to]| (from.point.xy(), (to.point - from.point).xy()));
        let Some(shares) = crossing(one, other) else { continue };
        let lengths = edges.map(|[from, to]| to.distance - from.distance);
        let overshoot = (0..2).map(|edge| (shares[edge] - shares[edge].clamp(0.0, 1.0)).abs() * lengths[edge]).sum();
        if best.is_none_or(|(least, _)| overshoot < least - SAME_POINT) {
            best = Some((overshoot, [0, 1].map(|edge| edges[edge][0].distance + shares[edge] * lengths[edge])));
        }
    }
    Some(best?.1)
}

/// Slides along two axes to where their tangents cross, until the two points coincide.
fn refine(first: &Axis, second: &Axis, mut distances: [f64; 2]) -> Option<(Point2, Point2)> {
    let mut best: Option<(f64, (Point2, Point2))> = None;
    // Beside a curve a step moves the point more or less than it does on the curve, so steps are damped once they overshoot.
    let mut damping = 1.0;
    for _ in 0..ROUNDS {
        let (one, other) = (first.at(distances[0]), second.at(distances[1]));
        let gap = (one.0 - other.0).norm();
        if best.is_none_or(|(least, _)| gap < least) {
            best = Some((gap, (one.0, one.1 * first.sense)));
        } else {
            damping /= 2.0;
        }
        if gap < SAME_POINT / 100.0 {
            break;
        }
        let steps = crossing(one, other)?;
        distances = [0, 1].map(|axis| distances[axis] + steps[axis] * damping);
    }
    best.filter(|(gap, _)| *gap < 100.0 * SAME_POINT).map(|(_, found)| found)
}
