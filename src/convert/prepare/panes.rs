//! Simple solids that stand in for windows, doors and glass panels, whose frames and handles are too fine for a shell.
//!
//! An element is seen along the direction in which it looks largest. If it is flat, it becomes a pane: a prism on
//! its convex outline, between the outermost faces of its glass or leaf. Any other becomes a convex solid around it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::geometry::primitives::{Axes, ConvexPolygon, convex_hull, fan, interval, signed_area, split};
use crate::geometry::tolerance::{SAME_NORMAL, SHEET_THICKNESS, SIMILAR_NORMAL};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

/// An element that is shallower than this is flat, even if it is a frame without glass.
const SHALLOW: f64 = 0.3;
/// With its sills and handles, a flat window may be this deep, if glass fills most of it.
const DEEPEST: f64 = 0.8;
/// A window that is deeper than this share of its width is a lump, and which way it faces would be a guess.
const STOUT: f64 = 0.6;
/// The share of its outline that the glass or the leaf of a deep window or door must fill.
const FILLED: f64 = 0.5;
/// The distance by which a corner must stand out of a pane's outline to be kept.
const CORNER: f64 = 0.005;
/// The number of its main directions that are tried as the one that an element faces.
const CANDIDATE_DIRECTIONS: usize = 4;
/// A direction with less area of faces wins if the outline is this many times as large along it.
const CLEARLY_LARGER: f64 = 1.2;
/// The most directions, beside the axes, in which the solid around a curved window has faces.
const MOST_DIRECTIONS: usize = 24;
/// The faces of a pane are gathered into this many layers for each metre of depth.
const LAYERS_PER_METRE: f64 = 500.0;
/// The share of a layer by which its borders are shifted, so that round depths do not lie on them.
const LAYER_SHIFT: f64 = 0.13;

/// A pane, or the convex solid around an element that is not flat.
pub struct StandIn {
    pub mesh: Mesh,
    /// The normal, or `None` if the element is not flat.
    pub normal: Option<Vector>,
}

/// The faces of an element that are parallel to its pane and lie at one depth.
struct Layer {
    depth: f64,
    area: f64,
}

/// Returns the solid that stands in for the meshes of one element, or `None` if they have no extent.
pub fn stand_in(meshes: &[Mesh]) -> Option<StandIn> {
    let triangles = meshes.iter().flat_map(Mesh::all_corners);
    let faces: Vec<(Vector, Point)> = triangles.map(|corners| (area_vector(corners), corners[0])).collect();
    let points: Vec<Point> = meshes.iter().flat_map(|mesh| &mesh.points).copied().collect();
    let directions = main_directions(faces.iter().map(|&(vector, _)| vector));
    let (axes, outline) = front_view(&points, &directions)?;
    let layers = layers(&faces, axes.normal);

    let [across, along, depth] = [axes.across, axes.along, axes.normal].map(|axis| {
        let (low, high) = interval(&points, |point| axis.dot(&point));
        high - low
    });
    // Glass has a front and a back, so it counts twice among the layers.
    let is_filled = layers.iter().map(|layer| layer.area).sum::<f64>() > 2.0 * FILLED * signed_area(&outline);
    let is_flat = depth < SHALLOW || (depth < DEEPEST && is_filled);
    if !is_flat || depth > STOUT * across.min(along) || outline.len() < 3 {
        let mesh = bounding_polytope(&points, &directions);
        return (!mesh.triangles.is_empty()).then_some(StandIn { mesh, normal: None });
    }

    let largest = layers.iter().map(|layer| layer.area).fold(0.0, f64::max);
    let mut main_depths = layers.iter().filter(|layer| layer.area >= largest / 2.0).map(|layer| layer.depth);
    let back = main_depths.next()?;
    let front = main_depths.next_back().unwrap_or(back);
    let padding = (SHEET_THICKNESS - (front - back)).max(0.0) / 2.0;
    Some(StandIn { mesh: prism(&outline, axes, [back - padding, front + padding]), normal: Some(axes.normal) })
}

