//! The rooms of a building without spaces: the air that its fabric encloses, by a minimum cut.
//!
//! All costs are in square metres of bare facet, as they are for the shell.

use rayon::prelude::*;

use super::{Meaning, Room, solids};
use crate::convert::air::Air;
use crate::convert::frame::Frame;
use crate::convert::mapping::Role;
use crate::convert::parts::{Exposure, Part};
use crate::convert::{Source, cutting};
use crate::geometry::bsp::{BEYOND, Boundary, BoundaryFacet, Cell, CellComplex, CellUnion, Facet};
use crate::geometry::graph::UnionFind;
use crate::geometry::graph::{PairwiseCost, minimum_cut};

/// Metres within which faces share a plane: at first, and in the retry.
const SNAPPING: [f64; 2] = [0.003, 0.009];
/// The cost of a square metre that a face covers which looks into the room. It is so low that rooms
/// reach into recesses and under slopes.
const COVERED: f64 = 0.1;
/// The cost of a cubic metre of air on the wrong side.
const AIR_PULL: f64 = 40.0;
/// The cost of taking in a cell, for each square metre of face that it lies right behind.
const FABRIC_PULL: f64 = 3.0;
/// Metres. A thinner cell may lie behind a face only through snapping, and pulls less.
const SLIVER: f64 = 0.003;
/// Integer units of cost in a square metre.
const UNITS: f64 = 1e8;
/// Cubic metres. A smaller void is a shaft or a cavity.
const SMALLEST: f64 = 2.0;
/// Square metres. A smaller cap seals a joint, and is no closure.
const SMALLEST_CLOSURE: f64 = 0.5;
/// A tile that faces cover by a smaller share is a cap.
const LEAST_COVER: f64 = 0.25;
/// Cosine of the angle within which a face of a pane is its front or its back.
const PANE_FACE: f64 = 0.9;

/// Beams, columns and proxies bound a void only if they are `in_shell`; the others stand in it.
pub fn of_voids(
    source: &Source,
    parts: &[Part],
    in_shell: impl Fn(usize) -> bool + Sync,
    air: &Air,
    closing: f64,
    frame: &Frame,
) -> Vec<Room> {
    let bounds_voids = |part: &Part| part.role.makes_shell() || (part.role.closes() && in_shell(part.element));
    let exposure = |part: &Part| if bounds_voids(part) { part.exposure(None) } else { Exposure::default() };
    let exposures: Vec<Exposure> = parts.par_iter().with_max_len(1).map(exposure).collect();
    let faces: Vec<_> =
        exposures.iter().zip(0..).flat_map(|(own, part)| own.patches.iter().map(move |patch| (part, patch))).collect();
    let mut bodies = Vec::new();
    for tolerance in SNAPPING.into_iter().filter(|_| !faces.is_empty()) {
        let complex = cutting::cells(faces.clone(), &[], air, closing, tolerance);
        let boundary = Boundary::new(&CellUnion::new(&complex, walled(&complex, enclosed(&complex, air))));
        bodies = solids(&boundary, &meanings(&boundary, parts), source, frame, SMALLEST);
        if bodies.iter().all(Option::is_some) {
            break;
        }
    }
    bodies.into_iter().map(|solid| Room { space: None, solid, change: None }).collect()
}

/// The area of a facet that faces cover which look at the cell on one side of it.
fn facing(facet: &Facet, side: usize) -> f64 {
    facet
        .covers
        .iter()
        .filter(|cover| cover.forward == (side == 1))
        .map(|cover| cover.area)
        .sum::<f64>()
        .min(facet.area)
}

fn enclosed(complex: &CellComplex, air: &Air) -> Vec<bool> {
    let air_pull = |cell: &Cell| {
        let [indoors, outdoors] = air.lattice.volumes([&air.indoors, &air.outdoors], cell, &complex.planes);
        AIR_PULL * (indoors - outdoors)
    };
    let mut pulls: Vec<f64> = complex.cells.par_iter().with_max_len(1024).map(air_pull).collect();
    let mut bonds = Vec::with_capacity(complex.facets.len());
    for facet in &complex.facets {
        for (side, cell) in facet.cells.into_iter().enumerate() {
            pulls[cell] -=
                FABRIC_PULL * facing(facet, 1 - side) * (complex.cells[cell].thickness() / SLIVER).clamp(0.0, 1.0);
        }
        let cost = |side: usize| 1 + ((facet.area - (1.0 - COVERED) * facing(facet, side)) * UNITS) as i64;
        bonds.push(PairwiseCost { nodes: facet.cells, costs: [0, 1].map(cost) });
    }
    let mut pulls: Vec<i64> = pulls.into_iter().map(|pull| (pull * UNITS) as i64).collect();
    pulls[BEYOND] = i64::MIN / 4;
    minimum_cut(pulls, &bonds)
}

/// Without the voids that few faces look into: those lie within solid elements.
fn walled(complex: &CellComplex, inside: Vec<bool>) -> Vec<bool> {
    let inner = complex.facets.iter().filter(|facet| facet.cells.iter().all(|&cell| inside[cell]));
    let (void_of, count) = UnionFind::from_pairs(inside.len(), inner.map(|facet| facet.cells.into())).set_numbers();
    let mut balances = vec![0.0; count];
    for facet in complex.facets.iter().filter(|facet| inside[facet.cells[0]] != inside[facet.cells[1]]) {
        let side = usize::from(inside[facet.cells[1]]);
        balances[void_of[facet.cells[side]]] += 2.0 * facing(facet, side) - facet.area;
    }
    void_of.into_iter().map(|void| balances[void] > 0.0).collect()
}

fn meanings(boundary: &Boundary, parts: &[Part]) -> Vec<Meaning> {
    let meaning = |tile: &BoundaryFacet| {
        let covers = tile.facet.covers.iter().filter(|cover| cover.forward != tile.forward);
        let main = covers.max_by(|a, b| a.area.total_cmp(&b.area));
        let main = main.filter(|_| facing(tile.facet, usize::from(!tile.forward)) >= LEAST_COVER * tile.facet.area);
        main.map(|cover| &parts[cover.source as usize]).map_or(Meaning::Closure, |part| match part.role {
            Role::Opening(label) if part.pane_normal.is_none_or(|own| own.dot(&tile.normal).abs() > PANE_FACE) => {
                Meaning::Opening(label, part.owner)
            }
            _ => Meaning::Fabric(Some(part.owner)),
        })
    };
    let mut meanings: Vec<Meaning> = boundary.tiles.iter().map(meaning).collect();
    for tiles in boundary.flats(|tile| meanings[tile] == Meaning::Closure) {
        let area: f64 = tiles.iter().map(|&tile| boundary.tiles[tile].facet.area).sum();
        if meanings[tiles[0]] == Meaning::Closure && area < SMALLEST_CLOSURE {
            tiles.into_iter().for_each(|tile| meanings[tile] = Meaning::Fabric(None));
        }
    }
    meanings
}
