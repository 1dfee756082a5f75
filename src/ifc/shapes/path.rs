//! A curve as stations that lie close enough for straight edges to join them.
//!
//! A station keeps the curve's tangent, so a point between two stations is found on the cubic Hermite curve
//! through them. Invariant: neither the parameter nor the distance descends from one station to the next.

use std::f64::consts::{FRAC_PI_2, PI};

use super::frame::Frame;
use crate::geometry::primitives::{distance_to_segment, nearest_on_segment};
use crate::geometry::{Point, Vector, unit};

/// The angle in radians by which a curve may bend along one edge. A circle then keeps 99% of its area.
pub(super) const LARGEST_BEND: f64 = PI / 12.0;
/// The most edges that one arc gets, however large it is.
const MOST_EDGES: f64 = 4096.0;
/// The most times that one smooth stretch of a curve is halved.
const MOST_HALVINGS: usize = 10;
/// The distance in metres within which two points of a curve are one.
pub(super) const SAME_POINT: f64 = 1e-5;
/// The share of a stretch over which a direction is measured.
const NUDGE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Station {
    pub point: Point,
    pub tangent: Vector,
    /// The curve's parameter, as a file would write it.
    pub parameter: f64,
    /// The distance in metres from the start. Along an alignment it is measured in plan.
    pub distance: f64,
    /// The angle in radians by which a railway's cant lifts its left side.
    pub cant: f64,
}

/// The stations of a curve, by ascending parameter and distance. A corner is two stations with different tangents.
#[derive(Clone, Debug, Default)]
pub(super) struct Path(pub Vec<Station>);

pub(super) type Measure = fn(&Station) -> f64;
pub(super) const PARAMETER: Measure = |station| station.parameter;
pub(super) const DISTANCE: Measure = |station| station.distance;

/// Returns the number of edges that an arc needs. Each quarter circle gets the same number, so that a circle
/// reaches its bounds.
pub(super) fn edge_count(radius: f64, angle: f64, tolerance: f64) -> usize {
    /// The shares of an edge by which rounding may exceed a count without adding an edge to a quarter circle or an arc.
    const QUARTER_SLACK: f64 = 1e-6;
    const ARC_SLACK: f64 = 1e-3;
    // A chord over the angle `step` strays from its arc by about `radius * step² / 8`.
    let step = (8.0 * tolerance / radius.abs()).sqrt().min(LARGEST_BEND);
    let per_quarter = (FRAC_PI_2 / step - QUARTER_SLACK).ceil();
    (angle.abs() / FRAC_PI_2 * per_quarter - ARC_SLACK).ceil().clamp(1.0, MOST_EDGES) as usize
}

/// Returns the values that cut a range into `count` equal steps, including both ends.
pub(super) fn steps(from: f64, to: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |step| from + (to - from) * step as f64 / count.max(1) as f64)
}

impl Path {
    /// Makes a path from samples, each of which is a parameter, a point and a direction.
    pub fn new(samples: impl IntoIterator<Item = (f64, Point, Vector)>) -> Self {
        let mut stations: Vec<Station> = Vec::new();
        for (parameter, point, direction) in samples {
            let tangent = unit(direction);
            // An arc that bends by a small angle is longer than its chord by the factor `1 + angle² / 24`.
            let arc =
                |last: &Station| (point - last.point).norm() * (1.0 + (tangent - last.tangent).norm_squared() / 24.0);
            let distance = stations.last().map_or(0.0, |last| last.distance + arc(last));
            stations.push(Station { point, tangent, parameter, distance, cant: 0.0 });
        }
        Self(stations)
    }

    /// Makes the path of a polyline, whose parameter grows by one along each edge.
    pub fn polyline(points: &[Point]) -> Self {
        let edges = points.iter().zip(points.iter().skip(1)).zip(0..).filter(|((from, to), _)| from != to);
        Self::new(edges.flat_map(|((&from, &to), number)| {
            [(f64::from(number), from, to - from), (f64::from(number + 1), to, to - from)]
        }))
    }

