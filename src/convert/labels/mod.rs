//! Says what each tile of the shell is, and gathers tiles into semantic surfaces.

mod caps;
mod levels;
mod parents;

use std::collections::BTreeMap;

use crate::convert::Options;
use crate::convert::air::Air;
use crate::convert::mapping::Role;
use crate::convert::parts::Part;
use crate::convert::report::Tally;
use crate::geometry::Vector;
use crate::geometry::bsp::{Boundary, BoundaryFacet, CellUnion, Contact};
use crate::geometry::graph::UnionFind;
use crate::model::Label;

/// A tile that faces cover by a smaller share is a cap over a gap.
const LEAST_COVER: f64 = 0.25;
/// Cosine of the angle within which a face of a pane is its front or its back.
const PANE_FACE: f64 = 0.9;

/// Connected tiles of one plane and one meaning.
#[derive(Clone, Debug)]
pub struct Region {
    pub label: Label,
    /// The element that covers most of it.
    pub element: Option<usize>,
    /// For a window or a door, the region that it is an opening in.
    pub parent: Option<u32>,
    normal: Vector,
    area: f64,
}

pub struct Labelling {
    pub regions: Vec<Region>,
    /// For each tile.
    pub region_of: Vec<u32>,
    pub tally: Tally,
}

/// What a tile is, and which part it has that from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Meaning {
    label: Label,
    part: Option<usize>,
}

/// The tiles, with what is known of their surroundings.
struct Survey<'a> {
    tiles: &'a [BoundaryFacet<'a>],
    contacts: Vec<Contact>,
    parts: &'a [Part],
    whole: &'a [bool],
}

/// Some of a building's cells: its shell, or what was taken out of that.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub solid: &'a CellUnion<'a>,
    /// For each cell, whether it is one of the building's.
    pub whole: &'a [bool],
    pub is_shell: bool,
}

/// `host_of` gives the element with the opening that an element fills.
pub fn label(
    boundary: &Boundary,
    subject: Subject,
    parts: &[Part],
    air: &Air,
    options: &Options,
    host_of: impl Fn(usize) -> Option<usize> + Sync,
) -> Labelling {
    let survey =
        Survey { tiles: &boundary.tiles, contacts: boundary.contacts().collect(), parts, whole: subject.whole };
    let covered: Vec<_> = survey.tiles.iter().map(|tile| survey.meaning(tile, &host_of)).collect();
    let (mut meanings, tally) = caps::fill(&survey, &covered, options.closing);
    if subject.is_shell {
        levels::correct(&survey, &mut meanings, subject.solid, air, options.kind.unwrap_or_default());
    }

    let mut labelling = Labelling { regions: Vec::new(), region_of: vec![0; meanings.len()], tally };
    for (number, tiles) in survey.stretches(|tile| survey.identity(meanings[tile])).into_iter().enumerate() {
        let mut areas = BTreeMap::<Option<usize>, f64>::new();
        for &tile in &tiles {
            labelling.region_of[tile] = number as u32;
            *areas.entry(meanings[tile].part.map(|part| parts[part].owner)).or_default() +=
                survey.tiles[tile].facet.area;
        }
        let element = areas
            .iter()
            .filter(|(element, _)| element.is_some())
            .max_by(|a, b| a.1.total_cmp(b.1))
            .and_then(|(&element, _)| element);
        labelling.regions.push(Region {
            label: meanings[tiles[0]].label,
            element,
            parent: None,
            normal: survey.tiles[tiles[0]].normal,
            area: areas.values().sum(),
        });
    }
    parents::adopt(&mut labelling, &survey.contacts, host_of);
    labelling
}

impl Survey<'_> {
    /// What the faces that cover a tile make it; `None` for a cap, or for the rim of a pane.
    fn meaning(&self, tile: &BoundaryFacet, host_of: impl Fn(usize) -> Option<usize>) -> Option<Meaning> {
        let covers = || {
            let facing = tile
                .facet
                .covers
                .iter()
                .filter(|cover| cover.forward == tile.forward)
                .map(|cover| (cover.source as usize, cover.area));
            facing.filter(|&(part, _)| {
                self.parts[part].role != Role::Space
                    && self.parts[part].pane_normal.is_none_or(|normal| normal.dot(&tile.normal).abs() > PANE_FACE)
            })
        };
        let (total, most) = covers().fold((0.0, 0.0_f64), |(total, most), (_, area)| (total + area, most.max(area)));
        let rivals = || covers().filter(|&(_, area)| area >= most / 2.0).map(|(part, _)| part);
        let is_host = |host: usize| {
            rivals().any(|part| {
                matches!(self.parts[part].role, Role::Opening(_))
                    && host_of(self.parts[part].owner) == Some(self.parts[host].element)
            })
        };
        let ranked = rivals().map(|part| {
            let role = self.parts[part].role;
            (
                matches!(role, Role::Structure | Role::Proxy),
                is_host(part),
                Meaning { label: role.row().label(tile.normal.z), part: Some(part) },
            )
        });
        ranked.min().map(|(_, _, meaning)| meaning).filter(|_| total >= LEAST_COVER * tile.facet.area)
    }

    /// Equal for meanings that may share a surface. Windows side by side stay apart.
    fn identity(&self, meaning: Meaning) -> (Label, Option<usize>) {
        (meaning.label, meaning.part.filter(|_| meaning.label.is_opening()).map(|part| self.parts[part].owner))
    }

    fn are_coplanar(&self, [first, second]: [usize; 2]) -> bool {
        self.tiles[first].side() == self.tiles[second].side()
    }

    /// The connected sets of coplanar tiles that have equal keys.
    fn stretches<K: PartialEq>(&self, key: impl Fn(usize) -> K) -> Vec<Vec<usize>> {
        let joined = self
            .contacts
            .iter()
            .map(|contact| contact.tiles)
            .filter(|&tiles| self.are_coplanar(tiles) && key(tiles[0]) == key(tiles[1]));
        UnionFind::from_pairs(self.tiles.len(), joined.map(Into::into)).sets()
    }
}
