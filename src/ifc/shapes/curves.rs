//! Lines, conics, and the curves that are trimmed from them or composed of other curves.

use std::f64::consts::TAU;

use ifc_lite_core::{AttributeValue, IfcType};

use super::path::{DISTANCE, PARAMETER, Path, SAME_POINT, Station, arc};
use super::problem::{Problem, ShapeResult};
use super::reading::{agrees, is_typed, numbers_in, optional};
use super::{Builder, Record};
use crate::geometry::primitives::LEAST_MITRE_COSINE;
use crate::geometry::{Point, Vector, unit};

/// The distance in metres within which a trimming point lies on its curve, though the file has rounded both.
const ON_CURVE: f64 = 1e-3;
/// The angle in radians within which two trims on a conic coincide, and so mean all of it.
const SAME_ANGLE: f64 = 1e-5;
/// The share of a curve's range by which a rounded parameter may overshoot it.
const OVERSHOOT: f64 = 1e-3;

/// One end of a stretch of a curve, given as a parameter, as a point or as both.
#[derive(Clone, Copy, Default)]
pub(super) struct Trim {
    pub parameter: Option<f64>,
    pub point: Option<Point>,
}

impl Trim {
    /// Returns the parameter of the trim. A point that lies on the curve is preferred, because no mistake about
    /// units can move it. `locate` gives the parameter and the position of a point's foot on the curve.
    fn resolve(self, locate: impl Fn(Point) -> (f64, Point)) -> Option<f64> {
        let located = self.point.map(|point| (locate(point), point));
        let exact = located.filter(|((_, foot), point)| (foot - point).norm() < ON_CURVE);
        exact.map(|((at, _), _)| at).or(self.parameter).or(located.map(|((at, _), _)| at))
    }

    fn at(parameter: f64) -> Self {
        Self { parameter: Some(parameter), point: None }
    }
}

