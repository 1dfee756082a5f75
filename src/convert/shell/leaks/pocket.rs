//! Decides whether a pocket of sheltered air is indoors.
//!
//! The first of these rules that applies decides.
//!
//! 1. It is outdoors if closing it would hide windows or doors that have the indoors behind them. A pocket that is very
//!    deep for its mouths may hide them, as they must then be inner ones.
//! 2. It is indoors if it lies behind a window, since nobody puts a window between two parts of the outdoors.
//! 3. It is indoors if it is clearly wider or higher than its mouths, which are then holes in its walls.
//! 4. It is indoors if it is a space with outer walls of its own, which then lacks one of them.
//! 5. Otherwise it is as open as a carport or a passage, and is outdoors.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Hole;
use super::air_graph::{AirGraph, Place};
use crate::convert::prepare::Parts;
use crate::convert::source::Role;
use crate::geometry::graph::UnionFind;
use crate::model::Label;

/// The least ratio of a pocket's mean section to the area of its mouths, if they are holes.
const WIDENING: f64 = 1.3;
/// That ratio for a pocket that only a space speaks for. A loggia behind a parapet stays below it.
const WIDENING_OF_A_SPACE: f64 = 2.0;
/// A door is an inner door if the pocket before it has more cubic metres than this for each square metre of mouth.
const DEEPEST_BEFORE_A_DOOR: f64 = 10.0;
/// The same for a window, which is much rarer indoors.
const DEEPEST_BEFORE_A_WINDOW: f64 = 40.0;

