//! Chooses among the levels of detail that a feature has.

use rustc_hash::FxHashSet;

use super::{CityModel, CityObject, Face, Feature, Geometry};
use crate::geometry::{Point2, Polygon, bounds_of, cyclic_pairs};
use crate::{Error, Result};

/// The number of a shape's largest triangles that tell where it stands.
const SAMPLES: usize = 16;
/// The number of coarse parts that are compared with their building, which bounds the cost. Any others are shown.
const MOST_TESTED_PARTS: usize = 64;

/// A geometry with its object.
type Shape<'a> = (&'a CityObject, &'a Geometry);

/// Checks that bytes name a level of detail, such as `2` or `1.3`, and returns them as text.
pub fn checked_level(lod: &[u8]) -> Result<&str> {
    match std::str::from_utf8(lod) {
        Ok(text) if matches!(lod, [b'0'..=b'4'] | [b'0'..=b'4', b'.', b'0'..=b'9']) => Ok(text),
        _ => Err(Error::bad_argument(format!(
            "lod cannot be '{}'; valid values look like '2' or '1.3'",
            lod.escape_ascii()
        ))),
    }
}

/// Returns the geometries of each object of a feature at a level of detail, by default the highest that the object has.
/// `"2"` also takes the highest of `"2.0"` to `"2.3"`.
pub fn drawn<'a>(feature: &Feature<'a>, lod: Option<&str>) -> Vec<Shape<'a>> {
    let is_wanted = |geometry: &&Geometry| {
        let rest = |lod| geometry.lod.as_deref()?.strip_prefix(lod);
        lod.is_none_or(|lod| rest(lod).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')))
    };
    let mut shapes = Vec::new();
    for &object in feature {
        let Some((_, highest)) = object.geometries.iter().filter(is_wanted).map(rank).max() else { continue };
        let geometries = object.geometries.iter().filter(|geometry| geometry.lod == *highest);
        shapes.extend(geometries.map(|geometry| (object, geometry)));
    }
    shapes
}

impl CityModel {
    /// Returns the geometries that show each polygon of a feature once. Files repeat a solid as a surface to give it
    /// labels, and then only one of the two is shown.
    pub fn shown<'a>(&self, feature: &Feature<'a>, lod: Option<&str>) -> Vec<Shape<'a>> {
        self.chosen(feature, lod).chunk_by(|a, b| a.0.id == b.0.id).flat_map(without_twins).collect()
    }

    /// Returns the geometries that stand for each part of a feature. They are those of [`drawn`], but a building may
    /// have at one level what its parts have at another, and then the lower level is left out.
    pub fn chosen<'a>(&self, feature: &Feature<'a>, lod: Option<&str>) -> Vec<Shape<'a>> {
        let mut shapes = drawn(feature, lod);
        let is_whole = |object: &CityObject| object.id == feature[0].id;
        let bodies = shapes.iter().copied().filter(|(object, _)| object.is_body());
        let (whole, parts): (Vec<Shape>, Vec<Shape>) = bodies.partition(|(object, _)| is_whole(object));
        let Some(of_whole) = whole.iter().map(|(_, geometry)| rank(geometry)).max() else { return shapes };
        let finer: Vec<Shape> = parts.iter().copied().filter(|(_, geometry)| rank(geometry) > of_whole).collect();
        let is_whole_hidden =
            !finer.is_empty() && (of_whole.1.as_deref() < Some("1") || self.stands_in(&whole, &parts));
        let mut hidden = FxHashSet::default();
        let coarser =
            parts.chunk_by(|a, b| a.0.id == b.0.id).filter(|part| !is_whole_hidden && rank(part[0].1) < of_whole);
        for part in coarser.take(MOST_TESTED_PARTS) {
            if self.stands_in(part, &whole) {
                hidden.insert(&part[0].0.id);
            }
        }
        shapes.retain(|(object, _)| if is_whole(object) { !is_whole_hidden } else { !hidden.contains(&object.id) });
        shapes
    }

    /// Whether most of a coarse shape lies, seen from above, where other shapes do, and does not stand on top of them.
    fn stands_in(&self, coarse: &[Shape], others: &[Shape]) -> bool {
        let polygons = |shapes: &[Shape]| -> Vec<Polygon> {
            shapes.iter().flat_map(|(_, geometry)| geometry.faces()).map(|face| self.polygon(face)).collect()
        };
        let (coarse, others) = (polygons(coarse), polygons(others));
        if bounds_of(&coarse).centre().z > bounds_of(&others).high.z {
            return false;
        }
        // The triangles of a fan are cheap, but one may lie outside its polygon.
        let mut samples = Vec::new();
        for polygon in &coarse {
            let outer = polygon.rings.first().map_or(&[][..], Vec::as_slice);
            for pair in outer.windows(2) {
                let [a, b, c] = [outer[0], pair[0], pair[1]].map(|corner| corner.xy());
                samples.push(((b - a).perp(&(c - a)).abs(), (a + b + c) / 3.0, polygon));
            }
        }
        samples.sort_by(|a, b| b.0.total_cmp(&a.0));
        let is_covered = |point: Point2| others.iter().any(|polygon| covers(polygon, point));
        let inner = samples.iter().take(SAMPLES).filter(|&&(_, point, polygon)| covers(polygon, point));
        let votes = inner.map(|&(area, point, _)| if is_covered(point) { area } else { -area });
        votes.sum::<f64>() >= 0.0
    }
}

fn rank(geometry: &Geometry) -> (bool, &Option<String>) {
    (geometry.kind.has_polygons(), &geometry.lod)
}

/// Whether a polygon covers a point when it is seen from above.
fn covers(polygon: &Polygon, point: Point2) -> bool {
    let edges = polygon.rings.iter().flat_map(|ring| cyclic_pairs(ring)).map(|(from, to)| (from.xy(), to.xy()));
    let crossed = edges.filter(|&(from, to)| {
        (from.y > point.y) != (to.y > point.y) && ((to - from).perp(&(point - from)) > 0.0) == (to.y > from.y)
    });
    crossed.count() % 2 == 1
}

/// Leaves out a surface whose polygons all belong to the solids of its object. If it has them all and only it has
/// labels, the solids are left out instead.
fn without_twins<'a>(shapes: &[Shape<'a>]) -> Vec<Shape<'a>> {
    let (solids, mut others): (Vec<Shape>, Vec<Shape>) =
        shapes.iter().partition(|(_, geometry)| geometry.kind.is_solid());
    if solids.is_empty() || others.is_empty() {
        return shapes.to_vec();
    }
    let polygons = |shapes: &[Shape]| -> FxHashSet<Vec<u32>> {
        shapes.iter().flat_map(|(_, geometry)| geometry.faces()).map(Face::corner_set).collect()
    };
    let has_labels = |shapes: &[Shape]| shapes.iter().any(|(_, geometry)| geometry.surfaces.is_some());
    let of_solids = polygons(&solids);
    if has_labels(&others) && !has_labels(&solids) && of_solids.is_subset(&polygons(&others)) {
        return others;
    }
    // Labels that the solids lack are worth showing some polygons twice.
    let are_bare = !has_labels(&solids);
    let adds_labels = |shape: Shape| are_bare && has_labels(&[shape]);
    others.retain(|&shape| adds_labels(shape) || !polygons(&[shape]).is_subset(&of_solids));
    if solids.len() + others.len() == shapes.len() { shapes.to_vec() } else { [solids, others].concat() }
}