impl Builder<'_> {
    pub(super) fn curve_of(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Path> {
        let record = self.follow(owner, attribute)?;
        self.curve(&record)
    }

    pub(super) fn curve(&mut self, record: &Record) -> ShapeResult<Path> {
        use IfcType::*;
        let path = self.nested(|this| match record.ifc_type {
            IfcPolyline => Ok(Path::polyline(&this.points(record, 0)?)),
            IfcIndexedPolyCurve => this.indexed(record),
            IfcCircle | IfcEllipse => this.stretch(record, [Trim::at(0.0); 2], true),
            IfcTrimmedCurve => {
                let (basis, trims) = (this.follow(record, 0)?, [this.trim(record, 1)?, this.trim(record, 2)?]);
                this.stretch(&basis, trims, agrees(record, 3))
            }
            IfcGradientCurve => this.gradient(record),
            IfcSegmentedReferenceCurve => this.canted(record),
            IfcCurveSegment => this.curve_segment(record),
            IfcCompositeCurveSegment | IfcReparametrisedCompositeCurveSegment => this.segment(record),
            IfcOffsetCurve2D | IfcOffsetCurve3D => this.offset(record),
            IfcOffsetCurveByDistances => this.offset_by_distances(record),
            IfcSurfaceCurve | IfcIntersectionCurve | IfcSeamCurve => this.curve_of(record, 0),
            IfcPcurve => this.curve_on_surface(record),
            IfcLine => Err(Problem::flawed(record, "has no ends")),
            _ if record.ifc_type.is_subtype_of(IfcCompositeCurve) => this.composite(record),
            _ if record.ifc_type.is_subtype_of(IfcBSplineCurve) => this.spline_curve(record),
            _ => Err(Problem::unknown(record)),
        })?;
        self.spend(path.0.len())?;
        Ok(path)
    }

    /// Returns the part of a curve between two trims, with its parameter starting at zero.
    pub(super) fn stretch(&mut self, basis: &Record, trims: [Trim; 2], is_forward: bool) -> ShapeResult<Path> {
        let both =
            |ends: [Option<f64>; 2]| ends[0].zip(ends[1]).ok_or_else(|| Problem::flawed(basis, "is trimmed nowhere"));
        if basis.ifc_type == IfcType::IfcLine {
            let (origin, step) = self.line(basis)?;
            let locate = |point: Point| {
                let at = (point - origin).dot(&step) / step.norm_squared();
                (at, origin + step * at)
            };
            let (from, to) = both(trims.map(|trim| trim.resolve(locate)))?;
            return Ok(Path::new([from, to].map(|at| ((at - from).abs(), origin + step * at, step * (to - from)))));
        }
        if basis.ifc_type.is_subtype_of(IfcType::IfcConic) {
            let ((centre, axes), radians) = (self.conic(basis)?, self.radians_per_unit);
            let locate = |point: Point| {
                let [x, y] = axes.map(|axis| (point - centre).dot(&axis) / axis.norm_squared());
                let angle = y.atan2(x);
                (angle / radians, centre + axes[0] * angle.cos() + axes[1] * angle.sin())
            };
            let (from, to) = both(trims.map(|trim| trim.resolve(locate).map(|at| at * radians)))?;
            let sense = if is_forward { 1.0 } else { -1.0 };
            let between = ((to - from) * sense).rem_euclid(TAU);
            let arc_angle = if between > SAME_ANGLE { between } else { TAU };
            let mut path = arc(centre, axes, from, from + arc_angle * sense, self.tolerance);
            path.0.iter_mut().for_each(|station| station.parameter /= radians);
            return Ok(path);
        }
        let path = self.curve(basis)?;
        let distance = |trim: Trim| {
            let by_parameter = trim.parameter.map(|at| self.distance_to(basis, &path, at));
            trim.point.map(|point| path.nearest(point).distance).or(by_parameter)
        };
        let (from, to) = both(trims.map(distance))?;
        let (start, end) = (path.start().distance, path.end().distance);
        let legs = match is_forward {
            true if path.is_closed() && to < from + SAME_POINT => vec![(from, end), (start, to)],
            false if path.is_closed() && from < to + SAME_POINT => vec![(from, start), (end, to)],
            _ => vec![(from, to)],
        };
        let legs = legs.into_iter().filter(|(from, to)| (to - from).abs() > SAME_POINT);
        Ok(Path::joined(&legs.map(|(from, to)| path.between(DISTANCE, from, to)).collect::<Vec<_>>()))
    }

    /// Returns the curve in an attribute of a sweep, between the parameters or lengths in the attributes
    /// `first` and `first + 1`.
    pub(super) fn directrix(&mut self, sweep: &Record, attribute: usize, first: usize) -> ShapeResult<Path> {
        let curve = self.follow(sweep, attribute)?;
        let (from, to) = (optional(sweep, first), optional(sweep, first + 1));
        let are_lengths = [first, first + 1].iter().any(|&attribute| is_typed(sweep.get(attribute), "LENGTH"));
        let is_endless = curve.ifc_type == IfcType::IfcLine || curve.ifc_type.is_subtype_of(IfcType::IfcConic);
        if is_endless
            && !are_lengths
            && let Some(ends) = from.zip(to)
        {
            return self.stretch(&curve, <[f64; 2]>::from(ends).map(Trim::at), true);
        }
        let metres = self.records.metres_per_unit;
        if curve.ifc_type == IfcType::IfcLine
            && let Some((from, to)) = from.zip(to)
        {
            let (origin, step) = self.line(&curve)?;
            return Ok(Path::polyline(&[from, to].map(|length| origin + unit(step) * length * metres)));
        }
        let path = self.curve(&curve)?;
        let (start, end) = (path.start(), path.end());
        if are_lengths {
            let to = to.map_or(end.distance, |length| length * metres);
            return Ok(path.between(DISTANCE, from.unwrap_or(0.0) * metres, to));
        }
        let (from, to) = (from.unwrap_or(start.parameter), to.unwrap_or(end.parameter));
        let is_polyline = is_polyline(&curve);
        // Programs also count a trimmed curve's parameters from the start of its basis.
        let spans_all = !is_polyline && to - from > (end.parameter - start.parameter) * (1.0 - OVERSHOOT);
        if spans_all {
            return Ok(path);
        }
        // By the letter that is the first edge alone, but nobody who means that writes the other edges down.
        let has_edges = is_polyline || curve.ifc_type == IfcType::IfcCompositeCurve;
        if has_edges && (from, to) == (0.0, 1.0) && end.parameter > 1.0 + OVERSHOOT {
            self.remark(Problem::flawed(sweep, "runs from 0 to 1, which is taken for all of its curve"));
            return Ok(path);
        }
        let ends = [from, to].map(|at| self.distance_to(&curve, &path, at));
        let is_measured = is_polyline && to > end.parameter * (1.0 + OVERSHOOT);
        Ok(path.between(DISTANCE, if is_measured { from * metres } else { ends[0] }, ends[1]))
    }

    /// Returns the distance along a curve at a parameter. A number beyond a polyline's parameters can only be
    /// meant as a length.
    fn distance_to(&self, curve: &Record, path: &Path, parameter: f64) -> f64 {
        if is_polyline(curve) && parameter > path.end().parameter * (1.0 + OVERSHOOT) {
            (parameter * self.records.metres_per_unit).min(path.end().distance)
        } else {
            path.at(PARAMETER, parameter).distance
        }
    }

    /// Returns a point of a line, and the line's step for each unit of the parameter.
    pub(super) fn line(&mut self, line: &Record) -> ShapeResult<(Point, Vector)> {
        let vector = self.follow(line, 1)?;
        let [magnitude] = self.sizes(&vector, 1)?;
        Ok((self.point(line, 0)?, self.direction(&vector, 0)?.ok_or_else(|| Problem::malformed(&vector))? * magnitude))
    }

    /// Returns the centre and the semi-axes of a conic.
    fn conic(&mut self, conic: &Record) -> ShapeResult<(Point, [Vector; 2])> {
        let frame = self.frame(conic, 0)?;
        let [first] = self.sizes(conic, 1)?;
        let [second] = self.sizes(conic, if conic.ifc_type == IfcType::IfcCircle { 1 } else { 2 })?;
        Ok((frame.origin, [frame.axes.column(0) * first, frame.axes.column(1) * second]))
    }

    fn trim(&mut self, curve: &Record, attribute: usize) -> ShapeResult<Trim> {
        let values = curve.get_list(attribute).unwrap_or_default();
        let point = values.iter().find_map(AttributeValue::as_entity_ref).map(|id| self.point_at(id)).transpose()?;
        Ok(Trim { parameter: values.iter().find_map(AttributeValue::as_float).filter(|at| at.is_finite()), point })
    }

    fn segment(&mut self, segment: &Record) -> ShapeResult<Path> {
        let parent = self.curve_of(segment, 2)?;
        let mut path = if agrees(segment, 1) { parent } else { parent.reversed() };
        if let Some(length) = optional(segment, 3).filter(|&length| length > 0.0) {
            let scale = length / (path.end().parameter - path.start().parameter).max(f64::MIN_POSITIVE);
            path.0.iter_mut().for_each(|station| station.parameter *= scale);
        }
        Ok(path)
    }

    /// Joins the segments of a composite curve. Senses are often wrong, so a segment that connects only the
    /// other way round is reversed.
    pub(super) fn composite(&mut self, curve: &Record) -> ShapeResult<Path> {
        let mut joined = Path::default();
        let segments =
            self.list(curve, 0)?.iter().map(|segment| self.curve(segment)).collect::<ShapeResult<Vec<_>>>()?;
        let gap = |a: Station, b: Station| (a.point - b.point).norm();
        let is_better = |reversed: f64, given: f64| reversed < ON_CURVE && given > ON_CURVE;
        for (number, segment) in segments.iter().filter(|segment| !segment.0.is_empty()).enumerate() {
            let reach = |from: Station| gap(from, segment.start()).min(gap(from, segment.end()));
            if number == 1 && is_better(reach(joined.start()), reach(joined.end())) {
                joined = joined.reversed();
            }
            if number > 0 && is_better(gap(joined.end(), segment.end()), gap(joined.end(), segment.start())) {
                joined.append(&segment.reversed());
            } else {
                joined.append(segment);
            }
        }
        Ok(joined)
    }

    fn indexed(&mut self, curve: &Record) -> ShapeResult<Path> {
        let (list, metres) = (self.follow(curve, 0)?, self.records.metres_per_unit);
        let point = |row| Some(Point::from_iterator(numbers_in(row)?.into_iter().chain([0.0; 3])) * metres);
        let points = list.get_list(0).and_then(|rows| rows.iter().map(point).collect::<Option<Vec<_>>>());
        let points = points.ok_or_else(|| Problem::malformed(&list))?;
        self.spend(points.len())?;
        let Some(segments) = curve.get_list(1) else { return Ok(Path::polyline(&points)) };
        let mut joined = Path::default();
        for segment in segments {
            let corner = |index: f64| points.get((index as usize).checked_sub(1)?).copied();
            let corners =
                numbers_in(segment).and_then(|indices| indices.into_iter().map(corner).collect::<Option<Vec<_>>>());
            let corners = corners.ok_or_else(|| Problem::flawed(curve, "names a point that its list lacks"))?;
            let bend = match corners[..] {
                [start, middle, end] if is_typed(Some(segment), "ARC") => {
                    arc_through([start, middle, end], self.tolerance)
                }
                _ => None,
            };
            let part = bend.unwrap_or_else(|| Path::polyline(&corners));
            self.spend(part.0.len())?;
            joined.append(&part);
        }
        Ok(joined)
    }

    fn offset(&mut self, curve: &Record) -> ShapeResult<Path> {
        let (basis, distance) = (self.curve_of(curve, 0)?, self.length(curve, 1)?);
        Ok(beside(&basis, self.direction(curve, 3)?.unwrap_or(Vector::z()), distance))
    }
}

