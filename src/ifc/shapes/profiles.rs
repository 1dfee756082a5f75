//! The cross sections that are swept.

use std::f64::consts::FRAC_PI_2;

use ifc_lite_core::IfcType;
use nalgebra::Matrix3;

use super::curves::beside;
use super::flat::{are_sound, cost_of_holes, overlaid};
use super::frame::Frame;
use super::loft::Section;
use super::parameterized_profiles::Rounding;
use super::path::{Path, Station, edge_count};
use super::problem::{Problem, ShapeResult};
use super::reading::{agrees, numbers};
use super::{Builder, Record};
use crate::geometry::primitives::Ring;
use crate::geometry::{Point, Vector};

impl Builder<'_> {
    pub(super) fn profile_of(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Vec<Section>> {
        let record = self.follow(owner, attribute)?;
        self.profile(&record)
    }

    /// Returns a section in the xy plane for each separate part of a profile.
    pub(super) fn profile(&mut self, profile: &Record) -> ShapeResult<Vec<Section>> {
        use IfcType::*;
        let sections = self.nested(|this| match profile.ifc_type {
            IfcArbitraryClosedProfileDef | IfcArbitraryProfileDefWithVoids => this.arbitrary(profile),
            IfcArbitraryOpenProfileDef => Ok(vec![Section::open(this.curve_of(profile, 2)?.points())]),
            IfcCenterLineProfileDef => this.centre_line(profile),
            IfcOpenCrossProfileDef => this.open_cross(profile),
            IfcCompositeProfileDef => Ok(this
                .list(profile, 2)?
                .iter()
                .map(|part| this.profile(part))
                .collect::<ShapeResult<Vec<_>>>()?
                .concat()),
            IfcDerivedProfileDef => Ok(moved(&this.profile_of(profile, 2)?, this.operator(profile, 3)?)),
            IfcMirroredProfileDef => {
                let mirror = Frame { axes: Matrix3::from_diagonal(&Vector::new(-1.0, 1.0, 1.0)), ..Frame::identity() };
                Ok(moved(&this.profile_of(profile, 2)?, mirror))
            }
            _ => Ok(moved(
                &[Section::closed(this.parameterized_profile(profile, Rounding::Within(this.tolerance))?)],
                this.frame(profile, 2)?,
            )),
        })?;
        if sections.is_empty() {
            return Err(Problem::flawed(profile, "has no area"));
        }
        self.spend(sections.iter().map(Section::size).sum())?;
        Ok(sections)
    }

    /// Returns two parameterized profiles of one class with their points in pairs: corner with corner, and arc with arc.
    pub(super) fn matched_profiles(&mut self, profiles: [&Record; 2]) -> ShapeResult<Vec<Section>> {
        let mut reach: f64 = 0.0;
        for profile in profiles {
            let rings = self.parameterized_profile(profile, Rounding::Within(self.tolerance))?;
            reach = rings.iter().flatten().fold(reach, |reach, point| reach.max(point.amax()));
        }
        let (rounding, mut sections) = (Rounding::Edges(edge_count(reach, FRAC_PI_2, self.tolerance)), Vec::new());
        for profile in profiles {
            let mut rings = self.parameterized_profile(profile, rounding)?;
            // A last point that lies on the first would otherwise be dropped from one profile and not from the other.
            rings.iter_mut().for_each(|ring| ring.extend(ring.first().copied()));
            sections.extend(moved(&[Section::closed(rings)], self.frame(profile, 2)?));
        }
        Ok(sections)
    }

    fn arbitrary(&mut self, profile: &Record) -> ShapeResult<Vec<Section>> {
        let mut rings = vec![self.curve_of(profile, 2)?.points()];
        for id in profile.get_refs(3).unwrap_or_default() {
            let hole = self.get(id).and_then(|curve| self.curve(&curve));
            rings.extend(self.tolerate(hole)?.map(|hole| hole.points()));
        }
        self.spend(cost_of_holes(&rings))?;
        Ok(self.sound_sections(profile, rings))
    }

    /// Returns the section of an outline and its voids, or its parts if those cross, so that a sweep of it has sides where it has caps.
    fn sound_sections(&mut self, profile: &Record, curves: Vec<Vec<Point>>) -> Vec<Section> {
        let rings: Vec<Ring> = curves.iter().map(|curve| curve.iter().map(|point| point.xy()).collect()).collect();
        if are_sound(&rings) {
            return vec![Section::closed(curves)];
        }
        self.remark(Problem::flawed(
            profile,
            "has curves that cross or overlap, so it is what its outline encloses and no void does",
        ));
        let z = curves.iter().flatten().next().map_or(0.0, |point| point.z);
        let lift = |ring: Ring| ring.into_iter().map(|corner| corner.push(z)).collect();
        overlaid(&rings).into_iter().map(|polygon| Section::closed(polygon.into_iter().map(lift).collect())).collect()
    }

    fn centre_line(&mut self, profile: &Record) -> ShapeResult<Vec<Section>> {
        let (mut line, [thickness]) = (self.curve_of(profile, 2)?, self.sizes(profile, 3)?);
        let is_closed = line.is_closed();
        if is_closed {
            // Each end gets the tangent of the other end too, so that the two are mitred alike.
            let (start, end) = (line.start(), line.end());
            let at = |distance, station| Station { distance, ..station };
            line = Path([&[at(start.distance, end)], &line.0[..], &[at(end.distance, start)]].concat());
        }
        let [left, right] = [0.5, -0.5].map(|side| beside(&line, Vector::z(), side * thickness).points());
        let rings =
            if is_closed { vec![left, right] } else { vec![right.into_iter().chain(left.into_iter().rev()).collect()] };
        Ok(vec![Section::closed(rings)])
    }

    fn open_cross(&mut self, profile: &Record) -> ShapeResult<Vec<Section>> {
        let mut point = if profile.get_ref(6).is_some() { self.point(profile, 6)? } else { Point::zeros() };
        let mut points = vec![point];
        for (width, slope) in numbers(profile, 3)?.into_iter().zip(numbers(profile, 4)?) {
            let (sine, cosine) = (slope * self.radians_per_unit).sin_cos();
            let length = if agrees(profile, 2) { width / cosine.abs() } else { width };
            point += Vector::new(cosine, sine, 0.0) * length * self.records.metres_per_unit;
            points.push(point);
        }
        let tags = profile.get_list(5).unwrap_or_default().iter().filter_map(|tag| tag.as_string().map(str::to_owned));
        let tags: Vec<String> = tags.collect();
        if !tags.is_empty() && tags.len() != points.len() {
            return Err(Problem::flawed(profile, "has not one tag for each point"));
        }
        Ok(vec![Section { tags, ..Section::open(points) }])
    }
}

pub(super) fn moved(sections: &[Section], frame: Frame) -> Vec<Section> {
    sections.iter().map(|section| section.map(|point| frame.apply(point))).collect()
}
