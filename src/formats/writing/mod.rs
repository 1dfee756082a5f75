//! The options of an export, and the types that the writers of all formats share. This module imports no writer.

mod decimal;
mod face_groups;
mod locality;
mod moving;
mod options;
mod regrouping;
mod spool;

use std::borrow::Cow;
use std::collections::BTreeMap;

pub(super) use decimal::Decimal;
pub(super) use face_groups::face_groups;
pub(super) use locality::Locality;
pub(super) use moving::Moving;
pub use options::{Colouring, Export, Format, Per, Schema, Version};
pub(super) use regrouping::Regrouping;
pub use spool::{Spool, Storage};

use crate::Result;
use crate::geometry::Bounds;
use crate::model::{CityModel, Degrees, Members, common_srid};

/// The facts that a file's header states about all models, and that must be known before the first is written.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub srid: Option<i32>,
    pub bounds: Bounds,
}

/// The models to write. Their instances are already expanded, unless the format has instances.
pub(super) type Models<'a, 'model> = &'a mut dyn Iterator<Item = Result<Cow<'model, CityModel>>>;

/// The state of an export that is under way.
pub(super) struct Job<'a> {
    pub export: &'a Export,
    pub survey: Survey,
    /// The system of the first model's heights, if it names one beside its SRID.
    pub vertical_srid: Option<i32>,
    /// The way to degrees, for a writer that is given projected models because it measures them.
    pub degrees: Option<&'a Degrees>,
    pub storage: Storage,
    /// The members that CityJSON has at its root, if there is only one model.
    pub members: Option<&'a Members>,
    losses: BTreeMap<String, usize>,
    warnings: Vec<String>,
}

impl Survey {
    /// Returns the survey of one more model together with the `earlier` models, if there are any.
    pub fn including(earlier: Option<Self>, model: &CityModel) -> Result<Self> {
        let added = Self { srid: model.srid(), bounds: model.expanded()?.extent() };
        let Some(earlier) = earlier else { return Ok(added) };
        Ok(Self { srid: common_srid([earlier.srid, added.srid])?, bounds: earlier.bounds.union(added.bounds) })
    }
}

impl<'a> Job<'a> {
    pub fn new(export: &'a Export, survey: Survey, storage: Storage) -> Self {
        Self {
            export,
            survey,
            vertical_srid: None,
            degrees: None,
            storage,
            members: None,
            losses: BTreeMap::new(),
            warnings: Vec::new(),
        }
    }

    /// Counts something that the format has no place for.
    pub fn lose(&mut self, what: &str, count: usize) {
        if count > 0 {
            *self.losses.entry(what.to_owned()).or_default() += count;
        }
    }

    pub fn has_lost(&self, what: &str) -> bool {
        self.losses.contains_key(what)
    }

    pub fn kinds_of_loss(&self) -> usize {
        self.losses.len()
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
}
