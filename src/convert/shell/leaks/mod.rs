//! Finds the leaks of a building: air that the closing cube reaches from outside, but that is indoors all the same.
//!
//! A passage, a loggia and a hall with an open gate are all air under a roof that can be reached. The walls tell them
//! apart. Those of a passage have rooms behind them, and those of the hall have the open air.
//!
//! # Method
//!
//! 1. `air_graph` samples the sheltered air, which is all that is reached but is not plainly in the open.
//! 2. A minimum cut proposes *pockets*: sets of air whose signs of being indoors outweigh the area of their *mouths*,
//!    where they meet other air. The cut thus puts each mouth at the narrowest section.
//! 3. `pocket` accepts or rejects each pocket as a whole, by its shape and by the windows and doors around it.
//! 4. Steps 2 and 3 are repeated with the file's spaces as a further sign. Spaces come last because they are often
//!    drawn in loggias and carports, which would then share a pocket with a true leak.
//!
//! # The energy
//!
//! Costs are counted in square metres of mouth.
//!
//! ```text
//! E = area of the mouths, except where the earth closes them
//!   − OUTER_WALL · area of the walls around the pockets that have the open air behind them
//!   − ROOM       · volume in the pockets that lies behind narrow mouths, or in a space
//!   + SKY        · volume in the pockets that has the sky above it, or is soil
//! ```
//!
//! Only air that has room around it and a roof above it gives a sign. The earth closes a building from below at no
//! cost, so air that is reached only through the ground needs no sign.
//!
//! # Invariant
//!
//! A building without a sign of a leak is never touched.

mod air_graph;
mod pocket;

use crate::convert::prepare::{Ground, Parts};
use crate::geometry::Point;
use crate::geometry::graph::{PairwiseCost, minimum_cut};
use crate::geometry::voxels::{Run, VoxelGrid, VoxelSet};
use crate::ifc::Construction;
use air_graph::AirGraph;

/// The gain for each square metre of outer wall. With this, a wall is more hole than wall if a third of it is open.
const OUTER_WALL: f64 = 0.5;
/// The gain for each cubic metre that lies behind narrow mouths, or in a space.
const ROOM: f64 = 1.0;
/// The cost of a cubic metre under the sky. It keeps a light well open, but not the air under a hole in a roof.
const SKY: f64 = 0.3;
/// A mouth is narrow if a cube with this side cannot pass. Doorways and windows are, and passages are not.
const NARROW_MOUTH: f64 = 1.4;
/// The integer cost of one square metre.
const UNITS: f64 = 1e6;
/// A preference for the inside that nothing outweighs, and that leaves room for sums.
const ALREADY_INDOORS: i64 = 1 << 40;

/// The sets that leaks are found from. All are sets of the closing cube's positions.
pub struct Air<'a> {
    pub grid: &'a VoxelGrid,
    /// The number of voxels that the cube is wide.
    pub cube_width: usize,
    pub positions: &'a VoxelSet,
    /// The positions that the cube reaches from outside.
    pub reached: &'a VoxelSet,
    /// The reached positions that are outdoors beyond doubt.
    pub open: &'a VoxelSet,
    pub sky: &'a VoxelSet,
    /// The positions that have room around them.
    pub roomy: &'a VoxelSet,
    pub ground: &'a Ground<'a>,
}

/// The reached positions that are not outdoors.
pub struct Leaks {
    pub positions: VoxelSet,
    /// The reached positions that lie so near a mouth that they may be on either side of its cap.
    pub in_mouths: VoxelSet,
    pub holes: Vec<Hole>,
}

/// The mouths of one pocket that is indoors.
pub struct Hole {
    /// A point in one of them.
    pub location: Point,
    /// Whether they are as wide as what lies behind them, so that a whole wall is missing.
    pub is_whole_wall: bool,
    pub area: f64,
}

/// What speaks for the pockets of one round.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    Shape,
    Spaces,
}

impl Air<'_> {
    fn cube_side(&self) -> f64 {
        self.cube_width as f64 * self.grid.side()
    }

    /// The positions that a cube with the side [`NARROW_MOUTH`] sweeps over on its way in from the open air.
    fn behind_wide_mouths(&self) -> VoxelSet {
        let excess = self.grid.in_voxels(NARROW_MOUTH).saturating_sub(self.cube_width);
        self.reached.eroded(excess + 1).connected_to(&self.open.union(self.sky)).dilated(0, excess)
    }
}

