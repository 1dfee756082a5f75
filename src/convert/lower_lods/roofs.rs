//! Picks the planes that LoD2 may use: those of a shell's main roofs, and of the walls between roofs.

use std::collections::BTreeMap;

use super::LabelledShell;
use super::height_map::HeightMap;
use crate::geometry::mesh::{Patch, RegionId};
use crate::geometry::primitives::MultiPolygon;
use crate::geometry::tolerance::{SIMILAR_NORMAL, WALL_LEAN};
use crate::geometry::{Point, Point2, Vector, mean, unit};

/// The distance within which a roof lies in the plane of a larger one, as a skylight does.
const SAME_ROOF: f64 = 0.15;
/// The distance within which a wall lies in the plane of a larger one.
const SAME_WALL: f64 = 0.3;
/// A top that is narrower than this is that of a parapet or a chimney.
const NARROWEST_ROOF: f64 = 0.8;
/// The area that a roof must have away from its edges.
const SMALLEST_ROOF: f64 = 0.5;
/// A wall with less area than this parts no roofs.
const SMALLEST_WALL: f64 = 0.5;
/// The cells of a block grow with the cube of its planes. So only this many roofs are kept, and this many walls.
const MOST_PLANES: usize = 200;

/// A plane, and the faces of the shell that lie in it.
pub(super) struct MainPlane {
    pub normal: Vector,
    pub point: Point,
    /// The corners of each face.
    pub faces: Vec<Vec<Point>>,
    /// The area that speaks for it.
    support: f64,
}

pub(super) fn main_planes(shell: &LabelledShell, footprint: &MultiPolygon, heights: &HeightMap) -> Vec<MainPlane> {
    let boundary = shell.boundary;
    let mut broad_areas = BTreeMap::<RegionId, f64>::new();
    for (triangle, area) in heights.broad_tops(shell, NARROWEST_ROOF, SAME_ROOF) {
        *broad_areas.entry(boundary.regions[triangle]).or_default() += area;
    }
    let face = |triangles: &Vec<usize>| (boundary.regions[triangles[0]], boundary.patch(triangles));
    let mut faces: Vec<(RegionId, Patch)> = boundary.connected_regions().iter().map(face).collect();
    faces.sort_by(|a, b| b.1.area.total_cmp(&a.1.area));

    let mut roofs = Vec::new();
    for (region, patch) in faces.iter().filter(|(_, patch)| patch.normal.z > WALL_LEAN.sin()) {
        if let Some(&area) = broad_areas.get(region) {
            add_face(&mut roofs, patch, patch.normal, SAME_ROOF, area);
        }
    }
    // The walls on the footprint's edges come first, so that the walls above them stay flush.
    let wall_on =
        |(from, to): (Point2, Point2)| MainPlane::new(unit((to - from).push(0.0).cross(&Vector::z())), from.push(0.0));
    let mut walls: Vec<MainPlane> = footprint.edges().map(wall_on).collect();
    let interior = footprint.offset(-SAME_WALL);
    for (_, patch) in &faces {
        if patch.normal.z.abs() < WALL_LEAN.sin()
            && patch.area > SMALLEST_WALL
            && patch.triangles.iter().any(|&corners| interior.contains(mean(corners).xy()))
        {
            add_face(&mut walls, patch, unit(patch.normal.xy().push(0.0)), SAME_WALL, patch.area);
        }
    }
    [best_supported(roofs, SMALLEST_ROOF), best_supported(walls, SMALLEST_WALL)].into_iter().flatten().collect()
}

impl MainPlane {
    fn new(normal: Vector, point: Point) -> Self {
        Self { normal, point, faces: Vec::new(), support: 0.0 }
    }
}

/// Adds a face to the first plane that it lies in, to within `tolerance`, or else to a new one.
fn add_face(planes: &mut Vec<MainPlane>, patch: &Patch, normal: Vector, tolerance: f64, support: f64) {
    let holds = |plane: &MainPlane| {
        plane.normal.dot(&normal).abs() > SIMILAR_NORMAL.cos()
            && patch.corners().iter().all(|corner| plane.normal.dot(&(corner - plane.point)).abs() < tolerance)
    };
    let number = planes.iter().position(holds).unwrap_or_else(|| {
        planes.push(MainPlane::new(normal, mean(patch.corners().iter().copied())));
        planes.len() - 1
    });
    planes[number].faces.push(patch.corners().to_vec());
    planes[number].support += support;
}

fn best_supported(mut planes: Vec<MainPlane>, least_support: f64) -> Vec<MainPlane> {
    planes.retain(|plane| plane.support >= least_support);
    planes.sort_by(|a, b| b.support.total_cmp(&a.support));
    planes.truncate(MOST_PLANES);
    planes
}
