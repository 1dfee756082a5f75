//! Finds balconies, canopies, chimneys and dormers among the cells of a building, by their shape.
//!
//! A protrusion is a connected set of cells. Its *outer* facets face the outside, and its *attachments* are the
//! facets by which the rest of the building holds it. Candidates are grown from seeds, cell by cell, and are then
//! judged by rules on their size and their surroundings. What fits no rule stays in the shell.
//!
//! Since a protrusion is made of cells, both it and the shell without it are closed.

mod cell_graph;
mod ledges;
mod rooftop;

use rustc_hash::FxHashSet;

use super::Function;
use crate::convert::prepare::{PartId, Parts};
use crate::convert::source::Source;
use crate::geometry::Bounds;
use crate::geometry::bsp::{CellId, CellUnion};
use cell_graph::CellGraph;

pub struct Protrusion {
    pub function: Function,
    /// Its cells, in ascending order.
    pub cells: Vec<CellId>,
    pub bounds: Bounds,
}

/// Finds the protrusions of a building. `ground_floor` is the z of that floor in the cluster's frame.
pub fn find(building: &CellUnion<PartId>, source: &Source, parts: &Parts, ground_floor: f64) -> Vec<Protrusion> {
    let graph = CellGraph::new(building, source, parts);
    let (mut found, on_roofs) = rayon::join(|| ledges::find(&graph, ground_floor), || rooftop::find(&graph));
    // Two protrusions that touch would become one body, so a ledge goes before what stands on a roof.
    let in_ledges: FxHashSet<CellId> = found.iter().flat_map(|ledge| ledge.cells.iter().copied()).collect();
    let touches_no_ledge = |protrusion: &Protrusion| {
        protrusion
            .cells
            .iter()
            .flat_map(|&cell| graph.half_facets(cell))
            .all(|half| !in_ledges.contains(&half.neighbour))
    };
    found.extend(on_roofs.into_iter().filter(touches_no_ledge));
    if !found.is_empty() {
        keep_links_in_shell(&mut found, &graph);
    }
    found
}

/// Drops the protrusions that hold two bodies of the shell together, such as a walkway between two wings.
fn keep_links_in_shell(found: &mut Vec<Protrusion>, graph: &CellGraph) {
    let mut in_shell = graph.building.inside.clone();
    for &cell in found.iter().flat_map(|protrusion| &protrusion.cells) {
        in_shell[cell] = false;
    }
    let body_of = graph.building.complex.components(|facet| facet.cells.iter().all(|&cell| in_shell[cell]));
    found.retain(|protrusion| {
        let attachments = graph.boundary_of(&protrusion.cells).attachments;
        attachments.iter().all(|half| body_of[half.neighbour] == body_of[attachments[0].neighbour])
    });
}
