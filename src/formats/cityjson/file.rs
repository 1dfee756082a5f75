//! Reads a CityJSON or CityJSONSeq file that a user hands in.

use std::borrow::Cow;
use std::collections::BTreeSet;

use serde_json::Value;

use super::read::{self, Reading};
use crate::findings::{Finding, FindingCode};
use crate::formats::import_checks::{ImportChecks, NamedSystem, ReadOptions};
use crate::model::{CityModel, Geometry, Merger};
use crate::{Error, ErrorKind, Result};

pub fn read_file(text: &str, options: &ReadOptions) -> Result<CityModel> {
    let mut checks = ImportChecks::default();
    let text = without_nul(text, &mut checks);
    // A JSON text sequence starts each of its texts with a record separator.
    let texts = text
        .split('\u{1e}')
        .flat_map(|text| serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}')).into_iter());
    let model =
        merged(texts.map(|text| text.map_err(|error| error.to_string())), &mut checks).map_err(read::invalid)?;
    if model.objects.is_empty() {
        return Err(Error::new(ErrorKind::NothingToConvert, "the file holds no city objects"));
    }
    checks.findings.extend(unknown_labels(&model).map(|warning| Finding::new(FindingCode::UnknownLabel, warning)));
    let system = model.members.get("metadata").and_then(|metadata| metadata["referenceSystem"].as_str());
    // Whatever the name promises, CityJSON's writers put the easting first.
    checks.system = system.map(|name| NamedSystem { is_in_official_order: false, ..NamedSystem::new(name) });
    let source = checks.definition();
    checks.run(model, source, options)
}

/// Removes NUL characters, which PostgreSQL cannot store. Exports of fixed width leave them in texts.
fn without_nul<'a>(text: &'a str, checks: &mut ImportChecks) -> Cow<'a, str> {
    const NUL: &str = r"\u0000";
    if !text.contains(NUL) {
        return text.into();
    }
    // An escaped backslash starts no escape.
    let mut parts = Vec::new();
    for part in text.split(r"\\") {
        checks.leave_out("NUL characters", part.matches(NUL).count());
        parts.push(part.replace(NUL, ""));
    }
    parts.join(r"\\").into()
}

/// Returns a warning about the labels that CityJSON does not know. Such labels are kept, but a query for roofs
/// will miss a misspelt `RoofSurface`.
fn unknown_labels(model: &CityModel) -> Option<String> {
    const STANDARD: &str = "AuxiliaryTrafficArea CeilingSurface ClosureSurface Door FloorSurface GroundSurface \
        InteriorWallSurface OuterCeilingSurface OuterFloorSurface RoofSurface TrafficArea TransportationHole \
        TransportationMarking WallSurface WaterClosureSurface WaterGroundSurface WaterSurface Window";
    let geometries = model.objects.iter().flat_map(|object| &object.geometries);
    let mut labels: BTreeSet<&str> = geometries
        .flat_map(|geometry| geometry.surfaces.iter().flatten())
        .map(|surface| surface.kind.as_str())
        .collect();
    labels.retain(|label| !label.starts_with('+') && !STANDARD.split(' ').any(|known| known == *label));
    (!labels.is_empty()).then(|| format!("CityJSON has no such surfaces: {:?}", Vec::from_iter(labels.iter().take(10))))
}

/// Reads the first JSON text as a document, and merges the features of all later texts into it.
fn merged(mut texts: impl Iterator<Item = Reading<Value>>, checks: &mut ImportChecks) -> Reading<CityModel> {
    let first = texts.next().ok_or("it is empty")??;
    let version = first["version"].as_str().unwrap_or_default().to_owned();
    let mut head = read::document(first)?;
    let mut texts = texts.peekable();
    checks.format = format!("CityJSON{} {version}", if texts.peek().is_some() { "Seq" } else { "" });
    if texts.peek().is_none() {
        return Ok(head);
    }
    let mut merger = Merger::new(head.transform);
    merger.add(&head, &Vec::from_iter(&head.objects));
    let appearance = head.members.shift_remove("appearance");
    let library = CityModel {
        members: appearance.map(|json| ("appearance", json)).into_iter().collect(),
        ..CityModel::default()
    };
    for (text, number) in texts.zip(1..) {
        // The templates are lent to each feature in turn.
        let mut feature = read::feature(text?, head.transform, std::mem::take(&mut head.templates))
            .map_err(|cause| format!("in feature {number}: {cause}"))?;
        if !feature.members.contains_key("appearance")
            && feature.objects.iter().flat_map(|object| &object.geometries).any(Geometry::has_appearance)
        {
            feature.members.extend(library.members.0.clone());
        }
        merger.add_from(&feature, &Vec::from_iter(&feature.objects), &library);
        head.templates = feature.templates;
    }
    Ok(merger.finish(head.members))
}