    /// Samples a stretch of any smooth curve, by halving each part that strays too far from its chord.
    pub fn sampled(curve: &dyn Fn(f64) -> Point, from: f64, to: f64, tolerance: f64) -> Self {
        let (mut parameters, mut pending) = (vec![from], vec![(from, to, 0)]);
        while let Some((start, end, halvings)) = pending.pop() {
            let chord = (curve(start), curve(end));
            let allowed = ((chord.1 - chord.0).norm() * LARGEST_BEND / 8.0).clamp(SAME_POINT, tolerance);
            let strays = |point: Point| distance_to_segment(chord, point) > allowed;
            if halvings < MOST_HALVINGS && steps(start, end, 4).skip(1).take(3).map(curve).any(strays) {
                let middle = f64::midpoint(start, end);
                pending.extend([(middle, end, halvings + 1), (start, middle, halvings + 1)]);
            } else {
                parameters.push(end);
            }
        }
        let nudge = (to - from) * NUDGE;
        let direction = |at: f64| curve((at + nudge).min(to)) - curve((at - nudge).max(from));
        Self::new(parameters.into_iter().map(|at| (at, curve(at), direction(at))))
    }

    pub fn start(&self) -> Station {
        self.0.first().copied().unwrap_or_default()
    }

    pub fn end(&self) -> Station {
        self.0.last().copied().unwrap_or_default()
    }

    pub fn is_closed(&self) -> bool {
        (self.start().point - self.end().point).norm() < SAME_POINT
    }

    /// Groups the stations that lie at one distance. A group has one station, or more at a joint.
    pub fn station_groups(&self) -> impl Iterator<Item = &[Station]> {
        self.0.chunk_by(|a, b| b.distance - a.distance < SAME_POINT)
    }

    /// Returns the points without repeats. Parts that do not quite meet keep both their ends.
    pub fn points(&self) -> Vec<Point> {
        let mut points: Vec<Point> = self.0.iter().map(|station| station.point).collect();
        points.dedup_by(|a, b| (*a - *b).norm() < SAME_POINT);
        points
    }

    /// Appends a path, whose parameter and distance go on from the end of this one.
    pub fn append(&mut self, next: &Self) {
        let (end, start) = (self.end(), next.start());
        self.0.extend(next.0.iter().map(|&station| Station {
            parameter: end.parameter + station.parameter - start.parameter,
            distance: end.distance + station.distance - start.distance,
            ..station
        }));
    }

