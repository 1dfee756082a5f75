//! The last resort: a building made of cubes, whose faces are too plain to be invalid.
//!
//! A cube is solid unless its centre is outdoors. The faces between solid cubes and the others take the place of
//! the building's faces. Each is credited to the nearest part, and so gets that part's label.

use rayon::prelude::*;

use super::Classification;
use crate::convert::prepare::{PartId, Parts};
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::Triangle;
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point, Vector};

/// The number of times that the search for the nearest part doubles its reach, which then exceeds any building.
const DOUBLINGS: i32 = 16;

pub fn faces(classification: &Classification, parts: &Parts, side: f64) -> Vec<(PartId, Patch)> {
    let Classification { bounds, outdoors, grid, .. } = classification;
    let low = bounds.low.add_scalar(-side);
    let counts = bounds.size().map(|length| (length / side).ceil() as usize + 2);
    let is_solid = |centre: Point| bounds.grown(side / 2.0).contains(centre) && !outdoors.contains(grid.voxel(centre));
    let nearest = NearestPart::new(parts);
    let faces_of = |cube: usize| {
        let steps = [cube % counts.x, cube / counts.x % counts.y, cube / counts.x / counts.y];
        let centre = low + Vector::from(steps.map(|step| step as f64 + 0.5)) * side;
        let mut faces = Vec::new();
        if is_solid(centre) {
            for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
                if !is_solid(centre + Vector::ith(axis, sign * side)) {
                    let face_centre = centre + Vector::ith(axis, sign * side / 2.0);
                    faces.push((nearest.to(face_centre, side), square(face_centre, axis, sign, side)));
                }
            }
        }
        faces
    };
    (0..counts.product()).into_par_iter().flat_map_iter(faces_of).collect()
}

pub fn sides_of_cube(cube: Bounds) -> impl Iterator<Item = Patch> {
    let (centre, side) = (cube.centre(), cube.size().x);
    let directions = (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]);
    directions.map(move |(axis, sign)| square(centre + Vector::ith(axis, sign * side / 2.0), axis, sign, side))
}

/// A square that looks along an axis, or against it if `sign` is negative.
fn square(centre: Point, axis: usize, sign: f64, side: f64) -> Patch {
    let (across, along) = (Vector::ith((axis + 1) % 3, sign * side / 2.0), Vector::ith((axis + 2) % 3, side / 2.0));
    Patch::from_convex(&[-across - along, across - along, across + along, along - across].map(|corner| centre + corner))
}

struct NearestPart {
    triangles: Vec<(PartId, Triangle)>,
    index: BoundsIndex,
}

impl NearestPart {
    fn new(parts: &Parts) -> Self {
        let mut triangles = Vec::new();
        for (id, part) in parts.iter_enumerated().filter(|(_, part)| part.role.makes_shell()) {
            triangles.extend(part.meshes.iter().flat_map(Mesh::measured_triangles).map(|triangle| (id, triangle)));
        }
        Self { index: BoundsIndex::new(triangles.iter().map(|(_, triangle)| triangle.bounds()).enumerate()), triangles }
    }

    /// Looks within `reach` of a point first, and then farther.
    fn to(&self, point: Point, reach: f64) -> PartId {
        let nearest_within = |doublings: i32| {
            let near = self.index.meeting(Bounds::of([point]).grown(reach * 2.0_f64.powi(doublings)));
            let near = near.map(|number| &self.triangles[number]);
            let distances = near.map(|(part, triangle)| (triangle.distance_to(point), *part));
            distances.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
        };
        (0..DOUBLINGS).find_map(nearest_within).map_or(PartId::from(0), |(_, part)| part)
    }
}
