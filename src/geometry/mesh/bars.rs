//! Replaces finely meshed bars and tubes, such as those of a railing, by a few flat faces.
//!
//! The axis of a straight bar is the direction that its faces look in least, found by principal component analysis
//! of their normals. The bar becomes an open prism on the convex hull of its cross-section. A bent bar is halved
//! until each half is straight. No point moves by more than half of [`THICKEST`].

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::Mesh;
use crate::geometry::primitives::{Axes, ConvexPolygon, convex_hull, interval, signed_area, split};
use crate::geometry::tolerance::THINNEST_SOLID;
use crate::geometry::{Bounds, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

/// The width of the thickest bar.
const THICKEST: f64 = 0.15;
/// A mesh that is smaller than this in every direction is a bolt or an end cap, and is dropped.
const SMALLEST_SIZE: f64 = 0.06;
/// A mesh with less area than this is a stub or a wire, and is dropped.
const SMALLEST_AREA: f64 = 0.005;
/// A bar that is thinner than this in one direction becomes a single strip.
const FLAT_BAR: f64 = 0.015;
/// The distance by which a corner must stand out of a bar's cross-section to be kept.
const CORNER: f64 = 5e-4;
/// A bar is straight while the perimeter of its hull's cross-section is at most this many times its true one.
const STRAIGHTNESS: f64 = 1.5;
/// The number of halvings after which a bent bar is given up.
const MOST_HALVINGS: usize = 24;
/// A bent bar is simplified only if its faces get fewer by this factor.
const LEAST_GAIN: usize = 6;
/// The number of faces that a round bar is drawn with.
const SIDES_OF_ROUND_BAR: usize = 3;

/// The sides of open prisms that look like a connected mesh from afar. Returns `None` unless the mesh is made of
/// bars and the prisms have far fewer faces than it has.
pub fn simplified_bars(mesh: &Mesh) -> Option<Vec<ConvexPolygon>> {
    if mesh.bounds().size().max() < SMALLEST_SIZE || mesh.area() < SMALLEST_AREA {
        return Some(Vec::new());
    }
    let faces: Vec<ConvexPolygon> = mesh.all_corners().map(|corners| ConvexPolygon::from_slice(&corners)).collect();
    if let Some(sides) = straight_bar(&faces) {
        return (2 * sides.len() < faces.len()).then_some(sides);
    }
    // Four times the volume of a round bar, over its area, is its diameter.
    let is_slender = 4.0 * mesh.volume().abs() < THICKEST * mesh.area();
    if is_slender { bent_bars(faces) } else { None }
}

fn bent_bars(faces: Vec<ConvexPolygon>) -> Option<Vec<ConvexPolygon>> {
    let (most_sides, mut sides) = (faces.len() / LEAST_GAIN, Vec::new());
    let mut pending = vec![(faces, 0)];
    while let Some((faces, halvings)) = pending.pop() {
        let bars_to_come = pending.len() + 2;
        if halvings > MOST_HALVINGS || sides.len() + SIDES_OF_ROUND_BAR * bars_to_come > most_sides {
            return None;
        }
        let bounds = Bounds::of(faces.iter().flatten().copied());
        let axis = bounds.size().imax();
        let (behind, in_front): (Vec<_>, Vec<_>) =
            faces.iter().map(|face| split(face, |corner| corner[axis] - bounds.centre()[axis]).into()).unzip();
        for mut half in [behind, in_front] {
            half.retain(|face: &ConvexPolygon| face.len() > 2);
            match straight_bar(&half) {
                Some(prism) => sides.extend(prism),
                None if Bounds::of(half.iter().flatten().copied()).size().max() < SMALLEST_SIZE => {}
                None => pending.push((half, halvings + 1)),
            }
        }
    }
    Some(sides)
}

/// The sides of a prism that stands in for some faces, if they make one straight bar.
fn straight_bar(faces: &[ConvexPolygon]) -> Option<Vec<ConvexPolygon>> {
    let area_vectors = || faces.iter().map(|face| area_vector(face.iter().copied()));
    let axes = Axes::new(least_faced_direction(area_vectors())?);
    let corners: Vec<Point> = faces.iter().flatten().copied().collect();
    let [across, along, (start, end)] =
        [axes.across, axes.along, axes.normal].map(|axis| interval(&corners, |corner| axis.dot(&corner)));
    let width = (across.1 - across.0).max(along.1 - along.0);
    if !(THINNEST_SOLID..THICKEST).contains(&width) || end - start < THINNEST_SOLID {
        return None;
    }
    let mut section = convex_hull(corners.iter().map(|&corner| axes.flatten(corner)).collect(), CORNER);
    let hull_perimeter: f64 = cyclic_pairs(&section).map(|(from, to)| (to - from).norm()).sum();
    let perimeter = hull_perimeter.min(area_vectors().map(|vector| vector.norm()).sum::<f64>() / (end - start));
    if hull_perimeter > STRAIGHTNESS * perimeter || section.len() < 3 {
        return None;
    }
    let side = |(from, to): (Point2, Point2)| {
        [(from, start), (to, start), (to, end), (from, end)].map(|(flat, depth)| axes.lift(flat, depth)).into()
    };
    let chords = section.iter().flat_map(|&from| section.iter().map(move |&to| (from, to)));
    let (from, to) = chords.max_by(|a, b| (a.1 - a.0).norm().total_cmp(&(b.1 - b.0).norm()))?;
    if signed_area(&section) < FLAT_BAR * (to - from).norm() {
        return Some(vec![side((from, to))]);
    }
    if section.len() > 4 {
        section = triangle_around(Point2::new(across.0 + across.1, along.0 + along.1) / 2.0, perimeter).into();
    }
    Some(cyclic_pairs(&section).map(side).collect())
}

fn least_faced_direction(area_vectors: impl Iterator<Item = Vector>) -> Option<Vector> {
    const PRECISION: f64 = 1e-12;
    const MOST_ITERATIONS: usize = 100;
    let covariance: Matrix3<f64> = area_vectors.map(|vector| vector * unit(vector).transpose()).sum();
    let eigen = covariance.try_symmetric_eigen(PRECISION, MOST_ITERATIONS)?;
    Some(unit(Vector::from(eigen.eigenvectors.column(eigen.eigenvalues.imin()))))
}

/// An equilateral triangle that points down. By Cauchy's formula, it hides as much on average as any convex
/// section with the same perimeter.
fn triangle_around(centre: Point2, perimeter: f64) -> [Point2; SIDES_OF_ROUND_BAR] {
    let radius = (perimeter / 27.0_f64.sqrt()).max(THINNEST_SOLID);
    let turns = [9.0 / 12.0, 1.0 / 12.0, 5.0 / 12.0];
    turns.map(|turns| centre + Point2::new((turns * TAU).cos(), (turns * TAU).sin()) * radius)
}
