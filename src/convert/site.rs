//! The ground lines of buildings, from the terrain that their file has.

use super::Source;
use super::mapping::Role;
use super::report::Report;
use crate::Result;
use crate::geometry::mesh::{Component, oriented_components};
use crate::geometry::terrain::Terrain;
use crate::geometry::{Point, area_vector, unit};
use crate::model::CityModel;

/// The upward part of a normal below which a face is the rim of a terrain, or a wall of a pit in it.
const STEEPEST: f64 = 0.05;

pub fn meet_terrain(source: &Source, model: &mut CityModel, report: &mut Report) -> Result<()> {
    if model.families().is_empty() {
        return Ok(());
    }
    let meshes = source.drawn(Role::Terrain).flat_map(|element| &source.shapes[element].meshes);
    let meshes: Vec<_> = meshes.map(|mesh| mesh.shifted(-model.origin())).collect();
    if let Some(terrain) = Terrain::new(&[], &oriented_components(&meshes).iter().flat_map(top).collect::<Vec<_>>()) {
        source.drawn(Role::Terrain).for_each(|element| report.keep(element));
        report.warnings.extend(model.meet_terrain(&terrain)?);
    }
    Ok(())
}

/// A terrain is drawn as a sheet, or as a body of earth.
fn top(piece: &Component) -> impl Iterator<Item = [Point; 3]> {
    piece.mesh.all_corners().filter(|&corners| {
        let upward = unit(area_vector(corners)).z;
        STEEPEST < if piece.is_sheet { upward.abs() } else { upward }
    })
}
