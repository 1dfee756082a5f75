//! What a user may choose about a conversion.

mod georeference;
mod mapping;

use std::ops::RangeInclusive;

use serde_json::Value;

pub use georeference::Georeference;
pub(super) use georeference::POSITION_HINT;
pub(super) use mapping::Choice;
pub use mapping::Mapping;

use crate::findings::{Finding, FindingCode};
use crate::geometry::tolerance::CURVE_DEVIATION;
use crate::ifc::Construction;
use crate::{Error, Result, options};

/// The sides that the closing cube may have. A smaller one would be finer than the elements of a model fit together,
/// and a larger one would swallow rooms.
const CLOSING: RangeInclusive<f64> = 0.02..=5.0;
/// The distances by which edges may stray from curves. A validator cannot tell a finer mesh from the first.
const TOLERANCE: RangeInclusive<f64> = 0.0001..=1.0;
const SEALS: [(&str, Seal); 3] = [("auto", Seal::Auto), ("morphological", Seal::Morphological), ("none", Seal::None)];
const KINDS: [(&str, Option<Construction>); 4] = [
    ("auto", None),
    ("building", Some(Construction::Building)),
    ("bridge", Some(Construction::Bridge)),
    ("tunnel", Some(Construction::Tunnel)),
];

/// The options of a conversion. The default gives LoD3 alone, placed where the file says.
#[derive(Clone, Debug)]
pub struct Options {
    /// The side of the closing cube, in metres. Gaps that this cube cannot enter are sealed.
    pub closing: f64,
    pub seal: Seal,
    /// Whether the file shows buildings, bridges or tunnels. By default its classes decide.
    pub kind: Option<Construction>,
    pub georeference: Georeference,
    /// The EPSG code of the result's reference system. By default it is the file's.
    pub srid: Option<i32>,
    /// The system of the heights in a file that names none, and in the result unless `srid` names one.
    pub vertical_srid: Option<i32>,
    /// The most bytes that the unpacked file may have. This is the server's choice, not the user's.
    pub input_limit: usize,
    /// The bytes that the conversion may take. One that would need more is coarsened by steps, with a warning. This is
    /// the server's choice too, and it is the caller who enforces it.
    pub memory_limit: usize,
    /// The distance in metres by which the edges of a mesh may stray from a curve.
    pub tolerance: f64,
    pub mapping: Mapping,
    /// Whether each of the levels of detail 0 to 3 is wanted.
    pub lods: [bool; 4],
    /// Whether storeys, rooms and what stands in them are wanted.
    pub rooms: bool,
}

/// How the gaps between elements are closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seal {
    /// Narrow gaps, and wider holes that lead indoors, get flat caps.
    Auto,
    /// The union of the elements is dilated and then eroded by the closing cube, exactly.
    Morphological,
    /// No gap is closed: the result is the outer shell of the union of the elements.
    None,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            closing: 0.3,
            seal: Seal::Auto,
            kind: None,
            georeference: Georeference::Auto,
            srid: None,
            vertical_srid: None,
            input_limit: usize::MAX,
            memory_limit: usize::MAX,
            tolerance: CURVE_DEVIATION,
            mapping: Mapping::default(),
            lods: [false, false, false, true],
            rooms: false,
        }
    }
}

impl Options {
    /// Reads the JSON object that `ifc_to_lod3` takes in SQL. An unknown key or a bad value is an error.
    pub fn from_json(json: &Value) -> Result<Self> {
        let mut chosen = Self::default();
        for (key, value) in options::members(
            json,
            &[
                "closing",
                "georeference",
                "kind",
                "lods",
                "mapping",
                "rooms",
                "seal",
                "srid",
                "tolerance",
                "vertical_srid",
            ],
        )? {
            match key.as_str() {
                "closing" => chosen.closing = length(key, value, &CLOSING)?,
                "tolerance" => chosen.tolerance = length(key, value, &TOLERANCE)?,
                "georeference" => chosen.georeference = Georeference::from_json(value)?,
                "srid" => chosen.srid = Some(options::srid(value)?),
                "vertical_srid" => chosen.vertical_srid = Some(options::vertical_srid(value)?),
                "kind" => chosen.kind = options::choice(key, value, &KINDS)?,
                "lods" => chosen.lods = lods(value)?,
                "rooms" => chosen.rooms = options::flag(key, value)?,
                "mapping" => chosen.mapping = Mapping::from_json(value)?,
                _ => chosen.seal = options::choice(key, value, &SEALS)?,
            }
        }
        Ok(chosen)
    }

    /// Whether any of LoD0, LoD1 and LoD2 is wanted.
    pub(super) fn wants_lower_lods(&self) -> bool {
        let [lod0, lod1, lod2, _] = self.lods;
        lod0 || lod1 || lod2
    }

    /// The options for one construction. Only buildings have lower levels of detail and rooms.
    pub(super) fn for_kind(&self, kind: Construction, findings: &mut Vec<Finding>) -> Self {
        let Self { lods, rooms, .. } = if kind == Construction::Building { self.clone() } else { Self::default() };
        let finding =
            Finding::new(FindingCode::LevelsUnavailable, "bridges and tunnels have LoD3 alone, without rooms");
        if (lods, rooms) != (self.lods, self.rooms) && !findings.contains(&finding) {
            findings.push(finding);
        }
        Self { kind: Some(kind), lods, rooms, ..self.clone() }
    }
}

fn lods(value: &Value) -> Result<[bool; 4]> {
    match value.as_array() {
        Some(wanted) if !wanted.is_empty() && wanted.iter().all(|lod| matches!(lod.as_u64(), Some(0..=3))) => {
            Ok([0, 1, 2, 3].map(|lod| wanted.contains(&lod.into())))
        }
        _ => Err(Error::bad_argument(format!("\"lods\" must be a list of some of 0, 1, 2, 3, not {value}"))
            .with_hint("For LoD4, pass {\"rooms\": true}.")),
    }
}

fn length(key: &str, value: &Value, valid: &RangeInclusive<f64>) -> Result<f64> {
    let (least, most) = (valid.start(), valid.end());
    let wrong =
        || Error::bad_argument(format!("\"{key}\" must be a number of metres from {least} to {most}, not {value}"));
    value.as_f64().filter(|length| valid.contains(length)).ok_or_else(wrong)
}
