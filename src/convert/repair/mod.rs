//! Turns a labelled boundary into bodies whose polygons are valid, in the result's coordinates.
//!
//! `geometry::repair` makes the edits. This stage rounds the bodies onto the grid, checks that they do not overlap, and
//! keeps protrusions clear of the shell.

mod semantic_geometry;

pub use semantic_geometry::{SemanticGeometry, semantic_surface};

use rustc_hash::FxHashSet;

use super::labels::Region;
use super::prepare::Frame;
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::geometry::repair::{CLEARANCE_REACH, PlatedSolid, RegionPolygon, Repaired, RepairedShell, repair_and_place};
use crate::geometry::validate::{self, Code, Fault};
use crate::geometry::{Bounds, Mesh, Vector};
use crate::index::TiSlice;
use crate::model::{GeometryKind, Surface};

/// A connected solid.
pub struct Body {
    pub polygons: Vec<RegionPolygon>,
    pub volume: f64,
    /// What is wrong with it. A valid body has no faults.
    pub faults: Vec<Fault>,
}

/// The way in which vertices go onto the grid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Nearest,
    /// Buildings may share a wall, and rounding to the nearest would push them into each other.
    Inward,
}

impl Body {
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.polygons.iter().flat_map(|labelled| labelled.polygon.points()))
    }
}

/// Repairs the components of a boundary together, as bodies that must not overlap. Also returns the number of edits.
pub fn bodies(
    boundary: &LabelledMesh,
    regions: &TiSlice<RegionId, Region>,
    frame: &Frame,
    rounding: Rounding,
) -> (Vec<Body>, usize) {
    // A surface that has a window in it must stay, since the window refers to it.
    let parents: FxHashSet<RegionId> = regions.iter().filter_map(|region| region.parent).collect();
    let may_take = |taker: RegionId, taken: RegionId| {
        let [own, other] = [taker, taken].map(|region| (regions[region].label, regions[region].element));
        own == other && !parents.contains(&taken)
    };
    let Repaired { shells, edit_count } = repair_and_place(boundary, &may_take, |mesh| place(mesh, frame, rounding));
    let overlaps = validate::overlaps(&shells.iter().map(|shell| &shell.mesh).collect::<Vec<_>>(), |_, _| true);
    let body = |RepairedShell { mesh, polygons, faults }| Body { polygons, volume: mesh.volume(), faults };
    let mut bodies: Vec<Body> = shells.into_iter().map(body).collect();
    for ([_, later], location) in overlaps {
        bodies[later].faults.push(Fault::new(Code::PartsOverlap, location));
    }
    (bodies, edit_count)
}

/// Has each valid body give way by a hair to the `fixed` ones, and to those before it. One that cannot gets a fault.
pub fn give_way(bodies: &mut [Body], fixed: &[Body]) {
    let plated =
        |body: &Body| PlatedSolid::new(body.polygons.iter().map(|labelled| labelled.polygon.clone()).collect());
    let mut settled: Vec<PlatedSolid> = fixed.iter().map(plated).collect();
    for body in bodies.iter_mut().filter(|body| body.faults.is_empty()) {
        let mut solid = plated(body);
        let around = solid.bounds.grown(CLEARANCE_REACH);
        let obstacles: Vec<&PlatedSolid> = settled.iter().filter(|other| other.bounds.meets(&around)).collect();
        if !obstacles.iter().all(|obstacle| solid.is_clear_of(obstacle)) {
            let Some(moved) = solid.giving_way(&obstacles) else {
                body.faults.push(Fault::new(Code::PartsOverlap, solid.bounds.centre()));
                continue;
            };
            for (labelled, polygon) in body.polygons.iter_mut().zip(&moved.polygons) {
                labelled.polygon.clone_from(polygon);
            }
            solid = moved;
        }
        settled.push(solid);
    }
}

/// Repairs each of some closed meshes by itself, the largest first, if it holds at least the volume `smallest`. One
/// that stays invalid gives `None`. `describe` returns the semantic surface of a region, and its parent.
pub fn separate_solids(
    meshes: Vec<LabelledMesh>,
    smallest: f64,
    frame: &Frame,
    describe: impl Fn(RegionId) -> (Surface, Option<RegionId>),
) -> Vec<Option<SemanticGeometry>> {
    let mut meshes: Vec<(f64, LabelledMesh)> = meshes.into_iter().map(|mesh| (mesh.mesh.volume(), mesh)).collect();
    meshes.retain(|&(volume, _)| volume >= smallest);
    meshes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let solid = |(_, mesh): &(f64, LabelledMesh)| {
        let shell = repair_and_place(mesh, &|_, _| false, |mesh| place(mesh, frame, Rounding::Nearest)).shells.pop()?;
        let polygons = shell.polygons.into_iter().map(|RegionPolygon { polygon, region }| (polygon, region));
        shell.faults.is_empty().then(|| SemanticGeometry::new(GeometryKind::Solid, polygons, &describe))
    };
    meshes.iter().map(solid).collect()
}

fn place(mesh: &mut Mesh, frame: &Frame, rounding: Rounding) {
    let mut outward = vec![Vector::zeros(); mesh.points.len()];
    if rounding == Rounding::Inward {
        for (triangle, corners) in mesh.triangles.iter().enumerate() {
            for &vertex in corners {
                outward[vertex as usize] += mesh.area_vector(triangle);
            }
        }
    }
    for (point, outward) in mesh.points.iter_mut().zip(outward) {
        *point = frame.place_against(*point, outward);
    }
}
