//! Turns meshes as they come from a file into few polygons with holes, without moving a vertex.

use std::f64::consts::TAU;

use crate::geometry::mesh::{Component, oriented_components, patches, rings};
use crate::geometry::primitives::{PointSet, Spikes, distance_to_segment, ring_without_collinear};
use crate::geometry::tolerance::{COLLINEARITY, GRID, ROUNDING_NOISE};
use crate::geometry::validate::{Tolerances, is_valid_polygon};
use crate::geometry::{BoundsIndex, Mesh, Point, Polygon, cyclic_pairs, unit};

/// This is finer than any mesh is welded, so that only copies of one vertex get one number.
const SAME_VERTEX: f64 = GRID / 100.0;

/// The polygons of a closed component look away from its material, and still fit together edge to edge.
pub fn faces_as_polygons(meshes: &[Mesh]) -> Vec<Polygon> {
    let components = oriented_components(meshes);
    let solids = components.iter().enumerate().filter(|(_, solid)| solid.is_closed && !solid.was_inside_out);
    let solids = BoundsIndex::new(solids.map(|(number, solid)| (number, solid.mesh.bounds())));
    // A component that was drawn inside out within another is a cavity, and is meant to face inward.
    let is_cavity = |component: &Component| {
        let bounds = component.mesh.bounds().grown(COLLINEARITY);
        let holds = |solid: &Mesh| {
            [bounds.low, bounds.high].iter().all(|&corner| solid.bounds().contains(corner))
                && component.mesh.points.first().is_some_and(|&point| encloses(solid, point))
        };
        component.is_closed
            && component.was_inside_out
            && solids.meeting(bounds).any(|solid| holds(&components[solid].mesh))
    };
    let mut polygons = Vec::new();
    for component in &components {
        let mut faces = merged_faces(&component.mesh);
        if is_cavity(component) {
            faces.iter_mut().for_each(Polygon::reverse);
        }
        polygons.append(&mut faces);
    }
    polygons
}

/// Whether a closed mesh winds around a point: the solid angles of its triangles then add up to a whole sphere.
fn encloses(mesh: &Mesh, point: Point) -> bool {
    let solid_angle = |corners: [Point; 3]| {
        let [a, b, c] = corners.map(|corner| unit(corner - point));
        2.0 * a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
    };
    mesh.all_corners().map(solid_angle).sum::<f64>() > TAU
}

/// Makes one polygon of each patch. A patch whose boundary is no valid polygon stays as triangles.
fn merged_faces(mesh: &Mesh) -> Vec<Polygon> {
    let mut numbers = PointSet::new(SAME_VERTEX);
    let patches = patches(mesh, COLLINEARITY);
    let numbered: Vec<Vec<[u32; 3]>> = (patches.iter())
        .map(|patch| patch.triangles.iter().map(|corners| corners.map(|corner| numbers.insert(corner))).collect())
        .collect();
    let points = numbers.into_points();
    let mut faces: Vec<Vec<Vec<u32>>> = Vec::new();
    for (patch, triangles) in patches.iter().zip(numbered) {
        if triangles.len() > 1
            && let boundary = rings::boundary_rings(triangles.iter().map(|corners| &corners[..]), &points, patch.normal)
            && is_valid_polygon(&boundary, &points, Tolerances::STANDARD)
        {
            faces.push(boundary);
        } else {
            faces.extend(triangles.iter().map(|corners| vec![corners.to_vec()]));
        }
    }
    // A vertex that is a corner of any ring stays in all of them, so that the polygons meet edge to edge.
    let mut is_corner = vec![false; points.len()];
    for vertex in faces.iter().flatten().flat_map(|ring| corners(ring, &points)) {
        is_corner[vertex as usize] = true;
    }
    for ring in faces.iter_mut().flatten() {
        ring.retain(|&vertex| is_corner[vertex as usize]);
    }
    faces.iter().map(|rings| Polygon::from_indexed(rings, &points)).collect()
}

/// The vertices that a ring needs to keep its shape.
fn corners(ring: &[u32], points: &[Point]) -> Vec<u32> {
    let point = |step: usize| points[ring[step % ring.len()] as usize];
    let bends = ring_without_collinear(0..ring.len(), point, ROUNDING_NOISE, Spikes::Kept);
    if bends.len() < 3 {
        return ring.to_vec();
    }
    let mut corners = Vec::new();
    for (from, to) in cyclic_pairs(&bends) {
        let to = if to < from { to + ring.len() } else { to };
        // Many slight bends add up to a curve, all of whose vertices count.
        let is_curve =
            (from..to).any(|step| distance_to_segment((point(from), point(to)), point(step)) > ROUNDING_NOISE);
        let end = if is_curve { to } else { from + 1 };
        corners.extend((from..end).map(|step| ring[step % ring.len()]));
    }
    corners
}
