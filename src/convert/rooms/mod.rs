//! Rooms as solids: one for each `IfcSpace` or, in a building without spaces, one for each enclosed void.
//!
//! Either way a room is a union of cells, whose facets get labels. All that is built is labelled as a wall at first,
//! and becomes a floor, a ceiling or an interior wall by the way that it faces.

mod backing;
mod spaces;
mod voids;

use std::collections::BTreeMap;

pub use spaces::of_spaces;
pub use voids::of_voids;

use super::labels::{Labelling, Region, SourcedLabel};
use super::prepare::Frame;
use super::repair::{self, SemanticGeometry, semantic_surface};
use super::source::{ElementId, Source};
use crate::geometry::bsp::{Adjacency, Boundary, Tag};
use crate::geometry::mesh::RegionId;
use crate::geometry::tolerance::Angle;
use crate::model::Label;

/// A face of a room that leans by more than this is a floor or a ceiling. The slopes of an attic are ceilings.
const INTERIOR_WALL_LEAN: Angle = Angle::degrees(9.788);
/// The label of a facet where nothing is built.
const CLOSURE: SourcedLabel = SourcedLabel { label: Label::Closure, element: None };

pub struct Room {
    /// The space that it is made from, or `None` for a void.
    pub space: Option<ElementId>,
    /// Its solid, or `None` if it has no valid one.
    pub solid: Option<SemanticGeometry>,
    /// How it differs from its space, if it does.
    pub change: Option<&'static str>,
}

/// The label of a facet of a floor, a ceiling or a wall.
fn built(element: Option<ElementId>) -> SourcedLabel {
    SourcedLabel { label: Label::Wall, element }
}

/// Makes the bodies of a boundary that hold at least the volume `smallest`, given the label of each facet.
fn solids<T: Tag>(
    boundary: &Boundary<T>,
    labels: &[SourcedLabel],
    smallest: f64,
    source: &Source,
    frame: &Frame,
) -> Vec<Option<SemanticGeometry>> {
    let adjacencies = boundary.adjacencies();
    let mut labelling = Labelling::new(boundary, &adjacencies, labels);
    assign_parents(&mut labelling, boundary, &adjacencies);
    let describe = |region: RegionId| {
        let region = &labelling.regions[region];
        let element = if region.is_mostly_unsourced { None } else { region.element };
        (semantic_surface(kind_of(region), element.map(|element| &source.elements[element])), region.parent)
    };
    repair::separate_solids(boundary.meshes(&labelling.region_of), smallest, frame, describe)
}

fn kind_of(region: &Region) -> &'static str {
    if region.label != Label::Wall {
        region.label.name()
    } else if region.normal.z >= INTERIOR_WALL_LEAN.sin() {
        "CeilingSurface"
    } else if region.normal.z <= -INTERIOR_WALL_LEAN.sin() {
        "FloorSurface"
    } else {
        "InteriorWallSurface"
    }
}

/// A window or a door is an opening in the surface that it shares the longest edge with. One in its own plane goes
/// before any other, and a wall before a floor or a ceiling.
fn assign_parents<T: Tag>(labelling: &mut Labelling, boundary: &Boundary<T>, adjacencies: &[Adjacency]) {
    let Labelling { regions, region_of } = labelling;
    let mut lengths = BTreeMap::<(RegionId, bool, RegionId), f64>::new();
    for adjacency in adjacencies {
        let [first, second] = adjacency.facets.map(|facet| region_of[facet]);
        for (opening, parent) in [(first, second), (second, first)] {
            if regions[opening].label.is_opening() && regions[parent].label == Label::Wall {
                let is_coplanar = boundary.are_coplanar(adjacency.facets);
                let is_wall = regions[parent].normal.z.abs() < INTERIOR_WALL_LEAN.sin();
                *lengths.entry((opening, is_coplanar, parent)).or_default() +=
                    if is_wall || is_coplanar { adjacency.length } else { 0.0 };
            }
        }
    }
    let mut candidates: Vec<_> = lengths.into_iter().collect();
    // The best candidate comes last, and so overwrites the others.
    candidates.sort_by(|a, b| a.0.1.cmp(&b.0.1).then(a.1.total_cmp(&b.1)));
    for ((opening, _, parent), _) in candidates {
        regions[opening].parent = Some(parent);
    }
}