    pub fn joined<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut joined = Self::default();
        parts.into_iter().for_each(|part| joined.append(part));
        joined
    }

    pub fn reversed(&self) -> Self {
        let end = self.end();
        let reverse = |station: &Station| Station {
            point: station.point,
            tangent: -station.tangent,
            parameter: end.parameter - station.parameter,
            distance: end.distance - station.distance,
            cant: -station.cant,
        };
        Self(self.0.iter().rev().map(reverse).collect())
    }

    pub fn moved(mut self, frame: Frame) -> Self {
        for station in &mut self.0 {
            (station.point, station.tangent) = (frame.apply(station.point), unit(frame.axes * station.tangent));
        }
        self
    }

    /// Returns the station at a parameter or a distance. At a corner it is the station that leaves the corner,
    /// and beyond an end it is that end.
    pub fn at(&self, measure: Measure, value: f64) -> Station {
        self.before(self.0.partition_point(|station| measure(station) <= value), measure, value)
    }

    /// Returns what [`Self::at`] does, but goes straight on beyond the ends.
    pub fn extended(&self, measure: Measure, value: f64) -> Station {
        let (station, start, end) = (self.at(measure, value), self.start(), self.end());
        let beyond = value - value.max(measure(&start)).min(measure(&end));
        let metres =
            beyond * (end.distance - start.distance) / (measure(&end) - measure(&start)).max(f64::MIN_POSITIVE);
        Station { point: station.point + station.tangent * metres, distance: station.distance + metres, ..station }
    }

    /// Returns the station at a parameter or a distance. At a corner it is the station that reaches the corner.
    pub fn arriving(&self, measure: Measure, value: f64) -> Station {
        self.before(self.0.partition_point(|station| measure(station) < value), measure, value)
    }

    /// Returns the stretch between two parameters or distances. It runs backward if `to` lies before `from`.
    pub fn between(&self, measure: Measure, from: f64, to: f64) -> Self {
        if to < from {
            return self.between(measure, to, from).reversed();
        }
        let margin = (to - from) * NUDGE;
        let first = self.0.partition_point(|station| measure(station) <= from + margin);
        let last = self.0.partition_point(|station| measure(station) < to - margin);
        let within = self.0.get(first..last).unwrap_or_default();
        Self([&[self.before(first, measure, from)], within, &[self.before(last, measure, to)]].concat())
    }

    /// Returns the station that is nearest to a point.
    pub fn nearest(&self, point: Point) -> Station {
        let on_edge = |(from, to): (&Station, &Station)| {
            let foot = nearest_on_segment((from.point, to.point), point);
            let share = (foot - from.point).norm() / (to.point - from.point).norm().max(f64::MIN_POSITIVE);
            ((foot - point).norm(), from.distance + (to.distance - from.distance) * share)
        };
        let best = self.0.iter().zip(self.0.iter().skip(1)).map(on_edge).min_by(|a, b| a.0.total_cmp(&b.0));
        self.at(DISTANCE, best.map_or(0.0, |(_, distance)| distance))
    }

    /// Interpolates a station on the cubic that leads to the station with the index `next`.
    fn before(&self, next: usize, measure: Measure, value: f64) -> Station {
        let next = next.min(self.0.len().saturating_sub(1)).max(1);
        let Some(&[from, to]) = self.0.get(next - 1..=next) else { return self.start() };
        let share = ((value - measure(&from)) / (measure(&to) - measure(&from)).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let chord = to.point - from.point;
        let [leaving, arriving] = [from, to].map(|end| end.tangent * chord.norm() - chord);
        let (rest, blend) = (1.0 - share, |a: f64, b: f64| a + (b - a) * share);
        let direction = chord + leaving * rest * (1.0 - 3.0 * share) + arriving * share * (3.0 * share - 2.0);
        Station {
            point: from.point + chord * share + (leaving * rest - arriving * share) * share * rest,
            tangent: direction.try_normalize(0.0).unwrap_or(to.tangent),
            parameter: blend(from.parameter, to.parameter),
            distance: blend(from.distance, to.distance),
            cant: blend(from.cant, to.cant),
        }
    }
}

impl Station {
    /// Returns the frame at this station that has x to the left, y up and z ahead, tilted by the cant.
    pub fn upright(&self) -> Frame {
        let horizontal = Frame::new(self.point, self.tangent, Vector::z().cross(&self.tangent));
        let (sine, cosine) = self.cant.sin_cos();
        Frame::new(Point::zeros(), Vector::z(), Vector::new(cosine, sine, 0.0)).then(horizontal)
    }
}

/// Returns an arc of the ellipse with these semi-axes, between two angles.
pub(super) fn arc(centre: Point, [first, second]: [Vector; 2], from: f64, to: f64, tolerance: f64) -> Path {
    let count = edge_count(first.norm().max(second.norm()), to - from, tolerance);
    Path::new(steps(from, to, count).map(|angle| {
        let (sine, cosine) = angle.sin_cos();
        let direction = (second * cosine - first * sine) * (to - from).signum();
        ((angle - from).abs(), centre + first * cosine + second * sine, direction)
    }))
}

/// Returns the arc that rounds the middle one of three points, and goes past neither of the others.
pub(super) fn fillet([before, corner, after]: [Point; 3], radius: f64, tolerance: f64) -> Option<Path> {
    let (back, ahead) = (unit(before - corner), unit(after - corner));
    let half = back.angle(&ahead) / 2.0;
    let reach = (radius / half.tan()).min((before - corner).norm()).min((after - corner).norm());
    let (radius, start) = (reach * half.tan(), corner + back * reach);
    (radius > SAME_POINT && reach > SAME_POINT).then(|| {
        let centre = corner + unit(back + ahead) * radius / half.sin();
        arc(centre, [start - centre, -back * radius], 0.0, PI - 2.0 * half, tolerance)
    })
}
