//! Builds the solids that a feature's profile, `start` and `end` ask for. All coordinates are in metres from
//! the feature's origin.

use std::f64::consts::{PI, TAU};

use nalgebra::Rotation2;
use serde_json::Value;

use crate::formats::ewkb::Parts;
use crate::formats::ifc_export::{Extrusion, Profile};
use crate::geometry::csg::sweep::{self, SweptSolid};
use crate::geometry::primitives::signed_area;
use crate::geometry::{Point, Point2, Polygon, cyclic_pairs, validate};
use crate::{Error, Result};

/// The number of corners of a circle, which then has 99 % of its area.
const CORNERS: f64 = 24.0;
/// The least length of an edge, in metres. Shorter edges would not be valid.
const SHORTEST: f64 = 0.002;
/// The distance in metres from the feature's origin within which `start` and `end` must lie.
const FARTHEST: f64 = 1e7;

/// Returns the extruded solids, or `None` if nothing is to be extruded. `local` takes a point of the map to the
/// coordinates of the parts.
pub fn runs(parts: &Parts, extrusion: &Extrusion, local: impl Fn(Point) -> Point) -> Result<Option<Vec<SweptSolid>>> {
    let Extrusion { profile, orientation, start, end } = extrusion;
    let place = |key, value: &Option<&Value>, anchor: Point| {
        value.map(|value| position(key, value, anchor, &local)).transpose()
    };
    // This closure gives the start of the extrusion at `anchor`, and the offset from there to its end.
    let span = |anchor: Point| {
        let start = match place("start", start, anchor)? {
            Some(start) => start,
            None if parts.has_heights => anchor,
            None => return Err(missing("start")),
        };
        let offset = place("end", end, start)?.ok_or_else(|| missing("end"))? - start;
        if offset.z.abs() < SHORTEST {
            return Err(Error::bad_argument("\"start\" and \"end\" must differ in height"));
        }
        Ok((start, offset))
    };
    let runs: Result<Vec<SweptSolid>> = match profile {
        None if orientation.is_some() => Err(missing("profile")),
        None if start.is_none() && end.is_none() => return Ok(None),
        None if parts.polygons.is_empty() => Err(missing("profile")),
        None => parts
            .polygons
            .iter()
            .map(|area| {
                let (start, offset) = span(area.points().next().unwrap_or_default())?;
                prism(&area.map(|point| point.xy().push(start.z)), start, offset)
            })
            .collect(),
        Some(_) if !parts.polygons.is_empty() => {
            Err(Error::bad_argument("an area is its own profile, so it takes no \"profile\""))
        }
        Some(profile) if parts.lines.is_empty() => parts
            .points
            .iter()
            .map(|&point| {
                let ((start, offset), rotation) =
                    (span(point)?, Rotation2::new(orientation.unwrap_or(0.0).to_radians()));
                prism(
                    &Polygon::from_ring(outline(profile)?.iter().map(|corner| start + (rotation * corner).push(0.0))),
                    start,
                    offset,
                )
            })
            .collect(),
        Some(_) if start.is_some() || end.is_some() || orientation.is_some() => {
            Err(Error::bad_argument("a line is its own axis, so it takes no \"start\", \"end\" or \"orientation\""))
        }
        Some(profile) => along(parts, profile),
    };
    runs.map(Some)
}

fn along(parts: &Parts, profile: &Profile) -> Result<Vec<SweptSolid>> {
    if !parts.has_heights {
        return Err(
            Error::bad_argument("a line needs heights to be extruded").with_hint("Give it some with ST_Force3D.")
        );
    }
    let (outline, is_round) = (outline(profile)?, matches!(profile, Profile::Circle { .. }));
    let runs: Vec<SweptSolid> = parts.lines.iter().flat_map(|line| sweep::along(line, &outline, is_round)).collect();
    if runs.is_empty() { Err(Error::bad_argument("the line has no length to extrude along")) } else { Ok(runs) }
}