fn is_polyline(curve: &Record) -> bool {
    matches!(curve.ifc_type, IfcType::IfcPolyline | IfcType::IfcIndexedPolyCurve)
}

/// Returns the curve at a distance to the left of another, seen from `up`, with mitred corners.
pub(super) fn beside(path: &Path, up: Vector, distance: f64) -> Path {
    let mut samples = Vec::new();
    for group in path.station_groups() {
        let left = |station: Option<&Station>| station.map_or(Vector::zeros(), |at| unit(up.cross(&at.tangent)));
        let mitre = unit(left(group.first()) + left(group.last()));
        let step = mitre * distance / mitre.dot(&left(group.first())).max(LEAST_MITRE_COSINE);
        samples.extend(group.iter().map(|station| (station.parameter, station.point + step, station.tangent)));
    }
    Path::new(samples)
}

/// Returns the arc through three points, with a parameter from zero to one, or `None` if they are collinear.
fn arc_through([start, middle, end]: [Point; 3], tolerance: f64) -> Option<Path> {
    let (near, far) = (middle - start, end - start);
    let normal = near.cross(&far);
    if normal.norm() <= SAME_POINT * far.norm() {
        return None;
    }
    let radial = normal.cross(&(far * near.norm_squared() - near * far.norm_squared())) / (2.0 * normal.norm_squared());
    let (centre, axes) = (start - radial, [radial, unit(normal).cross(&radial)]);
    let arc_angle = (end - centre).dot(&axes[1]).atan2((end - centre).dot(&axes[0])).rem_euclid(TAU);
    let mut path = arc(centre, axes, 0.0, arc_angle, tolerance);
    path.0.iter_mut().for_each(|station| station.parameter /= arc_angle);
    Some(path)
}
