//! Stands a few flat faces in for finely meshed bars and tubes.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use crate::geometry::primitives::{Axes, ConvexPolygon, convex_hull, interval, signed_area, split};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

/// Metres across a bar. No point of a thinner one moves by more than half of this.
const THICKEST: f64 = 0.15;
/// Metres. What is smaller every way is a bolt or a cap, and goes.
const SMALLEST: f64 = 0.06;
/// Square metres. What has less surface is a stub or a wire, and goes too.
const SMALLEST_AREA: f64 = 0.005;
/// Metres. A bar that is thinner one way becomes a single strip.
const FLAT: f64 = 0.015;
/// Metres. The faces of a thinner bar would be too narrow to be valid.
const THINNEST: f64 = 0.004;
/// Metres by which a corner must stand out of a bar's section to count.
const CORNER: f64 = 5e-4;
/// A stretch is straight while the girth of its hull is less than this many times its own.
const STRAIGHT: f64 = 1.5;
/// Halvings after which a bent bar is given up.
const DEEPEST: usize = 24;

/// The sides of straight prisms without ends that look like a connected mesh from afar. `None`
/// unless it is made of bars, and these need far fewer faces than it has.
pub fn bars(mesh: &Mesh) -> Option<Vec<ConvexPolygon>> {
    if mesh.bounds().size().max() < SMALLEST || mesh.area() < SMALLEST_AREA {
        return Some(Vec::new());
    }
    let faces: Vec<ConvexPolygon> = mesh.all_corners().map(|corners| ConvexPolygon::from_slice(&corners)).collect();
    if let Some(sides) = straight(&faces) {
        return (2 * sides.len() < faces.len()).then_some(sides);
    }
    // Slender things have little area for their size, and little volume for their area.
    let (budget, mut sides) = (faces.len() / 6, Vec::new());
    let is_slender = 4.0 * mesh.volume().abs() < THICKEST * mesh.area();
    let mut pending = vec![(faces, 0)];
    while let Some((faces, depth)) = pending.pop() {
        if !is_slender || depth > DEEPEST || sides.len() + 3 * pending.len() + 6 > budget {
            return None;
        }
        let bounds = Bounds::of(faces.iter().flatten().copied());
        let axis = bounds.size().imax();
        let (behind, ahead): (Vec<_>, Vec<_>) =
            faces.iter().map(|face| split(face, |corner| corner[axis] - bounds.centre()[axis]).into()).unzip();
        for mut half in [behind, ahead] {
            half.retain(|face: &ConvexPolygon| face.len() > 2);
            match straight(&half) {
                Some(own) => sides.extend(own),
                None if Bounds::of(half.iter().flatten().copied()).size().max() < SMALLEST => {}
                None => pending.push((half, depth + 1)),
            }
        }
    }
    Some(sides)
}

/// A round bar becomes a three-sided one of the same girth, which hides as much on average.
fn straight(faces: &[ConvexPolygon]) -> Option<Vec<ConvexPolygon>> {
    let vectors = || faces.iter().map(|face| area_vector(face.iter().copied()));
    // A bar runs the way that its faces look least.
    let spread: Matrix3<f64> = vectors().map(|vector| vector * unit(vector).transpose()).sum();
    let eigen = spread.try_symmetric_eigen(1e-12, 100)?;
    let axes = Axes::new(unit(Vector::from(eigen.eigenvectors.column(eigen.eigenvalues.imin()))));
    let corners: Vec<Point> = faces.iter().flatten().copied().collect();
    let [across, along, (start, end)] =
        [axes.across, axes.along, axes.normal].map(|axis| interval(&corners, |corner| axis.dot(&corner)));
    if !(THINNEST..THICKEST).contains(&(across.1 - across.0).max(along.1 - along.0)) || end - start < THINNEST {
        return None;
    }
    let mut section = convex_hull(corners.iter().map(|&corner| axes.flatten(corner)).collect(), CORNER);
    let hull_girth: f64 = cyclic_pairs(&section).map(|(from, to)| (to - from).norm()).sum();
    let girth = hull_girth.min(vectors().map(|vector| vector.norm()).sum::<f64>() / (end - start));
    if hull_girth > STRAIGHT * girth || section.len() < 3 {
        return None;
    }
    let side = |(from, to): (Point2, Point2)| {
        [(from, start), (to, start), (to, end), (from, end)].map(|(flat, depth)| axes.lift(flat, depth)).into()
    };
    let chords = section.iter().flat_map(|&from| section.iter().map(move |&to| (from, to)));
    let (from, to) = chords.max_by(|a, b| (a.1 - a.0).norm().total_cmp(&(b.1 - b.0).norm()))?;
    if signed_area(&section) < FLAT * (to - from).norm() {
        return Some(vec![side((from, to))]);
    }
    if section.len() > 4 {
        let middle = Point2::new(across.0 + across.1, along.0 + along.1) / 2.0;
        let radius = (girth / 27.0_f64.sqrt()).max(THINNEST);
        section = [0.75, 1.0 / 12.0, 5.0 / 12.0]
            .map(|turns| middle + Point2::new((turns * TAU).cos(), (turns * TAU).sin()) * radius)
            .into();
    }
    Some(cyclic_pairs(&section).map(side).collect())
}