/// Extrudes a horizontal area upward or downward.
fn prism(area: &Polygon, start: Point, offset: Point) -> Result<SweptSolid> {
    let (shift, offset) = if offset.z < 0.0 { (offset, -offset) } else { (Point::zeros(), offset) };
    let mut base = area.map(|point| point + shift);
    for ring in &mut base.rings {
        ring.dedup_by(|later, earlier| (*later - *earlier).norm() < SHORTEST);
        if ring.len() > 1 && (ring[0] - ring[ring.len() - 1]).norm() < SHORTEST {
            ring.pop();
        }
    }
    let base = base.facing(Point::z());
    check("area", &base)?;
    Ok(SweptSolid { axis: vec![start + shift, start + shift + offset], shell: sweep::prism(&base, offset) })
}

/// Reads a `start` or an `end`. It is a height, which gives the point above or below `anchor`, or it is a
/// point, as a list or as PostGIS puts one into JSON.
fn position(key: &str, value: &Value, anchor: Point, local: impl Fn(Point) -> Point) -> Result<Point> {
    let point = || serde_json::from_value::<[f64; 3]>(value.get("coordinates").unwrap_or(value).clone()).ok();
    let place = value
        .as_f64()
        .map(|height| anchor.xy().push(local(Point::z() * height).z))
        .or_else(|| Some(local(point()?.into())));
    let wrong = || Error::bad_argument(format!("{key:?} must be a height or a point [x, y, z], not {value}"));
    place.filter(|place| place.amax() < FARTHEST).ok_or_else(wrong)
}

fn missing(key: &str) -> Error {
    Error::bad_argument(format!("this extrusion needs {key:?}"))
}

fn check(what: &str, polygon: &Polygon) -> Result<()> {
    let faults = validate::multi_surface(std::slice::from_ref(polygon));
    faults
        .first()
        .map_or(Ok(()), |fault| Err(Error::bad_argument(format!("the {what} is not valid: {}", fault.code.message()))))
}

/// Returns the corners of a profile, anticlockwise about the axis.
fn outline(profile: &Profile) -> Result<Vec<Point2>> {
    let corners: Vec<Point2> = match *profile {
        Profile::Circle { diameter } => {
            let count = CORNERS.min(diameter / SHORTEST * 2.0).floor();
            (0..count as usize).map(|corner| on_circle(TAU * corner as f64 / count) * diameter / 2.0).collect()
        }
        Profile::Egg { width, height } => {
            egg().map(|corner| corner.component_mul(&Point2::new(width / 2.0, height / 3.0))).collect()
        }
        Profile::Rectangle { width, height } => [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
            .map(|[x, y]| Point2::new(x * width, y * height) / 2.0)
            .into(),
        Profile::Polygon(ref corners) => corners.clone(),
    };
    let mut corners: Vec<Point2> =
        cyclic_pairs(&corners).filter(|(from, to)| from != to).map(|(from, _)| from).collect();
    corners.dedup_by(|later, earlier| (*later - *earlier).norm() < SHORTEST / 2.0);
    check("profile", &Polygon::from_ring(corners.iter().map(|corner| corner.push(0.0))))?;
    if signed_area(&corners) < 0.0 {
        corners.reverse();
    }
    Ok(corners)
}

/// Returns the egg profile of a sewer, 2 wide and 3 high: a crown of radius 1, flanks of radius 3 and an invert
/// of radius ½.
fn egg() -> impl Iterator<Item = Point2> {
    let flank = 0.6_f64.asin();
    let arcs = [
        ([0.0, 0.5], 1.0, 0.0, PI, 16),
        ([2.0, 0.5], 3.0, PI, PI + flank, 6),
        ([0.0, -1.0], 0.5, PI + flank, TAU - flank, 6),
        ([-2.0, 0.5], 3.0, TAU - flank, TAU, 6),
    ];
    arcs.into_iter().flat_map(|(centre, radius, from, to, steps)| {
        (0..steps).map(move |step| {
            Point2::from(centre) + on_circle(from + (to - from) * f64::from(step) / f64::from(steps)) * radius
        })
    })
}

fn on_circle(angle: f64) -> Point2 {
    Point2::new(angle.cos(), angle.sin())
}
