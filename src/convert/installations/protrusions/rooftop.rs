//! Finds chimneys and dormers: small things that stand on the plane of a roof, with roof around them.
//!
//! A candidate grows from a cell that has a wall and stands on such a plane. It never grows down through a roof's
//! plane, and is given up as soon as it is too large.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Protrusion;
use super::cell_graph::{CellGraph, HalfFacet, OrientedPlane, SetBoundary, area, highest_point, largest};
use crate::convert::installations::Function;
use crate::convert::source::Role;
use crate::geometry::bsp::CellId;
use crate::geometry::tolerance::Angle;
use crate::geometry::{Bounds, Point, cyclic_pairs, unit};

/// The slope of the steepest roof that carries anything.
const STEEPEST_ROOF: Angle = Angle::degrees(72.54);
/// The area of the smallest roof that carries anything.
const SMALLEST_ROOF: f64 = 6.0;
/// Anything that is longer or higher than this is a wing or a storey.
const LARGEST: f64 = 8.0;
/// Nothing that small has more cells than this, unless it is too intricate to be sure of.
const MOST_CELLS: usize = 2000;
/// The distance from an edge at which the roof beside it is looked for.
const BESIDE: f64 = 0.02;
/// The distance above and below the roof's plane at which that is done.
const OFF_PLANE: f64 = BESIDE / 4.0;

/// The slope of the flattest roof that has dormers.
const FLATTEST_DORMER_ROOF: Angle = Angle::degrees(14.07);
/// The least size of a dormer in every direction.
const SMALLEST_DORMER: f64 = 0.5;
/// The share of a dormer's base that must have roof beside it.
const DORMER_SURROUNDED: f64 = 0.95;
/// The angle within which a wall of a dormer looks down the slope, or up it.
const ALONG_SLOPE: Angle = Angle::degrees(45.57);
/// A dormer's own roof runs into the slope, so its front is at least this many times as large as its back.
const FRONT_TO_BACK: f64 = 4.0;

/// The lengths that the narrow side of a chimney may have, and those of its wide side.
const CHIMNEY_SIDES: [Range<f64>; 2] = [0.2..1.3, 0.2..2.5];
/// The greatest ratio of a chimney's wide side to its narrow side.
const CHIMNEY_ELONGATION: f64 = 4.0;
/// The least ratio of a chimney's height to its narrow side.
const CHIMNEY_SLENDERNESS: f64 = 0.75;
/// The least height by which a chimney rises above the roof.
const LOWEST_CHIMNEY: f64 = 0.3;
/// The share of a chimney's base that must have roof beside it.
const CHIMNEY_SURROUNDED: f64 = 0.5;

/// A connected set of cells on a roof, and what the rules ask about it.
struct Candidate<'a> {
    graph: &'a CellGraph<'a>,
    boundary: SetBoundary<'a>,
    bounds: Bounds,
    /// The share of the outline of its base that has roof beside it, and not the edge of the building.
    surrounded: f64,
}

pub(super) fn find(graph: &CellGraph) -> Vec<Protrusion> {
    let tops = graph.outer_by_plane.iter().filter(|(_, halves)| halves[0].normal.z > STEEPEST_ROOF.cos());
    let roof_areas: FxHashMap<OrientedPlane, f64> =
        tops.map(|(&plane, halves)| (plane, area(halves))).filter(|&(_, area)| area >= SMALLEST_ROOF).collect();
    let stands_on_roof = |half: &HalfFacet| !half.is_outer && roof_areas.contains_key(&half.opposite_plane());
    let mut seeds: Vec<CellId> = graph.outer_facets(HalfFacet::is_upright).map(|wall| wall.cell).collect();
    seeds.sort_unstable();
    seeds.dedup();
    seeds.retain(|&cell| graph.half_facets(cell).any(|half| stands_on_roof(&half)));

    let (mut in_small, mut seeds_of_large) = (FxHashSet::default(), FxHashSet::default());
    for seed in seeds {
        if in_small.contains(&seed) {
            continue;
        }
        if let Some(cells) = grow_while_small(graph, seed, stands_on_roof, &seeds_of_large) {
            in_small.extend(cells);
        } else {
            seeds_of_large.insert(seed);
        }
    }
    let protrusion = |cells: Vec<CellId>| {
        let (boundary, bounds) = (graph.boundary_of(&cells), graph.bounds(&cells));
        let candidate =
            Candidate { graph, surrounded: surrounded_share(graph, &boundary.attachments), boundary, bounds };
        Some(Protrusion { function: candidate.function(&roof_areas)?, bounds, cells })
    };
    graph.components(in_small).into_iter().filter_map(protrusion).collect()
}