/// Returns `None` if the building has no leak. `spaces` are the voxels in each of its spaces.
pub fn find(air: &Air, parts: &Parts, spaces: &[&[Run]], kind: Construction) -> Option<Leaks> {
    let sheltered = air.reached.difference(air.open);
    let lattice = AirGraph::lattice(air, &sheltered);
    let gives_signs: Vec<bool> =
        lattice.points.iter().map(|&voxel| air.roomy.contains(voxel) && !air.sky.contains(voxel)).collect();
    if !gives_signs.contains(&true) {
        return None;
    }
    let graph = AirGraph::new(air, &sheltered, lattice);
    let points = &graph.lattice.points;
    let is_behind_narrow_mouth: Vec<bool> = if kind == Construction::Tunnel {
        vec![true; points.len()]
    } else {
        let swept = air.behind_wide_mouths();
        points.iter().map(|&voxel| !swept.contains(voxel)).collect()
    };
    let is_in_space = nodes_in_spaces(&graph, &sheltered, spaces);
    let panes = pocket::panes(&graph, parts);

    let (mut is_indoors, mut holes) = (vec![false; points.len()], Vec::new());
    for round in [Round::Shape, Round::Spaces] {
        if round == Round::Spaces && (0..points.len()).all(|node| is_indoors[node] || !is_in_space[node]) {
            break;
        }
        let gain = |node: usize| {
            let is_in_room = is_behind_narrow_mouth[node] || (round == Round::Spaces && is_in_space[node]);
            if air.sky.contains(points[node]) || graph.nodes[node].is_soil {
                -SKY * graph.node_volume()
            } else if gives_signs[node] {
                OUTER_WALL * graph.nodes[node].outer_wall + if is_in_room { ROOM * graph.node_volume() } else { 0.0 }
            } else {
                0.0
            }
        };
        let proposed = cut(&graph, gain, &is_indoors);
        for pocket in pocket::all(&graph, &proposed, &is_indoors, &is_in_space, &panes) {
            if kind == Construction::Tunnel || pocket.is_indoors(round == Round::Spaces) {
                pocket.nodes.iter().for_each(|&node| is_indoors[node] = true);
                holes.extend(pocket.hole(&graph));
            }
        }
    }
    is_indoors.contains(&true).then(|| on_voxels(&graph, &is_indoors, &sheltered, holes))
}

/// A space that is mostly sealed is a gross area, which says nothing about the rest of it.
fn nodes_in_spaces(graph: &AirGraph, sheltered: &VoxelSet, spaces: &[&[Run]]) -> Vec<bool> {
    let (stride, mut is_in_space) = (graph.lattice.stride, vec![false; graph.nodes.len()]);
    for runs in spaces {
        let sampled = || runs.iter().filter(|run| run.y % stride == 0 && run.z % stride == 0);
        let count = |set: &VoxelSet| sampled().map(|run| set.count(run)).sum::<usize>();
        if 2 * count(sheltered) <= count(graph.air.positions) {
            continue;
        }
        for Run { x, y, z } in sampled() {
            let columns = (x.start.next_multiple_of(stride)..x.end).step_by(stride);
            columns.filter_map(|x| graph.lattice.find([x, *y, *z])).for_each(|node| is_in_space[node] = true);
        }
    }
    is_in_space
}

/// Returns for each node whether it is inside at the minimum of the energy.
fn cut(graph: &AirGraph, gain: impl Fn(usize) -> f64, is_indoors: &[bool]) -> Vec<bool> {
    let (mut unary, mut pairwise) = (Vec::new(), Vec::new());
    for (node, &is_indoors) in is_indoors.iter().enumerate() {
        let mut preference = (gain(node) * UNITS) as i64;
        for link in graph.links(node) {
            let cost = (link.area * UNITS) as i64;
            let cost_if_inside = if link.is_into_earth { 0 } else { cost };
            match link.to {
                None => preference -= cost_if_inside,
                // The nodes are in order of height, so a link into the earth is met from its upper end.
                Some(other) if other < node => {
                    pairwise.push(PairwiseCost { nodes: [node, other], costs: [cost_if_inside, cost] });
                }
                Some(_) => {}
            }
        }
        unary.push(if is_indoors { ALREADY_INDOORS } else { preference });
    }
    minimum_cut(unary, &pairwise)
}

/// Spreads the verdict on the nodes to the positions between them.
fn on_voxels(graph: &AirGraph, is_indoors: &[bool], sheltered: &VoxelSet, holes: Vec<Hole>) -> Leaks {
    let seeds = |is_wanted: &dyn Fn(usize) -> bool| {
        let points = graph.lattice.points.iter().enumerate().filter(|&(node, _)| is_wanted(node));
        graph.air.grid.set_of(&points.map(|(_, &[x, y, z])| Run { x: x..x + 1, y, z }).collect::<Vec<_>>())
    };
    // Every position lies within this reach of a node, and it leads at most that far out of a mouth.
    let reach = (3 * graph.lattice.stride).div_ceil(2);
    let near_indoors = seeds(&|node| is_indoors[node]).spread(sheltered, reach);
    let outdoors = seeds(&|node| !is_indoors[node]).union(graph.air.open);
    let positions = sheltered.difference(&graph.air.reached.difference(&near_indoors).connected_to(&outdoors));
    let at_mouths = seeds(&|node| is_indoors[node] && graph.mouth_area(node, is_indoors) > 0.0);
    let in_mouths = at_mouths.spread(graph.air.reached, 2 * graph.lattice.stride + graph.air.cube_width);
    Leaks { in_mouths, positions, holes }
}
