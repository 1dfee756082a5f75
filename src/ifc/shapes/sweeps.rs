//! Profiles that are extruded, revolved, or swept along a curve.

use std::f64::consts::TAU;

use ifc_lite_core::IfcType;
use nalgebra::{Rotation3, Unit};

use super::frame::Frame;
use super::loft::Section;
use super::parameterized_profiles::{Rounding, ellipse};
use super::path::{Path, SAME_POINT, Station, edge_count, fillet};
use super::problem::{Problem, ShapeResult};
use super::reading::number;
use super::{Builder, Record};
use crate::geometry::primitives::{across_mitre, onto_mitre};
use crate::geometry::{Mesh, Point, Vector, unit};

/// The most sections that a twisted extrusion is drawn with.
const MOST_TWISTS: f64 = 64.0;

impl Builder<'_> {
    pub(super) fn extrusion(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let (frame, direction) = (self.frame(item, 1)?, self.direction(item, 2)?);
        let step = direction.ok_or_else(|| Problem::malformed(item))? * self.length(item, 3)?;
        if step.norm() < SAME_POINT {
            return Err(Problem::flawed(item, "has no depth"));
        }
        if step.z.abs() < SAME_POINT && item.ifc_type != IfcType::IfcSurfaceOfLinearExtrusion {
            self.tolerate::<()>(Err(Problem::flawed(
                item,
                "is drawn out in the plane of its profile, so it has no volume",
            )))?;
        }
        let ends = self.ends(item)?;
        let solid = |[start, end]: &[Section; 2]| {
            let count = twist_count(start, end, step, self.tolerance);
            self.loft(count + 1, |number| {
                let share = number as f64 / count as f64;
                start.towards(end, share).map(|point| frame.apply(point + step * share))
            })
        };
        ends.iter().map(solid).collect()
    }

    pub(super) fn revolution(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let (frame, (centre, axis)) = (self.frame(item, 1)?, self.axis(item, 2)?);
        let is_surface = item.ifc_type == IfcType::IfcSurfaceOfRevolution;
        let angle = if is_surface { TAU } else { (number(item, 3)? * self.radians_per_unit).clamp(-TAU, TAU) };
        if angle == 0.0 {
            return Err(Problem::flawed(item, "has no angle"));
        }
        let ends = self.ends(item)?;
        ends.iter().map(|ends| Ok(frame.moved(&self.revolved(ends, (centre, axis), angle)?))).collect()
    }

    pub(super) fn revolved(
        &mut self,
        [start, end]: &[Section; 2],
        (centre, axis): (Point, Vector),
        angle: f64,
    ) -> ShapeResult<Mesh> {
        let radius =
            start.points().chain(end.points()).map(|point| axis.cross(&(point - centre)).norm()).fold(0.0, f64::max);
        let count = edge_count(radius, angle, self.tolerance);
        self.loft(count + 1, |number| {
            let share = number as f64 / count as f64;
            let rotation = Rotation3::from_axis_angle(&Unit::new_unchecked(axis), angle * share);
            start.towards(end, share).map(|point| centre + rotation * (point - centre))
        })
    }

    /// Returns the point and the direction of the `IfcAxis1Placement` in an attribute.
    pub(super) fn axis(&mut self, owner: &Record, attribute: usize) -> ShapeResult<(Point, Vector)> {
        let axis = self.follow(owner, attribute)?;
        Ok((self.point(&axis, 0)?, self.direction(&axis, 1)?.unwrap_or(Vector::z())))
    }

    /// Returns the first and the last section of each part of a sweep. The two differ if the sweep is tapered.
    fn ends(&mut self, item: &Record) -> ShapeResult<Vec<[Section; 2]>> {
        if let Some(last) = item.get_ref(4) {
            let (first, last) = (self.follow(item, 0)?, self.get(last)?);
            if first.ifc_type == last.ifc_type
                && first.ifc_type.is_subtype_of(IfcType::IfcParameterizedProfileDef)
                && let [start, end] = &self.matched_profiles([&first, &last])?[..]
                && let Some(pair) = start.paired(end)
            {
                return Ok(vec![pair]);
            }
        }
        let mut starts = self.profile_of(item, 0)?;
        if item.ifc_type.is_subtype_of(IfcType::IfcSweptSurface) {
            starts.iter_mut().for_each(|section| section.is_area = false);
        }
        if item.get_ref(4).is_none() {
            return Ok(starts.into_iter().map(|section| [section.clone(), section]).collect());
        }
        let ends = self.profile_of(item, 4)?;
        let pairs: Option<Vec<_>> = starts.iter().zip(&ends).map(|(start, end)| start.paired(end)).collect();
        match pairs {
            Some(pairs) if starts.len() == ends.len() => Ok(pairs),
            _ => Err(Problem::flawed(item, "has profiles that do not match")),
        }
    }

    pub(super) fn swept_disk(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let ([outer], inner) = (self.sizes(item, 1)?, self.length_or_zero(item, 2));
        let radii = [outer].into_iter().chain((0.0 < inner && inner < outer).then_some(inner));
        let disk =
            Section::closed(radii.map(|radius| ellipse([radius; 2], Rounding::Within(self.tolerance))).collect());
        let path = filleted(self.directrix(item, 0, 3)?, self.length_or_zero(item, 5), self.tolerance);
        Ok(vec![self.swept(&disk, &path, &carried(&path))?])
    }

    /// Sweeps a profile along a directrix. The profile's x axis follows a fixed direction, or the normal of a surface.
    pub(super) fn directrix_sweep(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let (sections, position, path) = (self.profile_of(item, 0)?, self.frame(item, 1)?, self.directrix(item, 2, 3)?);
        let references: Vec<Vector> = if item.ifc_type == IfcType::IfcSurfaceCurveSweptAreaSolid {
            let surface = self.surface_of(item, 5)?;
            self.spend(path.0.len().saturating_mul(surface.cost_to_locate()))?;
            path.0.iter().map(|station| surface.normal(surface.locate(station.point))).collect()
        } else {
            let fixed = self.direction(item, 5)?.ok_or_else(|| Problem::malformed(item))?;
            let follows_cant = item.ifc_type == IfcType::IfcDirectrixDerivedReferenceSweptAreaSolid;
            let initial = if follows_cant { self.curve_of(item, 2)?.start().cant } else { 0.0 };
            let rotated = |station: &Station| Rotation3::new(station.tangent * (station.cant - initial)) * fixed;
            path.0.iter().map(|station| if follows_cant { rotated(station) } else { fixed }).collect()
        };
        // Where the reference is parallel to the curve, the profile keeps the rotation that it had.
        let mut last = Vector::x();
        let frame = |(station, reference): (&Station, Vector)| {
            let is_usable = reference.cross(&station.tangent).norm() > SAME_POINT;
            let frame = Frame::new(station.point, station.tangent, if is_usable { reference } else { last });
            last = frame.axes.column(0).into();
            frame
        };
        let frames: Vec<Frame> = path.0.iter().zip(references).map(frame).collect();
        sections.iter().map(|section| Ok(position.moved(&self.swept(section, &path, &frames)?))).collect()
    }

    /// Sweeps a section along a path. `frames` has a frame for each station.
    fn swept(&mut self, section: &Section, path: &Path, frames: &[Frame]) -> ShapeResult<Mesh> {
        let mut joints = joints(path, frames);
        if joints.len() < 2 {
            return Ok(Mesh::default());
        }
        if let ([first, .., last], true) = (&mut joints[..], path.is_closed()) {
            (first[0], last[1]) = (last[0], first[1]);
        }
        self.loft(joints.len(), |number| section.map(|point| mitred(joints[number], point)))
    }
}

