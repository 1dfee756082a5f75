//! Finds slots: cells between two faces of fabric that look at each other from less than `closing` apart.

use rayon::prelude::*;

use crate::convert::prepare::{PartId, Parts};
use crate::convert::source::Role;
use crate::geometry::bsp::{CellComplex, CellId, Facet, PerCell, Planes, Side};
use crate::geometry::tolerance::Angle;
use crate::index::ti_vec;

/// The angle within which the two sides of a slot are parallel.
const LARGEST_TAPER: Angle = Angle::degrees(8.11);

/// An area of fabric that looks into a cell.
#[derive(Clone, Copy)]
struct Lining<'a> {
    cell: CellId,
    facet: &'a Facet<PartId>,
    facing: Side,
    area: f64,
}

/// Returns each cell that has fabric looking into it, with the area across its slot; that is zero if it is no slot.
/// The recess of a narrow window is no slot.
pub fn find(complex: &CellComplex<PartId>, parts: &Parts, closing: f64) -> Vec<(CellId, f64)> {
    let mut linings = Vec::new();
    let mut is_recess: PerCell<bool> = ti_vec![false; complex.cells.len()];
    for facet in &complex.facets {
        for cover in &facet.covers {
            let cell = facet.cell(cover.facing);
            match parts[cover.tag].role {
                Role::Fabric(_) => {
                    linings.push(Lining { cell, facet, facing: cover.facing, area: cover.area.min(facet.area) })
                }
                Role::Opening(_) => is_recess[cell] = true,
                _ => {}
            }
        }
    }
    linings.retain(|lining| !is_recess[lining.cell]);
    linings.par_sort_by_key(|lining| (lining.cell, lining.facet.plane()));
    let by_cell = linings.par_chunk_by(|a, b| a.cell == b.cell);
    by_cell.map(|linings| (linings[0].cell, area_across(linings, &complex.planes, closing))).collect()
}

/// Takes the linings of one cell, sorted by plane. Returns the largest area over which two of them face each other.
fn area_across(linings: &[Lining], planes: &Planes, closing: f64) -> f64 {
    let by_plane = linings.chunk_by(|a, b| a.facet.plane() == b.facet.plane());
    let sides: Vec<Lining> =
        by_plane.map(|side| Lining { area: side.iter().map(|lining| lining.area).sum(), ..side[0] }).collect();
    let normal = |side: &Lining| planes[side.facet.plane()].normal() * side.facing.sign();
    let distance = |from: &Lining, to: &Lining| planes[from.facet.plane()].signed_distance(to.facet.centre).abs();
    let mut largest = 0.0_f64;
    for (number, first) in sides.iter().enumerate() {
        for second in &sides[..number] {
            if normal(first).dot(&normal(second)) < -LARGEST_TAPER.cos()
                && distance(first, second).max(distance(second, first)) < closing
            {
                largest = largest.max(first.area.min(second.area));
            }
        }
    }
    largest
}
