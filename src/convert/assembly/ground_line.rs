//! Gives buildings their ground lines, where they meet the terrain that their file has.

use crate::Result;
use crate::convert::report::Report;
use crate::convert::source::ElementId;
use crate::geometry::terrain::Terrain;
use crate::model::CityModel;

/// `elements` are those that the terrain is made of. A building on stilts is not expected to meet it.
pub fn add(
    model: &mut CityModel,
    terrain: &Terrain,
    elements: &[ElementId],
    on_stilts: &[String],
    report: &mut Report,
) -> Result<()> {
    if model.families().is_empty() {
        return Ok(());
    }
    for &element in elements {
        report.keep(element);
    }
    for finding in model.add_ground_lines(terrain)? {
        if !on_stilts.iter().any(|id| finding.building.as_ref() == Some(id)) {
            report.findings.push(finding);
        }
    }
    Ok(())
}
