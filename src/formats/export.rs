//! Writes one model, or a stream of models, by handing it to the writer of the chosen format.

use std::borrow::Cow;
use std::io::Write;

pub use super::writing::{Export, Format, Spool, Storage, Survey};
use super::writing::{Job, Models};
use super::{citygml, cityjson, gltf, ifc_export, shapefile};
use crate::Result;
use crate::model::{CityModel, Definition, Geometry};

impl Export {
    /// Writes a model, and returns what the user should be warned of.
    pub fn write(&self, model: &CityModel, out: &mut dyn Write) -> Result<Vec<String>> {
        let (mut model, mut warnings) = (Cow::Borrowed(model), Vec::new());
        if matches!(self.format, Format::Ifc(_) | Format::Glb)
            && let Some(source) =
                model.srid().and_then(|srid| Definition::new(srid).ok()).filter(Definition::is_geographic)
            && !model.vertices.is_empty()
        {
            model = Cow::Owned(model.into_owned().projected(&source, None)?);
            warnings.push(format!("the model is in degrees, so it is written in EPSG:{}", model.srid().unwrap_or(0)));
        }
        let model = if self.format == Format::CityJson { Cow::Borrowed(&*model) } else { model.expanded()? };
        let survey = Survey { srid: model.srid(), bounds: model.extent() };
        let mut job = Job::new(self, survey, Storage::Memory);
        job.members = Some(&model.members);
        for warning in warnings {
            job.warn(warning);
        }
        run(job, &mut std::iter::once(Ok(Cow::Borrowed(&*model))), out)
    }

    /// Writes any number of models that are in one projected system, with only one in memory at a time. Returns
    /// what the user should be warned of.
    pub fn write_all(
        &self,
        models: impl Iterator<Item = Result<CityModel>>,
        survey: Survey,
        out: &mut dyn Write,
    ) -> Result<Vec<String>> {
        let prepared = |model: Result<CityModel>| match model? {
            model if self.format == Format::CityJson || model.templates.geometries.is_empty() => Ok(Cow::Owned(model)),
            model => Ok(Cow::Owned(model.expanded()?.into_owned())),
        };
        run(Job::new(self, survey, Storage::Disk), &mut models.map(prepared), out)
    }
}

fn run(mut job: Job, models: Models, out: &mut dyn Write) -> Result<Vec<String>> {
    if job.survey.srid.is_none() {
        job.warn("the model has no reference system, so the export is in its own coordinates".to_owned());
    }
    let mut models = models.peekable();
    job.vertical_srid = models.peek().and_then(|first| first.as_ref().ok()?.vertical_srid());
    let (mut styled, mut vertical_srids) = (0, Vec::new());
    let keeps_appearance = matches!(job.export.format, Format::CityJson | Format::CityJsonSeq);
    let models = &mut std::iter::from_fn(|| {
        let model = models.next()?;
        vertical_srids.extend(model.as_ref().map(|model| model.vertical_srid()));
        if !keeps_appearance && let Ok(model) = &model {
            styled +=
                model.objects.iter().filter(|object| object.geometries.iter().any(Geometry::has_appearance)).count();
        }
        Some(model)
    });
    match job.export.format {
        Format::CityJson => cityjson::write_document(models, &job, out),
        Format::CityJsonSeq => cityjson::write_sequence(models, &job, out),
        Format::CityGml(version) => citygml::write(models, version, &mut job, out),
        Format::Ifc(schema) => ifc_export::write(models, schema, &mut job, out),
        Format::Shapefile(per) => shapefile::write(models, per, &mut job, out),
        Format::Glb => gltf::write(models, &mut job, out),
    }?;
    out.flush()?;
    if let Some(warning) = CityModel::warning_about_heights(&vertical_srids) {
        job.warn(warning);
    }
    job.lose("the textures and materials of objects", styled);
    Ok(job.into_warnings())
}
