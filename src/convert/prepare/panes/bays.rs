//! Keeps the shape of a window that stands out of its wall by design: a bay, a dome, or a roof light on an upstand.
//!
//! Such a window closes its hole from outside. Rays that start in the hole meet it both straight ahead and to two
//! opposite sides, whereas some of them pass an open leaf, a shutter or a pediment.

use super::hole::Hole;
use super::view::{Depths, SMALLEST_OVERLAP, area_within, depths_of, fill, main_layers};
use super::{StandIn, solids};
use crate::geometry::primitives::barycentric;
use crate::geometry::tolerance::{Angle, SHEET_THICKNESS};
use crate::geometry::{Mesh, Point, Point2, Vector};

/// The distance in front of the wall from which a window is meant to stand out.
const PROUD: f64 = 0.1;
/// The angle between the wall and the rays that go to the sides.
const GRAZING: Angle = Angle::degrees(2.866);
/// A window with a flat front is a thick pane if it stands out by less than this share of its width.
const LOW: f64 = 0.3;

/// Returns the solid that stands in for the element of a hole, if it is a bay on either side of the wall.
pub fn stand_in(hole: &Hole, directions: &[Vector]) -> Option<StandIn> {
    let Hole { view, wall, outline, .. } = hole;
    let faces = [(wall.depths.front, 1.0), (wall.depths.back, -1.0)];
    let rays = faces.into_iter().find_map(|(face, outward)| rays_that_meet_it(hole, face, outward))?;

    // Its sills and shutters neither lie over the hole nor are the first that a ray meets.
    let first_met: Vec<usize> = rays.iter().filter_map(|ray| ray.first_met(&view.meshes)).collect();
    let bay = view.of_some(|number, mesh| {
        first_met.contains(&number)
            || mesh.all_corners().any(|corners| area_within(corners, outline) > SMALLEST_OVERLAP)
    });
    let layers = view.layers(Some(outline));
    if fill(&layers, hole.area())
        && let Some(glass) = depths_of(&main_layers(&layers))
        && (glass.front - bay.bounds.high.z).abs().min((glass.back - bay.bounds.low.z).abs()) < PROUD
        && (glass.front - wall.depths.front).max(wall.depths.back - glass.back) < LOW * bay.bounds.size().xy().min()
    {
        // The pane reaches into the wall, so that it has sides where the upstand is.
        let inner = wall.depths.grown(-SHEET_THICKNESS);
        let depths = Depths { back: glass.back.min(inner.front), front: glass.front.max(inner.back) };
        return solids::pane(view.axes, &bay.outline(), depths);
    }
    let points: Vec<Point> = bay.points().map(|point| view.axes.lift(point.xy(), point.z)).collect();
    solids::hull(&points, directions)
}

/// A ray in the coordinates of a view.
struct Ray {
    start: Point,
    /// The distance that it moves sideways for each metre of depth.
    drift: Point2,
    /// It is 1 for a ray to the front, and -1 for one to the back.
    outward: f64,
}

/// Casts rays from the hole, out of one face of the wall. Returns them if they show the element to be a bay.
fn rays_that_meet_it(hole: &Hole, face: f64, outward: f64) -> Option<Vec<Ray>> {
    let view = &hole.view;
    let reach = if outward > 0.0 { view.bounds.high.z - face } else { face - view.bounds.low.z };
    if reach < PROUD {
        return None;
    }
    let probes = hole.probes();
    let rays = |drift: Point2| probes.iter().map(move |probe| Ray { start: probe.push(face), drift, outward });
    let rise = |ray: &Ray| view.meshes.iter().filter_map(|mesh| ray.rise_to(mesh)).reduce(f64::max);

    let rises: Vec<f64> = rays(Point2::zeros()).map(|ray| rise(&ray)).collect::<Option<_>>()?;
    if 2 * rises.iter().filter(|&&rise| rise > PROUD).count() <= rises.len() {
        return None;
    }
    // Floors may close a bay above and below, so one pair of sides is enough.
    let both_ways = |axis: Point2| rays(axis / GRAZING.tan()).chain(rays(-axis / GRAZING.tan())).collect::<Vec<Ray>>();
    let pairs = [Point2::x(), Point2::y()].map(both_ways);
    let closed: Vec<Ray> =
        pairs.into_iter().filter(|pair| pair.iter().all(|ray| rise(ray).is_some())).flatten().collect();
    if closed.is_empty() { None } else { Some(closed) }
}

impl Ray {
    /// The number of the mesh that the ray passes through first.
    fn first_met(&self, meshes: &[Mesh]) -> Option<usize> {
        let rises = meshes.iter().enumerate().filter_map(|(number, mesh)| Some((number, self.rise_to(mesh)?)));
        rises.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(number, _)| number)
    }

    /// The depth that the ray has gained at its last meeting with a mesh.
    fn rise_to(&self, mesh: &Mesh) -> Option<f64> {
        let rise = |corners: [Point; 3]| {
            // A shear makes the ray run straight along the depth.
            let rises = corners.map(|corner| (corner.z - self.start.z) * self.outward);
            let sheared = [0, 1, 2].map(|corner| corners[corner].xy() - self.drift * rises[corner]);
            if rises.iter().all(|&rise| rise <= 0.0) {
                return None;
            }
            let weights = barycentric(sheared, self.start.xy());
            let rise = weights.dot(&Vector::from(rises));
            (weights.iter().all(|weight| (0.0..=1.0).contains(weight)) && rise > 0.0).then_some(rise)
        };
        mesh.all_corners().filter_map(rise).reduce(f64::max)
    }
}
