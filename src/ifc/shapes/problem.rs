//! The reasons why a shape can be missing or incomplete.

use ifc_lite_core::IfcType;

use super::{DEEPEST_NESTING, MOST_WORK, Record};

pub(super) type ShapeResult<T> = Result<T, Problem>;

/// A reason, whose message reads as a statement about an element.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("it has no surfaces or solids")]
    NoSurfaces,
    #[error("its geometry refers to record #{0}, which is missing or malformed")]
    Missing(u32),
    #[error("its {} #{} {}", .0.name(), .1, .2)]
    Flawed(IfcType, u32, &'static str),
    #[error("its {} #{} is of a kind that cannot be meshed there", .0.name(), .1)]
    Unknown(IfcType, u32),
    #[error("its placement cannot be read: {0}")]
    Placement(String),
    #[error("its coordinates are not finite or lie beyond any map")]
    BeyondAnyMap,
    #[error("its geometry takes more than {MOST_WORK} records, points and triangles")]
    TooComplex,
    #[error("its geometry refers to itself, or nests more than {DEEPEST_NESTING} deep")]
    Circular,
}

impl Problem {
    pub fn flawed(record: &Record, flaw: &'static str) -> Self {
        Self::Flawed(record.ifc_type.clone(), record.id, flaw)
    }

    pub fn malformed(record: &Record) -> Self {
        Self::flawed(record, "has a missing or unusable attribute")
    }

    pub fn unknown(record: &Record) -> Self {
        Self::Unknown(record.ifc_type.clone(), record.id)
    }
}
