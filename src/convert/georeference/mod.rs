//! Moves a converted model onto the map.
//!
//! Each building is moved by one affine transformation, so that its faces stay flat. Where the result is in another
//! reference system than the file, that transformation is the reprojection's tangent at the building's centre.

use serde_json::{Value, json};

use super::options::{Georeference, POSITION_HINT};
use super::source::position::{Resolver, WantedSystems};
use crate::findings::{self, Finding, FindingCode};
use crate::geometry::{Bounds, Point};
use crate::ifc::Position;
use crate::model::{Affine, CityModel, Crs, HeightSystem};
use crate::{Error, Result};

/// How each building gets onto the map.
#[derive(Default)]
pub struct Georeferencing {
    /// The name of the rule that placed the project, for the report.
    rule: Option<&'static str>,
    pub srid: Option<i32>,
    /// The system of the heights, and the same if `srid` does not imply it.
    heights: Option<i32>,
    vertical_srid: Option<i32>,
    /// The centre of each building, and its transformation. The list is empty if project coordinates stay.
    pub maps: Vec<(Point, Affine)>,
    /// The other readings that the file allows.
    alternatives: Vec<Value>,
    pub findings: Vec<Finding>,
}

impl Georeferencing {
    /// `buildings` are the bounds of each in the project.
    pub fn new(
        position: &Position,
        metres_per_unit: f64,
        buildings: &[Bounds],
        choice: Georeference,
        wanted: WantedSystems,
    ) -> Result<Self> {
        // Whatever the file says, PROJ need not be asked about it if that is to be ignored.
        let blank = Position::default();
        let position = if choice == Georeference::None { &blank } else { position };
        let resolver = Resolver::new(position, metres_per_unit, wanted, Bounds::around(buildings.iter().copied()))?;
        let reading = match choice {
            Georeference::Auto => resolver.stated()?,
            Georeference::Given { origin, rotation } => Some(resolver.given(origin, rotation)?),
            Georeference::None if wanted.srid.is_some() => Some(resolver.unmoved()?),
            Georeference::None => None,
        };
        let Some(reading) = reading else {
            if let Some(srid) = wanted.srid {
                let message = format!("the file has no position that puts it in EPSG:{srid}");
                return Err(Error::bad_argument(message).with_hint(POSITION_HINT));
            }
            return Ok(Self::default());
        };
        let mut placing = Self {
            rule: Some(reading.rule),
            maps: buildings.iter().map(|bounds| (bounds.centre(), reading.to_map())).collect(),
            alternatives: reading.alternatives(),
            findings: reading.findings.clone(),
            ..Self::default()
        };
        match &reading.crs {
            Some(crs) => {
                let heights = if choice == Georeference::Auto { resolver.heights() } else { crs.heights() };
                placing.move_into_wanted(crs, heights, wanted)?;
            }
            // Without a system all coordinates are metres.
            None => {
                placing.heights =
                    resolver.heights().filter(|heights| heights.metres_per_unit == 1.0).map(|heights| heights.srid);
                placing.vertical_srid = placing.heights;
            }
        }
        Ok(placing)
    }

    /// Goes on from the system that a reading is in to the one that the user wants. `heights` is what the reading's heights
    /// are known to be in.
    fn move_into_wanted(&mut self, stated: &Crs, heights: Option<&HeightSystem>, wanted: WantedSystems) -> Result<()> {
        let Some(middle) = self.maps.first().map(|(centre, map)| map.apply(*centre)) else { return Ok(()) };
        let mut srid = wanted.srid.unwrap_or(stated.srid);
        if srid == 0 {
            let beyond = || Error::bad_argument("the model lies outside the reference system that the file defines");
            srid = Crs::utm_zone(stated.degrees(middle).ok_or_else(beyond)?)?.srid;
            let message =
                format!("the file's system {:?} has no EPSG code, so the model is in EPSG:{srid}", stated.name());
            self.findings.push(Finding::new(FindingCode::UnknownSystem, message));
        }
        let is_there =
            srid == stated.srid && stated.separate_vertical_srid() == wanted.vertical_srid && heights.is_none();
        let reprojected;
        let target = if is_there {
            stated
        } else {
            let wanted_heights = wanted.vertical_srid.map(HeightSystem::new).transpose()?;
            reprojected = Crs::new(srid)?.or_heights(wanted_heights.as_ref()).or_heights(heights);
            let tangent_at = reprojected.from_crs(stated)?;
            for (centre, map) in &mut self.maps {
                *map = map.then(&tangent_at(map.apply(*centre))?);
            }
            &reprojected
        };
        let centres: Vec<Point> = self.maps.iter().map(|(centre, map)| map.apply(*centre)).collect();
        self.findings.extend(centres.iter().find_map(|&centre| target.finding_for(centre)));
        self.findings.extend(target.finding_for_heights(heights, centres[0]));
        if let Some(heights) =
            target.heights().filter(|heights| heights.is_ellipsoidal && wanted.vertical_srid.is_none())
        {
            let message = format!(
                "the heights are in {heights}, which is tens of metres from sea level; the option \"vertical_srid\" changes them"
            );
            self.findings.push(Finding::new(FindingCode::EllipsoidalHeights, message));
        }
        self.srid = Some(srid);
        (self.heights, self.vertical_srid) =
            (target.heights().map(|heights| heights.srid), target.separate_vertical_srid());
        Ok(())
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
            model.set_vertical_srid(self.vertical_srid);
            findings.extend(of_placing);
        }
        if let Some(report) = model.members.get_mut(CityModel::REPORT) {
            let corrected = self.findings.iter().filter(|finding| finding.code == FindingCode::PositionCorrected);
            let corrections: Vec<String> = corrected.map(Finding::sentence).collect();
            report["georeference"] =
                json!({"rule": self.rule.unwrap_or("none"), "srid": self.srid, "corrections": corrections});
            if let Some(srid) = self.heights {
                report["georeference"]["vertical_srid"] = srid.into();
            }
            if !self.alternatives.is_empty() {
                report["georeference"]["alternatives"] = self.alternatives.clone().into();
            }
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
