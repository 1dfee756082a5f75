//! Clips the faces of beams, columns, stairs and railings by the building, and keeps what sticks out.
//!
//! Each face is pushed down the building's BSP tree. Its fragments outside are rounded, welded and merged again into
//! polygons. Needles are cut up. A polygon that is too thin to be valid is dropped, and counted.

use rayon::prelude::*;

use crate::convert::prepare::{self, Frame, Part, PartId, Parts, PerPart};
use crate::convert::shell::Exposure;
use crate::convert::source::grouping::Member;
use crate::convert::source::{ElementId, Role, Source};
use crate::geometry::bsp::CellUnion;
use crate::geometry::mesh::rings;
use crate::geometry::primitives::{ConvexPolygon, Spikes, Welder, distance_to_segment, ring_without_collinear};
use crate::geometry::repair::without_needles;
use crate::geometry::tolerance::{COLLINEARITY, VERTEX_SEPARATION};
use crate::geometry::validate::{Tolerances, is_valid_polygon};
use crate::geometry::{Point, Polygon, Vector, cyclic_pairs};

/// A face within this many times the snapping distance of the shell may have been snapped onto it, and is part of it.
const ON_SHELL: f64 = 1.2;
/// Resolving the T-junctions among more fragments of one face than this would take longer than it is worth.
const MOST_FRAGMENTS: usize = 400;
const SIMPLIFIED: &str = "its bars and tubes were simplified, and its tiniest pieces dropped";
const THINNED: &str = "faces of it that are too thin to be valid were dropped";
pub const VANISHED: &str = "it is too small or too thin to have a valid face";

/// What is left of one element, in the result's coordinates.
pub struct Installation {
    pub element: ElementId,
    pub polygons: Vec<Polygon>,
    /// The number of faces that were left out because they are too thin to be valid.
    pub slivers: usize,
    is_simplified: bool,
}

/// Collects the valid polygons of one installation.
struct PolygonCollector {
    welder: Welder,
    polygons: Vec<Polygon>,
    slivers: usize,
}

/// Clips the exposed faces of structure, proxies and fittings by a building whose faces were snapped within `snap`.
pub fn outside_building(
    parts: &Parts,
    exposures: &PerPart<Exposure>,
    building: &CellUnion<PartId>,
    snap: f64,
    frame: &Frame,
) -> Vec<Installation> {
    let installed = parts.raw.par_iter().zip(&exposures.raw).with_max_len(1).filter(|(part, _)| is_installed(part));
    let clip = |polygon| building.clip_away(polygon, ON_SHELL * snap);
    installed.map(|(part, exposure)| Installation::new(part, exposure, frame, clip)).collect()
}

/// Makes installations of all of some elements, where there is no shell to clip them.
pub fn without_shell(source: &Source, members: &[Member], origin: Point) -> Vec<Installation> {
    let (frame, parts) = prepare::prepare(source, members, origin);
    let installed = parts.raw.par_iter().with_max_len(1).filter(|part| is_installed(part));
    installed.map(|part| Installation::new(part, &Exposure::new(part, None), &frame, |polygon| vec![polygon])).collect()
}

fn is_installed(part: &Part) -> bool {
    part.role.is_structure() || part.role == Role::Fitting
}

impl Installation {
    fn new(
        part: &Part,
        exposure: &Exposure,
        frame: &Frame,
        clip: impl Fn(ConvexPolygon) -> Vec<ConvexPolygon>,
    ) -> Self {
        let mut collector =
            PolygonCollector { welder: Welder::new(VERTEX_SEPARATION), polygons: Vec::new(), slivers: 0 };
        for patch in exposure.patches.iter().chain(&exposure.bars) {
            let fragments: Vec<ConvexPolygon> = patch.convex_polygons().into_iter().flat_map(&clip).collect();
            collector.add_face(&fragments, patch.normal, frame);
        }
        let PolygonCollector { polygons, slivers, .. } = collector;
        let count = polygons.len();
        let (polygons, mut originals): (Vec<Polygon>, Vec<usize>) = without_needles(polygons).into_iter().unzip();
        originals.dedup();
        let slivers = slivers + count - originals.len();
        Self { element: part.element, polygons, slivers, is_simplified: exposure.is_simplified }
    }

    /// Says for the report how it differs from its element, if it does.
    pub fn change(&self) -> Option<&'static str> {
        if self.is_simplified && !self.polygons.is_empty() {
            Some(SIMPLIFIED)
        } else if self.slivers > 0 {
            Some(THINNED)
        } else {
            None
        }
    }
}

impl PolygonCollector {
    /// Adds the fragments that are left of one face, as few valid polygons.
    fn add_face(&mut self, fragments: &[ConvexPolygon], normal: Vector, frame: &Frame) {
        let weld = |fragment: &ConvexPolygon| self.welder.ring(fragment.iter().map(|&corner| frame.place(corner)));
        let mut rings: Vec<Vec<u32>> = fragments.iter().map(weld).filter(|ring| ring.len() > 2).collect();
        if rings.is_empty() && !fragments.is_empty() {
            self.slivers += 1;
        }
        if rings.len() == 1 {
            return self.add_or_count(&rings);
        }
        if rings.len() <= MOST_FRAGMENTS {
            rings = without_t_junctions(&rings, &self.welder.points);
        }
        for connected in rings::edge_connected(&rings) {
            let merged =
                self.merged(connected.iter().map(|&fragment| &rings[fragment][..]), frame.result_direction(normal));
            if !self.add_if_valid(&merged) {
                for fragment in connected {
                    self.add_or_count(&rings[fragment..=fragment]);
                }
            }
        }
    }

    /// The rings around some connected fragments, with only their corners.
    fn merged<'a>(&self, fragments: impl Iterator<Item = &'a [u32]>, normal: Vector) -> Vec<Vec<u32>> {
        let point = |vertex: u32| self.welder.points[vertex as usize];
        let corners = |ring: Vec<u32>| ring_without_collinear(ring, point, COLLINEARITY, Spikes::Kept);
        rings::boundary_rings(fragments, &self.welder.points, normal).into_iter().map(corners).collect()
    }

    fn add_or_count(&mut self, rings: &[Vec<u32>]) {
        if !self.add_if_valid(rings) {
            self.slivers += 1;
        }
    }

    fn add_if_valid(&mut self, rings: &[Vec<u32>]) -> bool {
        let is_valid = is_valid_polygon(rings, &self.welder.points, Tolerances::STRICT);
        if is_valid {
            self.polygons.push(Polygon::from_indexed(rings, &self.welder.points));
        }
        is_valid
    }
}

/// Adds a vertex to each edge wherever a corner of another fragment lies on it.
fn without_t_junctions(fragments: &[Vec<u32>], points: &[Point]) -> Vec<Vec<u32>> {
    let mut all = fragments.concat();
    all.sort_unstable();
    all.dedup();
    let point = |vertex: u32| points[vertex as usize];
    let vertices_along = |(from, to): (u32, u32)| {
        let is_on_edge =
            |&vertex: &u32| vertex != to && distance_to_segment((point(from), point(to)), point(vertex)) < COLLINEARITY;
        let mut on_edge: Vec<u32> = all.iter().copied().filter(is_on_edge).collect();
        on_edge.sort_by(|&a, &b| (point(a) - point(from)).norm().total_cmp(&(point(b) - point(from)).norm()));
        on_edge
    };
    fragments.iter().map(|ring| cyclic_pairs(ring).flat_map(vertices_along).collect()).collect()
}
