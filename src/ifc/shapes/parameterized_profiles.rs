//! The subtypes of `IfcParameterizedProfileDef`, which are given by their sizes. Each is centred on its bounding box.

use std::f64::consts::TAU;

use ifc_lite_core::IfcType;

use super::path::{DISTANCE, arc, fillet, steps};
use super::problem::{Problem, ShapeResult};
use super::reading::optional;
use super::{Builder, Record};
use crate::geometry::tolerance::CURVE_DEVIATION;
use crate::geometry::{Point, Vector};

/// The x and y of a corner, and the radius with which it is rounded.
type Corner = [f64; 3];

/// How the arcs of a profile become edges.
#[derive(Clone, Copy)]
pub(super) enum Rounding {
    /// The edges stray by at most this distance.
    Within(f64),
    /// Each corner, even a sharp one, and each quarter of an ellipse has this many, so that two profiles go in pairs.
    Edges(usize),
}

/// One flange of an I or a T.
struct Flange {
    width: f64,
    thickness: f64,
    fillet: f64,
    edge: f64,
    slope: f64,
}

impl Builder<'_> {
    /// Returns the outer ring of a profile, and then its hole if it has one.
    pub(super) fn parameterized_profile(&self, profile: &Record, rounding: Rounding) -> ShapeResult<Vec<Vec<Point>>> {
        let radius = |attribute: usize| self.length_or_zero(profile, attribute);
        let hollow = |outer, inner, is_hollow: bool| if is_hollow { vec![outer, inner] } else { vec![outer] };
        Ok(match profile.ifc_type {
            IfcType::IfcRectangleProfileDef | IfcType::IfcRoundedRectangleProfileDef => {
                vec![rectangle(self.sizes(profile, 3)?, radius(5), rounding)]
            }
            IfcType::IfcRectangleHollowProfileDef => {
                let [width, depth, wall] = self.sizes(profile, 3)?;
                let inner = rectangle([width - 2.0 * wall, depth - 2.0 * wall], radius(6), rounding);
                hollow(rectangle([width, depth], radius(7), rounding), inner, 2.0 * wall < width.min(depth))
            }
            IfcType::IfcCircleProfileDef | IfcType::IfcCircleHollowProfileDef => {
                let ([outer], wall) = (self.sizes(profile, 3)?, radius(4));
                hollow(ellipse([outer; 2], rounding), ellipse([outer - wall; 2], rounding), 0.0 < wall && wall < outer)
            }
            IfcType::IfcEllipseProfileDef => vec![ellipse(self.sizes(profile, 3)?, rounding)],
            IfcType::IfcTrapeziumProfileDef => {
                let ([bottom, top, depth], offset) = (self.sizes(profile, 3)?, self.length(profile, 6)?);
                let middle = f64::midpoint(offset.min(0.0), bottom.max(offset + top));
                let corners = [(0.0, -0.5), (bottom, -0.5), (offset + top, 0.5), (offset, 0.5)];
                vec![rounded(&corners.map(|(x, side)| [x - middle, side * depth, 0.0]), rounding)]
            }
            _ => vec![rounded(&self.steel(profile)?, rounding)],
        })
    }

    /// Returns the corners of an I, T, U, C, Z or L profile, or of a crane rail. A sloped flange or leg has its stated thickness
    /// halfway along.
    fn steel(&self, profile: &Record) -> ShapeResult<Vec<Corner>> {
        let size = |attribute: usize| self.length_or_zero(profile, attribute);
        let slope = |attribute: usize| (optional(profile, attribute).unwrap_or(0.0) * self.radians_per_unit).tan();
        // IFC2X3 has a centre of gravity where later releases go on with other attributes.
        let flange = |width, thickness, fillet, rest: Option<usize>| Flange {
            width,
            thickness,
            fillet: size(fillet),
            edge: rest.map_or(0.0, size),
            slope: rest.map_or(0.0, |attribute| slope(attribute + 1)),
        };
        let upside_down = |[x, y, radius]: Corner| [x, -y, radius];
        Ok(match profile.ifc_type {
            IfcType::IfcIShapeProfileDef | IfcType::IfcAsymmetricIShapeProfileDef => {
                let [width, depth, web, thickness] = self.sizes(profile, 3)?;
                let [bottom, top] = if profile.ifc_type == IfcType::IfcIShapeProfileDef {
                    [(); 2].map(|()| flange(width, thickness, 7, Some(8)))
                } else {
                    let ([top_width], is_recent) = (self.sizes(profile, 8)?, profile.attributes.len() > 12);
                    let top_thickness = self.length(profile, 9).unwrap_or(thickness);
                    [
                        flange(width, thickness, 7, is_recent.then_some(11)),
                        flange(top_width, top_thickness, 10, is_recent.then_some(13)),
                    ]
                };
                let [bottom, top] = [bottom, top].map(|flange| flange.corners(depth, web / 2.0));
                symmetric(bottom.map(upside_down).into_iter().rev().chain(top).collect())
            }
            IfcType::IfcTShapeProfileDef => {
                let [depth, width, web, thickness] = self.sizes(profile, 3)?;
                let top = Flange { slope: slope(11), ..flange(width, thickness, 7, Some(8)) };
                let [root, tip] = [depth / 2.0 - thickness, -depth / 2.0].map(|y| web / 2.0 + y * slope(10));
                symmetric([[tip, -depth / 2.0, size(9)]].into_iter().chain(top.corners(depth, root)).collect())
            }
            IfcType::IfcUShapeProfileDef => {
                let [depth, width, web, thickness] = self.sizes(profile, 3)?;
                let (x, y) = (width / 2.0, depth / 2.0);
                let inner = |at: f64, radius| [at, y - thickness + at * slope(9), radius];
                let top = [inner(web - x, size(7)), inner(x, size(8)), [x, y, 0.0], [-x, y, 0.0]];
                top.map(upside_down).into_iter().rev().chain(top).collect()
            }
            IfcType::IfcCShapeProfileDef => {
                let [depth, width, wall, girth] = self.sizes(profile, 3)?;
                let (x, y, inner) = (width / 2.0, depth / 2.0, size(7));
                let outer = if inner > 0.0 { inner + wall } else { 0.0 };
                let lip = [[x - wall, y - wall, inner], [x - wall, y - girth, 0.0], [x, y - girth, 0.0], [x, y, outer]];
                let top = [&[[wall - x, y - wall, inner]], &lip[..], &[[-x, y, outer]]].concat();
                top.iter().copied().map(upside_down).rev().chain(top.iter().copied()).collect()
            }
            IfcType::IfcZShapeProfileDef => {
                // A flange's width counts from the middle of the web, as in IfcOpenShell and ifc-lite.
                let [depth, tip, web, thickness] = self.sizes(profile, 3)?;
                let (x, y) = (web / 2.0, depth / 2.0);
                let half = [[-x, -y, 0.0], [tip, -y, 0.0], [tip, thickness - y, size(8)], [x, thickness - y, size(7)]];
                [half, half.map(|[x, y, radius]| [-x, -y, radius])].concat()
            }
            IfcType::IfcLShapeProfileDef => {
                let ([depth], [thickness]) = (self.sizes(profile, 3)?, self.sizes(profile, 5)?);
                let (x, y, slope) = (self.length(profile, 4).unwrap_or(depth) / 2.0, depth / 2.0, slope(8));
                let (side, foot) = (thickness - x, thickness - y);
                let root = [side - slope * foot, foot - slope * side].map(|along| along / (1.0 - slope * slope));
                let inner =
                    [[x, foot - slope * x, size(7)], [root[0], root[1], size(6)], [side - slope * y, y, size(7)]];
                [[[-x, y, 0.0], [-x, -y, 0.0], [x, -y, 0.0]], inner].concat()
            }
            IfcType::IfcCraneRailAShapeProfileDef => {
                let ([height, base], [head, neck, cheek, web, shoulder, toe, slant, foot]) =
                    (self.sizes(profile, 3)?, self.sizes(profile, 6)?);
                let base = [[base, 0.0], [base, toe], [shoulder, slant], [web, foot]];
                crane_rail(height, &base, [head, neck, cheek, web], size(5))
            }
            IfcType::IfcCraneRailFShapeProfileDef => {
                let ([height, head], [neck, cheek, web, toe, foot]) =
                    (self.sizes(profile, 3)?, self.sizes(profile, 6)?);
                crane_rail(height, &[[head, 0.0], [head, toe], [web, foot]], [head, neck, cheek, web], size(5))
            }
            _ => return Err(Problem::unknown(profile)),
        })
    }
}