/// Returns the frame that arrives and the frame that leaves, for each group of stations of a path.
pub(super) fn joints(path: &Path, frames: &[Frame]) -> Vec<[Frame; 2]> {
    let mut rest = frames;
    let joint = |stations: &[Station]| {
        let at_joint = rest.split_off(..stations.len())?;
        Some([*at_joint.first()?, *at_joint.last()?])
    };
    path.station_groups().map_while(joint).collect()
}

/// Returns the position of a point of a section on the plane that bisects the bend at a joint.
pub(super) fn mitred(frames: [Frame; 2], point: Point) -> Point {
    let [arriving, leaving] = onto_mitre(frames.map(|frame| (frame.origin, frame.axes)), point);
    arriving.lerp(&leaving, 0.5)
}

/// Returns a frame for each station, which rotates as little as it can from one station to the next.
pub(super) fn carried(path: &Path) -> Vec<Frame> {
    let mut last = path.start().upright();
    let next = |station: &Station| {
        last = carry(&last, station);
        last
    };
    path.0.iter().map(next).collect()
}

pub(super) fn carry(frame: &Frame, to: &Station) -> Frame {
    Frame::new(to.point, to.tangent, across_mitre(frame.axes.column(0).into(), frame.axes.column(2).into(), to.tangent))
}

/// Returns a polyline with its corners rounded.
fn filleted(path: Path, radius: f64, tolerance: f64) -> Path {
    if radius <= 0.0 {
        return path;
    }
    let (points, mut rounded, mut from) = (path.points(), Path::default(), path.start().point);
    for (number, &[before, corner, after]) in points.array_windows().enumerate() {
        // An edge between two corners is shared by their roundings.
        let limit = |other: Point, is_end: bool| if is_end { other } else { other.lerp(&corner, 0.5) };
        let bend =
            fillet([limit(before, number == 0), corner, limit(after, number + 3 == points.len())], radius, tolerance);
        let [start, end] = bend.as_ref().map_or([corner; 2], |bend| [bend.start().point, bend.end().point]);
        rounded.append(&straight(from, start));
        rounded.append(&bend.unwrap_or_default());
        from = end;
    }
    rounded.append(&straight(from, path.end().point));
    rounded
}

fn straight(from: Point, to: Point) -> Path {
    if (to - from).norm() < SAME_POINT { Path::default() } else { Path::polyline(&[from, to]) }
}

/// Returns the number of bands into which the sides of an extrusion must be cut to be nearly flat.
fn twist_count(start: &Section, end: &Section, step: Vector, tolerance: f64) -> usize {
    let warp = |(&[a, b], &[c, d]): (&[Point; 2], &[Point; 2])| {
        let (c, d) = (c + step, d + step);
        unit((d - a).cross(&(c - b))).dot(&(a - b - c + d)).abs() / 4.0
    };
    let edges =
        start.rings.iter().zip(&end.rings).flat_map(|(low, high)| low.array_windows().zip(high.array_windows()));
    (edges.map(warp).fold(0.0, f64::max) / tolerance).ceil().clamp(1.0, MOST_TWISTS) as usize
}
