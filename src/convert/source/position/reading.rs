//! One way to read a file's position.

use std::rc::Rc;

use serde_json::{Value, json};

use super::metres_between;
use crate::findings::{Finding, FindingCode};
use crate::geometry::{Bounds, Point, Point2, Vector};
use crate::model::{Affine, Crs};

/// The distance in metres within which two readings in one system are the same.
const SAME_PLACE: f64 = 0.01;
/// The same for two systems, whose datums PROJ may relate only this well.
const SAME_PLACE_ON_GLOBE: f64 = 5.0;
/// The most rivals that a user is told of.
const MOST_RIVALS: usize = 4;

#[derive(Clone)]
pub struct Reading {
    /// The name of the statement that it rests on, for the report.
    pub rule: &'static str,
    /// A phrase that tells it from other readings of that statement.
    pub(super) manner: String,
    /// The transformation from the project's metres to metres on the map.
    pub(super) map: Affine,
    pub crs: Option<Rc<Crs>>,
    pub(super) standing: Standing,
    /// The heights in metres that the statement may mean for the project's zero, the likeliest first. `map` has the first.
    pub(super) lifts: Vec<(f64, String)>,
    /// What had to be corrected or assumed.
    pub findings: Vec<Finding>,
    pub(super) rivals: Vec<Reading>,
}

/// How far a reading can be trusted, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// It is exact, and puts the model in or near the area of its system.
    OnMap,
    /// It is a conversion that names no system, and the user has named none either.
    Unverifiable,
    Site,
    /// It is a conversion that puts the model far from the area of the system that it names.
    OffMap,
    TemplateSite,
    /// It has map coordinates, but no system that they fit.
    Unplaced,
}

impl Reading {
    pub fn new(rule: &'static str, map: Affine, crs: Option<Rc<Crs>>) -> Self {
        let (manner, standing) = (String::new(), Standing::OnMap);
        Self { rule, manner, map, crs, standing, lifts: Vec::new(), findings: Vec::new(), rivals: Vec::new() }
    }

    /// The transformation from the project's metres to the coordinates of `crs`.
    pub fn to_map(&self) -> Affine {
        self.map.then(&Affine::scaling(self.metres_per_unit().map(f64::recip)))
    }

    /// The length of the unit of each axis. Without a reference system, that is a metre.
    pub(super) fn metres_per_unit(&self) -> Vector {
        self.crs.as_ref().map_or(Vector::repeat(1.0), |crs| crs.metres_per_unit)
    }

    pub(super) fn with(mut self, finding: Finding) -> Self {
        self.findings.push(finding);
        self
    }

    pub(super) fn corrected(self, what: impl Into<String>) -> Self {
        self.with(Finding::new(FindingCode::PositionCorrected, what))
    }

    pub(super) fn degrees_of(&self, point: Point) -> Option<Point2> {
        self.crs.as_ref()?.degrees(self.to_map().apply(point))
    }

    /// Whether it puts a model within the area that its reference system is meant for.
    pub(super) fn is_covered(&self, model: Bounds) -> bool {
        self.crs.as_ref().is_some_and(|crs| crs.covers(self.to_map().apply(model.centre())))
    }

    pub(super) fn differs_from(&self, other: &Self, model: Bounds) -> bool {
        let is_one_system = match (&self.crs, &other.crs) {
            (Some(first), Some(second)) => first.has_plan_of(second),
            _ => true,
        };
        let moves = |corner: Point| {
            let gap = self.map.apply(corner) - other.map.apply(corner);
            if is_one_system {
                return gap.norm() > SAME_PLACE;
            }
            let places = self.degrees_of(corner).zip(other.degrees_of(corner));
            places.is_none_or(|(first, second)| metres_between(first, second) > SAME_PLACE_ON_GLOBE)
        };
        moves(model.low) || moves(model.high)
    }

    pub(super) fn warning_about_rivals(&self, model: Bounds) -> Option<Finding> {
        if self.rivals.is_empty() {
            return None;
        }
        let describe = |reading: &Self| {
            let [x, y, z] = reading.to_map().apply(model.centre().xy().push(model.low.z)).into();
            let system = reading.srid().map_or(String::new(), |srid| format!(" in EPSG:{srid}"));
            format!("at ({x:.2} {y:.2} {z:.2}){system} by {}", reading.name())
        };
        let rivals: Vec<String> = self.rivals.iter().take(MOST_RIVALS).map(describe).collect();
        let message = format!(
            "the file's position can be read in more than one way: the model stands {}, but may stand {}; the option \
             \"georeference\" settles it",
            describe(self),
            rivals.join(", or ")
        );
        Some(Finding::new(FindingCode::PositionAmbiguous, message))
    }

    /// Each rival, with the options that choose it.
    pub fn alternatives(&self) -> Vec<Value> {
        let describe = |rival: &Self| {
            let Affine { linear, shift } = rival.to_map();
            let [easting, northing, height] = shift.map(|value| (value * 1e4).round() / 1e4 + 0.0).into();
            let rotation = (linear.m21.atan2(linear.m11).to_degrees() * 1e9).round() / 1e9 + 0.0;
            let position = json!({"easting": easting, "northing": northing, "height": height, "rotation": rotation});
            let mut options = json!({"georeference": position});
            if let Some(srid) = rival.srid() {
                options["srid"] = srid.into();
            }
            if let Some(srid) = rival.crs.as_ref().and_then(|crs| crs.separate_vertical_srid()) {
                options["vertical_srid"] = srid.into();
            }
            json!({"reading": rival.name(), "options": options})
        };
        self.rivals.iter().take(MOST_RIVALS).map(describe).collect()
    }

    fn name(&self) -> String {
        format!("{} {}", self.rule, self.manner).trim_end().to_owned()
    }

    fn srid(&self) -> Option<i32> {
        self.crs.as_ref().map(|crs| crs.srid).filter(|&srid| srid != 0)
    }
}
