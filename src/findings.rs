//! Findings: what a report says about each warning, fallback and guess, under a code that programs can rely on.

use serde::Serialize;
use serde_json::{Value, json};

use crate::geometry::Point;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finding {
    pub code: FindingCode,
    /// A sentence without a full stop. The report adds the location to it.
    pub message: String,
    /// The GlobalId of the element that it is about.
    pub guid: Option<String>,
    /// The id of the building that it is about.
    pub building: Option<String>,
    /// The place that it is about. A conversion has it in project coordinates, until the model is put on the map.
    pub location: Option<Point>,
}

/// The kind of a finding. Its name in snake case is in the report, and never changes. `docs/report.md` explains each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FindingCode {
    // These are about the file.
    RepeatedRecord,
    UnitAssumed,
    UnitsConflict,
    ElementsWithoutMesh,
    ElementsIncomplete,
    ShapeReinterpreted,
    PropertiesLeftOut,
    FilesMayNotMatch,

    // These are about what a building is.
    AbsurdElement,
    MarkerLeftOut,
    MassLeftOut,
    SiteWorks,
    BuildingsMerged,
    PartyWall,

    // These are about the position.
    PositionCorrected,
    TemplatePosition,
    UnknownSystem,
    OutsideSystem,
    DegreesProjected,
    PositionAmbiguous,
    HeightSystemAssumed,
    UnknownHeightSystem,
    SystemsConflict,
    OddScale,
    HeightUnitAssumed,
    HeightsTransformed,
    GeoidApproximated,
    EllipsoidalHeights,
    MendedAfterPlacing,
    SpoiltByPlacing,

    // These are about a building's shell.
    BuildingLeftOut,
    CoarseShell,
    InvalidShell,
    EnlargedVoxels,
    CoarseCurves,
    SnappedFurther,
    MendedLocally,
    NoShell,
    HoleClosed,
    RoofGuessed,
    SpaceRejected,

    // These are the doubts of the self-check.
    LowFidelity,
    Hollow,
    Leak,
    FreeWalls,
    FreeWindows,
    RoomsOutside,
    BlindRecess,
    WallMissing,
    RoofMissing,

    // These are about windows, doors and installations.
    OpeningAsHull,
    OpeningInUncutWall,
    OpeningWithoutLeaf,
    OpeningNotFound,
    ProtrusionPutBack,

    // These are about the ground, the other levels of detail and rooms.
    NoGroundLine,
    LevelsUnavailable,
    LevelsMissing,
    RoofFlattened,
    RoofOutlineReplaced,
    RoomsLeftOut,

    // These are about city files and features.
    InvalidGeometry,
    ContentLeftOut,
    UnknownLabel,
}

/// How much a finding matters, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    /// It is on record, and needs no attention.
    Note,
    /// A user should look at it.
    Warning,
    /// It is a warning that the result may not be the building, which is therefore doubtful.
    Doubt,
}

impl FindingCode {
    pub fn severity(self) -> Severity {
        match self {
            Self::PositionCorrected
            | Self::HeightSystemAssumed
            | Self::HeightsTransformed
            | Self::ShapeReinterpreted
            | Self::MendedAfterPlacing
            | Self::MarkerLeftOut
            | Self::MassLeftOut
            | Self::SiteWorks
            | Self::BuildingsMerged
            | Self::PartyWall
            | Self::SnappedFurther
            | Self::MendedLocally
            | Self::HoleClosed
            | Self::RoofGuessed
            | Self::SpaceRejected
            | Self::OpeningAsHull
            | Self::OpeningInUncutWall
            | Self::OpeningWithoutLeaf
            | Self::OpeningNotFound
            | Self::ProtrusionPutBack
            | Self::RoofOutlineReplaced => Severity::Note,
            Self::LowFidelity
            | Self::Hollow
            | Self::NoShell
            | Self::Leak
            | Self::FreeWalls
            | Self::FreeWindows
            | Self::RoomsOutside
            | Self::BlindRecess
            | Self::WallMissing
            | Self::RoofMissing => Severity::Doubt,
            _ => Severity::Warning,
        }
    }
}

impl Finding {
    pub fn new(code: FindingCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), guid: None, building: None, location: None }
    }

    pub fn about(self, guid: &str) -> Self {
        Self { guid: Some(guid.to_owned()), ..self }
    }

    pub fn at(self, location: Point) -> Self {
        Self { location: Some(location), ..self }
    }

    /// Says which file of an archive it is about.
    pub fn within(self, file: &str) -> Self {
        Self { message: format!("{file}: {}", self.message), ..self }
    }

    /// The message, with the location if there is one.
    pub fn sentence(&self) -> String {
        match self.rounded_location() {
            Some([x, y, z]) => format!("{}, near ({x} {y} {z})", self.message),
            None => self.message.clone(),
        }
    }

    /// Rounds to two decimals, and never to a negative zero.
    fn rounded_location(&self) -> Option<[f64; 3]> {
        Some(self.location?.map(|value| (value * 100.0).round() / 100.0 + 0.0).into())
    }

    fn to_json(&self) -> Value {
        let mut entry = json!({"code": self.code, "severity": self.code.severity(), "message": self.sentence()});
        let optional = [
            ("guid", json!(self.guid)),
            ("building", json!(self.building)),
            ("location", json!(self.rounded_location())),
        ];
        for (key, value) in optional.into_iter().filter(|(_, value)| !value.is_null()) {
            entry[key] = value;
        }
        entry
    }
}

/// Gives a report its members `warnings` and `findings`.
pub(crate) fn add_to_report(report: &mut Value, findings: &[Finding]) {
    let warnings = findings.iter().filter(|finding| finding.code.severity() >= Severity::Warning);
    report["warnings"] = warnings.map(Finding::sentence).collect();
    report["findings"] = findings.iter().map(Finding::to_json).collect();
}

/// Adds findings to a finished report. One from release 0.1.0 has warnings, but no list of findings yet.
pub(crate) fn append_to_report(report: &mut Value, findings: &[Finding]) {
    let mut added = json!({});
    add_to_report(&mut added, findings);
    for key in ["warnings", "findings"] {
        match (added[key].take(), report.get_mut(key)) {
            (Value::Array(added), Some(Value::Array(list))) => list.extend(added),
            (Value::Array(added), None) if !added.is_empty() => report[key] = added.into(),
            _ => {}
        }
    }
}

/// The sentences of the findings that a user should be warned of.
pub(crate) fn warnings(findings: &[Finding]) -> Vec<String> {
    findings.iter().filter(|finding| finding.code.severity() >= Severity::Warning).map(Finding::sentence).collect()
}

pub(crate) fn sentences(findings: &[Finding]) -> Vec<String> {
    findings.iter().map(Finding::sentence).collect()
}
