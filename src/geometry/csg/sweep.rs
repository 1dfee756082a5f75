//! Solids that a profile makes as it moves along a line.

use nalgebra::Matrix3;

use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Point, Point2, Polygon, Shell, Vector, area_vector, cyclic_pairs, unit};

/// Sine of the angle to the vertical within which a line has no "upright" of its own.
const STEEP: f64 = 0.02;
/// Cosine of the sharpest bend with a mitre, which grows without bound as a line doubles back.
const SHARPEST_MITRE: f64 = -0.5;
/// The share of a profile's size by which the two sides of a mitre may be twisted against each other.
const TWIST: f64 = 0.1;
/// Metres. Points of an axis that are closer count as one.
const SHORTEST: f64 = 0.003;

/// A stretch of an axis with its solid, whose first face is the profile at its start.
pub struct SweptSolid {
    pub axis: Vec<Point>,
    pub shell: Shell,
}

pub fn is_steep(way: Vector) -> bool {
    unit(way).xy().norm() < STEEP
}

/// An area that is level and faces up, moved upward by `way`.
pub fn prism(base: &Polygon, way: Vector) -> Shell {
    let mut bottom = base.clone();
    bottom.rings.iter_mut().for_each(|ring| ring.reverse());
    let edges = base.rings.iter().flat_map(|ring| cyclic_pairs(ring));
    let sides = edges.map(|(from, to)| Polygon { rings: vec![vec![from, to, to + way, from + way]] });
    [bottom, base.map(|point| point + way)].into_iter().chain(sides).collect()
}

/// An anticlockwise profile along an axis, with its y upward. It is one valid solid where mitres allow,
/// and is cut into several where they do not. A round profile has no upright, and so never twists.
pub fn along(axis: &[Point], profile: &[Point2], is_round: bool) -> Vec<SweptSolid> {
    let mut axis = axis.to_vec();
    axis.dedup_by(|later, earlier| (*later - *earlier).norm() < SHORTEST);
    let ways: Vec<Vector> = axis.windows(2).map(|ends| unit(ends[1] - ends[0])).collect();
    let sweep = Sweep { frames: frames(&ways, is_round), axis: &axis, profile };
    let mut runs = Vec::new();
    let mut start = 0;
    for end in 1..axis.len() {
        let changes_upright = || !is_round && is_steep(ways[end - 1]) != is_steep(ways[end]);
        if end == ways.len() || changes_upright() || sweep.joint(end).is_none() {
            sweep.add_runs(start, end, &mut runs);
            start = end;
        }
    }
    runs
}

/// For each leg, the directions of the profile's x and y, and its own.
fn frames(ways: &[Vector], is_round: bool) -> Vec<Matrix3<f64>> {
    let level = ways.iter().find(|&&way| !is_steep(way)).map_or(Vector::x(), |way| Vector::z().cross(way));
    let frames = ways.iter().scan((level, None), |(side, before): &mut (Vector, Option<Vector>), &way| {
        let carried = before.filter(|before| is_round && before.dot(&way) > SHARPEST_MITRE);
        let wanted = match carried.map(|before| unit(before + way)) {
            Some(mitre) => *side - mitre * (2.0 * side.dot(&mitre)),
            None if is_steep(way) => *side,
            None => Vector::z().cross(&way),
        };
        let fallback = || unit(way.cross(&Vector::y()));
        (*side, *before) = ((wanted - way * wanted.dot(&way)).try_normalize(1e-6).unwrap_or_else(fallback), Some(way));
        Some(Matrix3::from_columns(&[*side, way.cross(side), way]))
    });
    frames.collect()
}

struct Sweep<'a> {
    axis: &'a [Point],
    frames: Vec<Matrix3<f64>>,
    profile: &'a [Point2],
}

impl Sweep<'_> {
    /// A leg's outline where it meets the plane with this normal through a point of the axis.
    fn section(&self, leg: usize, point: usize, normal: Vector) -> Vec<Point> {
        let way = self.frames[leg] * Vector::z();
        let corners = self.profile.iter().map(|corner| self.frames[leg] * corner.push(0.0));
        corners.map(|corner| self.axis[point] + corner - way * (corner.dot(&normal) / way.dot(&normal))).collect()
    }

    /// The outline of the mitre at a point, if there can be one.
    fn joint(&self, point: usize) -> Option<Vec<Point>> {
        let [before, after] = [point - 1, point].map(|leg| self.frames[leg] * Vector::z());
        let [first, second] = [point - 1, point].map(|leg| self.section(leg, point, before + after));
        let size = self.profile.iter().map(Point2::norm).fold(0.0, f64::max);
        let fits = before.dot(&after) > SHARPEST_MITRE
            && first.iter().zip(&second).all(|(a, b)| (a - b).norm() <= TWIST * size);
        fits.then(|| first.iter().zip(&second).map(|(a, b)| (a + b) / 2.0).collect())
    }

    /// A stretch that runs into itself is halved until it does not.
    fn add_runs(&self, start: usize, end: usize, runs: &mut Vec<SweptSolid>) {
        let square = |leg: usize, point| self.section(leg, point, self.frames[leg] * Vector::z());
        let joints = (start + 1..end).filter_map(|point| self.joint(point));
        let rings: Vec<Vec<Point>> =
            [square(start, start)].into_iter().chain(joints).chain([square(end - 1, end)]).collect();
        let advances = |(pair, frame): (&[Vec<Point>], &Matrix3<f64>)| {
            pair[0].iter().zip(&pair[1]).all(|(from, to)| (to - from).dot(&frame.column(2)) > SHORTEST / 2.0)
        };
        let shell = tube(&rings);
        let is_valid = || validate::solid(std::slice::from_ref(&shell), Tolerances::STRICT).is_ok();
        if end - start == 1 || (rings.windows(2).zip(&self.frames[start..]).all(advances) && is_valid()) {
            runs.push(SweptSolid { axis: self.axis[start..=end].into(), shell });
        } else {
            self.add_runs(start, start.midpoint(end), runs);
            self.add_runs(start.midpoint(end), end, runs);
        }
    }
}

/// The shell through rings of equal length.
fn tube(rings: &[Vec<Point>]) -> Shell {
    /// Metres by which a quadrilateral may be warped before it becomes two triangles.
    const WARP: f64 = 1e-5;
    let mut faces: Vec<Vec<Point>> = vec![rings[0].iter().rev().copied().collect(), rings[rings.len() - 1].clone()];
    for pair in rings.windows(2) {
        for ((a, b), (d, c)) in cyclic_pairs(&pair[0]).zip(cyclic_pairs(&pair[1])) {
            let is_flat = unit(area_vector([a, b, c, d])).dot(&(b - a)).abs() < WARP;
            faces.extend(if is_flat { vec![vec![a, b, c, d]] } else { vec![vec![a, b, c], vec![a, c, d]] });
        }
    }
    faces.into_iter().map(|ring| Polygon { rings: vec![ring] }).collect()
}
