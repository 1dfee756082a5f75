//! Writes any number of models as one CityJSON document, or as a sequence of features.

use std::io::Write;

use serde_json::{Map, Value};

use super::write::{Feature, Json, entries, write_to};
use crate::Result;
use crate::formats::writing::{Job, Models, Spool};
use crate::model::{CityModel, DEGREE_GRID, GRID, Members, Merger, Transform};

pub fn write_document(models: Models, job: &Job, out: &mut dyn Write) -> Result<()> {
    let mut models = models.peekable();
    if job.members.is_some() {
        return models.try_for_each(|model| write_to(&Json(&*model?), out));
    }
    let transform = transform_for(models.peek().and_then(|first| first.as_deref().ok()), job);
    let (mut merger, mut vertices, mut separator) = (Merger::new(transform), Spool::new(job.storage), "");
    let mut root = Root::default();
    out.write_all(br#"{"type":"CityJSON","version":"2.0","CityObjects":{"#)?;
    for model in models {
        let model = model?;
        root.add(&model);
        merger.add(&model, &Vec::from_iter(&model.objects));
        let (objects, added) = merger.drain();
        for (id, object) in entries(&objects) {
            write!(out, "{}{}:", std::mem::replace(&mut separator, ","), Value::from(&id[..]))?;
            write_to(&object, out)?;
        }
        added.iter().try_for_each(|vertex| vertices.push_json(vertex))?;
    }
    out.write_all(br#"},"vertices":["#)?;
    vertices.pour(out)?;
    out.write_all(b"]")?;
    let rest: Map<String, Value> =
        serde_json::from_str(&super::write(&merger.finish(root.into_members(job)))?).unwrap_or_default();
    for (name, value) in
        rest.iter().filter(|(name, _)| !["type", "version", "CityObjects", "vertices"].contains(&name.as_str()))
    {
        write!(out, ",{}:{value}", Value::from(&name[..]))?;
    }
    Ok(out.write_all(b"}")?)
}

/// The first line names the templates and the extensions of all features, so those wait in a spool.
pub fn write_sequence(models: Models, job: &Job, out: &mut dyn Write) -> Result<()> {
    let mut models = models.peekable();
    let transform = transform_for(models.peek().and_then(|first| first.as_deref().ok()), job);
    let (mut merger, mut root, mut lines) = (Merger::for_sequence(transform), Root::default(), Spool::new(job.storage));
    for model in models {
        let model = model?;
        root.add(&model);
        for feature in model.features_in_groups() {
            merger.add(&model, &feature);
            write_to(&Feature(&merger.finish(Members::default())), &mut lines)?;
            lines.write_all(b"\n")?;
        }
    }
    write_to(&Json(&merger.into_library(root.into_members(job))), out)?;
    out.write_all(b"\n")?;
    Ok(lines.pour(out)?)
}

/// Chooses the transform of the output. A single model keeps its transform. Several models get the fine grid,
/// because the later ones may be on any grid.
fn transform_for(first: Option<&CityModel>, job: &Job) -> Transform {
    let transform = first.map(|model| model.transform).unwrap_or_default();
    if job.members.is_some() {
        transform
    } else {
        Transform { scale: transform.scale.map(|step| step.abs().clamp(DEGREE_GRID, GRID)), ..transform }
    }
}

/// The members at the root of an export of several models.
#[derive(Default)]
struct Root {
    /// The extensions of any model, and the members that those add to the root.
    extended: Members,
    /// The metadata that all models agree on.
    metadata: Option<Map<String, Value>>,
}

impl Root {
    fn add(&mut self, model: &CityModel) {
        for (name, value) in model.members.iter().filter(|(name, _)| *name == "extensions" || name.starts_with('+')) {
            match (self.extended.entry(name).or_insert_with(|| value.clone()), value) {
                (Value::Object(all), Value::Object(added)) if name == "extensions" => all.extend(added.clone()),
                _ => {}
            }
        }
        let stated = model.members.get("metadata").unwrap_or(&Value::Null);
        let common = self.metadata.get_or_insert_with(|| stated.as_object().cloned().unwrap_or_default());
        common.retain(|name, value| stated[name] == *value && name != "geographicalExtent");
    }

    fn into_members(self, job: &Job) -> Members {
        let mut members = match job.members {
            Some(members) => {
                let kept = members.iter().filter(|(name, _)| *name != "appearance");
                kept.map(|(name, value)| (name.as_str(), value.clone())).collect()
            }
            None => self.extended,
        };
        members.entry("metadata").or_insert(self.metadata.unwrap_or_default().into());
        let mut header = CityModel { members, ..CityModel::default() };
        header.describe_as(job.survey.srid, job.survey.bounds);
        header.set_vertical_srid(job.vertical_srid);
        header.members
    }
}
