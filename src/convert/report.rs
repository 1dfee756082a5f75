//! What became of a file's elements, and what had to be done to its buildings.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::Serialize;
use serde_json::{Value, json};

use super::Source;
use super::mapping::{NO_FABRIC, Role};

pub struct Report<'a> {
    source: &'a Source,
    /// For each element, why it has no part in the result.
    skipped: Vec<Option<&'a str>>,
    /// Elements that were used, but not as the file has them.
    repaired: BTreeMap<usize, &'a str>,
    pub buildings: Vec<BuildingReport>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct BuildingReport {
    pub id: String,
    pub shell: Quality,
    /// val3dity's codes for what is wrong with an invalid shell.
    pub errors: Vec<u16>,
    #[serde(skip)]
    pub tally: Tally,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Quality {
    #[default]
    Valid,
    Coarse,
    Invalid,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub gaps: usize,
    pub gap_area: f64,
    pub local_edits: usize,
    pub crumbs: usize,
    pub installation_slivers: usize,
    pub retries: usize,
    pub has_enlarged_voxels: bool,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.gaps += other.gaps;
        self.gap_area += other.gap_area;
        self.local_edits += other.local_edits;
        self.crumbs += other.crumbs;
        self.installation_slivers += other.installation_slivers;
        self.retries += other.retries;
        self.has_enlarged_voxels |= other.has_enlarged_voxels;
    }
}

impl<'a> Report<'a> {
    pub fn new(source: &'a Source) -> Self {
        let count = source.elements.len();
        let mut report = Self {
            source,
            skipped: vec![None; count],
            repaired: BTreeMap::new(),
            buildings: Vec::new(),
            warnings: source.warnings.clone(),
        };
        let mut is_drawn: Vec<bool> = source.shapes.iter().map(|shape| !shape.meshes.is_empty()).collect();
        for element in (0..count).filter(|&element| !source.shapes[element].meshes.is_empty()) {
            std::iter::successors(Some(element), |&part| source.elements[part].whole)
                .for_each(|whole| is_drawn[whole] = true);
        }
        let mut lost = 0;
        for (element, shape) in source.shapes.iter().enumerate() {
            match (source.castings[element].role, shape.problem.as_deref()) {
                // Until they are put to use.
                (Role::Furnishing, None) if !is_drawn[element] || !shape.meshes.is_empty() => {
                    report.skip(element, NO_FABRIC)
                }
                (Role::Terrain, None) => report.skip(element, "it is terrain"),
                (role @ (Role::Furnishing | Role::Terrain), Some(problem)) => {
                    report.repair(element, problem);
                    report.skip(
                        element,
                        if role == Role::Terrain || shape.meshes.is_empty() { problem } else { NO_FABRIC },
                    );
                }
                (_, Some(problem)) if !shape.meshes.is_empty() => report.repair(element, problem),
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
            report
                .warnings
                .push(format!("{lost} of {count} elements gave no mesh and are left out; the report lists them"));
        }
        report
    }

    pub fn skip(&mut self, element: usize, reason: &'a str) {
        self.skipped[element] = Some(reason);
    }

    pub fn keep(&mut self, element: usize) {
        self.skipped[element] = None;
    }

    pub fn repair(&mut self, element: usize, what: &'a str) {
        self.repaired.entry(element).or_insert(what);
    }

    /// The most frequent reason for skipping, as a sentence.
    pub fn main_obstacle(&self) -> Option<String> {
        let mut counts = BTreeMap::<&str, usize>::new();
        self.skipped.iter().flatten().for_each(|reason| *counts.entry(reason).or_default() += 1);
        let (reason, count) = counts.into_iter().max_by_key(|&(_, count)| count)?;
        Some(format!("For {count} of its {} elements, the reason is: {reason}.", self.skipped.len()))
    }

    pub fn to_json(&self) -> Value {
        let entry = |element: usize, reason: &str| {
            let element = &self.source.elements[element];
            json!({"guid": element.guid, "class": element.class.name(), "reason": reason})
        };
        let skipped: Vec<Value> =
            self.skipped.iter().enumerate().filter_map(|(element, reason)| Some(entry(element, (*reason)?))).collect();
        let repaired = self
            .repaired
            .iter()
            .filter(|&(&element, _)| self.skipped[element].is_none())
            .map(|(&element, what)| entry(element, what));
        let mut tally = Tally::default();
        self.buildings.iter().for_each(|building| tally += building.tally);
        let vast = self.buildings.iter().filter(|building| building.tally.has_enlarged_voxels).map(|building| {
            format!(
                "{} is too large for voxels of 10 cm, so gaps of up to twice the closing size may be sealed",
                building.id
            )
        });
        let warnings: Vec<String> = self.warnings.iter().cloned().chain(vast).collect();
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
            "gaps_sealed": {"count": tally.gaps, "area": (tally.gap_area * 1e4).round() / 1e4},
            "repairs": {
                "local_edits": tally.local_edits,
                "crumbs_dropped": tally.crumbs,
                "installation_slivers_dropped": tally.installation_slivers,
                "retries": tally.retries,
            },
            "buildings": self.buildings,
            "warnings": warnings,
        });
        if !self.source.files.is_empty() {
            report["files"] = json!(self.source.files);
        }
        report
    }
}
