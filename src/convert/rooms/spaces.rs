//! Makes a solid of each space, and divides its faces wherever what lies behind them changes.

use rayon::prelude::*;

use super::backing::{Backing, Surroundings};
use super::{Room, built, solids};
use crate::convert::labels::SourcedLabel;
use crate::convert::prepare::{Frame, Part, Parts};
use crate::convert::repair::SemanticGeometry;
use crate::convert::source::{Role, Source};
use crate::geometry::bsp::{Arrangement, Boundary, BoundaryFacet, CellUnion, PatchId};
use crate::geometry::mesh::{Patch, oriented_components, patches};
use crate::geometry::tolerance::{FLATNESS, SMALLEST_BODY, SNAP, VALIDATOR_TOLERANCE};
use crate::index::TiVec;

/// The distances within which faces share a plane, which are tried in turn until a room is valid.
const SNAPS: [f64; 3] = [VALIDATOR_TOLERANCE, SNAP, 3.0 * SNAP];
/// The share of its volume by which a room may differ from its space without a note in the report.
const VOLUME_TOLERANCE: f64 = 0.02;
const RESHAPED: &str = "its shape is open or overlaps itself, so its room has another volume";

pub fn of_spaces(source: &Source, parts: &Parts, frame: &Frame) -> Vec<Room> {
    let surroundings = Surroundings::new(parts);
    let spaces = parts.raw.par_iter().with_max_len(1).filter(|part| source.role(part.element) == Role::Space);
    spaces.flat_map_iter(|space| rooms(source, space, &surroundings, frame)).collect()
}

/// Makes one room for each body of a space.
fn rooms(source: &Source, space: &Part, surroundings: &Surroundings, frame: &Frame) -> Vec<Room> {
    let components = oriented_components(&space.meshes);
    let faces: Vec<Patch> = components.iter().flat_map(|component| patches(&component.mesh, FLATNESS)).collect();
    let backings: TiVec<PatchId, Backing> = faces.iter().map(|face| surroundings.backing_of(face, space)).collect();
    let guides: Vec<Patch> = backings.iter().flat_map(Backing::guides).collect();
    let label = |outer: &BoundaryFacet<PatchId>| match outer.outward_covers().max_by(|a, b| a.area.total_cmp(&b.area)) {
        Some(cover) => backings[cover.tag].label_at(outer.facet.centre),
        None => built(None),
    };
    let attempt = |snap: f64| {
        let arrangement = Arrangement::with_guides([faces.clone(), Vec::new()], &guides, snap);
        let inside = arrangement.complex.with_cavities_filled(&arrangement.select(|cell| cell.in_first));
        let boundary = Boundary::new(&CellUnion::new(&arrangement.complex, inside));
        let labels: Vec<SourcedLabel> = boundary.facets.iter().map(label).collect();
        let bodies: Vec<SemanticGeometry> =
            solids(&boundary, &labels, SMALLEST_BODY, source, frame).into_iter().collect::<Option<_>>()?;
        (!bodies.is_empty()).then_some(bodies)
    };
    let Some(bodies) = SNAPS.into_iter().find_map(attempt) else {
        return vec![Room { space: Some(space.element), solid: None, change: None }];
    };
    let drawn: f64 = components.iter().map(|component| component.mesh.volume()).sum();
    let is_faithful =
        (bodies.iter().map(SemanticGeometry::volume).sum::<f64>() - drawn).abs() <= VOLUME_TOLERANCE * drawn;
    let change = if is_faithful { None } else { Some(RESHAPED) };
    bodies.into_iter().map(|body| Room { space: Some(space.element), solid: Some(body), change }).collect()
}
