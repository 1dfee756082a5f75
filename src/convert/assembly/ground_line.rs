//! Gives buildings their ground lines, where they meet the terrain that their file has.

use crate::Result;
use crate::convert::report::Report;
use crate::convert::source::{Role, Source};
use crate::findings::{Finding, FindingCode};
use crate::geometry::mesh::{Component, oriented_components};
use crate::geometry::terrain::Terrain;
use crate::geometry::tolerance::Angle;
use crate::geometry::{Point, area_vector, unit};
use crate::model::CityModel;

/// A face within this angle of the vertical is the rim of a terrain, or the wall of a pit in it.
const RIM_LEAN: Angle = Angle::degrees(2.866);

pub fn add(source: &Source, model: &mut CityModel, report: &mut Report) -> Result<()> {
    if model.families().is_empty() {
        return Ok(());
    }
    let meshes = source.meshed_with_role(Role::Terrain).flat_map(|element| &source.shapes[element].meshes);
    let meshes: Vec<_> = meshes.map(|mesh| mesh.shifted(-model.origin())).collect();
    if let Some(terrain) = Terrain::new(&[], &oriented_components(&meshes).iter().flat_map(top).collect::<Vec<_>>()) {
        for element in source.meshed_with_role(Role::Terrain) {
            report.keep(element);
        }
        let warnings = model.meet_terrain(&terrain)?;
        report.findings.extend(warnings.into_iter().map(|warning| Finding::new(FindingCode::NoGroundLine, warning)));
    }
    Ok(())
}

/// Lists the triangles of a terrain's top. It may be drawn as a sheet that faces either way, or as a body of earth.
fn top(component: &Component) -> impl Iterator<Item = [Point; 3]> {
    component.mesh.all_corners().filter(|&corners| {
        let normal_z = unit(area_vector(corners)).z;
        RIM_LEAN.sin() < if component.is_sheet { normal_z.abs() } else { normal_z }
    })
}
