//! Tells the user, and the model's report, what moving a model has done to its geometry.

use serde_json::{Value, json};

use crate::findings::{self, Finding, FindingCode};
use crate::geometry::validate::Fault;
use crate::model::{CityModel, CityObject};

#[derive(Default)]
pub(super) struct Outcome {
    /// The number of solids that had to be changed, and are valid.
    pub mended: usize,
    /// What could not be helped, each with the number of its object.
    pub harms: Vec<(usize, Harm)>,
}

pub(super) enum Harm {
    /// A geometry was valid, and now has these faults.
    Spoilt(Vec<Fault>),
    /// The faces of a geometry changed, so that its textures no longer fit.
    AppearanceLost,
}

impl Outcome {
    /// Returns the findings, and writes them and the new verdicts into the model's report.
    pub fn record(self, model: &mut CityModel) -> Vec<Finding> {
        let mut report = model.members.get_mut(CityModel::REPORT).map(Value::take).unwrap_or_default();
        let mut findings = Vec::new();
        if self.mended > 0 {
            let message = format!("after moving the model, {} of its solids had to be mended", self.mended);
            findings.push(Finding::new(FindingCode::MendedAfterPlacing, message));
        }
        let mut root_of = vec![None; model.objects.len()];
        if !self.harms.is_empty() {
            for feature in model.numbered_features() {
                feature.iter().for_each(|&object| root_of[object] = Some(&model.objects[feature[0]]));
            }
        }
        for (number, harm) in self.harms {
            let object = &model.objects[number];
            let root = root_of[number].unwrap_or(object);
            let name = if root.id == object.id { root.id.clone() } else { format!("{} of {}", object.id, root.id) };
            let mut finding = match harm {
                Harm::AppearanceLost => Finding::new(
                    FindingCode::SpoiltByPlacing,
                    format!("after moving {name}, its faces had to be changed, and lost their textures"),
                ),
                Harm::Spoilt(faults) => {
                    let codes = distinct(faults.iter().map(|fault| fault.code as u16));
                    for report in reports(&mut report) {
                        mark_invalid(report, object, root, &codes);
                    }
                    let message = format!("after moving {name}, its geometry is not valid (errors {codes:?})");
                    let location = faults.first().map(|fault| fault.location + model.origin());
                    Finding { location, ..Finding::new(FindingCode::SpoiltByPlacing, message) }
                }
            };
            finding.guid = object.attributes()["ifc_guid"].as_str().map(str::to_owned);
            finding.building = root.is_body().then(|| root.id.clone());
            findings.push(finding);
        }
        // A collection has a list of reports, and a finding about the whole would be repeated in each.
        if report.is_object() {
            findings::append_to_report(&mut report, &findings);
        }
        if let Some(member) = model.members.get_mut(CityModel::REPORT) {
            *member = report;
        }
        findings
    }
}

fn reports(member: &mut Value) -> &mut [Value] {
    match member {
        Value::Array(reports) => reports,
        report => std::slice::from_mut(report),
    }
}

/// The report of an import lists invalid objects. That of a conversion has a verdict on each building, which is about
/// its shell and the solids that were taken out of that.
fn mark_invalid(report: &mut Value, object: &CityObject, root: &CityObject, codes: &[u16]) {
    let add_codes = |list: &mut Value| {
        let earlier = list.as_array().into_iter().flatten().filter_map(Value::as_u64).map(|code| code as u16);
        *list = json!(distinct(earlier.chain(codes.iter().copied())));
    };
    if let Some(Value::Object(invalid)) = report.get_mut("invalid") {
        add_codes(invalid.entry(&object.id).or_insert(Value::Null));
    }
    let Some(Value::Array(buildings)) = report.get_mut("buildings") else { return };
    let is_protrusion = object.is_outer_installation() && object.geometries.iter().any(|any| any.kind.is_solid());
    if !object.is_body() && !is_protrusion {
        return;
    }
    for building in buildings.iter_mut().filter(|building| building["id"] == root.id.as_str()) {
        building["shell"] = "invalid".into();
        add_codes(&mut building["errors"]);
        // A report from release 0.1.0 has no quality.
        if let Some(quality) = building.get_mut("quality") {
            *quality = "invalid".into();
        }
    }
}

fn distinct(codes: impl Iterator<Item = u16>) -> Vec<u16> {
    std::collections::BTreeSet::from_iter(codes).into_iter().collect()
}
