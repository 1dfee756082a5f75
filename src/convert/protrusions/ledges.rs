//! Balconies and canopies: thin things that stand out of a wall, with air above and below.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mass, Protrusion, Side, UPRIGHT, area};
use crate::convert::functions::{BALCONY, CANOPY, RAILING, function_of};
use crate::convert::mapping::Role;
use crate::convert::parts::Part;
use crate::geometry::{Bounds, Vector, mean};
use crate::model::Label;

/// Metres that a ledge may be high, with its parapet.
const THICKEST: f64 = 1.7;
/// Metres between the points at which air is looked for.
const STEP: f64 = 0.1;
/// Metres. What stands out less is a sill or a cornice.
const SHALLOWEST: f64 = 0.6;
/// Metres that the reveal of a window may be deep.
const REVEAL: f64 = 0.4;
/// Metres above the ground floor below which a ledge is a terrace or a landing.
const LOWEST: f64 = 1.0;
/// Metres that people need to walk beneath something, or through it.
const HEADROOM: f64 = 1.8;
/// Metres that a railing or a parapet is high at least.
const GUARD: f64 = 0.6;
/// Metres within which a door or a railing belongs to a ledge.
const NEAR: f64 = 0.45;
/// Metres within which a facade goes on in the plane of a facet.
const FACADE_REACH: f64 = 1.0;
/// Where a wall shows that it goes on above a ledge, in metres behind and above the root: right
/// there, or behind a recess and higher than a roof would be.
const WALL_ABOVE: [[f64; 2]; 2] = [[0.02, 0.15], [0.45, 1.2]];
/// The upward part of a normal from which a face is a floor.
const LEVEL: f64 = 0.995;

struct Search<'a> {
    mass: &'a Mass<'a>,
    is_thin: FxHashMap<usize, bool>,
}

pub(super) fn find(mass: &Mass, ground: f64) -> Vec<Protrusion> {
    let mut search = Search { mass, is_thin: FxHashMap::default() };
    // A lintel has its window within reach.
    let is_free = |side: &Side| {
        let beneath = side.facet.centre() - Vector::z() * REVEAL;
        let mut around = [Vector::x(), -Vector::x(), Vector::y(), -Vector::y()].into_iter();
        side.facet.centre().z > ground + LOWEST && around.all(|step| !mass.solid.contains(beneath + step * REVEAL))
    };
    let undersides = mass.skin.values().flatten().filter(|side| side.normal.z < -UPRIGHT && is_free(side));
    let mut pending: Vec<usize> = undersides.map(|side| side.cell).filter(|&cell| search.fits(cell)).collect();
    let mut cells: FxHashSet<usize> = pending.iter().copied().collect();
    while let Some(cell) = pending.pop() {
        for side in mass.sides(cell).filter(|side| !side.is_outer) {
            if !cells.contains(&side.beyond) && search.fits(side.beyond) && !search.enters_facade(&side) {
                cells.insert(side.beyond);
                pending.push(side.beyond);
            }
        }
    }
    let ledge = |cells: Vec<usize>| {
        Some(Protrusion { function: search.function(&cells, ground)?, bounds: mass.bounds(&cells), cells })
    };
    mass.connected(cells).into_iter().filter_map(ledge).collect()
}