/// A window or a door that has sheltered air on at least one side.
pub struct Pane {
    sides: [Place; 2],
    area: f64,
    kind: PaneKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum PaneKind {
    Window,
    /// A panel of glass may also be a balustrade or a wind screen, so it is no sign of a leak.
    Glass,
    Door,
}

#[derive(Debug, Default)]
pub struct Pocket {
    pub nodes: Vec<usize>,
    /// Those of its nodes that lie at a mouth.
    at_mouths: Vec<usize>,
    volume: f64,
    mouth: f64,
    /// Its volume over twice the mean distance from a mouth. For a passage that is the area of its mouths.
    mean_section: f64,
    outer_wall: f64,
    /// The volume of it that lies in spaces.
    in_spaces: f64,
    /// The areas of the windows, and of the doors, that have the indoors on their other side.
    hidden_windows: f64,
    hidden_doors: f64,
    /// The area of the windows that have the outdoors on their other side.
    outer_windows: f64,
}

pub fn panes(graph: &AirGraph, parts: &Parts) -> Vec<Pane> {
    let mut panes = Vec::new();
    for part in parts {
        let (Role::Opening(label), Some(pane)) = (part.role, part.pane) else { continue };
        let sides = [1.0, -1.0].map(|sign| graph.in_front_of(pane.centre, pane.normal * sign));
        let kind = match label {
            Label::Door => PaneKind::Door,
            _ if part.is_glazing => PaneKind::Glass,
            _ => PaneKind::Window,
        };
        if sides.iter().any(|side| matches!(side, Place::Node(_))) {
            panes.push(Pane { sides, area: pane.area, kind });
        }
    }
    panes
}

/// Measures each connected set of the nodes that are proposed, but are not yet indoors.
pub fn all(
    graph: &AirGraph,
    proposed: &[bool],
    is_indoors: &[bool],
    is_in_space: &[bool],
    panes: &[Pane],
) -> Vec<Pocket> {
    let is_new = |node: usize| proposed[node] && !is_indoors[node];
    let new_nodes = || (0..proposed.len()).filter(|&node| is_new(node));
    let links = new_nodes().flat_map(|node| graph.links(node).filter_map(move |link| Some((node, link.to?))));
    let (set_of, count) =
        UnionFind::from_pairs(proposed.len(), links.filter(|&(_, other)| is_new(other))).set_numbers();
    let (mut pockets, mut pocket_of_set) = (Vec::<Pocket>::new(), vec![None; count]);
    let volume = graph.node_volume();
    for node in new_nodes() {
        let number = *pocket_of_set[set_of[node]].get_or_insert_with(|| {
            pockets.push(Pocket::default());
            pockets.len() - 1
        });
        let mouth = graph.mouth_area(node, proposed);
        let pocket = &mut pockets[number];
        pocket.nodes.push(node);
        pocket.volume += volume;
        pocket.mouth += mouth;
        if mouth > 0.0 {
            pocket.at_mouths.push(node);
        }
        pocket.outer_wall += graph.nodes[node].outer_wall;
        pocket.in_spaces += if is_in_space[node] { volume } else { 0.0 };
    }

    let at_mouths: Vec<usize> = pockets.iter().flat_map(|pocket| &pocket.at_mouths).copied().collect();
    let depths = depths(graph, &at_mouths, is_new);
    for pocket in &mut pockets {
        let mean_depth = pocket.nodes.iter().map(|&node| depths[node]).sum::<f64>() / pocket.nodes.len() as f64;
        pocket.mean_section = pocket.volume / (2.0 * mean_depth);
    }
    let pocket_at = |place: Place| match place {
        Place::Node(node) => pocket_of_set[set_of[node as usize]],
        _ => None,
    };
    for pane in panes {
        let [first, second] = pane.sides;
        for (near, far) in [(first, second), (second, first)] {
            let Some(number) = pocket_at(near).filter(|&number| Some(number) != pocket_at(far)) else { continue };
            match far {
                Place::Blocked => {}
                Place::Sealed => pockets[number].add_pane(pane, true),
                Place::Open => pockets[number].add_pane(pane, false),
                Place::Node(node) => pockets[number].add_pane(pane, proposed[node as usize]),
            }
        }
    }
    pockets
}

/// The distance of each node from the nearest mouth through its pocket, by Dijkstra's algorithm. It is infinite in a
/// pocket without a mouth.
fn depths(graph: &AirGraph, at_mouths: &[usize], is_in_pocket: impl Fn(usize) -> bool) -> Vec<f64> {
    let mut depths = vec![f64::INFINITY; graph.nodes.len()];
    // A mouth lies half a step before its nodes.
    let mut pending: BinaryHeap<_> = at_mouths.iter().map(|&node| Reverse((1, node))).collect();
    while let Some(Reverse((half_steps, node))) = pending.pop() {
        if depths[node].is_finite() {
            continue;
        }
        depths[node] = f64::from(half_steps) * graph.spacing / 2.0;
        for link in graph.links(node) {
            if let Some(next) = link.to.filter(|&next| is_in_pocket(next) && depths[next].is_infinite()) {
                pending.push(Reverse((half_steps + link.direction.length, next)));
            }
        }
    }
    depths
}

impl Pocket {
    fn add_pane(&mut self, pane: &Pane, has_indoors_behind: bool) {
        match (pane.kind, has_indoors_behind) {
            (PaneKind::Door, true) => self.hidden_doors += pane.area,
            (_, true) => self.hidden_windows += pane.area,
            (PaneKind::Window, false) => self.outer_windows += pane.area,
            (_, false) => {}
        }
    }

    /// Returns `None` if only the earth closes it.
    pub fn hole(&self, graph: &AirGraph) -> Option<Hole> {
        let location = graph.centre(*self.at_mouths.get(self.at_mouths.len() / 2)?);
        Some(Hole { location, is_whole_wall: self.mean_section < WIDENING * self.mouth, area: self.mouth })
    }

    pub fn is_indoors(&self, rests_on_a_space: bool) -> bool {
        let if_outer = |area: f64, deepest: f64| if self.volume < deepest * self.mouth { area } else { 0.0 };
        let hidden =
            if_outer(self.hidden_windows, DEEPEST_BEFORE_A_WINDOW) + if_outer(self.hidden_doors, DEEPEST_BEFORE_A_DOOR);
        if hidden > self.outer_windows {
            return false;
        }
        let widening = if rests_on_a_space { WIDENING_OF_A_SPACE } else { WIDENING };
        self.outer_windows > 0.0
            || self.mean_section >= widening * self.mouth
            || (2.0 * self.in_spaces > self.volume && self.outer_wall > self.mouth)
    }
}
