//! Finds ledges, which are balconies and canopies: thin things that stand out of a wall, with air above and below.
//!
//! A ledge grows from an underside through the thin cells next to it, and stops at the plane of the facade.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Protrusion;
use super::cell_graph::{CellGraph, HalfFacet, SetBoundary, area, highest_point, largest};
use crate::convert::installations::Function;
use crate::convert::prepare::{Part, PartId};
use crate::convert::source::{LabelsByFacing, Role};
use crate::geometry::bsp::CellId;
use crate::geometry::tolerance::Angle;
use crate::geometry::{Bounds, Vector, mean};
use crate::model::Label;

/// The greatest height of a ledge, with its parapet.
const THICKEST: f64 = 1.7;
/// The distance between the points above and below a cell at which air is looked for.
const PROBE_SPACING: f64 = 0.1;
/// What stands out from its wall by less than this is a sill or a cornice.
const SHALLOWEST: f64 = 0.6;
/// The greatest depth of the reveal of a window. An underside hangs free if there is air this far beneath and around
/// it.
const REVEAL: f64 = 0.4;
/// The height above the ground floor below which a ledge is a terrace or a landing.
const LOWEST: f64 = 1.0;
/// The height that people need to walk beneath something, or through it.
const HEADROOM: f64 = 1.8;
/// The least height of a railing or a parapet.
const LOWEST_GUARD: f64 = 0.6;
/// The distance within which a door or a railing belongs to a ledge.
const NEAR: f64 = 0.45;
/// The distance from a facet within which a facade in its plane is looked for.
const FACADE_REACH: f64 = 1.0;
/// A strip of wall that is narrower than this is the side of a reveal, and no facade.
const NARROWEST_FACADE: f64 = REVEAL;
/// The points at which a wall shows that it goes on above a ledge, as distances behind and above the attachment.
/// The first is right there. The second is behind a recess, and higher than a roof would be.
const WALL_PROBES: [[f64; 2]; 2] = [[0.02, 0.15], [0.45, 1.2]];
/// The share of a ledge's attachments that must be upright.
const UPRIGHT_SHARE: f64 = 0.8;
/// The share of a ledge's attachments that must have a wall above them.
const WALLED_SHARE: f64 = 0.5;
/// The slope within which the top of a ledge is a floor.
const STEEPEST_FLOOR: Angle = Angle::degrees(5.732);

struct LedgeSearch<'a> {
    graph: &'a CellGraph<'a>,
    /// The height of the ground floor.
    ground_floor: f64,
    /// The answers that [`Self::is_thin`] has given.
    thin_cells: FxHashMap<CellId, bool>,
}

pub(super) fn find(graph: &CellGraph, ground_floor: f64) -> Vec<Protrusion> {
    let mut search = LedgeSearch { graph, ground_floor, thin_cells: FxHashMap::default() };
    let mut pending = Vec::new();
    for underside in graph.outer_facets(HalfFacet::looks_down) {
        if search.hangs_free(underside) && search.may_be_in_ledge(underside.cell) {
            pending.push(underside.cell);
        }
    }
    let mut cells: FxHashSet<CellId> = pending.iter().copied().collect();
    while let Some(cell) = pending.pop() {
        for half in graph.half_facets(cell).filter(|half| !half.is_outer) {
            if !cells.contains(&half.neighbour)
                && search.may_be_in_ledge(half.neighbour)
                && !search.enters_facade(&half)
            {
                cells.insert(half.neighbour);
                pending.push(half.neighbour);
            }
        }
    }
    let ledge = |cells: Vec<CellId>| {
        Some(Protrusion { function: search.function(&cells)?, bounds: graph.bounds(&cells), cells })
    };
    graph.components(cells).into_iter().filter_map(ledge).collect()
}

