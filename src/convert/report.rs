//! What became of a file's elements, and what had to be done to its buildings.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::Serialize;
use serde_json::{Value, json};

use super::source::{ElementId, NOT_FABRIC, PerElement, Role, Source};
use crate::findings::{Finding, FindingCode};
use crate::index::ti_vec;

/// Areas in the report are rounded to this many parts of a square metre.
const AREA_STEPS: f64 = 1e4;

pub struct Report<'a> {
    source: &'a Source,
    /// For each element that has no part in the result, the reason.
    skipped: PerElement<Option<&'a str>>,
    /// The elements that were used, but not as the file has them, and what was done to each.
    repaired: BTreeMap<ElementId, &'a str>,
    pub buildings: Vec<BuildingReport>,
    pub findings: Vec<Finding>,
}

#[derive(Serialize)]
pub struct BuildingReport {
    pub id: String,
    pub shell: Validity,
    /// The codes that val3dity has for what is wrong with an invalid shell.
    pub errors: Vec<u16>,
    /// The share of the fabric that is seen from outside and lies within 2 cm of the result.
    pub fidelity: f64,
    /// The share of the internal spaces' volume that lies inside the shell, if there are any.
    pub enclosed: Option<f64>,
    pub quality: Quality,
    #[serde(skip)]
    pub tally: Tally,
}

/// How a shell turned out, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Validity {
    #[default]
    Valid,
    Coarse,
    Invalid,
}

/// How far a building can be trusted. It is doubtful if its shell is valid, but may not be the building.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Quality {
    Good,
    Doubtful,
    Coarse,
    Invalid,
}

/// Counts of what had to be done to a building.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The caps that seal a gap.
    pub gaps: usize,
    pub gap_area: f64,
    /// The collapses, flips and shifts that repair made.
    pub local_edits: usize,
    /// The separate bodies that were too small to keep.
    pub crumbs: usize,
    /// The faces of installations that were too thin to be valid.
    pub installation_slivers: usize,
    pub retries: usize,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.gaps += other.gaps;
        self.gap_area += other.gap_area;
        self.local_edits += other.local_edits;
        self.crumbs += other.crumbs;
        self.installation_slivers += other.installation_slivers;
        self.retries += other.retries;
    }
}

impl<'a> Report<'a> {
    /// Starts with what reading found: the elements that have no role, no mesh or only part of one.
    pub fn new(source: &'a Source) -> Self {
        let count = source.elements.len();
        let mut report = Self {
            source,
            skipped: ti_vec![None; count],
            repaired: BTreeMap::new(),
            buildings: Vec::new(),
            findings: source.findings.clone(),
        };
        // An aggregate is drawn if any of its members is.
        let mut is_drawn: PerElement<bool> = ti_vec![false; count];
        for element in source.shapes.keys().filter(|&element| !source.shapes[element].meshes.is_empty()) {
            for drawn in source.with_aggregates(element) {
                is_drawn[drawn] = true;
            }
        }
        let (mut lost, mut incomplete) = (0, Vec::new());
        for (element, shape) in source.shapes.iter_enumerated() {
            let has_mesh = !shape.meshes.is_empty();
            match (source.role(element), shape.problem.as_deref()) {
                // Furnishings and terrain count as skipped until a later stage puts them to use.
                (Role::Furnishing, None) if has_mesh || !is_drawn[element] => report.skip(element, NOT_FABRIC),
                (Role::Terrain, None) => report.skip(element, "it is terrain"),
                (role @ (Role::Furnishing | Role::Terrain), Some(problem)) => {
                    report.repair(element, problem);
                    report.skip(element, if role == Role::Furnishing && has_mesh { NOT_FABRIC } else { problem });
                }
                (role, Some(problem)) if has_mesh => {
                    report.repair(element, problem);
                    incomplete.extend(role.is_fabric().then_some((element, problem)));
                }
                _ if is_drawn[element] => {}
                (Role::Ignored(reason), _) => report.skip(element, reason),
                (_, None) => report.skip(element, "it has no geometry"),
                (role, Some(problem)) => {
                    lost += usize::from(role != Role::Space);
                    report.skip(element, problem);
                }
            }
        }
        if lost > 0 {
            let warning = format!("{lost} of {count} elements gave no mesh and are left out; the report lists them");
            report.findings.push(Finding::new(FindingCode::ElementsWithoutMesh, warning));
        }
        if let Some(&(first, problem)) = incomplete.first() {
            let (guid, incomplete) = (&source.elements[first].guid, incomplete.len());
            let warning =
                format!("{incomplete} of {count} elements lack a part of their shape, such as {guid}: {problem}");
            report.findings.push(Finding::new(FindingCode::ElementsIncomplete, warning).about(guid));
        }
        report.note_remarks();
        report
    }

