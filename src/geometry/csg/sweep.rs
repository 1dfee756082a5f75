//! Valid solids that a profile makes as it moves along a polyline.
//!
//! Legs are joined by mitres. Where a mitre is impossible, or the solid would run into itself, the sweep is cut
//! into several solids with square ends, so that each is valid.

use nalgebra::Matrix3;

use crate::geometry::primitives::{across_mitre, onto_mitre};
use crate::geometry::tolerance::{Angle, GRID, SNAP};
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Point, Point2, Polygon, Shell, Vector, area_vector, cyclic_pairs, unit};

/// Within this angle of the vertical, a leg does not say which way up its profile is.
const STEEP: Angle = Angle::degrees(1.146);
/// The sharpest bend that gets a mitre.
const SHARPEST_BEND: Angle = Angle::degrees(120.0);
/// The share of a profile's size by which the two sides of a mitre may be twisted against each other.
const LARGEST_TWIST: f64 = 0.1;
/// Points of an axis that are closer than this count as one.
const SHORTEST_LEG: f64 = SNAP;
/// A shorter vector than this has no reliable direction.
const NO_DIRECTION: f64 = 1e-6;

/// A part of an axis with its solid, whose first face is the profile at its start.
pub struct SweptSolid {
    pub axis: Vec<Point>,
    pub shell: Shell,
}

pub fn is_steep(direction: Vector) -> bool {
    unit(direction).xy().norm() < STEEP.sin()
}

/// Extrudes a horizontal polygon that faces up along a vector that rises.
pub fn prism(base: &Polygon, rise: Vector) -> Shell {
    let mut bottom = base.clone();
    bottom.reverse();
    let edges = base.rings.iter().flat_map(|ring| cyclic_pairs(ring));
    let sides = edges.map(|(from, to)| Polygon::from_ring([from, to, to + rise, from + rise]));
    [bottom, base.map(|point| point + rise)].into_iter().chain(sides).collect()
}

/// Sweeps an anticlockwise profile along an axis, with its y pointing up. A round profile has no up, and is carried
/// along without twisting.
pub fn along(axis: &[Point], profile: &[Point2], is_round: bool) -> Vec<SweptSolid> {
    let mut axis = axis.to_vec();
    axis.dedup_by(|later, earlier| (*later - *earlier).norm() < SHORTEST_LEG);
    let tangents: Vec<Vector> = axis.windows(2).map(|ends| unit(ends[1] - ends[0])).collect();
    let sweep = Sweep { frames: frames(&tangents, is_round), axis: &axis, profile };
    let mut solids = Vec::new();
    let mut start = 0;
    for end in 1..axis.len() {
        let loses_its_up = || !is_round && is_steep(tangents[end - 1]) != is_steep(tangents[end]);
        if end == tangents.len() || loses_its_up() || sweep.mitre(end).is_none() {
            sweep.add_solids(start, end, &mut solids);
            start = end;
        }
    }
    solids
}

/// For each leg, a matrix of the profile's x axis, its y axis and the tangent.
fn frames(tangents: &[Vector], is_round: bool) -> Vec<Matrix3<f64>> {
    let first_not_steep = tangents.iter().find(|&&tangent| !is_steep(tangent));
    let mut x_axis = first_not_steep.map_or(Vector::x(), |tangent| Vector::z().cross(tangent));
    let mut frames = Vec::new();
    for (leg, &tangent) in tangents.iter().enumerate() {
        if is_round && leg > 0 && tangents[leg - 1].dot(&tangent) > SHARPEST_BEND.cos() {
            x_axis = across_mitre(x_axis, tangents[leg - 1], tangent);
        } else if !is_steep(tangent) {
            x_axis = Vector::z().cross(&tangent);
        }
        let perpendicular = (x_axis - tangent * x_axis.dot(&tangent)).try_normalize(NO_DIRECTION);
        x_axis = perpendicular.unwrap_or_else(|| unit(tangent.cross(&Vector::y())));
        frames.push(Matrix3::from_columns(&[x_axis, tangent.cross(&x_axis), tangent]));
    }
    frames
}

/// Leg `n` runs from point `n` of the axis to point `n + 1`.
struct Sweep<'a> {
    axis: &'a [Point],
    frames: Vec<Matrix3<f64>>,
    profile: &'a [Point2],
}

impl Sweep<'_> {
    /// The profile, square to a leg at one of its ends.
    fn square_end(&self, leg: usize, point: usize) -> Vec<Point> {
        self.profile.iter().map(|corner| self.axis[point] + self.frames[leg] * corner.push(0.0)).collect()
    }

    /// The ring of the mitre at a point of the axis, if there can be one.
    fn mitre(&self, point: usize) -> Option<Vec<Point>> {
        let frames = [point - 1, point].map(|leg| (self.axis[point], self.frames[leg]));
        if frames[0].1.column(2).dot(&frames[1].1.column(2)) <= SHARPEST_BEND.cos() {
            return None;
        }
        let size = self.profile.iter().map(Point2::norm).fold(0.0, f64::max);
        let joined = |corner: &Point2| {
            let [arriving, leaving] = onto_mitre(frames, corner.push(0.0));
            ((arriving - leaving).norm() <= LARGEST_TWIST * size).then(|| (arriving + leaving) / 2.0)
        };
        self.profile.iter().map(joined).collect()
    }

    /// Adds the solid between two points of the axis. One that runs into itself is halved until it does not.
    fn add_solids(&self, start: usize, end: usize, solids: &mut Vec<SweptSolid>) {
        let mut rings = vec![self.square_end(start, start)];
        rings.extend((start + 1..end).filter_map(|point| self.mitre(point)));
        rings.push(self.square_end(end - 1, end));
        let advances = |(pair, frame): (&[Vec<Point>], &Matrix3<f64>)| {
            pair[0].iter().zip(&pair[1]).all(|(from, to)| (to - from).dot(&frame.column(2)) > SHORTEST_LEG / 2.0)
        };
        let shell = tube(&rings);
        let is_valid = || validate::solid(std::slice::from_ref(&shell), Tolerances::STRICT).is_ok();
        if end - start == 1 || (rings.windows(2).zip(&self.frames[start..]).all(advances) && is_valid()) {
            solids.push(SweptSolid { axis: self.axis[start..=end].into(), shell });
        } else {
            self.add_solids(start, start.midpoint(end), solids);
            self.add_solids(start.midpoint(end), end, solids);
        }
    }
}

/// The capped shell through rings of equal length. A warped quadrilateral becomes two triangles.
fn tube(rings: &[Vec<Point>]) -> Shell {
    let mut faces: Vec<Vec<Point>> = vec![rings[0].iter().rev().copied().collect(), rings[rings.len() - 1].clone()];
    for pair in rings.windows(2) {
        for ((a, b), (d, c)) in cyclic_pairs(&pair[0]).zip(cyclic_pairs(&pair[1])) {
            if unit(area_vector([a, b, c, d])).dot(&(b - a)).abs() < GRID {
                faces.push(vec![a, b, c, d]);
            } else {
                faces.extend([vec![a, b, c], vec![a, c, d]]);
            }
        }
    }
    faces.into_iter().map(Polygon::from_ring).collect()
}
