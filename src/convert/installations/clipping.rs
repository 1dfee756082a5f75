//! Clips the faces of beams, columns, stairs and railings by the shell, and keeps what sticks out.
//!
//! Each face is pushed down the shell's BSP tree. Its fragments outside are rounded, welded and merged again into
//! polygons. A polygon that is too thin to be valid is dropped, and counted.

use rayon::prelude::*;

use crate::convert::prepare::{self, Frame, Part, PartId, Parts, PerPart};
use crate::convert::shell::Exposure;
use crate::convert::source::grouping::Member;
use crate::convert::source::{ElementId, Role, Source};
use crate::geometry::bsp::CellUnion;
use crate::geometry::mesh::rings;
use crate::geometry::primitives::{ConvexPolygon, Spikes, Welder, distance_to_segment, ring_without_collinear};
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

/// Clips the exposed faces of structure, proxies and fittings by a shell whose faces were snapped within `snap`.
pub fn outside_shell(
    parts: &Parts,
    exposures: &PerPart<Exposure>,
    shell: &CellUnion<PartId>,
    snap: f64,
    frame: &Frame,
) -> Vec<Installation> {
    let installed = parts.raw.par_iter().zip(&exposures.raw).with_max_len(1).filter(|(part, _)| is_installed(part));
    let clip = |polygon| shell.clip_away(polygon, ON_SHELL * snap);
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
        let mut faces: Vec<Vec<u32>> = fragments.iter().map(weld).filter(|ring| ring.len() > 2).collect();
        match faces.len() {
            0 if !fragments.is_empty() => self.slivers += 1,
            1 => return self.add_or_count(&faces),
            2..=MOST_FRAGMENTS => faces = without_t_junctions(&faces, &self.welder.points),
            _ => {}
        }
        for connected in rings::edge_connected(&faces) {
            let merged = self.merged(connected.iter().map(|&face| &faces[face][..]), frame.result_direction(normal));
            if !self.add_if_valid(&merged) {
                for face in connected {
                    self.add_or_count(&faces[face..=face]);
                }
            }
        }
    }

    /// The rings around some connected faces, with only their corners.
    fn merged<'a>(&self, faces: impl Iterator<Item = &'a [u32]>, normal: Vector) -> Vec<Vec<u32>> {
        let point = |vertex: u32| self.welder.points[vertex as usize];
        let corners = |ring: Vec<u32>| ring_without_collinear(ring, point, COLLINEARITY, Spikes::Kept);
        rings::boundary_rings(faces, &self.welder.points, normal).into_iter().map(corners).collect()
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

/// Adds a vertex to each edge wherever a corner of another face lies on it.
fn without_t_junctions(faces: &[Vec<u32>], points: &[Point]) -> Vec<Vec<u32>> {
    let mut all = faces.concat();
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
    faces.iter().map(|ring| cyclic_pairs(ring).flat_map(vertices_along).collect()).collect()
}