    fn note_remarks(&mut self) {
        let shapes = self.source.shapes.iter_enumerated();
        let remarks: Vec<(ElementId, &str)> =
            shapes.filter_map(|(element, shape)| Some((element, shape.remark.as_deref()?))).collect();
        for &(element, remark) in &remarks {
            self.repair(element, remark);
        }
        if let Some(&(first, remark)) = remarks.first() {
            let guid = &self.source.elements[first].guid;
            let note = format!("{} elements are not read by the letter, such as {guid}: {remark}", remarks.len());
            self.findings.push(Finding::new(FindingCode::ShapeReinterpreted, note).about(guid));
        }
    }

    pub fn skip(&mut self, element: ElementId, reason: &'a str) {
        self.skipped[element] = Some(reason);
    }

    /// Takes back that an element was skipped.
    pub fn keep(&mut self, element: ElementId) {
        self.skipped[element] = None;
    }

    /// Notes how an element differs from the file. The first note on an element stays.
    pub fn repair(&mut self, element: ElementId, what: &'a str) {
        self.repaired.entry(element).or_insert(what);
    }

    /// Adds a finding about a building.
    pub fn add(&mut self, building: &str, finding: Finding) {
        self.findings.push(Finding { building: Some(building.to_owned()), ..finding });
    }

    /// The most frequent reason for skipping, as a sentence.
    pub fn main_obstacle(&self) -> Option<String> {
        let mut counts = BTreeMap::<&str, usize>::new();
        self.skipped.iter().flatten().for_each(|reason| *counts.entry(reason).or_default() += 1);
        let (reason, count) = counts.into_iter().max_by_key(|&(_, count)| count)?;
        Some(format!("For {count} of its {} elements, the reason is: {reason}.", self.skipped.len()))
    }

    /// The position and the findings are filled in when the model is put on the map.
    pub fn to_json(&self) -> Value {
        let entry = |element: ElementId, reason: &str| {
            let element = &self.source.elements[element];
            json!({"guid": element.guid, "class": element.class.name(), "reason": reason})
        };
        let skipped: Vec<Value> =
            self.skipped.iter_enumerated().filter_map(|(element, reason)| Some(entry(element, (*reason)?))).collect();
        let repaired = self
            .repaired
            .iter()
            .filter(|&(&element, _)| self.skipped[element].is_none())
            .map(|(&element, what)| entry(element, what));
        let mut tally = Tally::default();
        self.buildings.iter().for_each(|building| tally += building.tally);
        let mut report = json!({
            "schema": self.source.schema,
            "tool": self.source.tool,
            "units": {"metres_per_length_unit": self.source.metres_per_unit},
            "georeference": null,
            "elements": {
                "read": self.skipped.len(),
                "used": self.skipped.len() - skipped.len(),
                "skipped": skipped,
                "repaired": repaired.collect::<Vec<_>>(),
            },
            "gaps_sealed": {"count": tally.gaps, "area": (tally.gap_area * AREA_STEPS).round() / AREA_STEPS},
            "repairs": {
                "local_edits": tally.local_edits,
                "crumbs_dropped": tally.crumbs,
                "installation_slivers_dropped": tally.installation_slivers,
                "retries": tally.retries,
            },
            "buildings": self.buildings,
            "warnings": [],
            "findings": [],
        });
        if !self.source.files.is_empty() {
            report["files"] = json!(self.source.files);
        }
        report
    }
}
