//! Simple solids that stand in for windows, doors and glass panels.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::geometry::primitives::{Axes, ConvexPolygon, convex_hull, fan, interval, signed_area, split};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

/// Metres. Thinner panes would lose a side to snapping.
const THINNEST: f64 = 0.01;
/// Metres. Anything this shallow is flat, even a frame without glass.
const SHALLOW: f64 = 0.3;
/// Metres. With sills and handles, a flat window may be this deep, if glass fills most of it.
const DEEPEST: f64 = 0.8;
/// Deeper than this share of its width, a window is a block, and which way it faces is a guess.
const STOUT: f64 = 0.6;
/// The share of its outline that the glass or the leaf of a deep window or door must fill.
const FILLED: f64 = 0.5;
/// Metres by which a corner must stand out of a pane's outline to be kept.
const CORNER: f64 = 0.005;
/// Cosine of the angle within which faces have one direction.
const PARALLEL: f64 = 0.9995;
/// How many of its main directions are tried as the one that an element faces.
const RIVAL_DIRECTIONS: usize = 4;
/// A direction with less area wins if the outline is this many times as large along it.
const CLEARLY_LARGER: f64 = 1.2;
/// The most directions of its own that the hull around a curved window has faces in.
const HULL_DIRECTIONS: usize = 24;
/// Cosine of the least angle between two of them.
const DISTINCT: f64 = 0.985;

pub struct Pane {
    pub mesh: Mesh,
    /// `None` for what is not flat.
    pub normal: Option<Vector>,
}

/// A prism on the outline of a flat element, between its glass's or leaf's outermost faces; or a
/// convex solid around one that is not flat.
pub fn stand_in(meshes: &[Mesh]) -> Option<Pane> {
    let faces: Vec<(Vector, Point)> =
        meshes.iter().flat_map(Mesh::all_corners).map(|corners| (area_vector(corners), corners[0])).collect();
    let points: Vec<Point> = meshes.iter().flat_map(|mesh| &mesh.points).copied().collect();
    let directions = directions(&faces);
    // The sides of a deep frame may have more area than the glass, but never as large an outline.
    let view = |&direction: &Vector| {
        let axes = Axes::new(direction);
        (axes, convex_hull(points.iter().map(|&point| axes.flatten(point)).collect(), CORNER))
    };
    let is_clearly_larger = |a: &[Point2], b: &[Point2]| signed_area(a) > CLEARLY_LARGER * signed_area(b);
    let views = directions.iter().take(RIVAL_DIRECTIONS).map(view);
    let (axes, outline) = views.reduce(|best, next| if is_clearly_larger(&next.1, &best.1) { next } else { best })?;

    let mut layers = BTreeMap::<i64, (f64, f64)>::new();
    for (vector, corner) in faces.iter().filter(|(vector, _)| unit(*vector).dot(&axes.normal).abs() > PARALLEL) {
        let depth = axes.normal.dot(corner);
        layers.entry((depth * 500.0 + 0.13).floor() as i64).or_insert((depth, 0.0)).1 += vector.norm();
    }
    let fullest = layers.values().map(|&(_, area)| area).fold(0.0, f64::max);
    let filling: f64 = layers.values().map(|&(_, area)| area).sum();
    let (back, front) = interval(&points, |point| axes.normal.dot(&point));
    let is_flat = front - back < SHALLOW || (front - back < DEEPEST && filling > 2.0 * FILLED * signed_area(&outline));
    let width =
        [axes.across, axes.along].map(|axis| interval(&points, |point| axis.dot(&point))).map(|(low, high)| high - low);
    if !is_flat || front - back > STOUT * width[0].min(width[1]) || outline.len() < 3 {
        return Some(Pane { mesh: hull(&points, &directions), normal: None })
            .filter(|pane| !pane.mesh.triangles.is_empty());
    }

    let mut main = layers.values().filter(|&&(_, area)| area >= fullest / 2.0).map(|&(depth, _)| depth);
    let back = main.next()?;
    let front = main.next_back().unwrap_or(back);
    let padding = (THINNEST - (front - back)).max(0.0) / 2.0;
    let [back, front]: [ConvexPolygon; 2] =
        [back - padding, front + padding].map(|depth| outline.iter().map(|&flat| axes.lift(flat, depth)).collect());
    let sides = cyclic_pairs(&back).zip(cyclic_pairs(&front)).map(|((a, b), (d, c))| ConvexPolygon::from([a, b, c, d]));
    let faces: Vec<ConvexPolygon> = sides.chain([back.iter().rev().copied().collect(), front.clone()]).collect();
    Some(Pane { mesh: mesh_of(&faces), normal: Some(axes.normal) })
}

/// The directions that faces have, either way round, the one with most area first.
fn directions(faces: &[(Vector, Point)]) -> Vec<Vector> {
    let mut sums = FxHashMap::<[i32; 3], Vector>::default();
    for &(vector, _) in faces {
        let vector = vector * vector.dot(&Vector::new(0.83, 0.47, 0.29)).signum();
        *sums.entry(unit(vector).map(|part| (part * 50.0).round() as i32).into()).or_default() += vector;
    }
    let mut sums: Vec<_> = sums.into_iter().filter(|(_, sum)| sum.norm() > 0.0).collect();
    sums.sort_by(|a, b| b.1.norm().total_cmp(&a.1.norm()).then(a.0.cmp(&b.0)));
    let mut distinct: Vec<Vector> = Vec::new();
    for direction in sums.into_iter().map(|(_, sum)| unit(sum)) {
        if distinct.len() < HULL_DIRECTIONS && distinct.iter().all(|other| other.dot(&direction).abs() < DISTINCT) {
            distinct.push(direction);
        }
    }
    distinct
}

/// The smallest convex solid around some points that has faces in the given directions, and along the axes.
fn hull(points: &[Point], directions: &[Vector]) -> Mesh {
    let axes = [Vector::x(), Vector::y(), Vector::z()]
        .into_iter()
        .filter(|axis| directions.iter().all(|other| other.dot(axis).abs() < PARALLEL));
    let both_ways = directions.iter().copied().chain(axes).flat_map(|direction| [direction, -direction]);
    let walls: Vec<(Vector, f64)> =
        both_ways.map(|normal| (normal, interval(points, |point| normal.dot(&point)).1)).collect();
    let bounds = Bounds::of(points.iter().copied());
    let face = |&(normal, distance): &(Vector, f64)| {
        let axes = Axes::new(normal);
        let corner = |step: [f64; 2]| {
            axes.lift(axes.flatten(bounds.centre()) + Point2::from(step) * bounds.size().norm(), distance)
        };
        let square: ConvexPolygon = [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]].map(corner).into();
        let others = walls.iter().filter(|wall| wall.0 != normal);
        others.fold(square, |outline, &(normal, distance)| {
            split(&outline, |point| normal.dot(&point) - distance)[0].clone()
        })
    };
    mesh_of(&walls.iter().map(face).collect::<Vec<_>>())
}

fn mesh_of(faces: &[ConvexPolygon]) -> Mesh {
    Mesh::welded(faces.iter().flat_map(|ring| fan(ring)))
}
