//! Labels a facet by the faces that cover it.

use super::FacetLabel;
use crate::convert::prepare::{Guess, Part, PartId, Parts};
use crate::convert::source::{Role, Source};
use crate::geometry::bsp::{BoundaryFacet, Cover};

/// A facet that faces cover by a smaller share is part of a cap.
const LEAST_COVER: f64 = 0.25;

/// Whether faces of this area are enough to give a facet their label.
pub fn is_covered(facet: &BoundaryFacet<PartId>, covered_area: f64) -> bool {
    covered_area >= LEAST_COVER * facet.facet.area
}

/// Returns `None` for a facet of a cap. The faces of spaces and the rims of panes do not count as covers.
///
/// Parts often overlap, so all that cover at least half as much as the best are candidates. Among those, fabric goes
/// before structure, a window goes before what it is set into, and then the order of the labels decides.
pub(super) fn label(facet: &BoundaryFacet<PartId>, parts: &Parts, source: &Source) -> Option<FacetLabel> {
    let counts =
        |cover: &&Cover<PartId>| parts[cover.tag].role != Role::Space && !parts[cover.tag].is_pane_rim(facet.normal);
    let covers = facet.outward_covers().filter(counts);
    if !is_covered(facet, covers.clone().map(|cover| cover.area).sum()) {
        return None;
    }
    let largest = covers.clone().map(|cover| cover.area).fold(0.0, f64::max);
    let candidates = covers.filter(|cover| cover.area >= largest / 2.0).map(|cover| cover.tag);
    let hosts_a_candidate = |host: PartId| {
        let mut openings = candidates.clone().map(|part| &parts[part]).filter(|part| part.role.is_opening());
        openings.any(|opening| is_set_into(opening, &parts[host], source))
    };
    // The least rank wins, and false sorts before true.
    let ranked = candidates.clone().map(|part| {
        let role = parts[part].role;
        let label = FacetLabel { label: role.labels().label(facet.normal.z), part: Some(part) };
        (role.is_structure(), hosts_a_candidate(part), label)
    });
    ranked.min().map(|(_, _, label)| label)
}

/// Whether another part is a window's host, a wall that was never cut for it, or the frame around it.
fn is_set_into(opening: &Part, other: &Part, source: &Source) -> bool {
    source.host_of(opening.credited_to) == Some(other.element)
        || (opening.guess == Some(Guess::Uncut) && other.role.is_fabric())
        || source.aggregate_of(opening.credited_to) == Some(other.credited_to)
        || (opening.element == other.element && other.role.is_fabric())
}
