//! The solid of each space, cut where what lies behind its faces changes.

use rayon::prelude::*;

use super::surroundings::{Backing, Surroundings};
use super::{Meaning, Room, solids};
use crate::convert::Source;
use crate::convert::frame::Frame;
use crate::convert::mapping::Role;
use crate::convert::parts::Part;
use crate::geometry::bsp::{Arrangement, Boundary, BoundaryFacet, CellUnion};
use crate::geometry::mesh::{Patch, oriented_components, patches};

/// Metres within which faces share a plane: at first, and in the retries.
const SNAPPING: [f64; 3] = [0.001, 0.003, 0.009];
/// Metres. Triangles of one face stray from its plane by rounding in the file, and no more.
const FLATNESS: f64 = 2e-4;
/// Cubic metres. A smaller body of a space is a crumb.
const SMALLEST: f64 = 0.001;
/// The share of its volume by which a room may differ from its space without a word.
const FAITHFUL: f64 = 0.02;
const RESHAPED: &str = "its shape is open or overlaps itself, so its room has another volume";

pub fn of_spaces(source: &Source, parts: &[Part], frame: &Frame) -> Vec<Room> {
    let surroundings = Surroundings::new(parts);
    let spaces = parts.par_iter().with_max_len(1).filter(|part| source.castings[part.element].role == Role::Space);
    spaces.flat_map_iter(|part| rooms(source, part, &surroundings, frame)).collect()
}

/// One for each body of a space.
fn rooms(source: &Source, space: &Part, surroundings: &Surroundings, frame: &Frame) -> Vec<Room> {
    let pieces = oriented_components(&space.meshes);
    let faces: Vec<Patch> = pieces.iter().flat_map(|piece| patches(&piece.mesh, FLATNESS)).collect();
    let backings: Vec<Backing> = faces.iter().map(|face| surroundings.behind(face, space)).collect();
    let borders: Vec<Patch> = backings.iter().flat_map(Backing::borders).collect();
    let attempt = |precision: f64| {
        let arrangement = Arrangement::guided([faces.clone(), Vec::new()], &borders, precision);
        let solid = CellUnion::new(&arrangement.complex, arrangement.complex.filled(&arrangement.select(|own, _| own)));
        let boundary = Boundary::new(&solid);
        let meaning = |tile: &BoundaryFacet| {
            let covers = tile.facet.covers.iter().filter(|cover| cover.forward == tile.forward);
            let main = covers.max_by(|a, b| a.area.total_cmp(&b.area));
            main.map_or(Meaning::Fabric(None), |cover| backings[cover.source as usize].at(tile.facet.centre()))
        };
        let meanings: Vec<Meaning> = boundary.tiles.iter().map(meaning).collect();
        let bodies: Option<Vec<_>> = solids(&boundary, &meanings, source, frame, SMALLEST).into_iter().collect();
        bodies.filter(|bodies| !bodies.is_empty())
    };
    let room = |solid, change| Room { space: Some(space.element), solid, change };
    let Some(bodies) = SNAPPING.into_iter().find_map(attempt) else {
        return vec![room(None, None)];
    };
    let drawn: f64 = pieces.iter().map(|piece| piece.mesh.volume()).sum();
    let is_faithful = (bodies.iter().map(|body| body.volume()).sum::<f64>() - drawn).abs() <= FAITHFUL * drawn;
    bodies.into_iter().map(|body| room(Some(body), (!is_faithful).then_some(RESHAPED))).collect()
}