impl Flange {
    /// Returns the corners of the right half of the flange as a top flange, from the web outward.
    fn corners(&self, depth: f64, root: f64) -> [Corner; 3] {
        let under = |x: f64, radius| [x, depth / 2.0 - self.thickness + (x - self.width / 4.0) * self.slope, radius];
        [under(root, self.fillet), under(self.width / 2.0, self.edge), [self.width / 2.0, depth / 2.0, 0.0]]
    }
}

/// `base` has the widths of the rail's foot, each with its height. The head meets the web at the depth `neck` below the
/// top, and its sides reach down to the depth `cheek`.
fn crane_rail(height: f64, base: &[[f64; 2]], [head, neck, cheek, web]: [f64; 4], radius: f64) -> Vec<Corner> {
    let top = [[web, height - neck, 0.0], [head, height - cheek, 0.0], [head, height, radius]];
    let levels = base.iter().map(|&[width, level]| [width, level, 0.0]).chain(top);
    symmetric(levels.map(|[width, level, radius]| [width / 2.0, level - height / 2.0, radius]).collect())
}

/// Completes the right half of a profile with its mirror image.
fn symmetric(right: Vec<Corner>) -> Vec<Corner> {
    right.iter().copied().chain(right.iter().rev().map(|&[x, y, radius]| [-x, y, radius])).collect()
}