/// Returns the cells that a seed leads to without going down through a roof, unless they make something large.
fn grow_while_small(
    graph: &CellGraph,
    seed: CellId,
    stands_on_roof: impl Fn(&HalfFacet) -> bool,
    seeds_of_large: &FxHashSet<CellId>,
) -> Option<FxHashSet<CellId>> {
    let (mut cells, mut pending, mut bounds) = (FxHashSet::from_iter([seed]), vec![seed], graph.bounds(&[seed]));
    while let Some(cell) = pending.pop() {
        for half in graph.half_facets(cell).filter(|half| !half.is_outer && !stands_on_roof(half)) {
            bounds = bounds.union(graph.bounds(&[half.neighbour]));
            if bounds.size().max() > LARGEST || cells.len() > MOST_CELLS || seeds_of_large.contains(&half.neighbour) {
                return None;
            }
            if cells.insert(half.neighbour) {
                pending.push(half.neighbour);
            }
        }
    }
    Some(cells)
}

impl Candidate<'_> {
    fn function(&self, roof_areas: &FxHashMap<OrientedPlane, f64>) -> Option<Function> {
        let base = largest(&self.boundary.attachments)?;
        if self.has_shape_of_dormer(base) {
            // A dormer is much smaller than its roof. One whose base lies on no roof is nothing that we know.
            let roof_area = *roof_areas.get(&base.opposite_plane())?;
            if 2.0 * area(&self.boundary.attachments) < roof_area {
                return Some(Function::Dormer);
            }
        }
        self.is_chimney().then_some(Function::Chimney)
    }

    fn walls(&self) -> impl Iterator<Item = &HalfFacet<'_>> {
        self.boundary.outer.iter().filter(|half| half.is_upright())
    }

    /// `base` is its largest attachment, which looks down into the roof.
    fn has_shape_of_dormer(&self, base: &HalfFacet) -> bool {
        let downhill = unit(-base.normal.xy().push(0.0));
        let [front, back] = [downhill, -downhill]
            .map(|direction| area(self.walls().filter(|wall| wall.normal.dot(&direction) > ALONG_SLOPE.cos())));
        -base.normal.z < FLATTEST_DORMER_ROOF.cos()
            && self.surrounded > DORMER_SURROUNDED
            && self.bounds.size().min() > SMALLEST_DORMER
            && front > SMALLEST_DORMER.powi(2) + FRONT_TO_BACK * back
    }

    fn is_chimney(&self) -> bool {
        let (graph, SetBoundary { outer, attachments }) = (self.graph, &self.boundary);
        let size = self.bounds.size();
        let (narrow, wide) = (size.xy().min(), size.xy().max());
        let mut elements = outer.iter().flat_map(HalfFacet::covers).map(|cover| graph.parts[cover.tag].element);
        self.surrounded > CHIMNEY_SURROUNDED
            && graph.covered_area(outer, Role::is_opening) == 0.0
            && !elements.any(|element| Function::of(graph.source, element) == Function::Column)
            && CHIMNEY_SIDES[0].contains(&narrow)
            && CHIMNEY_SIDES[1].contains(&wide)
            && wide < CHIMNEY_ELONGATION * narrow
            && size.z > CHIMNEY_SLENDERNESS * narrow
            && 2.0 * area(self.walls()) > area(outer)
            && self.bounds.high.z > highest_point(attachments) + LOWEST_CHIMNEY
    }
}

/// Probes beside each edge of some attachments, just above their plane and just below it.
fn surrounded_share(graph: &CellGraph, attachments: &[HalfFacet]) -> f64 {
    let (mut with_roof, mut outline) = (0.0, 0.0);
    for half in attachments {
        let corners: Vec<Point> = half.facet.polygon.positions(half.planes).collect();
        for (from, to) in cyclic_pairs(&corners) {
            let (middle, across) = ((from + to) / 2.0, unit((to - from).cross(&half.normal)));
            let beside = middle + across * BESIDE.copysign(across.dot(&(middle - half.centre())));
            let [is_solid_above, is_solid_below] =
                [-1.0, 1.0].map(|sign| graph.building.contains(beside + half.normal * sign * OFF_PLANE));
            // An edge with solid above it lies between two attachments, and is no part of the outline.
            if !is_solid_above {
                outline += (to - from).norm();
                with_roof += if is_solid_below { (to - from).norm() } else { 0.0 };
            }
        }
    }
    with_roof / f64::max(outline, f64::MIN_POSITIVE)
}
