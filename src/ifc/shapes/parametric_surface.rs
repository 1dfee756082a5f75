//! A surface as a map from its two parameters to space, and back.
//!
//! The map is a closure, so all kinds of surface share one inverse: the Gauss-Newton method, with derivatives
//! by finite differences, started from the nearest of a grid of seeds. Seams and poles are likewise found by
//! probing the map. Invariant: `at` and `locate` wrap a periodic parameter into its range, and clamp a bounded
//! one.

use nalgebra::{Matrix2, Matrix3x2};

use super::path::{SAME_POINT, steps};
use crate::geometry::{Point, Point2, Vector, unit};

/// The most seeds along each parameter. The search for a point starts at the nearest seed.
pub(super) const MOST_SEEDS: usize = 24;
/// The most rounds of the Gauss-Newton method, which needs four or five except near a pole.
const ROUNDS: usize = 24;
/// The share of a step over which a slope is measured.
const NUDGE: f64 = 1e-4;
/// The most steps of a bounded parameter by which one round may move it.
const LONGEST_STRIDE: f64 = 2.0;
/// The most values of a parameter that are tried in the tests for a seam and for a pole.
const PROBES: usize = 3;

/// The range of one parameter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    pub from: f64,
    pub to: f64,
    /// The number of equal steps into which the range must be cut. It is zero if the surface is straight and
    /// endless in this direction.
    pub count: usize,
    pub is_periodic: bool,
}

pub(super) struct ParametricSurface {
    map: Box<dyn Fn(Point2) -> Point>,
    pub ranges: [Range; 2],
    /// A cost in proportion to the time that a point takes.
    pub cost: usize,
    seeds: Vec<(Point2, Point)>,
}

impl Range {
    pub const ENDLESS: Self = Self { from: 0.0, to: 1.0, count: 0, is_periodic: false };

    pub fn new(from: f64, to: f64, count: usize) -> Self {
        Self { from, to, count: count.max(1), is_periodic: false }
    }

    pub fn length(&self) -> f64 {
        self.to - self.from
    }

    pub fn step(&self) -> f64 {
        self.length() / self.count.max(1) as f64
    }

    fn confine(&self, value: f64) -> f64 {
        match self {
            Self { count: 0, .. } => value,
            Self { is_periodic: true, .. } => self.from + (value - self.from).rem_euclid(self.length()),
            _ => value.max(self.from).min(self.to),
        }
    }

    /// Returns evenly spread values inside the range: two for each step, but no more than `most`.
    pub fn middles(&self, most: usize) -> impl Iterator<Item = f64> + Clone + use<> {
        steps(self.from, self.to, 2 * (2 * self.count).clamp(1, most)).skip(1).step_by(2)
    }
}

impl ParametricSurface {
    pub fn new(mut ranges: [Range; 2], cost: usize, map: impl Fn(Point2) -> Point + 'static) -> Self {
        let [across, along] = ranges;
        let meets = |a: [f64; 2], b: [f64; 2]| (map(a.into()) - map(b.into())).norm() < SAME_POINT;
        ranges[0].is_periodic =
            across.count > 1 && along.middles(PROBES).all(|v| meets([across.from, v], [across.to, v]));
        ranges[1].is_periodic =
            along.count > 1 && across.middles(PROBES).all(|u| meets([u, along.from], [u, along.to]));
        let samples =
            across.middles(MOST_SEEDS).flat_map(|u| along.middles(MOST_SEEDS).map(move |v| Point2::new(u, v)));
        Self { seeds: samples.map(|uv| (uv, map(uv))).collect(), map: Box::new(map), ranges, cost }
    }

    pub fn at(&self, uv: Point2) -> Point {
        (self.map)(self.confine(uv))
    }

    pub fn normal(&self, uv: Point2) -> Vector {
        let jacobian = self.jacobian(uv);
        unit(jacobian.column(0).cross(&jacobian.column(1)))
    }

    pub fn cost_to_make(&self) -> usize {
        self.seeds.len() * self.cost / 8
    }

    pub fn cost_to_locate(&self) -> usize {
        4 * self.cost
    }

    /// Returns the parameters of the point of the surface that is nearest to a point.
    pub fn locate(&self, point: Point) -> Point2 {
        let ruling = if self.ranges[1].count == 0 {
            unit(self.jacobian(Point2::zeros()).column(1).into())
        } else {
            Vector::zeros()
        };
        let miss = |seed: &Point| (seed - point - ruling * ruling.dot(&(seed - point))).norm_squared();
        let seed = self.seeds.iter().map(|(uv, seed)| (uv, miss(seed))).min_by(|a, b| a.1.total_cmp(&b.1));
        let mut uv = seed.map_or(Point2::zeros(), |(&uv, _)| uv);
        for _ in 0..ROUNDS {
            let jacobian = self.jacobian(uv);
            let normal = jacobian.tr_mul(&jacobian);
            let damped = normal + Matrix2::identity() * normal.trace() * f64::EPSILON;
            let Some(inverse) = damped.try_inverse() else { break };
            let counts = inverse * jacobian.tr_mul(&(point - self.at(uv)));
            let stride = |axis: usize, range: Range| {
                range.step()
                    * if range.count == 0 { counts[axis] } else { counts[axis].clamp(-LONGEST_STRIDE, LONGEST_STRIDE) }
            };
            uv = self.confine(uv + Point2::new(stride(0, self.ranges[0]), stride(1, self.ranges[1])));
            if (jacobian * counts).norm() < SAME_POINT * NUDGE {
                break;
            }
        }
        uv
    }

    /// Returns the index of a parameter that can change here without moving the point, as at a sphere's pole.
    pub fn pole_at(&self, uv: Point2) -> Option<usize> {
        let point = self.at(uv);
        (0..2).find(|&axis| {
            let elsewhere =
                |value: f64| self.at(Point2::from_fn(|index, _| if index == axis { value } else { uv[index] }));
            self.ranges[axis].count > 0
                && self.ranges[axis].middles(PROBES).all(|value| (elsewhere(value) - point).norm() < SAME_POINT)
        })
    }

    fn confine(&self, uv: Point2) -> Point2 {
        Point2::new(self.ranges[0].confine(uv.x), self.ranges[1].confine(uv.y))
    }

    /// Returns the derivatives by both parameters, each scaled to one step of its range.
    fn jacobian(&self, uv: Point2) -> Matrix3x2<f64> {
        let slope = |axis: usize| {
            let range = self.ranges[axis];
            let is_at_end = range.count > 0 && uv[axis] + range.step() * NUDGE > range.to;
            let nudge = if is_at_end { -NUDGE } else { NUDGE };
            (self.at(uv + Point2::ith(axis, range.step() * nudge)) - self.at(uv)) / nudge
        };
        Matrix3x2::from_columns(&[slope(0), slope(1)])
    }
}