impl Search<'_> {
    fn fits(&mut self, cell: usize) -> bool {
        self.mass.bounds(&[cell]).size().z < THICKEST && self.is_thin(cell)
    }

    /// Whether there is air close above and below its middle.
    fn is_thin(&mut self, cell: usize) -> bool {
        let Self { mass, is_thin } = self;
        *is_thin.entry(cell).or_insert_with(|| {
            let middle = mean(mass.sides(cell).map(|side| side.facet.centre()));
            let most = (THICKEST / STEP) as usize;
            let is_solid = |steps: f64| mass.solid.contains(middle + Vector::z() * steps * STEP);
            let reach = |sign: f64| (1..=most).take_while(|&steps| is_solid(sign * steps as f64)).count();
            reach(1.0) + reach(-1.0) < most
        })
    }

    /// The wall between two windows is thin too, but lies behind the plane of the facade.
    fn enters_facade(&mut self, side: &Side) -> bool {
        let reach = side.bounds().grown(FACADE_REACH);
        let facade = self.mass.skin.get(&side.opposite()).filter(|_| side.normal.z.abs() < UPRIGHT);
        let near = facade.into_iter().flatten().filter(|wall| wall.bounds().meets(&reach) && !self.is_thin(wall.cell));
        let near = Bounds::around(near.map(Side::bounds));
        !near.is_empty() && near.size().xy().norm() > REVEAL
    }

    fn function(&mut self, cells: &[usize], ground: f64) -> Option<&'static str> {
        let mass = self.mass;
        let (outer, roots) = mass.rim(cells);
        let volume: f64 = cells.iter().map(|&cell| mass.solid.complex.cells[cell].volume).sum();
        let tops: Vec<Side> = outer.iter().copied().filter(|side| side.normal.z > UPRIGHT).collect();
        if volume < SHALLOWEST * area(&roots) || !self.hangs_on_wall(&roots) || self.is_eave(&tops) {
            return None;
        }
        let floor = tops.iter().max_by(|a, b| a.facet.area.total_cmp(&b.facet.area))?;
        let (bounds, height) = (mass.bounds(cells), floor.facet.centre().z);
        let stands_on_it = |part: &&Part, least: f64| {
            part.bounds.meets(&bounds.grown(NEAR))
                && (part.bounds.low.z - height).abs() < NEAR
                && part.bounds.high.z > height + least
        };
        let mut railings = mass.parts.iter().filter(|part| part.role == Role::Fitting && stands_on_it(part, GUARD));
        let is_guarded =
            bounds.high.z > height + GUARD || railings.any(|part| function_of(mass.source, part.element) == RAILING);
        let has_access =
            mass.parts.iter().any(|part| matches!(part.role, Role::Opening(_)) && stands_on_it(&part, HEADROOM));
        let beneath =
            Bounds { low: bounds.low - Vector::z() * HEADROOM, high: bounds.high.xy().push(bounds.low.z) }.grown(NEAR);
        let shelters_door =
            mass.parts.iter().any(|part| part.role == Role::Opening(Label::Door) && part.bounds.meets(&beneath));
        let (is_floor, is_roof, is_overhead) =
            (floor.normal.z > LEVEL, mass.is_roofed(&tops), bounds.low.z > ground + HEADROOM);
        if is_floor && (is_guarded || (has_access && is_overhead && !is_roof)) {
            Some(BALCONY)
        } else {
            (is_overhead && (is_roof || shelters_door)).then_some(CANOPY)
        }
    }

    /// Whether it is held from the side alone, by something that goes on above it.
    fn hangs_on_wall(&self, roots: &[Side]) -> bool {
        let top = Bounds::around(roots.iter().map(Side::bounds)).high.z;
        let is_walled = |root: &&Side| {
            let behind = |depth: f64| (root.facet.centre() + root.normal * depth).xy();
            WALL_ABOVE.iter().any(|&[depth, rise]| self.mass.solid.contains(behind(depth).push(top + rise)))
        };
        let upright = || roots.iter().filter(|root| root.normal.z.abs() < UPRIGHT);
        area(upright()) > 0.8 * area(roots) && area(upright().filter(is_walled)) > 0.5 * area(roots)
    }

    /// Whether the elements that make its top are also the top of the building.
    fn is_eave(&mut self, tops: &[Side]) -> bool {
        let parts: FxHashSet<usize> = tops.iter().flat_map(Side::covers).map(|(part, _)| part).collect();
        let others = self.mass.skin.values().filter(|sides| sides[0].normal.z > UPRIGHT).flatten();
        let others = others.filter(|side| side.covers().any(|(part, _)| parts.contains(&part)));
        area(others.filter(|side| !self.is_thin(side.cell))) > area(tops)
    }
}
