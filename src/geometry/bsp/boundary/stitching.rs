//! Finds which boundary facets meet where, without T-junctions.
//!
//! The facets of a BSP do not meet edge to edge: one long edge may lie against several short ones. So all vertices
//! on each line are sorted along it, and every edge becomes the run of segments between its two ends.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::BoundaryFacet;
use super::numbering::Numbering;
use crate::geometry::Point;
use crate::geometry::bsp::exact::{Line, VertexKey};
use crate::geometry::bsp::{PlaneId, Planes, Side, Tag};

/// Fewer facets than this are not worth handing to another thread.
const FACETS_PER_TASK: usize = 256;

/// A vertex on a line. These sort by line, and then along it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LineVertex {
    pub line: u32,
    /// The vertex's coordinate on the axis along which the line advances fastest.
    coordinate: i64,
    pub vertex: u32,
}

/// A facet's use of a segment. Segment `n` runs from line vertex `n` to line vertex `n + 1`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SegmentUse {
    pub segment: u32,
    pub facet: u32,
    /// Whether the facet's ring, anticlockwise from outside, runs the way that the segment does.
    pub ascends: bool,
}

pub(super) struct Stitching {
    pub vertices: Vec<VertexKey>,
    /// All vertices of all lines, sorted.
    pub line_vertices: Vec<LineVertex>,
    /// All uses of segments, sorted so that those of one segment follow one another.
    uses: Vec<SegmentUse>,
}

/// Numbers lines. It remembers each pair of planes, as finding their line takes a greatest common divisor.
struct Lines {
    numbering: Numbering<Line>,
    by_planes: FxHashMap<(PlaneId, PlaneId), (u32, usize)>,
}

impl Stitching {
    pub fn new<T: Tag>(facets: &[BoundaryFacet<T>], planes: &Planes) -> Self {
        let keys: Vec<SmallVec<[VertexKey; 4]>> = facets
            .par_iter()
            .with_min_len(FACETS_PER_TASK)
            .map(|outer| outer.facet.polygon.vertices().map(|vertex| planes.key(vertex)).collect())
            .collect();

        let mut vertices = Numbering::new();
        let mut lines = Lines { numbering: Numbering::new(), by_planes: FxHashMap::default() };
        let mut edges: Vec<(u32, [LineVertex; 2])> = Vec::new();
        for (number, (outer, keys)) in facets.iter().zip(&keys).enumerate() {
            let ring: SmallVec<[u32; 8]> = keys.iter().map(|&key| vertices.number(key)).collect();
            for (corner, [support, _, edge]) in outer.facet.polygon.vertices().enumerate() {
                let (line, axis) = lines.number(planes, support, edge);
                let end = |corner: usize| LineVertex { line, coordinate: keys[corner].0[axis], vertex: ring[corner] };
                let (from, to) = (end(corner), end((corner + 1) % ring.len()));
                edges.push((number as u32, if outer.facing == Side::Front { [from, to] } else { [to, from] }));
            }
        }

        let mut line_vertices: Vec<LineVertex> = edges.iter().flat_map(|&(_, ends)| ends).collect();
        line_vertices.par_sort_unstable();
        line_vertices.dedup();
        let uses_of = |&(facet, ends): &(u32, [LineVertex; 2])| {
            let [from, to] = ends.map(|end| line_vertices.partition_point(|other| *other < end) as u32);
            (from.min(to)..from.max(to)).map(move |segment| SegmentUse { segment, facet, ascends: from < to })
        };
        let mut uses: Vec<SegmentUse> = edges.par_iter().with_min_len(FACETS_PER_TASK).flat_map_iter(uses_of).collect();
        uses.par_sort_unstable();
        Self { vertices: vertices.values, line_vertices, uses }
    }

    /// Lists the uses of each segment in turn. A segment has two, or more where the surface touches itself.
    pub fn segments(&self) -> impl Iterator<Item = &[SegmentUse]> {
        self.uses.chunk_by(|first, second| first.segment == second.segment)
    }

    pub fn ends(&self, used: &SegmentUse) -> [LineVertex; 2] {
        [used.segment, used.segment + 1].map(|end| self.line_vertices[end as usize])
    }

    pub fn length(&self, used: &SegmentUse) -> f64 {
        let [from, to]: [Point; 2] = self.ends(used).map(|end| self.vertices[end.vertex as usize].position());
        (to - from).norm()
    }

    /// Whether each segment is run along equally often in both directions.
    pub fn is_closed(&self) -> bool {
        self.segments().all(|uses| 2 * uses.iter().filter(|used| used.ascends).count() == uses.len())
    }
}

impl Lines {
    /// Returns the number of the line in which two planes intersect, and the axis along which it advances fastest.
    fn number(&mut self, planes: &Planes, first: PlaneId, second: PlaneId) -> (u32, usize) {
        *self.by_planes.entry((first.min(second), first.max(second))).or_insert_with(|| {
            let line = planes.line(first, second);
            (self.numbering.number(line), line.main_axis())
        })
    }
}
