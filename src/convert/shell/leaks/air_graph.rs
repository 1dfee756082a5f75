//! The sheltered air as a graph: points on a lattice, linked wherever the closing cube can move from one to the next.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Air;
use crate::geometry::voxels::{Lattice, VoxelSet};
use crate::geometry::{Point, Vector};

/// The least distance between two points.
const FINEST_SPACING: f64 = 0.3;
/// The spacing grows until the graph has no more points than about this.
const MOST_POINTS: f64 = 50_000.0;
/// A wall is an outer wall if the open air begins within this distance of a point beside it. That allows for eaves.
const OUTER_WALL_REACH: f64 = 2.0;
/// The height above the ground up to which the earth closes a building from below.
const EARTH_MARGIN: f64 = 0.5;
/// The least height of a crawl space.
const LOWEST_CRAWL_SPACE: f64 = 0.55;

/// A way from a point to one of its neighbours.
pub struct Direction {
    step: [isize; 3],
    /// The area of a surface that crosses the link, in squares of the spacing. By the Cauchy-Crofton formula, these
    /// shares measure an upright surface to within a tenth whichever way it faces (Boykov and Kolmogorov 2003).
    share: f64,
    /// The length, in halves of the spacing.
    pub length: u32,
}

const fn along_axis(x: isize, y: isize) -> Direction {
    Direction { step: [x, y, 0], share: SQRT_2 - 1.0, length: 2 }
}

const fn diagonal(x: isize, y: isize) -> Direction {
    Direction { step: [x, y, 0], share: 1.0 - SQRT_2 / 2.0, length: 3 }
}

const fn vertical(z: isize) -> Direction {
    Direction { step: [0, 0, z], share: 1.0, length: 2 }
}

const DIRECTIONS: [Direction; 10] = [
    along_axis(1, 0),
    along_axis(-1, 0),
    along_axis(0, 1),
    along_axis(0, -1),
    diagonal(1, 1),
    diagonal(-1, 1),
    diagonal(1, -1),
    diagonal(-1, -1),
    vertical(1),
    vertical(-1),
];

/// What there is at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The cube does not fit there, or cannot get there in a straight line.
    Blocked,
    /// The cube fits there, but cannot get there from outside.
    Sealed,
    Open,
    Node(u32),
}

/// A point of the sheltered air.
pub struct Node {
    neighbours: [Place; DIRECTIONS.len()],
    /// The area of wall beside it that has the open air on its other side.
    pub outer_wall: f64,
    /// Whether it is so low that the earth would close it from below.
    is_on_earth: bool,
    /// Whether it is in the earth, and has too little height to crawl in, as between shallow footings.
    pub is_soil: bool,
}

/// A link from a node to another, or to the open air.
pub struct Link {
    /// The other node, or `None` for the open air.
    pub to: Option<usize>,
    pub area: f64,
    pub direction: &'static Direction,
    /// Whether it leads down into the earth.
    pub is_into_earth: bool,
}

pub struct AirGraph<'a> {
    pub air: &'a Air<'a>,
    sheltered: &'a VoxelSet,
    pub lattice: Lattice,
    pub spacing: f64,
    pub nodes: Vec<Node>,
}

impl<'a> AirGraph<'a> {
    /// Picks the points of a graph.
    pub fn lattice(air: &Air, sheltered: &VoxelSet) -> Lattice {
        let for_budget = (sheltered.population() as f64 / MOST_POINTS).cbrt().ceil() as usize;
        Lattice::new(sheltered, air.grid.in_voxels(FINEST_SPACING).max(for_budget).max(1))
    }

    pub fn new(air: &'a Air, sheltered: &'a VoxelSet, lattice: Lattice) -> Self {
        let mut graph =
            Self { air, sheltered, spacing: lattice.stride as f64 * air.grid.side(), lattice, nodes: Vec::new() };
        let columns: FxHashSet<[usize; 2]> = graph.lattice.points.iter().map(|&[x, y, _]| [x, y]).collect();
        let height = |[x, y]: [usize; 2]| ([x, y], air.ground.height(air.grid.corner([x, y, 0]).xy()));
        let ground: FxHashMap<[usize; 2], f64> = columns.into_par_iter().map(height).collect();
        graph.nodes =
            graph.lattice.points.par_iter().map(|&[x, y, z]| graph.node([x, y, z], ground[&[x, y]])).collect();
        graph
    }

    /// The volume of air that one node stands for.
    pub fn node_volume(&self) -> f64 {
        self.spacing.powi(3)
    }

