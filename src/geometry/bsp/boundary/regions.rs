//! Triangulates connected tiles of one region together, without the vertices that are no corners.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Numbering;
use crate::geometry::bsp::Boundary;
use crate::geometry::graph::UnionFind;
use crate::geometry::primitives::{Axes, triangulate};
use crate::geometry::{Point, cyclic_pairs, mean};

/// A triangle, and a tile of the region that it lies in.
pub(super) struct TileTriangle {
    pub vertices: [u32; 3],
    pub tile: usize,
}

/// Connected tiles of one region.
struct Island {
    tiles: Vec<usize>,
    edges: Vec<(u32, u32)>,
}

/// The boundary's vertices, any that had to be added, and the triangles.
pub(super) fn triangulate_all(boundary: &Boundary, region_of: &[u32]) -> (Vec<Point>, Vec<TileTriangle>) {
    let mut points: Vec<Point> = boundary.vertices.iter().map(|key| key.position()).collect();
    // An outline that is too fine for floating point is taken tile by tile, which cannot fail.
    let mut stands_alone = vec![false; boundary.tiles.len()];
    loop {
        let islands = islands(boundary, region_of, &stands_alone);
        let filled: Vec<_> = islands.par_iter().map(|island| fill(boundary, island, &points)).collect();
        let failed =
            islands.iter().zip(&filled).filter(|(island, triangles)| triangles.is_none() && island.tiles.len() > 1);
        let failed: Vec<usize> = failed.flat_map(|(island, _)| island.tiles.iter().copied()).collect();
        if failed.is_empty() {
            let mut all = Vec::new();
            for (island, triangles) in islands.iter().zip(filled) {
                let triangles = triangles.unwrap_or_else(|| fan(&island.edges, &mut points));
                all.extend(triangles.into_iter().map(|vertices| TileTriangle { vertices, tile: island.tiles[0] }));
            }
            return (points, all);
        }
        failed.into_iter().for_each(|tile| stands_alone[tile] = true);
    }
}

fn islands(boundary: &Boundary, region_of: &[u32], stands_alone: &[bool]) -> Vec<Island> {
    const UNSEEN: u32 = u32::MAX;
    let mut groups = UnionFind::new(boundary.tiles.len());
    let mut borders = Vec::new();
    let mut line_at = vec![UNSEEN; boundary.vertices.len()];
    let mut is_corner = vec![false; boundary.vertices.len()];
    for uses in boundary.stretches() {
        if let [first, second] = uses
            && let (first, second) = (first.tile as usize, second.tile as usize)
            && region_of[first] == region_of[second]
            && !stands_alone[first]
        {
            groups.union(first, second);
            continue;
        }
        borders.extend(uses);
        for stop in &boundary.stops[uses[0].stop as usize..][..2] {
            let earlier = std::mem::replace(&mut line_at[stop.vertex as usize], stop.line);
            is_corner[stop.vertex as usize] |= earlier != UNSEEN && earlier != stop.line;
        }
    }

    let (island_of, count) = groups.set_numbers();
    let mut islands: Vec<_> = (0..count).map(|_| Island { tiles: Vec::new(), edges: Vec::new() }).collect();
    island_of.iter().enumerate().for_each(|(tile, &island)| islands[island].tiles.push(tile));
    for &super::Step { stop, tile, ascends } in borders {
        let along = &boundary.stops[stop as usize..];
        let low = along[0].vertex;
        if is_corner[low as usize]
            && let Some(high) = along[1..].iter().map(|stop| stop.vertex).find(|&vertex| is_corner[vertex as usize])
        {
            islands[island_of[tile as usize]].edges.push(if ascends { (low, high) } else { (high, low) });
        }
    }
    islands
}

fn fill(boundary: &Boundary, island: &Island, points: &[Point]) -> Option<Vec<[u32; 3]>> {
    let mut vertices = Numbering::default();
    let edges: Vec<_> =
        island.edges.iter().map(|&(from, to)| (vertices.number(from) as usize, vertices.number(to) as usize)).collect();
    let axes = Axes::new(boundary.tiles[island.tiles[0]].normal);
    let flat: Vec<_> = vertices.things.iter().map(|&vertex| axes.flatten(points[vertex as usize])).collect();
    let triangles = triangulate(&flat, &edges)?;
    let present: FxHashSet<_> = triangles.iter().flat_map(|corners| cyclic_pairs(corners)).collect();
    // Rounding can turn a thin ring over, and the triangles then lie on its wrong side.
    let outline: FxHashSet<_> = edges.iter().copied().collect();
    let is_inner = |&(from, to): &(usize, usize)| present.contains(&(to, from)) && !outline.contains(&(to, from));
    let keeps_edges =
        outline.len() == edges.len() && outline.is_subset(&present) && present.difference(&outline).all(is_inner);
    keeps_edges.then(|| triangles.iter().map(|corners| corners.map(|corner| vertices.things[corner])).collect())
}

/// Joins the edges of a convex tile to a new point in its middle.
fn fan(edges: &[(u32, u32)], points: &mut Vec<Point>) -> Vec<[u32; 3]> {
    points.push(mean(edges.iter().map(|&(from, _)| points[from as usize])));
    edges.iter().map(|&(from, to)| [from, to, points.len() as u32 - 1]).collect()
}
