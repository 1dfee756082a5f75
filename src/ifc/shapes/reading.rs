//! Reads the attributes of geometric records, in metres and radians.

use ifc_lite_core::AttributeValue;

use super::problem::{Problem, ShapeResult};
use super::{Builder, Record};
use crate::geometry::{Point, Vector};
use crate::ifc::records::LARGEST_NUMBER;

/// Returns a number as it is written, without converting its unit.
pub(super) fn optional(record: &Record, attribute: usize) -> Option<f64> {
    record.get(attribute).and_then(usable)
}

pub(super) fn number(record: &Record, attribute: usize) -> ShapeResult<f64> {
    optional(record, attribute).ok_or_else(|| Problem::malformed(record))
}

pub(super) fn numbers(record: &Record, attribute: usize) -> ShapeResult<Vec<f64>> {
    record.get(attribute).and_then(numbers_in).ok_or_else(|| Problem::malformed(record))
}

pub(super) fn numbers_in(list: &AttributeValue) -> Option<Vec<f64>> {
    list.unwrap_typed().as_list()?.iter().map(usable).collect()
}

/// Whether a value is written with a type that has this in its name, as `IFCLENGTHMEASURE(1.)` is.
pub(super) fn is_typed(value: Option<&AttributeValue>, part: &str) -> bool {
    matches!(value, Some(AttributeValue::Typed { name, .. }) if name.contains(part))
}

/// Reads a sense or an orientation, which agrees unless the file says that it does not.
pub(super) fn agrees(record: &Record, attribute: usize) -> bool {
    record.get_bool(attribute) != Some(false)
}

fn usable(value: &AttributeValue) -> Option<f64> {
    value.as_float().filter(|number| number.abs() < LARGEST_NUMBER)
}

impl Builder<'_> {
    pub(super) fn get(&mut self, id: u32) -> ShapeResult<Record> {
        self.spend(1)?;
        self.records.get(id).ok_or(Problem::Missing(id))
    }

    pub(super) fn follow(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Record> {
        self.get(owner.get_ref(attribute).ok_or_else(|| Problem::malformed(owner))?)
    }

    /// Returns the records that a list refers to. The result is never empty.
    pub(super) fn list(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Vec<Record>> {
        owner.get_refs(attribute).ok_or_else(|| Problem::malformed(owner))?.into_iter().map(|id| self.get(id)).collect()
    }

    pub(super) fn length(&self, record: &Record, attribute: usize) -> ShapeResult<f64> {
        Ok(number(record, attribute)? * self.records.metres_per_unit)
    }

    pub(super) fn length_or_zero(&self, record: &Record, attribute: usize) -> f64 {
        optional(record, attribute).unwrap_or(0.0) * self.records.metres_per_unit
    }

    /// Reads lengths from consecutive attributes, which must all be positive.
    pub(super) fn sizes<const N: usize>(&self, record: &Record, first: usize) -> ShapeResult<[f64; N]> {
        let sizes = std::array::from_fn(|offset| self.length_or_zero(record, first + offset));
        if sizes.iter().all(|&size| size > 0.0) {
            Ok(sizes)
        } else {
            Err(Problem::flawed(record, "has a size that is missing or not positive"))
        }
    }

    pub(super) fn point_at(&mut self, id: u32) -> ShapeResult<Point> {
        self.spend(1)?;
        Ok(self.records.coordinates(id).ok_or(Problem::Missing(id))? * self.records.metres_per_unit)
    }

    pub(super) fn point(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Point> {
        self.point_at(owner.get_ref(attribute).ok_or_else(|| Problem::malformed(owner))?)
    }

    pub(super) fn points(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Vec<Point>> {
        let ids = owner.get_refs(attribute).ok_or_else(|| Problem::malformed(owner))?;
        ids.into_iter().map(|id| self.point_at(id)).collect()
    }

    /// Reads a direction as a unit vector, or `None` if it is left out.
    pub(super) fn direction(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Option<Vector>> {
        let direction =
            |id| self.records.coordinates(id).and_then(|way| way.try_normalize(0.0)).ok_or(Problem::Missing(id));
        owner.get_ref(attribute).map(direction).transpose()
    }
}
