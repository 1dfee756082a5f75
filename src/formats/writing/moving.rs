//! Moves the models of an export into the system that the option `srid` names.

use std::cell::RefCell;
use std::iter::Peekable;

use super::{Format, Survey};
use crate::geometry::{Bounds, Point};
use crate::model::{CityModel, CityObject, Crs, Definition, Degrees, Face, GRID, Geometry, GeometryKind, Transform};
use crate::{Error, Result};

/// PROJ takes far longer to find an operation than to apply it to a building, so models move in batches of about so many
/// vertices, or at most so many models.
const BATCH_VERTICES: usize = 100_000;
const BATCH_MODELS: usize = 1000;
/// Batches warn of the same things with other figures, so only the first few warnings are kept.
const MOST_WARNINGS: usize = 8;

pub struct Moving {
    srid: i32,
    pub(crate) degrees: Option<Degrees>,
    pub warnings: RefCell<Vec<String>>,
}

impl Moving {
    /// Returns `None` if the models are in the wanted system already.
    pub fn new(source: Option<i32>, wanted: Option<i32>, format: Format) -> Result<Option<Self>> {
        let Some(srid) = wanted.filter(|&srid| Some(srid) != source) else { return Ok(None) };
        let Some(source) = source else {
            let refusal = Error::bad_argument("the model has no reference system to transform from");
            return Err(refusal.with_hint("Read or convert it with the option \"srid\"."));
        };
        let target = Definition::new(srid)?;
        let degrees = if target.is_geographic() && !matches!(format, Format::Ifc(_) | Format::Glb) {
            Some(Degrees::new(&Definition::new(source)?, &target)?)
        } else {
            Crs::of(target).map(|_| None)?
        };
        Ok(Some(Self { srid, degrees, warnings: RefCell::default() }))
    }

    /// Moves a model. If it is bound for degrees, only its heights change yet, so that it can still be measured.
    pub fn model(&self, model: CityModel) -> Result<CityModel> {
        let (model, added) = self.quietly(model)?;
        let mut warnings = self.warnings.borrow_mut();
        for warning in added {
            if warnings.len() < MOST_WARNINGS && !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        Ok(model)
    }

    /// Joins and moves the next models of a stream.
    pub fn batch(&self, models: &mut Peekable<impl Iterator<Item = Result<CityModel>>>) -> Option<Result<CityModel>> {
        let mut batch = match models.next()? {
            Ok(first) => vec![first],
            Err(error) => return Some(Err(error)),
        };
        let (heights, mut vertices) = (batch[0].vertical_srid(), batch[0].vertices.len());
        let fits = |next: &Result<CityModel>| next.as_ref().is_ok_and(|next| next.vertical_srid() == heights);
        while vertices < BATCH_VERTICES
            && batch.len() < BATCH_MODELS
            && let Some(Ok(next)) = models.next_if(fits)
        {
            vertices += next.vertices.len();
            batch.push(next);
        }
        Some(CityModel::collect(&batch).and_then(|joined| self.model(joined)))
    }

    /// Returns the survey of the moved models. Its bounds are those of a lattice over the old bounds, so they may be
    /// wider than the models. `sample` is any one of the models before it is moved.
    pub fn survey(&self, survey: Survey, sample: &CityModel) -> Result<Survey> {
        const STEPS: u32 = 4;
        let Bounds { low, high } = survey.bounds;
        let transform = Transform { scale: [GRID; 3], translate: low.into() };
        let metadata = sample.members.get("metadata").map(|metadata| ("metadata", metadata.clone()));
        let mut lattice = CityModel { transform, members: metadata.into_iter().collect(), ..CityModel::default() };
        if survey.bounds.is_empty() {
            return Ok(Survey { srid: Some(self.srid), ..survey });
        }
        for number in 0..2 * (STEPS + 1).pow(2) {
            let [x, y, z] = [number / 2 % (STEPS + 1), number / 2 / (STEPS + 1), number % 2 * STEPS].map(f64::from);
            lattice.vertices.push(transform.steps((high - low).component_mul(&Point::new(x, y, z)) / f64::from(STEPS)));
            let point =
                Geometry::new(GeometryKind::MultiPoint, "0", vec![Face { rings: vec![vec![number]], surface: None }]);
            lattice.objects.push(CityObject {
                id: number.to_string(),
                geometries: vec![point],
                ..CityObject::default()
            });
        }
        self.survey_of(&self.quietly(lattice)?.0)
    }

    /// Returns the survey of a model that [`Self::model`] has moved.
    pub fn survey_of(&self, model: &CityModel) -> Result<Survey> {
        let model = model.expanded()?;
        let bounds = match &self.degrees {
            Some(degrees) => degrees.model(model.into_owned())?.extent(),
            None => model.extent(),
        };
        Ok(Survey { srid: Some(self.srid), bounds })
    }

    fn quietly(&self, model: CityModel) -> Result<(CityModel, Vec<String>)> {
        match &self.degrees {
            Some(degrees) => degrees.with_heights(model),
            None => model.transformed(self.srid),
        }
    }
}
