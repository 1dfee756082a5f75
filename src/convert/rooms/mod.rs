//! Rooms as solids: one for each space or, in a building without spaces, for each enclosed void.

mod spaces;
mod surroundings;
mod voids;

use std::collections::BTreeMap;

pub use spaces::of_spaces;
pub use voids::of_voids;

use crate::convert::Source;
use crate::convert::draft::{Draft, surface};
use crate::convert::frame::Frame;
use crate::geometry::bsp::Boundary;
use crate::model::Label;

/// The upward part of a normal from which a face of a room is a floor or a ceiling. The slopes of
/// an attic are ceilings.
const LEVEL: f64 = 0.17;

pub struct Room {
    /// The element that it is; `None` for a void.
    pub space: Option<usize>,
    /// `None` if it gives no valid solid.
    pub solid: Option<Draft>,
    /// How it differs from its space, if it does.
    pub change: Option<&'static str>,
}

/// What a tile of a room is, and the element that it has that from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Meaning {
    /// A floor, a ceiling or a wall, as it faces.
    Fabric(Option<usize>),
    Opening(Label, usize),
    /// Where nothing is built.
    Closure,
}

impl Meaning {
    /// Equal for meanings that may share a surface.
    fn identity(self) -> Self {
        if let Self::Fabric(_) = self { Self::Fabric(None) } else { self }
    }
}

/// The labelled bodies of a boundary that hold at least `smallest` cubic metres.
fn solids(
    boundary: &Boundary,
    meanings: &[Meaning],
    source: &Source,
    frame: &Frame,
    smallest: f64,
) -> Vec<Option<Draft>> {
    let tiles = &boundary.tiles;
    let stretches = boundary.flats(|tile| meanings[tile].identity());
    let describe = |members: &Vec<usize>| {
        let mut areas = BTreeMap::<Meaning, f64>::new();
        members.iter().for_each(|&tile| *areas.entry(meanings[tile]).or_default() += tiles[tile].facet.area);
        let main = areas.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(Meaning::Closure, |(main, _)| main);
        let (kind, element) = match (main, tiles[members[0]].normal.z) {
            (Meaning::Opening(label, element), _) => (label.name(), Some(element)),
            (Meaning::Closure, _) => (Label::Closure.name(), None),
            (Meaning::Fabric(element), LEVEL..) => ("CeilingSurface", element),
            (Meaning::Fabric(element), upward) if upward <= -LEVEL => ("FloorSurface", element),
            (Meaning::Fabric(element), _) => ("InteriorWallSurface", element),
        };
        surface(kind, element.map(|element| &source.elements[element]))
    };
    let mut surfaces: Vec<_> = stretches.iter().map(describe).collect();

    // A window or a door is an opening in the surface that it has the longest edge with, at best in its plane.
    let mut stretch_of = vec![0; tiles.len()];
    stretches.iter().zip(0..).for_each(|(members, own)| members.iter().for_each(|&tile| stretch_of[tile] = own));
    let mut edges = BTreeMap::<(u32, bool, u32), f64>::new();
    for contact in boundary.contacts() {
        for [own, other] in [contact.tiles, [contact.tiles[1], contact.tiles[0]]] {
            if let (Meaning::Opening(..), Meaning::Fabric(_)) = (meanings[own], meanings[other]) {
                let is_flush = tiles[own].side() == tiles[other].side();
                let is_wall = tiles[other].normal.z.abs() < LEVEL;
                *edges.entry((stretch_of[own], is_flush, stretch_of[other])).or_default() +=
                    if is_wall || is_flush { contact.length } else { 0.0 };
            }
        }
    }
    let mut edges: Vec<_> = edges.into_iter().collect();
    edges.sort_by(|a, b| a.0.1.cmp(&b.0.1).then(a.1.total_cmp(&b.1)));
    edges.into_iter().for_each(|((opening, _, parent), _)| surfaces[opening as usize].parent = Some(parent));
    Draft::solids(boundary, &stretches, &surfaces, frame, smallest)
}
