//! Smooths the boundary around the places where repair failed, and leaves the rest of it alone.
//!
//! What repair fails on is a crack, a spike or a fold among thin cells. Those cells are decided afresh, by a minimum cut
//! that holds all others fixed and minimises the area of the boundary.

use crate::geometry::bsp::{Cell, CellComplex, PerCell, Tag, UNBOUNDED};
use crate::geometry::graph::minimum_cut;
use crate::geometry::tolerance::VALIDATOR_TOLERANCE;
use crate::geometry::{Bounds, BoundsIndex, Point};

/// The distance from a flaw within which cells may change.
const REACH: f64 = 0.02;
/// The integer cost of a square metre.
const UNITS: f64 = 1e10;
/// A unary cost that no facets outweigh.
const CERTAIN: i64 = 1 << 60;

/// The cells that may change are slivers or are small, and come near to a flaw.
pub fn around<T: Tag>(flaws: &[Point], complex: &CellComplex<T>, inside: &PerCell<bool>) -> PerCell<bool> {
    let index = BoundsIndex::new(flaws.iter().map(|&flaw| Bounds::of([flaw]).grown(REACH)).enumerate());
    let cells = complex.cells.iter_enumerated();
    let may_change = |cell: &Cell| cell.thickness() < VALIDATOR_TOLERANCE || cell.bounds.size().max() < 4.0 * REACH;
    let is_free: PerCell<bool> = cells
        .map(|(id, cell)| id != UNBOUNDED && may_change(cell) && index.meeting(cell.bounds).next().is_some())
        .collect();
    // A free cell stays as it is if changing it gains nothing.
    let unary = is_free.iter().zip(inside).map(|(&is_free, &is_inside)| {
        let cost = if is_free { 1 } else { CERTAIN };
        if is_inside { cost } else { -cost }
    });
    let near = complex.facets.iter().filter(|facet| facet.cells.iter().any(|&cell| is_free[cell]));
    let pairwise: Vec<_> = near.map(|facet| facet.pairwise_cost(|_| 2 + (facet.area * UNITS) as i64)).collect();
    complex.with_cavities_filled(&minimum_cut(unary.collect(), &pairwise).into())
}
