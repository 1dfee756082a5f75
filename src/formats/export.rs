//! Writes one model, or a stream of models, by handing it to the writer of the chosen format.

use std::borrow::Cow;
use std::io::Write;

pub use super::writing::{Colouring, Export, Format, Spool, Storage, Survey};
use super::writing::{Job, Models, Moving, Regrouping};
use super::{citygml, cityjson, gltf, ifc_export, shapefile};
use crate::Result;
use crate::model::{CityModel, CityObject, Definition, Degrees, Geometry};

impl Export {
    /// Writes a model, and returns what the user should be warned of.
    pub fn write(&self, model: &CityModel, out: &mut dyn Write) -> Result<Vec<String>> {
        let (mut model, mut warnings) = (Cow::Borrowed(model), Vec::new());
        if self.srid.map_or(matches!(self.format, Format::Ifc(_) | Format::Glb), |srid| Some(srid) != model.srid())
            && let Some(source) =
                model.srid().and_then(|srid| Definition::new(srid).ok()).filter(Definition::is_geographic)
            && !model.vertices.is_empty()
        {
            model = Cow::Owned(model.into_owned().projected(&source, None)?);
            if self.srid.is_none() {
                warnings
                    .push(format!("the model is in degrees, so it is written in EPSG:{}", model.srid().unwrap_or(0)));
            }
        }
        let moving = Moving::new(model.srid(), self.srid, self.format)?;
        let survey = match &moving {
            Some(moving) => {
                model = Cow::Owned(moving.model(model.into_owned())?);
                moving.survey_of(&model)?
            }
            None if self.format == Format::CityJson => Survey { srid: model.srid(), bounds: model.extent() },
            None => Survey::including(None, &model)?,
        };
        let model = self.prepared(model, moving.as_ref())?;
        let mut job = Job::new(self, survey, Storage::Memory);
        job.members = Some(&model.members);
        warnings.into_iter().for_each(|warning| job.warn(warning));
        run(job, moving.as_ref(), &mut std::iter::once(Ok(Cow::Borrowed(&*model))), out)
    }

    /// Writes any number of models that are in one projected system, with only one in memory at a time. Returns
    /// what the user should be warned of.
    pub fn write_all(
        &self,
        models: impl Iterator<Item = Result<CityModel>>,
        survey: Survey,
        out: &mut dyn Write,
    ) -> Result<Vec<String>> {
        let mut models = Regrouping::new(models, |model| self.writes_objects_of(model)).peekable();
        let moving = Moving::new(survey.srid, self.srid, self.format)?;
        let survey = match (&moving, models.peek()) {
            (Some(moving), Some(Ok(first))) => moving.survey(survey, first)?,
            _ => survey,
        };
        let mut prepared = std::iter::from_fn(|| {
            let model = match &moving {
                Some(moving) => moving.batch(&mut models)?,
                None => models.next()?,
            };
            Some(model.and_then(|model| self.prepared(Cow::Owned(model), moving.as_ref())))
        });
        run(Job::new(self, survey, Storage::Disk), moving.as_ref(), &mut prepared, out)
    }

    /// Expands the instances that the format cannot have, and converts to degrees where its writer does not.
    fn prepared<'a>(&self, mut model: Cow<'a, CityModel>, moving: Option<&Moving>) -> Result<Cow<'a, CityModel>> {
        let degrees = moving.and_then(|moving| moving.degrees.as_ref());
        // A matrix in metres means nothing among degrees, but that of a CityGML file goes back as it came.
        let keeps_instances = self.format.has_city_objects() && (degrees.is_none() || !self.writes_objects_of(&model));
        if !keeps_instances && let Cow::Owned(expanded) = model.expanded()? {
            model = Cow::Owned(expanded);
        }
        match degrees {
            Some(degrees) if self.format.has_city_objects() => degrees.model(model.into_owned()).map(Cow::Owned),
            _ => Ok(model),
        }
    }

    /// Whether a model's links and instances are written from its objects, and not from markup, which has them in it.
    fn writes_objects_of(&self, model: &CityModel) -> bool {
        match self.format {
            Format::CityGml(version) => !model.features().iter().all(|feature| citygml::is_kept(feature, version)),
            format => format.has_city_objects(),
        }
    }

    /// Whether a geometry has looks that the user will miss. Nobody asked for the colours that a conversion adds.
    fn drops_appearance_of(&self, geometry: &Geometry) -> bool {
        let has_colours = matches!(self.format, Format::Ifc(_)) || self.colouring == Colouring::Material;
        let themes = || geometry.materials().into_iter().map(|(theme, _)| theme);
        let drops_materials =
            || if has_colours { themes().count() > 1 } else { themes().any(|theme| theme != Geometry::IFC_THEME) };
        !self.format.has_city_objects() && (geometry.members.contains_key("texture") || drops_materials())
    }
}

fn run<'a>(mut job: Job<'a>, moving: Option<&'a Moving>, models: Models, out: &mut dyn Write) -> Result<Vec<String>> {
    if job.survey.srid.is_none() {
        job.warn("the model has no reference system, so the export is in its own coordinates".to_owned());
    }
    let mut models = models.peekable();
    job.degrees = moving.and_then(|moving| moving.degrees.as_ref());
    if !job.degrees.is_some_and(Degrees::names_heights) {
        job.vertical_srid = models.peek().and_then(|first| first.as_ref().ok()?.vertical_srid());
    }
    let (mut styled, mut unlinked, mut vertical_srids) = (0, 0, Vec::new());
    let export = job.export;
    let models = &mut std::iter::from_fn(|| {
        let model = models.next()?;
        if let Ok(model) = &model {
            vertical_srids.push(model.vertical_srid());
            styled += model
                .objects
                .iter()
                .filter(|object| object.geometries.iter().any(|shape| export.drops_appearance_of(shape)))
                .count();
            if export.writes_objects_of(model) {
                unlinked += model.objects.iter().flat_map(CityObject::outside_children).count();
            }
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
    for warning in moving.into_iter().flat_map(|moving| moving.warnings.take()) {
        job.warn(warning);
    }
    if let Some(warning) = CityModel::warning_about_heights(&vertical_srids) {
        job.warn(warning);
    }
    job.lose("the textures and materials of objects", styled);
    job.lose("links to members of groups that are not in it", unlinked);
    Ok(job.into_warnings())
}
