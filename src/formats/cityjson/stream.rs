//! Writes any number of models as one CityJSON document, or as a sequence of features.

use std::io::Write;

use serde_json::{Map, Value};

use super::write::{Feature, Json, write_to};
use crate::Result;
use crate::formats::writing::{Job, Models, Spool};
use crate::model::{CityModel, GRID, Members, Merger, Transform};

pub fn write_document(models: Models, job: &Job, out: &mut dyn Write) -> Result<()> {
    let mut models = models.peekable();
    if job.members.is_some() {
        return models.try_for_each(|model| write_to(&Json(&*model?), out));
    }
    let transform = transform_for(models.peek().and_then(|first| first.as_deref().ok()), job);
    let (mut merger, mut vertices, mut separator) = (Merger::new(transform), Spool::new(job.storage), "");
    out.write_all(br#"{"type":"CityJSON","version":"2.0","CityObjects":{"#)?;
    for model in models {
        let model = model?;
        merger.add(&model, &Vec::from_iter(&model.objects));
        let (objects, added) = merger.drain();
        for object in &objects {
            write!(out, "{}{}:", std::mem::replace(&mut separator, ","), Value::from(&object.id[..]))?;
            write_to(&Json(object), out)?;
        }
        added.iter().try_for_each(|vertex| vertices.push_json(vertex))?;
    }
    out.write_all(br#"},"vertices":["#)?;
    vertices.pour(out)?;
    out.write_all(b"]")?;
    let rest: Map<String, Value> =
        serde_json::from_str(&super::write(&merger.finish(header(transform, job).members))?).unwrap_or_default();
    for (name, value) in
        rest.iter().filter(|(name, _)| !["type", "version", "CityObjects", "vertices"].contains(&name.as_str()))
    {
        write!(out, ",{}:{value}", Value::from(&name[..]))?;
    }
    Ok(out.write_all(b"}")?)
}

pub fn write_sequence(models: Models, job: &Job, out: &mut dyn Write) -> Result<()> {
    let mut models = models.peekable();
    let transform = transform_for(models.peek().and_then(|first| first.as_deref().ok()), job);
    write_to(&Json(&header(transform, job)), out)?;
    out.write_all(b"\n")?;
    let mut merger = Merger::new(transform);
    for model in models {
        let model = model?;
        for feature in model.features_in_groups() {
            merger.add(&model, &feature);
            write_to(&Feature(&merger.finish(Members::default())), out)?;
            out.write_all(b"\n")?;
        }
    }
    Ok(())
}

/// Chooses the transform of the output. A single model keeps its transform. Several models get the fine grid,
/// because the later ones may be on any grid.
fn transform_for(first: Option<&CityModel>, job: &Job) -> Transform {
    let transform = first.map(|model| model.transform).unwrap_or_default();
    if job.members.is_some() { transform } else { Transform { scale: [GRID; 3], ..transform } }
}

fn header(transform: Transform, job: &Job) -> CityModel {
    let members = job.members.into_iter().flat_map(|members| members.iter()).filter(|(name, _)| *name != "appearance");
    let members = members.map(|(name, value)| (name.as_str(), value.clone())).collect();
    let mut header = CityModel { transform, members, ..CityModel::default() };
    header.describe_as(job.survey.srid, job.survey.bounds);
    header.set_vertical_srid(job.vertical_srid);
    header
}
