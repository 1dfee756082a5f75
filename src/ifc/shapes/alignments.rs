//! The curves of roads and railways in IFC4X3: placed segments, transition spirals, gradients and cant.
//!
//! An alignment is built in layers. The curve in plan is a row of `IfcCurveSegment`s. Most of their parent
//! curves are defined by their curvature as a function of length, so Simpson's rule integrates the curvature to
//! a heading, and the heading to a position. An `IfcGradientCurve` then adds heights, and an
//! `IfcSegmentedReferenceCurve` adds cant. Each layer is a path over the same distances, which `overlay` merges
//! into the layer below.
//!
//! Invariant: the `distance` of a station is measured along the curve in plan, and no later layer changes it.

use std::f64::consts::{PI, TAU};

use ifc_lite_core::IfcType;

use super::frame::Frame;
use super::path::{DISTANCE, PARAMETER, Path, SAME_POINT, Station, edge_count, steps};
use super::problem::{Problem, ShapeResult};
use super::reading::{is_typed, number, numbers_in};
use super::{Builder, Record};
use crate::geometry::{Point, Vector, unit};

/// The number of steps along a segment at which its curvature, its length or its cant is measured.
const PROBES: usize = 32;
/// The rounds of Newton's method that find the parameter at a length. Each gains two digits or more on a road's curves.
const ROUNDS: usize = 8;
/// The number of terms of `IfcSeventhOrderPolynomialSpiral`, which is the spiral that has the most.
const MOST_SPIRAL_TERMS: usize = 8;

/// A curvature in radians per metre, as a function of the distance from a curve's origin.
type Curvature = Box<dyn Fn(f64) -> f64>;

/// Integrates a function over one step by Simpson's rule.
fn integral<T>(function: impl Fn(f64) -> T, from: f64, to: f64) -> T
where
    T: std::ops::Add<Output = T> + std::ops::Mul<f64, Output = T>,
{
    (function(from) + function(f64::midpoint(from, to)) * 4.0 + function(to)) * ((to - from) / 6.0)
}

