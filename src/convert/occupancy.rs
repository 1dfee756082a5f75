//! Decides which cells are inside the building, by a minimum cut.
//!
//! All costs are in square metres of bare facet. A surface is cheap where a face of the file covers
//! it, so the shell follows the faces, and crosses gaps where they are narrowest.

use rayon::prelude::*;

use super::air::Air;
use super::mapping::Role;
use super::parts::Part;
use crate::geometry::cells::{BEYOND, Cell, Complex};
use crate::geometry::min_cut::{self, Bond};

/// The cost of a square metre that the building's fabric covers.
const COVERED: f64 = 0.3;
/// The same for beams, columns and proxies: a little more, so that the shell takes them in where
/// they fill the facade, but not where they stand in front of it.
const COVERED_BY_STRUCTURE: f64 = 0.35;
/// The same for the faces of rooms, which only suggest where to put a cap.
const COVERED_BY_ROOM: f64 = 0.9;
/// The cost of a cubic metre of air on the wrong side.
const AIR_PULL: f64 = 40.0;
/// The cost of leaving out a cell, for each square metre of fabric that it lies right behind.
const FABRIC_PULL: f64 = 3.0;
/// Metres. A thinner cell may lie behind a face only through snapping, and pulls less.
const SLIVER: f64 = 0.003;
/// Integer units of cost in a square metre.
const UNITS: f64 = 1e8;

pub fn inside(complex: &Complex, parts: &[Part], air: &Air) -> Vec<bool> {
    let air_pull = |cell: &Cell| {
        let [indoors, outdoors] = air.lattice.volumes([&air.indoors, &air.outdoors], cell, &complex.planes);
        AIR_PULL * (indoors - outdoors)
    };
    let mut pulls: Vec<f64> =
        std::iter::once(0.0).chain(complex.cells[BEYOND + 1..].par_iter().map(air_pull).collect::<Vec<_>>()).collect();
    let mut bonds = Vec::with_capacity(complex.facets.len());
    for facet in &complex.facets {
        let costs = [true, false].map(|forward| {
            let (mut fabric, mut saving, mut least) = (0.0, 0.0, 1.0_f64);
            for cover in facet.covers.iter().filter(|cover| cover.forward == forward) {
                let rate = match parts[cover.source as usize].role {
                    Role::Structure | Role::Proxy => COVERED_BY_STRUCTURE,
                    Role::Space => COVERED_BY_ROOM,
                    _ => {
                        fabric += cover.area;
                        COVERED
                    }
                };
                saving += (1.0 - rate) * cover.area;
                least = least.min(rate);
            }
            let behind = facet.cells[usize::from(!forward)];
            let thickness = 2.0 * complex.cells[behind].volume / complex.cells[behind].area.max(f64::MIN_POSITIVE);
            pulls[behind] += FABRIC_PULL * fabric.min(facet.area) * (thickness / SLIVER).clamp(0.0, 1.0);
            1 + ((facet.area - saving).max(least * facet.area) * UNITS) as i64
        });
        bonds.push(Bond { nodes: facet.cells, costs });
    }
    let mut pulls: Vec<i64> = pulls.into_iter().map(|pull| (pull * UNITS) as i64).collect();
    pulls[BEYOND] = i64::MIN / 4;
    complex.filled(&min_cut::inside(pulls, &bonds))
}