/// Lists the distinct directions that some faces have, either way round, beginning with the one that has most area.
fn main_directions(area_vectors: impl Iterator<Item = Vector>) -> Vec<Vector> {
    /// Normals are flipped to this side, which no usual face is edge-on to, so that opposite ones add up.
    const POSITIVE: Vector = Vector::new(0.83, 0.47, 0.29);
    /// The number of bins for each unit of a normal's coordinate.
    const BINS: f64 = 50.0;
    let mut sums = FxHashMap::<[i32; 3], Vector>::default();
    for vector in area_vectors.map(|vector| vector * vector.dot(&POSITIVE).signum()) {
        *sums.entry(unit(vector).map(|coordinate| (coordinate * BINS).round() as i32).into()).or_default() += vector;
    }
    let mut sums: Vec<_> = sums.into_iter().filter(|(_, sum)| sum.norm() > 0.0).collect();
    sums.sort_by(|a, b| b.1.norm().total_cmp(&a.1.norm()).then(a.0.cmp(&b.0)));
    let mut distinct: Vec<Vector> = Vec::new();
    for direction in sums.into_iter().map(|(_, sum)| unit(sum)) {
        if distinct.len() < MOST_DIRECTIONS
            && distinct.iter().all(|other| other.dot(&direction).abs() < SIMILAR_NORMAL.cos())
        {
            distinct.push(direction);
        }
    }
    distinct
}

/// Finds the axes in which an element is seen from the front, and its convex outline in them. The sides of a deep
/// frame may have more area than the glass, but never as large an outline.
fn front_view(points: &[Point], directions: &[Vector]) -> Option<(Axes, Vec<Point2>)> {
    let view = |&direction: &Vector| {
        let axes = Axes::new(direction);
        (axes, convex_hull(points.iter().map(|&point| axes.flatten(point)).collect(), CORNER))
    };
    let views = directions.iter().take(CANDIDATE_DIRECTIONS).map(view);
    views.reduce(|best, next| if signed_area(&next.1) > CLEARLY_LARGER * signed_area(&best.1) { next } else { best })
}

/// Each face is its area vector and one of its corners. The layers come from the back to the front.
fn layers(faces: &[(Vector, Point)], normal: Vector) -> Vec<Layer> {
    let mut layers = BTreeMap::<i64, Layer>::new();
    for (vector, corner) in faces.iter().filter(|(vector, _)| unit(*vector).dot(&normal).abs() > SAME_NORMAL.cos()) {
        let depth = normal.dot(corner);
        let key = (depth * LAYERS_PER_METRE + LAYER_SHIFT).floor() as i64;
        layers.entry(key).or_insert(Layer { depth, area: 0.0 }).area += vector.norm();
    }
    layers.into_values().collect()
}

fn prism(outline: &[Point2], axes: Axes, depths: [f64; 2]) -> Mesh {
    let [back, front]: [ConvexPolygon; 2] =
        depths.map(|depth| outline.iter().map(|&flat| axes.lift(flat, depth)).collect());
    let sides = cyclic_pairs(&back).zip(cyclic_pairs(&front)).map(|((a, b), (d, c))| ConvexPolygon::from([a, b, c, d]));
    let faces: Vec<ConvexPolygon> = sides.chain([back.iter().rev().copied().collect(), front.clone()]).collect();
    mesh_of(&faces)
}

/// The smallest convex solid around some points whose faces look in the given directions and along the axes (a k-DOP).
fn bounding_polytope(points: &[Point], directions: &[Vector]) -> Mesh {
    let is_new = |axis: &Vector| directions.iter().all(|other| other.dot(axis).abs() < SAME_NORMAL.cos());
    let axes = [Vector::x(), Vector::y(), Vector::z()].into_iter().filter(is_new);
    let normals = directions.iter().copied().chain(axes).flat_map(|direction| [direction, -direction]);
    let planes: Vec<(Vector, f64)> =
        normals.map(|normal| (normal, interval(points, |point| normal.dot(&point)).1)).collect();
    let bounds = Bounds::of(points.iter().copied());
    // Each face starts as a square that is larger than the solid, and is clipped by all other planes.
    let face = |&(normal, distance): &(Vector, f64)| {
        let axes = Axes::new(normal);
        let corner = |step: [f64; 2]| {
            axes.lift(axes.flatten(bounds.centre()) + Point2::from(step) * bounds.size().norm(), distance)
        };
        let mut face: ConvexPolygon = [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]].map(corner).into();
        for &(other, distance) in planes.iter().filter(|&&(other, _)| other != normal) {
            [face, _] = split(&face, |point| other.dot(&point) - distance);
        }
        face
    };
    mesh_of(&planes.iter().map(face).collect::<Vec<_>>())
}

fn mesh_of(faces: &[ConvexPolygon]) -> Mesh {
    Mesh::welded(faces.iter().flat_map(|face| fan(face)))
}