impl Builder<'_> {
    /// Reads an `IfcCurveSegment`. That is a stretch of its parent curve, moved so that it starts at the
    /// segment's placement and along that placement's x axis.
    pub(super) fn curve_segment(&mut self, segment: &Record) -> ShapeResult<Path> {
        let (parent, metres) = (self.follow(segment, 4)?, self.records.metres_per_unit);
        let (start, extent) = (number(segment, 2)?, number(segment, 3)?);
        let is_parameter = is_typed(segment.get(3), "PARAMETER");
        let scale = match parent.ifc_type {
            IfcType::IfcCircle if is_parameter => self.radians_per_unit * self.length(&parent, 1)?,
            IfcType::IfcLine if is_parameter => self.line(&parent)?.1.norm(),
            _ => metres,
        };
        let (from, length) = (start * scale, extent * scale);
        if length.abs() < SAME_POINT {
            return Ok(Path::default());
        }
        let path = if let Some(curvature) = self.curvature(&parent, length.abs())? {
            spiral(&|along| curvature(from + along * length.signum()) * length.signum(), length.abs(), self.tolerance)
        } else if parent.ifc_type == IfcType::IfcPolynomialCurve {
            polynomial(&parent, [start, start + extent], is_parameter, metres, self.tolerance)
        } else if is_parameter {
            self.curve(&parent)?.between(PARAMETER, start, start + extent)
        } else {
            self.curve(&parent)?.between(DISTANCE, from, from + length)
        };
        let back = Frame::new(path.start().point, Vector::z(), path.start().tangent).inverse();
        let mut path = path.moved(back.then(self.frame(segment, 1)?));
        path.0.iter_mut().for_each(|station| station.parameter = station.distance / metres);
        Ok(path)
    }

    /// Returns the curvature of a curve that is defined by its curvature. The waves of a sine or cosine spiral
    /// depend on the `length` of its segment.
    fn curvature(&self, curve: &Record, length: f64) -> ShapeResult<Option<Curvature>> {
        let terms: Vec<f64> =
            (1..curve.attributes.len()).map(|attribute| self.length_or_zero(curve, attribute)).collect();
        let term = |size: f64, power: i32, at: f64| {
            if size == 0.0 { 0.0 } else { size.signum() * at.powi(power) / size.abs().powi(power + 1) }
        };
        Ok(Some(match (&curve.ifc_type, &terms[..]) {
            (IfcType::IfcLine, _) => Box::new(|_| 0.0),
            (IfcType::IfcCircle, _) => {
                let [radius] = self.sizes(curve, 1)?;
                Box::new(move |_| radius.recip())
            }
            (IfcType::IfcClothoid, &[linear]) => Box::new(move |at| term(linear, 1, at)),
            (IfcType::IfcCosineSpiral, &[wave, constant]) => {
                Box::new(move |at| term(constant, 0, at) + term(wave, 0, at) * (PI * at / length).cos())
            }
            (IfcType::IfcSineSpiral, &[wave, linear, constant]) => Box::new(move |at| {
                term(constant, 0, at) + term(linear, 1, at) + term(wave, 0, at) * (TAU * at / length).sin()
            }),
            // The polynomial spirals list their terms from the highest down.
            (class, _) if class.is_subtype_of(IfcType::IfcSpiral) && terms.len() <= MOST_SPIRAL_TERMS => {
                Box::new(move |at| terms.iter().rev().zip(0..).map(|(&size, power)| term(size, power, at)).sum())
            }
            _ => return Ok(None),
        }))
    }

    /// Reads an `IfcGradientCurve`, whose segments give heights over the distance along a curve in plan.
    pub(super) fn gradient(&mut self, curve: &Record) -> ShapeResult<Path> {
        let (plan, mut heights) = (self.curve_of(curve, 2)?, self.composite(curve)?);
        heights.0.iter_mut().for_each(|station| station.distance = station.point.x);
        let lifted = |flat: Station, height: Station| Station {
            point: flat.point.xy().push(height.point.y),
            tangent: unit((flat.tangent.xy() * height.tangent.x).push(height.tangent.y)),
            ..flat
        };
        Ok(overlay(&plan, &heights, lifted))
    }

    /// Reads an `IfcSegmentedReferenceCurve`. Each segment lifts and tilts the base curve, from the segment's
    /// placement to the placement of the next.
    pub(super) fn canted(&mut self, curve: &Record) -> ShapeResult<Path> {
        let (base, segments) = (self.curve_of(curve, 2)?, self.list(curve, 0)?);
        let mut frames = segments.iter().map(|segment| self.frame(segment, 1)).collect::<ShapeResult<Vec<_>>>()?;
        frames.extend(if curve.get_ref(3).is_some() { Some(self.frame(curve, 3)?) } else { frames.last().copied() });
        let mut cants = Path::default();
        for ((segment, from), to) in segments.iter().zip(&frames).zip(frames.iter().skip(1)) {
            let (parent, start, length) =
                (self.follow(segment, 4)?, self.length(segment, 2)?, self.length(segment, 3)?);
            let curvature = self.curvature(&parent, length)?.unwrap_or_else(|| Box::new(|_| 0.0));
            let change = |share: f64| curvature(start + share * length) - curvature(start);
            let [first, last] = [from, to].map(|frame| (-frame.axes[(1, 2)]).atan2(frame.axes[(2, 2)]));
            self.spend(PROBES)?;
            cants.0.extend(steps(0.0, 1.0, PROBES).map(|share| {
                let ratio = change(share) / change(1.0);
                let progress = if ratio.is_finite() { ratio } else { share };
                let (distance, lift) = (from.origin.x + share * length, from.origin.lerp(&to.origin, progress).y);
                let cant = first + (last - first) * progress;
                Station { point: Point::new(distance, lift, 0.0), tangent: Vector::x(), parameter: 0.0, distance, cant }
            }));
        }
        let tilted = |station: Station, cant: Station| Station {
            point: station.point + Vector::z() * cant.point.y,
            cant: cant.cant,
            ..station
        };
        Ok(overlay(&base, &cants, tilted))
    }

    /// Reads an `IfcOffsetCurveByDistances`. The offset changes linearly between the given offsets, and is
    /// constant beyond them.
    pub(super) fn offset_by_distances(&mut self, curve: &Record) -> ShapeResult<Path> {
        let (basis, mut offsets) = (self.curve_of(curve, 0)?, Path::default());
        for expression in self.list(curve, 1)? {
            let (distance, point) = self.along(&expression, &basis)?;
            offsets.0.push(Station { point, distance, ..Station::default() });
        }
        let ends = offsets.0.iter().zip(offsets.0.iter().skip(1));
        let edge = |(&from, &to): (&Station, &Station)| {
            [from, to].map(|end| Station { tangent: unit(to.point - from.point), ..end })
        };
        let offsets = if offsets.0.len() > 1 { Path(ends.flat_map(edge).collect()) } else { offsets };
        Ok(overlay(&basis, &offsets, |station, offset| Station {
            point: station.upright().apply(offset.point),
            ..station
        }))
    }

    /// Reads an `IfcPointByDistanceExpression`. Returns its distance along a path, and its offset left, up and ahead.
    pub(super) fn along(&self, expression: &Record, path: &Path) -> ShapeResult<(f64, Vector)> {
        if !expression.ifc_type.name().contains("DistanceExpression") {
            return Err(Problem::unknown(expression));
        }
        let distance = if is_typed(expression.get(0), "PARAMETER") {
            path.extended(PARAMETER, number(expression, 0)?).distance
        } else {
            self.length(expression, 0)?
        };
        Ok((distance, Vector::from_fn(|axis, _| self.length_or_zero(expression, axis + 1))))
    }
}

