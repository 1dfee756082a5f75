//! Rational B-splines (NURBS), as curves and as surfaces.
//!
//! Control points are held in homogeneous coordinates, so that de Boor's algorithm evaluates rational and plain
//! splines alike. A surface is a tensor product: the algorithm runs along each row, and then across the
//! results. A curve is sampled span by span, because it may have a corner at a knot.
//!
//! Invariant: all weights are positive, and a `Knots` exists only if its knots fit its control points.
//! Evaluation therefore neither indexes out of range nor divides by a weight of zero within the spline's range.

use ifc_lite_core::AttributeValue;
use nalgebra::Vector4;
use smallvec::SmallVec;

use super::path::Path;
use super::problem::{Problem, ShapeResult};
use super::reading::{number, numbers, numbers_in};
use super::{Builder, Record};
use crate::geometry::{Point, Point2};

/// The highest degree that is read. No modeller writes a higher one, and the cost of a point grows with its square.
const HIGHEST_DEGREE: usize = 25;

/// A control point times its weight, and that weight.
type Homogeneous = Vector4<f64>;

/// A knot vector. For `count` control points, `values` has `count + degree + 1` numbers, which never descend.
pub(super) struct Knots {
    degree: usize,
    values: Vec<f64>,
}

pub(super) struct SplineSurface {
    pub knots: [Knots; 2],
    /// A row for each control point of the first direction.
    rows: Vec<Vec<Homogeneous>>,
}

impl Knots {
    /// Reads a knot vector. `attributes` are the indices of the degree, the multiplicities and the knots. The
    /// Bézier curves of IFC2X3 have only the degree.
    fn read(record: &Record, attributes: [usize; 3], count: usize) -> ShapeResult<Self> {
        let flawed = || Problem::flawed(record, "has knots that do not fit its control points");
        let degree = number(record, attributes[0])? as usize;
        if !(1..=HIGHEST_DEGREE).contains(&degree) || degree >= count {
            return Err(flawed());
        }
        let values: Vec<f64> = if record.ifc_type.name().contains("Bezier") {
            let last = (count - 1) / degree;
            (0..=count + degree).map(|knot| (knot.saturating_sub(1) / degree).min(last) as f64).collect()
        } else {
            let repeated = numbers(record, attributes[2])?.into_iter().zip(numbers(record, attributes[1])?);
            repeated
                .flat_map(|(knot, times)| std::iter::repeat_n(knot, times as usize))
                .take(count + degree + 2)
                .collect()
        };
        let knots = Self { degree, values };
        let fits = knots.values.len() == count + degree + 1 && knots.values.is_sorted() && !knots.spans().is_empty();
        fits.then_some(knots).ok_or_else(flawed)
    }

    /// Returns the knot spans, within each of which the spline is smooth.
    pub fn spans(&self) -> Vec<[f64; 2]> {
        let inner = &self.values[self.degree..self.values.len() - self.degree];
        inner.array_windows().copied().filter(|[from, to]| from < to).collect()
    }

    /// Returns a cost in proportion to the time that a point takes. A cubic spline costs one.
    pub fn cost(&self) -> usize {
        self.degree.pow(2).div_ceil(9)
    }

    /// Evaluates the spline at a parameter by de Boor's algorithm.
    fn evaluate(&self, at: f64, control: impl Fn(usize) -> Homogeneous) -> Homogeneous {
        let Self { degree, ref values } = *self;
        let count = values.len() - degree - 1;
        let first =
            values.partition_point(|&knot| knot <= at && knot < values[count]).clamp(degree + 1, count) - degree - 1;
        let mut points: SmallVec<[Homogeneous; 8]> = (first..=first + degree).map(control).collect();
        for round in 1..=degree {
            for index in (round..=degree).rev() {
                let (low, high) = (values[first + index], values[first + index + degree + 1 - round]);
                points[index] =
                    points[index - 1].lerp(&points[index], if high > low { (at - low) / (high - low) } else { 0.0 });
            }
        }
        points[degree]
    }
}

impl SplineSurface {
    pub fn at(&self, uv: Point2) -> Point {
        let [across, along] = &self.knots;
        cartesian(across.evaluate(uv.x, |row| along.evaluate(uv.y, |column| self.rows[row][column])))
    }
}

impl Builder<'_> {
    pub(super) fn spline_curve(&mut self, curve: &Record) -> ShapeResult<Path> {
        let weights = if is_rational(curve) { curve.attributes.last() } else { None };
        let controls = self.controls(curve, curve.get(1), weights)?;
        let knots = Knots::read(curve, [0, 5, 6], controls.len())?;
        let point = |at: f64| cartesian(knots.evaluate(at, |control| controls[control]));
        let (spans, mut path) = (knots.spans(), Path::default());
        for &[from, to] in &spans {
            let part = Path::sampled(&point, from, to, self.tolerance);
            self.spend(part.0.len() * knots.cost())?;
            path.append(&part);
        }
        let start = spans.first().map_or(0.0, |[from, _]| *from);
        path.0.iter_mut().for_each(|station| station.parameter += start);
        Ok(path)
    }

    pub(super) fn spline_surface(&mut self, surface: &Record) -> ShapeResult<SplineSurface> {
        let weights = surface.get_list(12).unwrap_or_default();
        let listed = surface.get_list(2).unwrap_or_default().iter().enumerate();
        let rows = listed.map(|(number, row)| self.controls(surface, Some(row), weights.get(number)));
        let rows = rows.collect::<ShapeResult<Vec<_>>>()?;
        let width = rows.iter().map(Vec::len).min().unwrap_or(0);
        let knots = [Knots::read(surface, [0, 7, 9], rows.len())?, Knots::read(surface, [1, 8, 10], width)?];
        Ok(SplineSurface { knots, rows })
    }

    fn controls(
        &mut self,
        owner: &Record,
        points: Option<&AttributeValue>,
        weights: Option<&AttributeValue>,
    ) -> ShapeResult<Vec<Homogeneous>> {
        let weights = weights.and_then(numbers_in).unwrap_or_default().into_iter().chain(std::iter::repeat(1.0));
        let control = |(point, weight): (&AttributeValue, f64)| match point.as_entity_ref() {
            Some(id) if weight > 0.0 => Ok(self.point_at(id)?.push(1.0) * weight),
            _ => Err(Problem::malformed(owner)),
        };
        points.and_then(AttributeValue::as_list).unwrap_or_default().iter().zip(weights).map(control).collect()
    }
}

fn is_rational(spline: &Record) -> bool {
    spline.ifc_type.name().contains("Rational")
}

fn cartesian(point: Homogeneous) -> Point {
    point.xyz() / point.w
}
