//! The options of an export, and the types that the writers of all formats share. This module imports no writer.

mod decimal;
mod face_groups;
mod locality;
mod options;
mod spool;

use std::borrow::Cow;
use std::collections::BTreeMap;

pub(super) use decimal::Decimal;
pub(super) use face_groups::face_groups;
pub(super) use locality::Locality;
pub use options::{Export, Format, Per, Schema, Version};
pub use spool::{Spool, Storage};

use crate::Result;
use crate::geometry::Bounds;
use crate::model::{CityModel, Members, common_srid};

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
    pub storage: Storage,
    /// The members that CityJSON has at its root, if there is only one model.
    pub members: Option<&'a Members>,
    losses: BTreeMap<&'static str, usize>,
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
            storage,
            members: None,
            losses: BTreeMap::new(),
            warnings: Vec::new(),
        }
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
}
