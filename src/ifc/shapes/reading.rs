//! The attributes of geometric records, in metres and radians.

use ifc_lite_core::AttributeValue;

use super::problem::{Outcome, Problem};
use super::{Builder, Record};
use crate::geometry::{Point, Vector};
use crate::ifc::records::LARGEST_NUMBER;

/// A number as it is written.
pub(super) fn optional(record: &Record, place: usize) -> Option<f64> {
    record.get(place).and_then(usable)
}

pub(super) fn number(record: &Record, place: usize) -> Outcome<f64> {
    optional(record, place).ok_or_else(|| Problem::malformed(record))
}

pub(super) fn numbers(record: &Record, place: usize) -> Outcome<Vec<f64>> {
    record.get(place).and_then(numbers_in).ok_or_else(|| Problem::malformed(record))
}

pub(super) fn numbers_in(list: &AttributeValue) -> Option<Vec<f64>> {
    list.unwrap_typed().as_list()?.iter().map(usable).collect()
}

/// Whether a value is written with a type that has this in its name, as `IFCLENGTHMEASURE(1.)` is.
pub(super) fn is_typed(value: Option<&AttributeValue>, part: &str) -> bool {
    matches!(value, Some(AttributeValue::Typed { name, .. }) if name.contains(part))
}

/// A sense or an orientation, which agrees unless it is said not to.
pub(super) fn agrees(record: &Record, place: usize) -> bool {
    record.get_bool(place) != Some(false)
}

fn usable(value: &AttributeValue) -> Option<f64> {
    value.as_float().filter(|number| number.abs() < LARGEST_NUMBER)
}

impl Builder<'_> {
    pub(super) fn get(&mut self, id: u32) -> Outcome<Record> {
        self.spend(1)?;
        self.records.get(id).ok_or(Problem::Missing(id))
    }

    pub(super) fn follow(&mut self, owner: &Record, place: usize) -> Outcome<Record> {
        self.get(owner.get_ref(place).ok_or_else(|| Problem::malformed(owner))?)
    }

    /// Never empty.
    pub(super) fn list(&mut self, owner: &Record, place: usize) -> Outcome<Vec<Record>> {
        owner.get_refs(place).ok_or_else(|| Problem::malformed(owner))?.into_iter().map(|id| self.get(id)).collect()
    }

    pub(super) fn length(&self, record: &Record, place: usize) -> Outcome<f64> {
        Ok(number(record, place)? * self.records.metres_per_unit)
    }

    pub(super) fn length_or_zero(&self, record: &Record, place: usize) -> f64 {
        optional(record, place).unwrap_or(0.0) * self.records.metres_per_unit
    }

    /// Consecutive attributes that must all be more than nothing.
    pub(super) fn sizes<const N: usize>(&self, record: &Record, first: usize) -> Outcome<[f64; N]> {
        let sizes = std::array::from_fn(|place| self.length_or_zero(record, first + place));
        Some(sizes)
            .filter(|sizes| sizes.iter().all(|&size| size > 0.0))
            .ok_or_else(|| Problem::flawed(record, "has a size that is missing or not positive"))
    }

    pub(super) fn point_at(&mut self, id: u32) -> Outcome<Point> {
        self.spend(1)?;
        Ok(self.records.coordinates(id).ok_or(Problem::Missing(id))? * self.records.metres_per_unit)
    }

    pub(super) fn point(&mut self, owner: &Record, place: usize) -> Outcome<Point> {
        self.point_at(owner.get_ref(place).ok_or_else(|| Problem::malformed(owner))?)
    }

    pub(super) fn points(&mut self, owner: &Record, place: usize) -> Outcome<Vec<Point>> {
        let ids = owner.get_refs(place).ok_or_else(|| Problem::malformed(owner))?;
        ids.into_iter().map(|id| self.point_at(id)).collect()
    }

    /// Of length one; `None` if it is left out.
    pub(super) fn direction(&mut self, owner: &Record, place: usize) -> Outcome<Option<Vector>> {
        let direction =
            |id| self.records.coordinates(id).and_then(|way| way.try_normalize(0.0)).ok_or(Problem::Missing(id));
        owner.get_ref(place).map(direction).transpose()
    }
}
