//! The faces of meshes, as few polygons with holes.

use std::f64::consts::TAU;

use crate::geometry::mesh::{Component, oriented_components, patches, rings};
use crate::geometry::primitives::{PointSet, nearest_on_segment};
use crate::geometry::validate::{Tolerances, is_valid_polygon};
use crate::geometry::{BoundsIndex, Mesh, Point, Polygon};

/// Metres. Triangles of one face stray from its plane by rounding, and no more.
const FLATNESS: f64 = 1e-4;
/// Metres from a straight edge within which a vertex lies on it.
const ON_EDGE: f64 = 2e-5;
/// Metres. Finer than any mesh is welded, so that only copies of one vertex get one number.
const SAME_VERTEX: f64 = 1e-7;

/// Those of a closed piece look away from its material, and still fit together edge to edge.
pub fn polygons(meshes: &[Mesh]) -> Vec<Polygon> {
    let pieces = oriented_components(meshes);
    let solids = pieces.iter().enumerate().filter(|(_, piece)| piece.is_closed && !piece.was_inside_out);
    let solids = BoundsIndex::new(solids.map(|(number, piece)| (number, piece.mesh.bounds())));
    let is_cavity = |piece: &Component| {
        let bounds = piece.mesh.bounds().grown(FLATNESS);
        let holds = |solid: &Mesh| {
            [bounds.low, bounds.high].iter().all(|&corner| solid.bounds().contains(corner))
                && piece.mesh.points.first().is_some_and(|&point| encloses(solid, point))
        };
        piece.is_closed && piece.was_inside_out && solids.meeting(bounds).any(|solid| holds(&pieces[solid].mesh))
    };
    let faces = |piece: &Component| {
        let mut faces = merged(&piece.mesh);
        if is_cavity(piece) {
            faces.iter_mut().flat_map(|face| &mut face.rings).for_each(|ring| ring.reverse());
        }
        faces
    };
    pieces.iter().flat_map(faces).collect()
}

/// Whether the solid angles of a closed mesh's triangles add up to a whole sphere.
fn encloses(mesh: &Mesh, point: Point) -> bool {
    let solid_angle = |corners: [Point; 3]| {
        let [a, b, c] = corners.map(|corner| crate::geometry::unit(corner - point));
        2.0 * a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
    };
    mesh.all_corners().map(solid_angle).sum::<f64>() > TAU
}

/// A flat stretch whose outline is no valid polygon stays as triangles.
fn merged(mesh: &Mesh) -> Vec<Polygon> {
    let mut numbers = PointSet::new(SAME_VERTEX);
    let patches = patches(mesh, FLATNESS);
    let numbered: Vec<Vec<[u32; 3]>> = (patches.iter())
        .map(|patch| patch.triangles.iter().map(|corners| corners.map(|corner| numbers.insert(corner))).collect())
        .collect();
    let points = numbers.into_points();
    let mut faces: Vec<Vec<Vec<u32>>> = Vec::new();
    for (patch, triangles) in patches.iter().zip(numbered) {
        let outline = (triangles.len() > 1)
            .then(|| rings::boundary_rings(triangles.iter().map(|corners| &corners[..]), &points, patch.normal));
        match outline.filter(|outline| is_valid_polygon(outline, &points, Tolerances::STANDARD)) {
            Some(outline) => faces.push(outline),
            None => faces.extend(triangles.iter().map(|corners| vec![corners.to_vec()])),
        }
    }
    let is_corner = corners(faces.iter().flatten(), &points);
    faces.iter_mut().flatten().for_each(|ring| ring.retain(|&vertex| is_corner[vertex as usize]));
    faces.iter().map(|rings| Polygon::from_indexed(rings, &points)).collect()
}

/// For each point, whether any ring needs it. The others lie on straight edges.
fn corners<'a>(rings: impl Iterator<Item = &'a Vec<u32>>, points: &[Point]) -> Vec<bool> {
    let mut is_corner = vec![false; points.len()];
    for ring in rings {
        let point = |place: usize| points[ring[place % ring.len()] as usize];
        let is_off = |place: usize, from: usize, to: usize| {
            (nearest_on_segment((point(from), point(to)), point(place)) - point(place)).norm() > ON_EDGE
        };
        let bends: Vec<usize> = (1..=ring.len()).filter(|&place| is_off(place, place - 1, place + 1)).collect();
        let ends = bends.iter().skip(1).copied().chain(bends.first().map(|first| first + ring.len()));
        // Many slight bends add up to a curve, all of whose vertices count.
        let curves = bends.iter().zip(ends).filter(|&(&from, to)| (from..to).any(|place| is_off(place, from, to)));
        let curves = curves.flat_map(|(&from, to)| from..to);
        let everything = 0..if bends.len() < 3 { ring.len() } else { 0 };
        for place in bends.iter().copied().chain(curves).chain(everything) {
            is_corner[ring[place % ring.len()] as usize] = true;
        }
    }
    is_corner
}
