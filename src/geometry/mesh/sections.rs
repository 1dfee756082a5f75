//! Horizontal sections through a closed mesh.
//!
//! A section follows the mesh from triangle to triangle across the edges that it cuts. It compares vertex numbers
//! and never coordinates, so its rings always close.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Mesh;
use crate::geometry::cyclic_pairs;
use crate::geometry::primitives::{MultiPolygon, Ring, interval};

/// An edge that a section cuts: its vertex below the section, and its vertex above.
type CutEdge = (u32, u32);

/// The section of a closed, manifold mesh at each of some ascending heights.
pub fn sections(mesh: &Mesh, heights: &[f64]) -> Vec<MultiPolygon> {
    let mut cut_triangles = vec![Vec::new(); heights.len()];
    for (triangle, corners) in mesh.all_corners().enumerate() {
        let (low, high) = interval(&corners, |corner| corner.z);
        let [first, end] = [low, high].map(|limit| heights.partition_point(|&height| height < limit));
        for triangles in &mut cut_triangles[first..end] {
            triangles.push(triangle);
        }
    }
    cut_triangles.par_iter().zip(heights).map(|(triangles, &height)| section(mesh, triangles, height)).collect()
}

fn section(mesh: &Mesh, triangles: &[usize], height: f64) -> MultiPolygon {
    let point = |vertex: u32| mesh.points[vertex as usize];
    let is_above = |vertex: u32| point(vertex).z > height;
    // An anticlockwise ring enters a triangle by the edge that descends, and leaves it by the one that ascends.
    let entry_and_exit = |&triangle: &usize| {
        let mut edges = cyclic_pairs(&mesh.triangles[triangle]);
        let (top, foot) = edges.clone().find(|&(from, to)| is_above(from) && !is_above(to))?;
        Some(((foot, top), edges.find(|&(from, to)| !is_above(from) && is_above(to))?))
    };
    let mut next: BTreeMap<CutEdge, CutEdge> = triangles.iter().filter_map(entry_and_exit).collect();
    let crossing = |(foot, top): CutEdge| {
        point(foot).lerp(&point(top), (height - point(foot).z) / (point(top).z - point(foot).z)).xy()
    };
    let mut rings: Vec<Ring> = Vec::new();
    while let Some((_, first)) = next.pop_first() {
        rings.push(std::iter::successors(Some(first), |edge| next.remove(edge)).map(crossing).collect());
    }
    MultiPolygon::within(rings)
}
