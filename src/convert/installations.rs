//! What sticks out of the shell: the faces of beams, columns, stairs and railings, cut by it.

use rayon::prelude::*;

use super::frame::Frame;
use super::mapping::Role;
use super::parts::{Exposure, Part};
use crate::geometry::bsp::CellUnion;
use crate::geometry::mesh::{Patch, rings};
use crate::geometry::primitives::{ConvexPolygon, Spikes, Welder, nearest_on_segment, ring_without_collinear};
use crate::geometry::repair::SEPARATION;
use crate::geometry::validate::{Tolerances, is_valid_polygon};
use crate::geometry::{Point, Polygon, Vector, cyclic_pairs};

/// Metres from a straight edge within which a vertex lies on it.
const ON_EDGE: f64 = 1e-4;
/// Joining more pieces of one face than this would take longer than it is worth.
const MOST_PIECES: usize = 400;
const SIMPLIFIED: &str = "its bars and tubes were simplified, and its tiniest pieces dropped";
const THINNED: &str = "faces of it that are too thin to be valid were dropped";
pub const VANISHED: &str = "it is too small or too thin to have a valid face";

pub struct Installation {
    pub element: usize,
    pub polygons: Vec<Polygon>,
    /// Faces left out because they are too thin to be valid.
    pub slivers: usize,
    is_simplified: bool,
}

impl Installation {
    /// How it differs from its element, if it does.
    pub fn change(&self) -> Option<&'static str> {
        let simplified = (self.is_simplified && !self.polygons.is_empty()).then_some(SIMPLIFIED);
        simplified.or((self.slivers > 0).then_some(THINNED))
    }
}

/// What lies within `tolerance` of the shell is part of it. Without a shell, everything is kept.
pub fn cut(
    parts: &[Part],
    exposures: &[Exposure],
    shell: Option<&CellUnion>,
    tolerance: f64,
    frame: &Frame,
) -> Vec<Installation> {
    let installation = |(part, exposure): (&Part, &Exposure)| {
        let mut builder = Builder { welder: Welder::new(SEPARATION), polygons: Vec::new(), slivers: 0 };
        for patch in exposure.patches.iter().chain(&exposure.bars) {
            let outside = |outline: ConvexPolygon| {
                shell.map_or_else(|| vec![outline.clone()], |shell| shell.clip(outline.clone(), tolerance))
            };
            builder.add(patch, patch.convex_polygons().into_iter().flat_map(outside).collect(), frame);
        }
        Installation {
            element: part.element,
            polygons: builder.polygons,
            slivers: builder.slivers,
            is_simplified: exposure.is_simplified,
        }
    };
    let candidates = parts
        .par_iter()
        .zip(exposures)
        .with_max_len(1)
        .filter(|(part, _)| matches!(part.role, Role::Structure | Role::Proxy | Role::Fitting));
    candidates.map(installation).collect()
}

struct Builder {
    welder: Welder,
    polygons: Vec<Polygon>,
    slivers: usize,
}

impl Builder {
    /// Adds what is left of a patch, as few valid polygons.
    fn add(&mut self, patch: &Patch, pieces: Vec<ConvexPolygon>, frame: &Frame) {
        let mut faces: Vec<Vec<u32>> = pieces
            .iter()
            .map(|piece| self.welder.ring(piece.iter().map(|&corner| frame.place(corner))))
            .filter(|ring| ring.len() > 2)
            .collect();
        self.slivers += usize::from(faces.is_empty() && !pieces.is_empty());
        if faces.len() == 1 {
            self.slivers += usize::from(!self.keep(&faces));
            return;
        }
        if faces.len() <= MOST_PIECES {
            faces = with_junctions(&faces, &self.welder.points);
        }
        for members in rings::edge_connected(&faces) {
            if !self
                .keep(&self.outline(members.iter().map(|&face| &faces[face][..]), frame.place_direction(patch.normal)))
            {
                self.slivers += members.iter().filter(|&&face| !self.keep(&faces[face..=face])).count();
            }
        }
    }

    /// The rings around faces, with only their true corners.
    fn outline<'a>(&self, faces: impl Iterator<Item = &'a [u32]>, normal: Vector) -> Vec<Vec<u32>> {
        let point = |vertex: u32| self.welder.points[vertex as usize];
        let corners = |ring: Vec<u32>| ring_without_collinear(ring, point, ON_EDGE, Spikes::Kept);
        rings::boundary_rings(faces, &self.welder.points, normal).into_iter().map(corners).collect()
    }

    fn keep(&mut self, rings: &[Vec<u32>]) -> bool {
        let is_valid = is_valid_polygon(rings, &self.welder.points, Tolerances::STRICT);
        self.polygons.extend(is_valid.then(|| Polygon::from_indexed(rings, &self.welder.points)));
        is_valid
    }
}

/// The faces with a vertex wherever a corner of one lies on an edge of another.
fn with_junctions(faces: &[Vec<u32>], points: &[Point]) -> Vec<Vec<u32>> {
    let mut all = faces.concat();
    all.sort_unstable();
    all.dedup();
    let point = |vertex: u32| points[vertex as usize];
    let stops = |(from, to): (u32, u32)| {
        let is_on_edge = |&vertex: &u32| {
            vertex != to
                && (nearest_on_segment((point(from), point(to)), point(vertex)) - point(vertex)).norm() < ON_EDGE
        };
        let mut stops: Vec<u32> = all.iter().copied().filter(is_on_edge).collect();
        stops.sort_by(|&a, &b| (point(a) - point(from)).norm().total_cmp(&(point(b) - point(from)).norm()));
        stops
    };
    faces.iter().map(|ring| cyclic_pairs(ring).flat_map(stops).collect()).collect()
}
