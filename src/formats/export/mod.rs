//! Writes one model, or a stream of them, in any format. Here is also what the writers share.

mod decimal;
mod locality;
mod options;
mod palette;
mod pieces;
mod spool;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Write;

pub(super) use decimal::Decimal;
pub(super) use locality::Locality;
pub use options::{Export, Format};
pub(super) use palette::colour_of;
pub(super) use pieces::pieces;
pub use spool::{Spool, Storage};

use super::{citygml, cityjson, gltf, ifc_export, shapefile};
use crate::Result;
use crate::geometry::Bounds;
use crate::model::{CityModel, Definition, Members, common_srid};

/// What a file's header has to say before its models are known.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub srid: Option<i32>,
    pub bounds: Bounds,
}

/// Without instances, unless the format has them.
pub(super) type Models<'a, 'model> = &'a mut dyn Iterator<Item = Result<Cow<'model, CityModel>>>;

/// One export under way.
pub(super) struct Job<'a> {
    pub export: &'a Export,
    pub survey: Survey,
    pub storage: Storage,
    /// What CityJSON has at its root, if there is only one model.
    pub members: Option<&'a Members>,
    losses: BTreeMap<&'static str, usize>,
    warnings: Vec<String>,
}

impl Survey {
    /// That of the models so far, if there are any, and one more.
    pub fn including(earlier: Option<Self>, model: &CityModel) -> Result<Self> {
        let own = Self { srid: model.srid(), bounds: model.expanded()?.extent() };
        let Some(earlier) = earlier else { return Ok(own) };
        Ok(Self { srid: common_srid([earlier.srid, own.srid])?, bounds: earlier.bounds.union(own.bounds) })
    }
}

impl Export {
    /// Writes a model, and returns what the user should be warned of.
    pub fn write(&self, model: &CityModel, out: &mut dyn Write) -> Result<Vec<String>> {
        let (mut model, mut warnings) = (Cow::Borrowed(model), Vec::new());
        if matches!(self.format, Format::Ifc(_) | Format::Glb)
            && let Some(own) =
                model.srid().and_then(|srid| Definition::new(srid).ok()).filter(Definition::is_geographic)
            && !model.vertices.is_empty()
        {
            model = Cow::Owned(model.into_owned().projected(&own, None)?);
            warnings.push(format!("the model is in degrees, so it is written in EPSG:{}", model.srid().unwrap_or(0)));
        }
        let model = if self.format == Format::CityJson { Cow::Borrowed(&*model) } else { model.expanded()? };
        let survey = Survey { srid: model.srid(), bounds: model.extent() };
        let job = Job { members: Some(&model.members), warnings, ..Job::new(self, survey, Storage::Memory) };
        job.run(&mut std::iter::once(Ok(Cow::Borrowed(&*model))), out)
    }

    /// The same for any number of models in one projected system, with only one in memory at a time.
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
        Job::new(self, survey, Storage::Disk).run(&mut models.map(prepared), out)
    }
}

impl<'a> Job<'a> {
    pub fn new(export: &'a Export, survey: Survey, storage: Storage) -> Self {
        Self { export, survey, storage, members: None, losses: BTreeMap::new(), warnings: Vec::new() }
    }

    /// Counts something that the format has no place for.
    pub fn lose(&mut self, what: &'static str, count: usize) {
        if count > 0 {
            *self.losses.entry(what).or_default() += count;
        }
    }

    pub fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    pub fn into_warnings(mut self) -> Vec<String> {
        if !self.losses.is_empty() {
            let counts: Vec<String> = self.losses.iter().map(|(what, count)| format!("{what} ({count})")).collect();
            self.warnings.push(format!("left out of the export: {}", counts.join(", ")));
        }
        self.warnings
    }

    fn run(mut self, models: Models, out: &mut dyn Write) -> Result<Vec<String>> {
        if self.survey.srid.is_none() {
            self.warn("the model has no reference system, so the export is in its own coordinates".to_owned());
        }
        let mut styled = 0;
        let keeps_appearance = matches!(self.export.format, Format::CityJson | Format::CityJsonSeq);
        let models = &mut models.inspect(|model| {
            let objects = model.iter().flat_map(|model| &model.objects).filter(|_| !keeps_appearance);
            styled +=
                objects.filter(|object| object.geometries.iter().any(|geometry| geometry.has_appearance())).count();
        });
        match self.export.format {
            Format::CityJson => cityjson::write_document(models, &self, out),
            Format::CityJsonSeq => cityjson::write_sequence(models, &self, out),
            Format::CityGml(version) => citygml::write(models, version, &mut self, out),
            Format::Ifc(schema) => ifc_export::write(models, schema, &mut self, out),
            Format::Shapefile(per) => shapefile::write(models, per, &mut self, out),
            Format::Glb => gltf::write(models, &mut self, out),
        }?;
        out.flush()?;
        self.lose("the textures and materials of objects", styled);
        Ok(self.into_warnings())
    }
}
