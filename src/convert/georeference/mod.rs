//! Moves a converted model onto the map.
//!
//! Each building is moved by one affine transformation, so that its faces stay flat. Where the result is in another
//! reference system than the file, that transformation is the reprojection's tangent at the building's centre.

use serde_json::json;

use super::options::{Georeference, POSITION_HINT};
use super::source::position::{Placement, Resolver};
use crate::findings::{self, Finding, FindingCode};
use crate::geometry::{Bounds, Point};
use crate::ifc::Position;
use crate::model::{Affine, CityModel, Crs};
use crate::{Error, Result};

/// How each building gets onto the map.
pub struct Georeferencing {
    /// The name of the rule that placed the project, for the report.
    rule: &'static str,
    pub srid: Option<i32>,
    /// The centre of each building, and its transformation. The list is empty if project coordinates stay.
    pub maps: Vec<(Point, Affine)>,
    pub findings: Vec<Finding>,
}

impl Georeferencing {
    /// `buildings` are the bounds of each in the project, and `srid` is the reference system that the user wants.
    pub fn new(
        position: &Position,
        metres_per_unit: f64,
        buildings: &[Bounds],
        choice: Georeference,
        srid: Option<i32>,
    ) -> Result<Self> {
        let centre = Bounds::around(buildings.iter().copied()).centre();
        let mut resolver = Resolver::new(position, metres_per_unit, srid, centre);
        let placement = match (choice, srid) {
            (Georeference::Auto, _) => resolver.stated()?,
            (Georeference::Given { origin, rotation }, _) => Some(resolver.given(origin, rotation)?),
            (Georeference::None, Some(srid)) => Some(Placement::new("none", Affine::identity(), Some(Crs::new(srid)?))),
            (Georeference::None, None) => None,
        };
        let mut findings = resolver.findings;
        let Some(Placement { rule, map, mut crs }) = placement else {
            if let Some(srid) = srid {
                let message = format!("the file has no position that puts it in EPSG:{srid}");
                return Err(Error::bad_argument(message).with_hint(POSITION_HINT));
            }
            return Ok(Self { rule: "none", srid: None, maps: Vec::new(), findings });
        };

        let mut maps: Vec<(Point, Affine)> = buildings.iter().map(|bounds| (bounds.centre(), map)).collect();
        if let (Some(stated), Some(srid)) = (&crs, srid)
            && stated.srid != srid
        {
            let wanted = Crs::new(srid)?;
            reproject(&mut maps, stated, &wanted)?;
            crs = Some(wanted);
        }
        if let Some(crs) = &crs {
            findings.extend(maps.iter().find_map(|(centre, map)| crs.finding_for(map.apply(*centre))));
        }
        Ok(Self { rule, srid: crs.map(|crs| crs.srid), maps, findings })
    }

    /// Moves a model and the findings of its conversion, and completes its report with them and with how that was done.
    pub fn apply(self, mut model: CityModel, mut findings: Vec<Finding>) -> Result<CityModel> {
        findings.extend(model.clear_solids());
        for location in findings.iter_mut().filter_map(|finding| finding.location.as_mut()) {
            *location = self.map_near(*location).apply(*location);
        }
        findings.extend(self.findings.iter().cloned());
        if !self.maps.is_empty() {
            let (placed, of_placing) = model.placed_with_findings(self.srid, |centre| Ok(self.map_near(centre)))?;
            model = placed;
            findings.extend(of_placing);
        }
        if let Some(report) = model.members.get_mut(CityModel::REPORT) {
            let corrected = self.findings.iter().filter(|finding| finding.code == FindingCode::PositionCorrected);
            let corrections: Vec<String> = corrected.map(Finding::sentence).collect();
            report["georeference"] = json!({"rule": self.rule, "srid": self.srid, "corrections": corrections});
            findings::add_to_report(report, &findings);
        }
        Ok(model)
    }

    /// The transformation of the building that is nearest to a point of the project.
    fn map_near(&self, point: Point) -> Affine {
        let nearest = self.maps.iter().min_by(|a, b| (a.0 - point).norm().total_cmp(&(b.0 - point).norm()));
        nearest.map_or(Affine::identity(), |&(_, map)| map)
    }
}

fn reproject(maps: &mut [(Point, Affine)], from: &Crs, to: &Crs) -> Result<()> {
    let tangent_at = to.from_crs(from)?;
    for (centre, map) in maps {
        *map = map.then(&tangent_at(map.apply(*centre))?);
    }
    Ok(())
}