/// Changes a base curve by another curve over the same distances. The result has the stations of both.
fn overlay(base: &Path, changes: &Path, change: impl Fn(Station, Station) -> Station) -> Path {
    let changed = base.0.iter().map(|&station| change(station, changes.at(DISTANCE, station.distance)));
    let range = base.start().distance + SAME_POINT..base.end().distance - SAME_POINT;
    let is_new = |other: &&Station| {
        let next = base.0.get(base.0.partition_point(|station| station.distance < other.distance - SAME_POINT));
        range.contains(&other.distance) && next.is_none_or(|station| station.distance > other.distance + SAME_POINT)
    };
    let others = changes.0.iter().filter(is_new).map(|&other| change(base.at(DISTANCE, other.distance), other));
    let mut stations: Vec<Station> = changed.chain(others).collect();
    stations.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    Path(stations)
}

/// Returns the curve that has this curvature, and that starts at the origin along the x axis.
fn spiral(curvature: &dyn Fn(f64) -> f64, length: f64, tolerance: f64) -> Path {
    let sharpest = steps(0.0, length, PROBES).map(|along| curvature(along).abs()).fold(0.0, f64::max);
    let count = if sharpest > 0.0 { edge_count(sharpest.recip(), length * sharpest, tolerance) } else { 1 };
    let (mut last, mut heading) = (Station::default(), 0.0);
    let advance = |distance: f64| {
        let direction = |to: f64| {
            let (sine, cosine) = (heading + integral(curvature, last.distance, to)).sin_cos();
            Vector::new(cosine, sine, 0.0)
        };
        let (point, tangent) = (last.point + integral(direction, last.distance, distance), direction(distance));
        heading += integral(curvature, last.distance, distance);
        last = Station { point, tangent, distance, ..last };
        last
    };
    Path(steps(0.0, length, count).map(advance).collect())
}

/// Returns a stretch of an `IfcPolynomialCurve`, between two parameters or two lengths in the file's unit.
fn polynomial(curve: &Record, ends: [f64; 2], are_parameters: bool, metres_per_unit: f64, tolerance: f64) -> Path {
    /// The most terms that are evaluated. No alignment has a higher degree, and each term costs time at every point.
    const MOST_TERMS: usize = 32;
    let terms = [1, 2, 3].map(|attribute| curve.get(attribute).and_then(numbers_in).unwrap_or_default());
    let value = |terms: &Vec<f64>, at: f64| terms.iter().take(MOST_TERMS).rev().fold(0.0, |sum, term| sum * at + term);
    let slopes = terms
        .each_ref()
        .map(|terms| terms.iter().zip(0..).skip(1).map(|(term, power)| term * f64::from(power)).collect());
    let speed = |at: f64| Vector::from(slopes.each_ref().map(|terms| value(terms, at))).norm();
    let length_to = |end: f64| {
        let stops = steps(0.0, end, PROBES);
        stops.clone().zip(stops.skip(1)).map(|(from, to)| integral(speed, from, to)).sum::<f64>()
    };
    let parameter =
        |length: f64| (0..ROUNDS).fold(length, |at, _| at - (length_to(at) - length) / speed(at).max(f64::EPSILON));
    let [from, to] = if are_parameters { ends } else { ends.map(parameter) };
    let point = |at: f64| Point::from(terms.each_ref().map(|terms| value(terms, at))) * metres_per_unit;
    let path = Path::sampled(&point, from.min(to), from.max(to), tolerance);
    if to < from { path.reversed() } else { path }
}
