//! The solids that stand in for windows and doors: the prism of a pane, and the convex hull.

use super::view::{Depths, distinct};
use super::{Guess, Pane, StandIn};
use crate::geometry::primitives::{Axes, ConvexPolygon, fan, interval, signed_area, split};
use crate::geometry::tolerance::{SAME_NORMAL, SHEET_THICKNESS, SIMILAR_NORMAL};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector, cyclic_pairs};

/// The most directions, beside the axes, in which a hull has faces.
const MOST_DIRECTIONS: usize = 24;

/// The points whose product with a unit normal is at most a distance.
pub type HalfSpace = (Vector, f64);

/// Makes a pane on an anticlockwise outline. Returns `None` if that has no area, or crosses itself.
pub fn pane(axes: Axes, outline: &[Point2], depths: Depths) -> Option<StandIn> {
    let (area, depths) = (signed_area(outline), thick_enough(depths));
    if area <= 0.0 {
        return None;
    }
    let mesh = Mesh::prism(outline, [depths.back, depths.front], |flat, depth| axes.lift(flat, depth))?;
    let moment = |(from, to): (Point2, Point2)| (outline[0] + from + to) / 3.0 * signed_area(&[outline[0], from, to]);
    let centre = axes.lift(cyclic_pairs(outline).map(moment).sum::<Point2>() / area, depths.middle());
    let pane = Pane { centre, normal: axes.normal, area, thickness: depths.thickness() };
    Some(StandIn { meshes: vec![mesh], pane: Some(pane), guess: None })
}

/// Widens the depths of a pane so that both of its sides outlast snapping.
pub fn thick_enough(depths: Depths) -> Depths {
    depths.grown((SHEET_THICKNESS - depths.thickness()).max(0.0) / 2.0)
}

/// Makes the smallest convex solid around some points whose faces look in the given directions and along the axes
/// (a k-DOP). Returns `None` if the points have no extent.
pub fn hull(points: &[Point], directions: &[Vector]) -> Option<StandIn> {
    let own = distinct(directions.iter().copied(), SIMILAR_NORMAL, MOST_DIRECTIONS);
    let directions = distinct(own.into_iter().chain([Vector::x(), Vector::y(), Vector::z()]), SAME_NORMAL, usize::MAX);
    let normals = directions.into_iter().flat_map(|direction| [direction, -direction]);
    let half_spaces: Vec<HalfSpace> =
        normals.map(|normal| (normal, interval(points, |point| normal.dot(&point)).1)).collect();
    let mesh = polytope(&half_spaces, Bounds::of(points.iter().copied()));
    (!mesh.triangles.is_empty()).then_some(StandIn { meshes: vec![mesh], pane: None, guess: Some(Guess::Hull) })
}

/// Meshes what some half-spaces have in common, which must lie within the bounds.
pub fn polytope(half_spaces: &[HalfSpace], bounds: Bounds) -> Mesh {
    // Each face starts as a square that is larger than the solid, and is clipped by all other planes.
    let face = |(number, &(normal, distance)): (usize, &HalfSpace)| {
        let axes = Axes::new(normal);
        let corner = |step: [f64; 2]| {
            axes.lift(axes.flatten(bounds.centre()) + Point2::from(step) * bounds.size().norm(), distance)
        };
        let mut face: ConvexPolygon = [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]].map(corner).into();
        for &(other, distance) in half_spaces[..number].iter().chain(&half_spaces[number + 1..]) {
            [face, _] = split(&face, |point| other.dot(&point) - distance);
        }
        face
    };
    let faces: Vec<ConvexPolygon> = half_spaces.iter().enumerate().map(face).collect();
    Mesh::welded(faces.iter().flat_map(|face| fan(face)))
}
