//! Level cuts through a closed mesh.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::geometry::primitives::{MultiPolygon, Ring, interval};
use crate::geometry::{Mesh, cyclic_pairs};

/// The lower and the upper end of an edge.
type Edge = (u32, u32);

/// What a closed, manifold mesh holds at each of some ascending heights.
pub fn sections(mesh: &Mesh, heights: &[f64]) -> Vec<MultiPolygon> {
    let mut crossing = vec![Vec::new(); heights.len()];
    for (triangle, corners) in mesh.all_corners().enumerate() {
        let (low, high) = interval(&corners, |corner| corner.z);
        let [first, end] = [low, high].map(|limit| heights.partition_point(|&height| height < limit));
        crossing[first..end].iter_mut().for_each(|triangles| triangles.push(triangle));
    }
    crossing.par_iter().zip(heights).map(|(triangles, &height)| section(mesh, triangles, height)).collect()
}

fn section(mesh: &Mesh, triangles: &[usize], height: f64) -> MultiPolygon {
    let point = |vertex: u32| mesh.points[vertex as usize];
    let is_above = |vertex: u32| point(vertex).z > height;
    // Seen from outside, an anticlockwise ring enters a triangle where that descends.
    let passage = |&triangle: &usize| {
        let mut edges = cyclic_pairs(&mesh.triangles[triangle]);
        let (top, foot) = edges.clone().find(|&(from, to)| is_above(from) && !is_above(to))?;
        Some(((foot, top), edges.find(|&(from, to)| !is_above(from) && is_above(to))?))
    };
    let mut next: BTreeMap<Edge, Edge> = triangles.iter().filter_map(passage).collect();
    let place = |(foot, top): Edge| {
        point(foot).lerp(&point(top), (height - point(foot).z) / (point(top).z - point(foot).z)).xy()
    };
    let ring = || {
        let (_, first) = next.pop_first()?;
        Some(std::iter::successors(Some(first), |edge| next.remove(edge)).map(place).collect::<Ring>())
    };
    MultiPolygon::within(std::iter::from_fn(ring))
}
