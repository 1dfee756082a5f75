//! Chooses the cells that are inside, by a graph cut on the cell complex.
//!
//! The method follows Chauve, Labatut and Pons (2010) and Diazzi and Attene (2021): cells are the nodes, facets are
//! the edges, and the cut is the boundary. One energy serves both for a building and for the rooms in it.
//!
//! # The energy
//!
//! Costs are counted in square metres of bare facet, which is a facet that no face of the file covers.
//!
//! ```text
//! E = Σ over boundary facets   bare area + covered rate · covered area
//!   + Σ over outside cells     max(0,  preference)
//!   + Σ over inside cells      max(0, −preference)
//!
//! preference = AIR · (volume of indoor air − volume of outdoor air)
//!            + SLOT · area across a slot
//!            ± MATERIAL · area of faces that the cell lies right behind · min(1, thickness of the cell / SNAP)
//! ```
//!
//! Covered area counts only where the face looks the right way: out of a building, or into a room. A slot is a cell
//! between two faces that look at each other from less than the closing cube apart. The unbounded cell is always
//! outside.
//!
//! | Weight | For a building | For rooms |
//! |---|---|---|
//! | Covered rate | 0.3 for fabric and openings, 0.35 for structure, 0.99 for spaces | 0.1 |
//! | `AIR` | 40 for each cubic metre | 40 |
//! | `SLOT` | 1.4 | 0 |
//! | `MATERIAL` | +3, for fabric and openings | −3, for all faces |
//!
//! A cell of the size of a room follows the air in it, whose term then outweighs the others. The cells of walls, gaps
//! and doorways hold little classified air or none, and there the other terms decide.

use rayon::prelude::*;

use super::{Classification, slots};
use crate::convert::prepare::{PartId, Parts};
use crate::convert::source::Role;
use crate::geometry::bsp::{Cell, CellComplex, Facet, PerCell, Side, UNBOUNDED};
use crate::geometry::graph::{PairwiseCost, minimum_cut};
use crate::geometry::tolerance::SNAP;

/// The cost of a square metre that a building's fabric, or a window or a door, covers.
const COVERED_BY_FABRIC: f64 = 0.3;
/// The cost of a square metre that a beam, a column or a proxy covers. It is a little higher, so that the shell
/// takes these in where they fill the facade, but not where they stand in front of it.
const COVERED_BY_STRUCTURE: f64 = 0.35;
/// The cost of a square metre that the face of a space covers. It only breaks a tie, since it must not draw the cap of
/// a wide gate to the inner face of its wall.
const COVERED_BY_SPACE: f64 = 0.99;
/// The cost of a square metre of a room that any face covers. It is so low that rooms reach into recesses and
/// under slopes.
const COVERED_IN_A_ROOM: f64 = 0.1;
/// The cost of a cubic metre of classified air on the wrong side.
const AIR: f64 = 40.0;
/// The cost of a cell on the wrong side, for each square metre of face that it lies right behind. It exceeds what
/// the two sides of a free-standing wall or an eave cost, so these stay part of the building.
const MATERIAL: f64 = 3.0;
/// The cost of leaving a slot open, for each square metre across it. With this, its two sides cost what bare facets
/// would, so it is sealed unless it is a mere groove, a third as deep as it is wide.
const SLOT: f64 = 2.0 * (1.0 - COVERED_BY_FABRIC);
/// The integer cost of one square metre of bare facet.
const UNITS: f64 = 1e8;
/// A preference for the outside that nothing outweighs, and that leaves room for sums.
const ALWAYS_OUTSIDE: i64 = i64::MIN / 4;
/// The most cells whose air one task measures.
const CELLS_PER_TASK: usize = 1024;

/// What the inside is to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    /// A building is its indoor air and the material around it.
    Building,
    /// Rooms are the indoor air without any material.
    Rooms,
}

/// Returns for each cell whether it is part of the building.
pub fn building_cells(
    complex: &CellComplex<PartId>,
    parts: &Parts,
    classification: &Classification,
    closing: f64,
) -> PerCell<bool> {
    let (mut preferences, slots) =
        rayon::join(|| preferences_by_air(complex, classification), || slots::find(complex, parts, closing));
    for (cell, area) in slots {
        preferences[cell] += SLOT * area;
    }
    minimise(Target::Building, complex, parts, preferences)
}