impl LedgeSearch<'_> {
    /// Whether an underside is well above the ground and has air all around beneath it. A lintel fails this, because
    /// its window is within reach.
    fn hangs_free(&self, underside: &HalfFacet) -> bool {
        let beneath = underside.centre() - Vector::z() * REVEAL;
        let mut around = [Vector::x(), -Vector::x(), Vector::y(), -Vector::y()].into_iter();
        underside.centre().z > self.ground_floor + LOWEST
            && around.all(|step| !self.graph.building.contains(beneath + step * REVEAL))
    }

    fn may_be_in_ledge(&mut self, cell: CellId) -> bool {
        self.graph.bounds(&[cell]).size().z < THICKEST && self.is_thin(cell)
    }

    /// Whether there is air close above and below the centre of a cell.
    fn is_thin(&mut self, cell: CellId) -> bool {
        let graph = self.graph;
        *self.thin_cells.entry(cell).or_insert_with(|| {
            let centre = mean(graph.half_facets(cell).map(|half| half.centre()));
            let most = (THICKEST / PROBE_SPACING) as usize;
            let is_solid = |steps: f64| graph.building.contains(centre + Vector::z() * steps * PROBE_SPACING);
            let solid_steps = |sign: f64| (1..=most).take_while(|&steps| is_solid(sign * steps as f64)).count();
            solid_steps(1.0) + solid_steps(-1.0) < most
        })
    }

    /// Whether a step to the neighbour goes in through the plane of a facade. The wall between two windows is thin
    /// too, but lies behind that plane.
    fn enters_facade(&mut self, half: &HalfFacet) -> bool {
        if !half.is_upright() {
            return false;
        }
        let reach = half.bounds().grown(FACADE_REACH);
        let in_plane = self.graph.outer_by_plane.get(&half.opposite_plane()).into_iter().flatten();
        let facade = in_plane.filter(|wall| wall.bounds().meets(&reach) && !self.is_thin(wall.cell));
        let facade = Bounds::around(facade.map(HalfFacet::bounds));
        !facade.is_empty() && facade.size().xy().norm() > NARROWEST_FACADE
    }

    /// A ledge is a balcony if it is a floor with a guard, or one overhead that a door or a tall window leads onto. It
    /// is a canopy if it is overhead, and is a roof or shelters a door.
    fn function(&mut self, cells: &[CellId]) -> Option<Function> {
        let graph = self.graph;
        let SetBoundary { outer, attachments } = graph.boundary_of(cells);
        let volume: f64 = cells.iter().map(|&cell| graph.building.complex.cells[cell].volume).sum();
        let tops: Vec<HalfFacet> = outer.into_iter().filter(HalfFacet::looks_up).collect();
        if volume < SHALLOWEST * area(&attachments) || !self.hangs_on_wall(&attachments) || self.is_eave(&tops) {
            return None;
        }
        let (bounds, floor) = (graph.bounds(cells), largest(&tops)?);
        let height = floor.centre().z;
        let stands_on_it = |part: &Part, least_height: f64| {
            part.bounds.meets(&bounds.grown(NEAR))
                && (part.bounds.low.z - height).abs() < NEAR
                && part.bounds.high.z > height + least_height
        };
        let is_railing_on_it = |part: &Part| {
            part.role == Role::Fitting
                && stands_on_it(part, LOWEST_GUARD)
                && Function::of(graph.source, part.element) == Function::Railing
        };
        let is_guarded = bounds.high.z > height + LOWEST_GUARD || graph.parts.iter().any(is_railing_on_it);
        let has_access = graph.parts.iter().any(|part| part.role.is_opening() && stands_on_it(part, HEADROOM));
        let beneath =
            Bounds { low: bounds.low - Vector::z() * HEADROOM, high: bounds.high.xy().push(bounds.low.z) }.grown(NEAR);
        let shelters_door =
            graph.parts.iter().any(|part| part.role == Role::Opening(Label::Door) && part.bounds.meets(&beneath));
        let is_floor = floor.normal.z > STEEPEST_FLOOR.cos();
        let is_roof = 2.0 * graph.covered_area(&tops, |role| role == Role::Fabric(LabelsByFacing::ROOF)) > area(&tops);
        let is_overhead = bounds.low.z > self.ground_floor + HEADROOM;

        if is_floor && (is_guarded || (has_access && is_overhead && !is_roof)) {
            Some(Function::Balcony)
        } else if is_overhead && (is_roof || shelters_door) {
            Some(Function::Canopy)
        } else {
            None
        }
    }

    /// Whether a ledge is held from the side alone, by something that goes on above it.
    fn hangs_on_wall(&self, attachments: &[HalfFacet]) -> bool {
        let top = highest_point(attachments);
        let has_wall_above = |half: &&HalfFacet| {
            let behind = |depth: f64| (half.centre() + half.normal * depth).xy();
            WALL_PROBES.iter().any(|&[depth, rise]| self.graph.building.contains(behind(depth).push(top + rise)))
        };
        let upright = || attachments.iter().filter(|half| half.is_upright());
        area(upright()) > UPRIGHT_SHARE * area(attachments)
            && area(upright().filter(has_wall_above)) > WALLED_SHARE * area(attachments)
    }

    /// Whether the parts that make a ledge's top cover even more of the top of the building itself.
    fn is_eave(&mut self, tops: &[HalfFacet]) -> bool {
        let parts: FxHashSet<PartId> = tops.iter().flat_map(HalfFacet::covers).map(|cover| cover.tag).collect();
        let all_tops = self.graph.outer_facets(HalfFacet::looks_up);
        let of_same_parts = all_tops.filter(|top| top.covers().any(|cover| parts.contains(&cover.tag)));
        area(of_same_parts.filter(|top| !self.is_thin(top.cell))) > area(tops)
    }
}
