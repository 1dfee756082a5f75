//! Finds the triangles of a mesh that stand for a curved surface.
//!
//! Two neighbours are joined *smoothly* if the angle between them is no more than meshing leaves along a curve. A set of
//! triangles that are so joined is curved if it is far from flat, and has more planes than a wall with a kink has.

use smallvec::SmallVec;

use super::creases::WARP;
use super::patch::Neighbours;
use super::{Form, Mesh};
use crate::geometry::graph::UnionFind;
use crate::geometry::primitives::interval;
use crate::geometry::tolerance::{Angle, FLATNESS};
use crate::geometry::{Vector, unit};

/// The largest angle between two faces of one curved surface. A circle has them if it is drawn with 16 sides or more.
const SMOOTH: Angle = Angle::degrees(23.07);
/// A surface is gently curved if most of its joints bend by less than this, and it has at least this area.
const GENTLE: Angle = Angle::degrees(11.48);
const SMALLEST_GENTLE_CURVE: f64 = 1.0;
/// Normals that differ by less than this are those of one plane, and only rounding parts them.
const ONE_PLANE: Angle = Angle::degrees(0.0573);
/// The fewest planes that make a curved surface.
const FEWEST_PLANES: usize = 4;

/// Returns the form of each triangle, given the area vectors of all.
pub(super) fn curved_triangles(mesh: &Mesh, vectors: &[Vector], neighbours: &Neighbours) -> Vec<Form> {
    let normals: Vec<Vector> = vectors.iter().copied().map(unit).collect();
    let joints = |triangle: usize| neighbours[triangle].iter().map(move |&other| (triangle, other as usize));
    let pairs = (0..normals.len()).flat_map(joints);
    let cosine = |(triangle, other): (usize, usize)| normals[triangle].dot(&normals[other]);
    let mut forms = vec![Form::Flat; normals.len()];
    let is_bend = |cosine: &f64| (SMOOTH.cos()..ONE_PLANE.cos()).contains(cosine);
    if !pairs.clone().any(|pair| is_bend(&cosine(pair))) {
        return forms;
    }
    let is_smooth = |&pair: &(usize, usize)| cosine(pair) > SMOOTH.cos();
    let form_of = |surface: &Vec<usize>| {
        if !has_many_planes(surface, &normals) || warp(mesh, surface, vectors) <= WARP {
            return Form::Flat;
        }
        let bends = surface.iter().flat_map(|&triangle| joints(triangle)).map(cosine).filter(is_bend);
        let is_tight = 2 * bends.clone().filter(|&cosine| cosine < GENTLE.cos()).count() > bends.count();
        let area: f64 = surface.iter().map(|&triangle| vectors[triangle].norm()).sum();
        if is_tight || area < SMALLEST_GENTLE_CURVE { Form::Rounded } else { Form::Curved }
    };
    let surfaces = UnionFind::from_pairs(normals.len(), pairs.filter(is_smooth)).sets();
    let of_surfaces: Vec<Form> = surfaces.iter().map(form_of).collect();
    let has_gentle_curve = of_surfaces.contains(&Form::Curved);
    for (surface, form) in surfaces.iter().zip(of_surfaces) {
        // The top of a deck that follows a curve may be warped by mere millimetres.
        let is_warped = || form == Form::Flat && has_gentle_curve && warp(mesh, surface, vectors) > FLATNESS;
        let form = if is_warped() { Form::Curved } else { form };
        for &triangle in surface {
            let is_at_rim = form == Form::Curved && joints(triangle).filter(is_smooth).count() < 3;
            forms[triangle] = if is_at_rim { Form::Rim } else { form };
        }
    }
    forms
}

fn has_many_planes(triangles: &[usize], normals: &[Vector]) -> bool {
    let mut distinct = SmallVec::<[Vector; FEWEST_PLANES]>::new();
    triangles.iter().map(|&triangle| normals[triangle]).any(|normal| {
        if distinct.iter().all(|other| other.dot(&normal) < ONE_PLANE.cos()) {
            distinct.push(normal);
        }
        distinct.len() == FEWEST_PLANES
    })
}

/// The depth of a surface along its mean normal. It is infinite for one that curves round so far that it has none.
fn warp(mesh: &Mesh, triangles: &[usize], vectors: &[Vector]) -> f64 {
    let total: Vector = triangles.iter().map(|&triangle| vectors[triangle]).sum();
    let area: f64 = triangles.iter().map(|&triangle| vectors[triangle].norm()).sum();
    let corners: Vec<_> = triangles.iter().flat_map(|&triangle| mesh.corners(triangle)).collect();
    let (low, high) = interval(&corners, |corner| unit(total).dot(&corner));
    if 2.0 * total.norm() < area { f64::INFINITY } else { high - low }
}
