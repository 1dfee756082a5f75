//! Decides which cells are inside the building, by a minimum cut.
//!
//! All costs are in square metres of bare facet. A surface is cheap where a face of the file covers
//! it, so the shell follows the faces, and crosses gaps where they are narrowest.

use rayon::prelude::*;

use super::air::Air;
use super::mapping::Role;
use super::parts::Part;
use crate::geometry::bsp::{BEYOND, Cell, CellComplex, Cover, Facet};
use crate::geometry::graph::{PairwiseCost, minimum_cut};

/// The cost of a square metre that the building's fabric covers.
const COVERED: f64 = 0.3;
/// The same for beams, columns and proxies: a little more, so that the shell takes them in where
/// they fill the facade, but not where they stand in front of it.
const COVERED_BY_STRUCTURE: f64 = 0.35;
/// The same for the faces of rooms, which only suggest where to put a cap.
const COVERED_BY_ROOM: f64 = 0.9;
/// The cost of a cubic metre of air on the wrong side.
const AIR_PULL: f64 = 40.0;
/// The same for doubtful air under the sky: enough to keep a well open that has walls, but not to
/// sink a shaft of bare caps under a hole in a roof.
const SKY_PULL: f64 = 1.0;
/// The cost of leaving out a cell, for each square metre of fabric that it lies right behind.
const FABRIC_PULL: f64 = 3.0;
/// The same for each square metre across a slot. With this, its two sides cost what bare facets
/// would, so it is sealed unless it is a mere groove, a third as deep as it is wide.
const SLOT_PULL: f64 = 2.0 * (1.0 - COVERED);
/// Cosine of the angle within which the sides of a slot are parallel.
const PARALLEL: f64 = 0.99;
/// Metres. A thinner cell may lie behind a face only through snapping, and pulls less.
const SLIVER: f64 = 0.003;
/// Integer units of cost in a square metre.
const UNITS: f64 = 1e8;

pub fn inside(complex: &CellComplex, parts: &[Part], air: &Air, closing: f64) -> Vec<bool> {
    let air_pull = |cell: &Cell| {
        let [indoors, outdoors, skylit] =
            air.lattice.volumes([&air.indoors, &air.outdoors, &air.skylit], cell, &complex.planes);
        AIR_PULL * (indoors - outdoors) - SKY_PULL * skylit
    };
    let (mut pulls, slots): (Vec<f64>, _) = rayon::join(
        || complex.cells.par_iter().with_max_len(1024).map(air_pull).collect(),
        || slots(complex, parts, closing),
    );
    let (bonds, fabric): (Vec<PairwiseCost>, Vec<[f64; 2]>) =
        complex.facets.par_iter().map(|facet| weigh(facet, parts)).unzip();
    slots.into_iter().for_each(|(cell, area)| pulls[cell] += SLOT_PULL * area);
    for (cell, area) in bonds
        .iter()
        .zip(fabric)
        .flat_map(|(bond, fabric)| bond.nodes.into_iter().zip(fabric))
        .filter(|&(_, area)| area > 0.0)
    {
        pulls[cell] += FABRIC_PULL * area * (complex.cells[cell].thickness() / SLIVER).clamp(0.0, 1.0);
    }
    let mut pulls: Vec<i64> = pulls.into_iter().map(|pull| (pull * UNITS) as i64).collect();
    pulls[BEYOND] = i64::MIN / 4;
    complex.filled(&minimum_cut(pulls, &bonds))
}

/// What a facet costs as a face of each of its cells, and the area of fabric that each lies behind.
fn weigh(facet: &Facet, parts: &[Part]) -> (PairwiseCost, [f64; 2]) {
    let mut fabric = [0.0; 2];
    let costs = [0, 1].map(|side| {
        let (mut saving, mut least) = (0.0, 1.0_f64);
        for cover in facet.covers.iter().filter(|cover| cover.forward == (side == 0)) {
            let rate = match parts[cover.source as usize].role {
                Role::Structure | Role::Proxy => COVERED_BY_STRUCTURE,
                Role::Space => COVERED_BY_ROOM,
                _ => {
                    fabric[side] = facet.area.min(fabric[side] + cover.area);
                    COVERED
                }
            };
            saving += (1.0 - rate) * cover.area;
            least = least.min(rate);
        }
        1 + ((facet.area - saving).max(least * facet.area) * UNITS) as i64
    });
    (PairwiseCost { nodes: facet.cells, costs }, fabric)
}

/// The cells between faces that look at each other from less than `closing` apart, each with the
/// area across it. The recess of a narrow window is no slot.
fn slots(complex: &CellComplex, parts: &[Part], closing: f64) -> Vec<(usize, f64)> {
    struct Side<'a> {
        cell: usize,
        facet: &'a Facet,
        forward: bool,
        area: f64,
    }
    let mut sides = Vec::new();
    let mut is_recess = vec![false; complex.cells.len()];
    for facet in &complex.facets {
        for &Cover { source, forward, area } in &facet.covers {
            let (part, cell) = (&parts[source as usize], facet.cells[usize::from(forward)]);
            match part.role {
                Role::Fabric(_) => sides.push(Side { cell, facet, forward, area: area.min(facet.area) }),
                Role::Opening(_) => is_recess[cell] = true,
                _ => {}
            }
        }
    }
    sides.retain(|side| !is_recess[side.cell]);
    sides.par_sort_by_key(|side| (side.cell, side.facet.polygon.support()));
    let across = |sides: &[Side]| {
        let walls = sides.chunk_by(|a, b| a.facet.polygon.support() == b.facet.polygon.support());
        let walls: Vec<(&Side, f64)> = walls.map(|wall| (&wall[0], wall.iter().map(|side| side.area).sum())).collect();
        let plane = |side: &Side| &complex.planes[side.facet.polygon.support()];
        let are_close = |a: &Side, b: &Side| {
            let agreement = plane(a).normal().dot(&plane(b).normal()) * if a.forward == b.forward { 1.0 } else { -1.0 };
            agreement < -PARALLEL
                && plane(a).height(b.facet.centre()).abs().max(plane(b).height(a.facet.centre()).abs()) < closing
        };
        let pairs = walls
            .iter()
            .enumerate()
            .flat_map(|(place, first)| walls[..place].iter().map(move |second| (first, second)));
        (sides[0].cell, pairs.filter(|(a, b)| are_close(a.0, b.0)).map(|(a, b)| a.1.min(b.1)).fold(0.0, f64::max))
    };
    sides.par_chunk_by(|a, b| a.cell == b.cell).map(across).collect()
}