pub(super) fn rectangle([width, depth]: [f64; 2], radius: f64, rounding: Rounding) -> Vec<Point> {
    rounded(
        &[[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(|[x, y]| [x * width, y * depth, radius]),
        rounding,
    )
}

pub(super) fn ellipse([first, second]: [f64; 2], rounding: Rounding) -> Vec<Point> {
    match rounding {
        Rounding::Within(tolerance) => {
            arc(Point::zeros(), [Vector::x() * first, Vector::y() * second], 0.0, TAU, tolerance).points()
        }
        Rounding::Edges(count) => steps(0.0, TAU, 4 * count)
            .take(4 * count)
            .map(|angle| Point::new(first * angle.cos(), second * angle.sin(), 0.0))
            .collect(),
    }
}

/// Returns a ring with its corners rounded. Two roundings that are too large for the edge between them shrink
/// in proportion.
fn rounded(corners: &[Corner], rounding: Rounding) -> Vec<Point> {
    let point = |[x, y, _]: Corner| Point::new(x, y, 0.0);
    let before = corners.iter().cycle().skip(corners.len().saturating_sub(1));
    let (mut ring, tolerance) =
        (Vec::new(), if let Rounding::Within(tolerance) = rounding { tolerance } else { CURVE_DEVIATION });
    for ((&before, &corner), &after) in before.zip(corners).zip(corners.iter().cycle().skip(1)) {
        let limit = |other: Corner| point(corner).lerp(&point(other), corner[2] / (corner[2] + other[2].max(0.0)));
        let bend = (corner[2] > 0.0)
            .then(|| fillet([limit(before), point(corner), limit(after)], corner[2], tolerance))
            .flatten();
        match (bend, rounding) {
            (None, Rounding::Within(_)) => ring.push(point(corner)),
            (None, Rounding::Edges(count)) => ring.extend(vec![point(corner); count + 1]),
            (Some(bend), Rounding::Within(_)) => ring.extend(bend.points()),
            (Some(bend), Rounding::Edges(count)) => {
                ring.extend(steps(0.0, bend.end().distance, count).map(|distance| bend.at(DISTANCE, distance).point));
            }
        }
    }
    ring
}
