//! The surface of a choice of cells: its facets, stitched exactly, then merged into regions.

mod manifold;
mod regions;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::exact::{Line, VertexKey};
use super::{CellUnion, Facet, PlaneId, Planes};
use crate::geometry::graph::UnionFind;
use crate::geometry::mesh::LabelledMesh;
use crate::geometry::{Point, Vector};

/// A facet with the solid on one side and not on the other.
pub struct BoundaryFacet<'a> {
    pub facet: &'a Facet,
    /// Whether it faces the way its plane does.
    pub forward: bool,
    pub normal: Vector,
}

impl BoundaryFacet<'_> {
    pub fn plane(&self) -> PlaneId {
        self.facet.polygon.support()
    }

    /// Equal for tiles that lie in one plane and face the same way.
    pub fn side(&self) -> (PlaneId, bool) {
        (self.plane(), self.forward)
    }
}

/// A vertex on a line. The stops of one line follow one another, in order along it.
#[derive(Clone, Copy)]
struct Stop {
    line: u32,
    vertex: u32,
}

/// A tile's use of the stretch from one stop to the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    stop: u32,
    tile: u32,
    ascends: bool,
}

pub struct Boundary<'a> {
    pub tiles: Vec<BoundaryFacet<'a>>,
    planes: &'a Planes,
    vertices: Vec<VertexKey>,
    stops: Vec<Stop>,
    /// Sorted, so that the uses of one stretch follow one another.
    steps: Vec<Step>,
}

/// Two tiles that meet, and along what length.
pub struct Contact {
    pub tiles: [usize; 2],
    pub length: f64,
}

impl<'a> Boundary<'a> {
    pub fn new(solid: &CellUnion<'a>) -> Self {
        let planes = &solid.complex.planes;
        let tile = |facet: &'a Facet| {
            let [forward, backward] = facet.cells.map(|cell| solid.inside[cell]);
            let normal = planes[facet.polygon.support()].normal();
            (forward != backward).then_some(BoundaryFacet {
                facet,
                forward,
                normal: if forward { normal } else { -normal },
            })
        };
        let tiles: Vec<_> = solid.complex.facets.iter().filter_map(tile).collect();
        let keys: Vec<SmallVec<[VertexKey; 4]>> = tiles
            .par_iter()
            .map(|tile| tile.facet.polygon.vertices().map(|vertex| planes.key(vertex)).collect())
            .collect();

        let (mut vertices, mut lines) = (Numbering::default(), Lines::default());
        let mut edges = Vec::new();
        for (number, (tile, keys)) in tiles.iter().zip(&keys).enumerate() {
            let ring: SmallVec<[u32; 8]> = keys.iter().map(|&key| vertices.number(key)).collect();
            for (corner, [support, _, edge]) in tile.facet.polygon.vertices().enumerate() {
                let (line, axis) = lines.number(planes, support, edge);
                let mut ends =
                    [corner, (corner + 1) % ring.len()].map(|corner| (line, keys[corner].0[axis], ring[corner]));
                if !tile.forward {
                    ends.reverse();
                }
                edges.push((number as u32, ends));
            }
        }

        // Every edge stops at each vertex of its line, which resolves all T-junctions.
        let mut places: Vec<_> = edges.iter().flat_map(|&(_, ends)| ends).collect();
        places.par_sort_unstable();
        places.dedup();
        let steps_of = |&(tile, ends): &(u32, [_; 2])| {
            let [from, to] = ends.map(|end| places.partition_point(|place| *place < end) as u32);
            (from.min(to)..from.max(to)).map(move |stop| Step { stop, tile, ascends: from < to })
        };
        let mut steps: Vec<_> = edges.par_iter().flat_map_iter(steps_of).collect();
        steps.par_sort_unstable();
        let stops = places.into_iter().map(|(line, _, vertex)| Stop { line, vertex }).collect();
        Self { tiles, planes, vertices: vertices.things, stops, steps }
    }

    /// Where exactly two tiles meet; a pair may come more than once.
    pub fn contacts(&self) -> impl Iterator<Item = Contact> + '_ {
        self.stretches().filter_map(|uses| {
            let [first, second] = uses else { return None };
            let [from, to] = [first.stop, first.stop + 1].map(|stop| self.position(self.stops[stop as usize].vertex));
            Some(Contact { tiles: [first.tile as usize, second.tile as usize], length: (to - from).norm() })
        })
    }

    /// The connected sets of coplanar tiles that have equal keys.
    pub fn flats<K: PartialEq>(&self, key: impl Fn(usize) -> K) -> Vec<Vec<usize>> {
        let is_joined = |&[a, b]: &[usize; 2]| self.tiles[a].side() == self.tiles[b].side() && key(a) == key(b);
        let joined = self.contacts().map(|contact| contact.tiles).filter(is_joined);
        UnionFind::from_pairs(self.tiles.len(), joined.map(Into::into)).sets()
    }

    /// One skin for each connected surface. `region_of` numbers the tiles so that those with one
    /// number lie in one plane; edges between them vanish.
    pub fn skins(&self, region_of: &[u32]) -> Vec<LabelledMesh> {
        let (points, triangles) = regions::triangulate_all(self, region_of);
        manifold::separate(self, points, triangles, region_of).components()
    }

    fn stretches(&self) -> impl Iterator<Item = &[Step]> {
        self.steps.chunk_by(|first, second| first.stop == second.stop)
    }

    fn position(&self, vertex: u32) -> Point {
        self.vertices[vertex as usize].position()
    }
}

/// Numbers things in order of first appearance.
struct Numbering<T> {
    things: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { things: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Copy + Eq + std::hash::Hash> Numbering<T> {
    fn number(&mut self, thing: T) -> u32 {
        *self.numbers.entry(thing).or_insert_with(|| {
            self.things.push(thing);
            self.things.len() as u32 - 1
        })
    }
}

#[derive(Default)]
struct Lines {
    all: Numbering<Line>,
    by_planes: FxHashMap<(PlaneId, PlaneId), (u32, usize)>,
}

impl Lines {
    /// The number of the line in which two planes meet, and its main axis.
    fn number(&mut self, planes: &Planes, first: PlaneId, second: PlaneId) -> (u32, usize) {
        *self.by_planes.entry((first.min(second), first.max(second))).or_insert_with(|| {
            let line = planes.line(first, second);
            (self.all.number(line), line.main_axis())
        })
    }
}