    pub fn links(&self, node: usize) -> impl Iterator<Item = Link> {
        let Node { neighbours, is_on_earth, .. } = self.nodes[node];
        let square = self.spacing.powi(2);
        neighbours.into_iter().zip(&DIRECTIONS).filter_map(move |(place, direction)| {
            let to = match place {
                Place::Blocked | Place::Sealed => return None,
                Place::Open => None,
                Place::Node(other) => Some(other as usize),
            };
            let is_into_earth = is_on_earth && direction.step[2] < 0;
            Some(Link { to, area: direction.share * square, direction, is_into_earth })
        })
    }

    /// The area across the links that lead from a node out of a set of nodes, other than into the earth.
    pub fn mouth_area(&self, node: usize, is_in_set: &[bool]) -> f64 {
        let out_of_set = self.links(node).filter(|link| link.to.is_none_or(|other| !is_in_set[other]));
        out_of_set.filter(|link| !link.is_into_earth).map(|link| link.area).sum()
    }

    /// The height of the sheltered air at a voxel, from the obstacle or the open air beneath it to that above it.
    fn clear_height(&self, from: [usize; 3]) -> f64 {
        let Air { grid, reached, open, .. } = self.air;
        let voxels = |step: isize| {
            let line = grid.line(from, [0, 0, step]);
            line.take_while(|&voxel| reached.contains(voxel) && !open.contains(voxel)).count()
        };
        (voxels(-1) + 1 + voxels(1)) as f64 * grid.side()
    }

    /// The centre of the closing cube at a node.
    pub fn centre(&self, node: usize) -> Point {
        self.air.grid.corner(self.lattice.points[node]).add_scalar(self.air.cube_side() / 2.0)
    }

    /// Finds what lies in front of a point on a surface, at the first point of the lattice that is clear of it.
    pub fn in_front_of(&self, point: Point, normal: Vector) -> Place {
        /// The number of lattice points that are tried.
        const TRIES: u32 = 3;
        let (air, stride) = (self.air, self.lattice.stride);
        let place = |tries: u32| {
            // Rounding to the lattice moves a point by less than the spacing, and so never behind the surface.
            let distance = air.cube_side() / 2.0 + self.spacing * f64::from(tries);
            let lowest_corner = (point + normal * distance).add_scalar(-air.cube_side() / 2.0);
            let voxel = air.grid.voxel(lowest_corner.add_scalar(self.spacing / 2.0));
            self.place(voxel.map(|coordinate| coordinate / stride * stride))
        };
        (1..=TRIES).map(place).find(|&place| place != Place::Blocked).unwrap_or(Place::Blocked)
    }

    fn place(&self, voxel: [usize; 3]) -> Place {
        match self.lattice.find(voxel) {
            Some(node) => Place::Node(node as u32),
            None if self.air.open.contains(voxel) => Place::Open,
            None if self.air.positions.contains(voxel) => Place::Sealed,
            None => Place::Blocked,
        }
    }

    fn node(&self, voxel: [usize; 3], ground: f64) -> Node {
        let neighbours = DIRECTIONS.each_ref().map(|direction| self.neighbour(voxel, direction.step));
        // The directions along the axes come first, and see each wall once.
        let beside = neighbours.iter().zip(&DIRECTIONS).take(4);
        let outer_walls =
            beside.filter(|&(&place, direction)| place == Place::Blocked && self.is_open_beyond(voxel, direction.step));
        let is_on_earth = self.air.grid.corner(voxel).z - self.spacing < ground + EARTH_MARGIN;
        Node {
            neighbours,
            outer_wall: outer_walls.count() as f64 * self.spacing.powi(2),
            is_on_earth,
            is_soil: is_on_earth && self.clear_height(voxel) < LOWEST_CRAWL_SPACE,
        }
    }

    fn neighbour(&self, from: [usize; 3], step: [isize; 3]) -> Place {
        let stride = self.lattice.stride;
        for (voxel, steps) in self.air.grid.line(from, step).zip(1..) {
            if !self.sheltered.contains(voxel) {
                return if self.air.open.contains(voxel) { Place::Open } else { Place::Blocked };
            } else if steps == stride {
                return self.place(voxel);
            }
        }
        Place::Open
    }

    /// Whether a line from a voxel passes through one obstacle, and then soon gets into the open air.
    fn is_open_beyond(&self, from: [usize; 3], step: [isize; 3]) -> bool {
        let Air { grid, positions, reached, open, sky, .. } = self.air;
        let line = grid.line(from, step).take(self.lattice.stride + grid.in_voxels(OUTER_WALL_REACH));
        let beyond = line.skip_while(|&voxel| reached.contains(voxel)).skip_while(|&voxel| !positions.contains(voxel));
        beyond.take_while(|&voxel| reached.contains(voxel)).any(|voxel| open.contains(voxel) || sky.contains(voxel))
    }
}
