//! Solids and surfaces through cross sections that are set along a curve.

use ifc_lite_core::IfcType;

use super::frame::Frame;
use super::loft::{Loft, Section};
use super::path::{DISTANCE, Path, Station};
use super::problem::{Problem, ShapeResult};
use super::profiles::moved;
use super::sweeps::{carried, carry, joints, mitred};
use super::{Builder, Record};
use crate::geometry::{Mesh, Point, Vector};

/// The distance in metres by which rounding may put a section beyond the end of its curve.
const OVERSHOOT: f64 = 0.01;

/// A profile at a distance along the curve, in the frame that the curve has there.
struct Stop {
    distance: f64,
    parts: Vec<Section>,
}

impl Builder<'_> {
    /// Meshes a sectioned solid, surface or spine. Between two sections, each point moves evenly from its
    /// position in one to its position in the other.
    pub(super) fn sectioned(&mut self, item: &Record) -> ShapeResult<Vec<Mesh>> {
        let is_spine = item.ifc_type == IfcType::IfcSectionedSpine;
        let (profiles, positions) = if item.ifc_type == IfcType::IfcSectionedSurface { (2, 1) } else { (1, 2) };
        let (path, profiles, positions) =
            (self.curve_of(item, 0)?, self.list(item, profiles)?, self.list(item, positions)?);
        let mismatch = || Problem::flawed(item, "has cross sections that do not match");
        if profiles.len() != positions.len() || profiles.len() < 2 {
            return Err(mismatch());
        }
        let spine = if is_spine { carried(&path) } else { Vec::new() };
        let frame_at = |station: &Station| {
            let behind =
                spine.get(path.0.partition_point(|other| other.distance <= station.distance).saturating_sub(1));
            behind.map_or_else(|| station.upright(), |behind| carry(behind, station))
        };

        let mut stops: Vec<Stop> = Vec::new();
        for (profile, position) in profiles.iter().zip(&positions) {
            let (distance, frame) = if is_spine {
                self.spend(path.0.len())?;
                let placed = self.placement(position)?;
                let ahead = path.between(DISTANCE, stops.last().map_or(0.0, |stop| stop.distance), path.end().distance);
                let station = ahead.nearest(placed.origin);
                (station.distance, placed.then(frame_at(&station).inverse()))
            } else {
                self.linear_position(position, &path)?
            };
            if distance < path.start().distance - OVERSHOOT || distance > path.end().distance + OVERSHOOT {
                self.tolerate::<()>(Err(Problem::flawed(item, "has a cross section beyond the end of its curve")))?;
            }
            stops.push(Stop { distance, parts: moved(&self.profile(profile)?, frame) });
        }

        let mut meshes = Vec::new();
        for part in 0..stops.iter().map(|stop| stop.parts.len()).max().unwrap_or(0) {
            let mut loft = Loft::default();
            for [from, to] in stops.array_windows() {
                let ends = from.parts.get(part).zip(to.parts.get(part)).and_then(|(start, end)| start.paired(end));
                let [start, end] = ends.ok_or_else(mismatch)?;
                let span = path.between(DISTANCE, from.distance.min(to.distance), to.distance);
                let mut joints = joints(&span, &span.0.iter().map(frame_at).collect::<Vec<_>>());
                // Where a section stands on a corner, the spans on either side share its mitre.
                if let [first, .., last] = &mut joints[..] {
                    first[0] = frame_at(&path.arriving(DISTANCE, from.distance));
                    last[1] = frame_at(&path.at(DISTANCE, to.distance));
                }
                loft.pause();
                for (station, joint) in span.station_groups().filter_map(<[_]>::first).zip(joints) {
                    let share =
                        (station.distance - from.distance) / (to.distance - from.distance).max(f64::MIN_POSITIVE);
                    let section = start.towards(&end, share.clamp(0.0, 1.0));
                    self.extend(&mut loft, section.map(|point| mitred(joint, point)))?;
                }
            }
            meshes.push(loft.finish());
        }
        Ok(meshes)
    }

    /// Reads an `IfcAxis2PlacementLinear`, or in earlier releases its bare location. Returns the distance along
    /// the path, and the frame relative to the path's frame there.
    pub(super) fn linear_position(&mut self, position: &Record, path: &Path) -> ShapeResult<(f64, Frame)> {
        if position.ifc_type != IfcType::IfcAxis2PlacementLinear {
            let (distance, origin) = self.along(position, path)?;
            return Ok((distance, Frame { origin, ..Frame::identity() }));
        }
        let location = self.follow(position, 0)?;
        let (distance, origin): (f64, Point) = self.along(&location, path)?;
        // The axes of a linear placement are ahead, left and up, and those of a section are left, up and ahead.
        let up = self.direction(position, 1)?.map_or(Vector::y(), |axis| axis.yzx());
        let ahead = self.direction(position, 2)?.map_or(Vector::z(), |axis| axis.yzx());
        let square = (ahead - up * up.dot(&ahead)).try_normalize(0.0).unwrap_or(ahead);
        Ok((distance, Frame::new(origin, square, up.cross(&square))))
    }
}
