//! The last resort: a building as blocks, whose faces are too plain to be invalid.

use rayon::prelude::*;

use super::air::Air;
use super::parts::Part;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::Triangle;
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point, Vector};

/// The faces between blocks whose middle is outdoors and the rest, each with the nearest part.
pub fn faces(air: &Air, parts: &[Part], side: f64) -> Vec<(u32, Patch)> {
    let low = air.bounds.low.add_scalar(-side);
    let counts = air.bounds.size().map(|length| (length / side).ceil() as usize + 2);
    let is_solid = |middle: Point| {
        air.bounds.grown(side / 2.0).contains(middle) && !air.outdoors.contains(air.lattice.voxel(middle))
    };
    let nearest = NearestPart::new(parts);
    let faces_of = |block: usize| {
        let steps = [block % counts.x, block / counts.x % counts.y, block / counts.x / counts.y];
        let middle = low + Vector::from(steps.map(|step| step as f64 + 0.5)) * side;
        let sides =
            (0..if is_solid(middle) { 6 } else { 0 }).map(|face| (face / 2, if face % 2 == 0 { 1.0 } else { -1.0 }));
        let nearest = &nearest;
        sides.filter(move |&(axis, sign)| !is_solid(middle + Vector::ith(axis, sign * side))).map(
            move |(axis, sign)| {
                let [out, across, along] = [(0, sign), (1, sign), (2, 1.0)]
                    .map(|(turn, sign)| Vector::ith((axis + turn) % 3, sign * side / 2.0));
                let corners = [-across - along, across - along, across + along, along - across]
                    .map(|corner| middle + out + corner);
                (nearest.to(middle + out, side), Patch::from_convex(&corners))
            },
        )
    };
    (0..counts.product()).into_par_iter().flat_map_iter(faces_of).collect()
}

struct NearestPart {
    triangles: Vec<(u32, Triangle)>,
    index: BoundsIndex,
}

impl NearestPart {
    fn new(parts: &[Part]) -> Self {
        let fabric = parts.iter().zip(0..).filter(|(part, _)| part.role.makes_shell());
        let triangles: Vec<_> = fabric
            .flat_map(|(part, number)| {
                part.meshes.iter().flat_map(Mesh::measured_triangles).map(move |triangle| (number, triangle))
            })
            .collect();
        Self { index: BoundsIndex::new(triangles.iter().map(|(_, triangle)| triangle.bounds()).enumerate()), triangles }
    }

    fn to(&self, point: Point, reach: f64) -> u32 {
        let within = |doublings: i32| {
            let near = self
                .index
                .meeting(Bounds::of([point]).grown(reach * 2.0_f64.powi(doublings)))
                .map(|triangle| &self.triangles[triangle]);
            near.map(|(part, triangle)| (triangle.distance_to(point).to_bits(), *part)).min()
        };
        (0..16).find_map(within).map_or(0, |(_, part)| part)
    }
}