/// Returns for each cell whether it is part of a room.
pub fn room_cells(complex: &CellComplex<PartId>, parts: &Parts, classification: &Classification) -> PerCell<bool> {
    minimise(Target::Rooms, complex, parts, preferences_by_air(complex, classification))
}

fn preferences_by_air(complex: &CellComplex<PartId>, classification: &Classification) -> PerCell<f64> {
    let Classification { grid, indoors, outdoors, .. } = classification;
    let preference = |cell: &Cell| {
        let [indoors, outdoors] = grid.volumes_in_cell([indoors, outdoors], cell, &complex.planes);
        AIR * (indoors - outdoors)
    };
    complex.cells.raw.par_iter().with_max_len(CELLS_PER_TASK).map(preference).collect::<Vec<_>>().into()
}

/// Adds the terms that come from faces to the preferences, and finds the minimum of the energy.
fn minimise(
    target: Target,
    complex: &CellComplex<PartId>,
    parts: &Parts,
    mut preferences: PerCell<f64>,
) -> PerCell<bool> {
    let cost = |facet: &Facet<PartId>| facet.pairwise_cost(|inner| surface_cost(target, facet, inner, parts));
    let pairwise: Vec<PairwiseCost> = complex.facets.par_iter().map(cost).collect();
    let covered = complex.facets.iter().filter(|facet| !facet.covers.is_empty());
    let materials =
        covered.flat_map(|facet| Side::BOTH.map(|side| (facet.cell(side), material_area(target, facet, side, parts))));
    let weight = if target == Target::Building { MATERIAL } else { -MATERIAL };
    for (cell, area) in materials.filter(|&(_, area)| area > 0.0) {
        // A cell that is thinner than the snap may lie behind a face only through snapping, and so counts less.
        preferences[cell] += weight * area * (complex.cells[cell].thickness() / SNAP).clamp(0.0, 1.0);
    }
    let mut unary: PerCell<i64> = preferences.into_iter().map(|preference| (preference * UNITS) as i64).collect();
    unary[UNBOUNDED] = ALWAYS_OUTSIDE;
    minimum_cut(unary.into(), &pairwise).into()
}

/// The cost of a facet as part of the boundary, with the inside on the side `inner`. Even the tiniest costs one unit.
fn surface_cost(target: Target, facet: &Facet<PartId>, inner: Side, parts: &Parts) -> i64 {
    let cost = match target {
        Target::Building => cost_on_building(facet, inner.opposite(), parts),
        Target::Rooms => facet.area - (1.0 - COVERED_IN_A_ROOM) * facet.covered_area(inner),
    };
    1 + (cost * UNITS) as i64
}

/// On a building, each cover lowers the cost at the rate of its part's role.
fn cost_on_building(facet: &Facet<PartId>, outward: Side, parts: &Parts) -> f64 {
    let (mut saving, mut lowest_rate) = (0.0, 1.0_f64);
    for cover in facet.covers_facing(outward) {
        let rate = match parts[cover.tag].role {
            Role::Structure | Role::Proxy => COVERED_BY_STRUCTURE,
            Role::Space => COVERED_BY_SPACE,
            _ => COVERED_BY_FABRIC,
        };
        saving += (1.0 - rate) * cover.area;
        lowest_rate = lowest_rate.min(rate);
    }
    // Faces may overlap, but cannot cover a facet more than once.
    (facet.area - saving).max(lowest_rate * facet.area)
}

/// The area of faces on a facet that the cell on one side lies right behind, which makes that cell solid material.
fn material_area(target: Target, facet: &Facet<PartId>, side: Side, parts: &Parts) -> f64 {
    let covers = facet.covers_facing(side.opposite());
    let material = covers.filter(|cover| target == Target::Rooms || parts[cover.tag].role.makes_shell());
    material.map(|cover| cover.area).sum::<f64>().min(facet.area)
}
