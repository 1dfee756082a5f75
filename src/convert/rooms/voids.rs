//! Finds the rooms of a building without spaces: the voids that its parts enclose.
//!
//! Space is cut along all faces, indoors too, and the graph cut of `shell::graph_cut` takes the air without the walls.

use rayon::prelude::*;

use super::{CLOSURE, Room, built, solids};
use crate::convert::labels::{SourcedLabel, is_covered};
use crate::convert::prepare::{Frame, Part, PartId, Parts};
use crate::convert::shell::partition::Purpose;
use crate::convert::shell::{Classification, Exposure, PartFace, graph_cut, partition};
use crate::convert::source::{ElementId, Role, Source};
use crate::geometry::bsp::{Boundary, BoundaryFacet, CellComplex, CellUnion, PerCell};
use crate::geometry::tolerance::SNAP;

/// The distances within which faces share a plane, which are tried in turn until all rooms are valid.
const SNAPS: [f64; 2] = [SNAP, 3.0 * SNAP];
/// A void with less volume than this is a shaft or a cavity.
const SMALLEST_ROOM: f64 = 2.0;
/// A cap with less area than this seals a joint, and is no closure.
const SMALLEST_CLOSURE: f64 = 0.5;

/// Beams, columns and proxies bound a void only if they are in the shell. The others stand in it.
pub fn of_voids(
    source: &Source,
    parts: &Parts,
    is_in_shell: impl Fn(ElementId) -> bool + Sync,
    classification: &Classification,
    frame: &Frame,
) -> Vec<Room> {
    let bounds_voids = |part: &Part| part.role.makes_shell() || (part.role.is_structure() && is_in_shell(part.element));
    let all_faces = |part: &Part| if bounds_voids(part) { Exposure::new(part, None).patches } else { Vec::new() };
    let patches: Vec<_> = parts.raw.par_iter().with_max_len(1).map(all_faces).collect();
    let mut faces = Vec::new();
    for (part, patches) in parts.keys().zip(&patches) {
        faces.extend(patches.iter().map(|patch| PartFace { part, patch }));
    }
    if faces.is_empty() {
        return Vec::new();
    }
    let mut bodies = Vec::new();
    for snap in SNAPS {
        let Some(complex) = partition::cells(faces.clone(), &[], parts, classification, snap, Purpose::Rooms) else {
            break;
        };
        let inside = without_solid_cores(&complex, &graph_cut::room_cells(&complex, parts, classification));
        let boundary = Boundary::new(&CellUnion::new(&complex, inside));
        bodies = solids(&boundary, &labels(&boundary, parts), SMALLEST_ROOM, source, frame);
        if bodies.iter().all(Option::is_some) {
            break;
        }
    }
    bodies.into_iter().map(|solid| Room { space: None, solid, change: None }).collect()
}

/// Drops each void of whose boundary less than half is faces that look into it. Such a void is the core of a thick
/// element.
fn without_solid_cores(complex: &CellComplex<PartId>, inside: &PerCell<bool>) -> PerCell<bool> {
    let void_of = complex.components(|facet| facet.cells.iter().all(|&cell| inside[cell]));
    let mut covered_less_bare = vec![0.0; void_of.len()];
    for facet in &complex.facets {
        if let Some(side) = facet.inner_side(inside) {
            covered_less_bare[void_of[facet.cell(side)]] += 2.0 * facet.covered_area(side) - facet.area;
        }
    }
    void_of.into_iter().map(|void| covered_less_bare[void] > 0.0).collect()
}

fn labels(boundary: &Boundary<PartId>, parts: &Parts) -> Vec<SourcedLabel> {
    let label = |outer: &BoundaryFacet<PartId>| {
        let inward = outer.facing.opposite();
        match outer.facet.covers_facing(inward).max_by(|a, b| a.area.total_cmp(&b.area)) {
            Some(cover) if is_covered(outer, outer.facet.covered_area(inward)) => label_from(&parts[cover.tag], outer),
            _ => CLOSURE,
        }
    };
    let mut labels: Vec<SourcedLabel> = boundary.facets.iter().map(label).collect();
    for facets in boundary.coplanar_components(&boundary.adjacencies(), |facet| labels[facet] == CLOSURE).facets_of {
        if labels[facets[0]] == CLOSURE && boundary.area(&facets) < SMALLEST_CLOSURE {
            facets.into_iter().for_each(|facet| labels[facet] = built(None));
        }
    }
    labels
}

fn label_from(part: &Part, facet: &BoundaryFacet<PartId>) -> SourcedLabel {
    match part.role {
        Role::Opening(label) if !part.is_pane_rim(facet.normal) => {
            SourcedLabel { label, element: Some(part.credited_to) }
        }
        _ => built(Some(part.credited_to)),
    }
}
