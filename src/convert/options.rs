//! What a user may choose about a conversion.

use std::ops::RangeInclusive;

use serde_json::Value;

use super::Georeference;
use super::mapping::Mapping;
use crate::ifc::Construction;
use crate::{Error, Result, options};

/// Metres. Less would be finer than parts of a model fit together; more would swallow rooms.
const CLOSING: RangeInclusive<f64> = 0.02..=5.0;
const KINDS: [(&str, Option<Construction>); 4] = [
    ("auto", None),
    ("building", Some(Construction::Building)),
    ("bridge", Some(Construction::Bridge)),
    ("tunnel", Some(Construction::Tunnel)),
];

#[derive(Clone, Debug)]
pub struct Options {
    /// The side of the closing cube, in metres: narrower gaps are sealed.
    pub closing: f64,
    pub seal: Seal,
    /// What the file shows; by default, what it says.
    pub kind: Option<Construction>,
    pub georeference: Georeference,
    /// The reference system of the result; by default, the file's.
    pub srid: Option<i32>,
    /// The most bytes that the unpacked file may have. This is the server's choice, not the user's.
    pub input_limit: usize,
    pub mapping: Mapping,
    /// Whether each of the levels of detail 0 to 3 is wanted.
    pub lods: [bool; 4],
    /// Whether storeys, rooms and what stands in them are wanted.
    pub rooms: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seal {
    /// Flat caps on narrow gaps, and on wider holes that lead indoors.
    Auto,
    /// Exact dilation and erosion by the cube.
    Morphological,
    /// The outer shell of the plain union.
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
            input_limit: usize::MAX,
            mapping: Mapping::default(),
            lods: [false, false, false, true],
            rooms: false,
        }
    }
}

impl Options {
    pub fn from_json(json: &Value) -> Result<Self> {
        let mut chosen = Self::default();
        for (key, value) in
            options::members(json, &["closing", "georeference", "kind", "lods", "mapping", "rooms", "seal", "srid"])?
        {
            match key.as_str() {
                "closing" => chosen.closing = closing(value)?,
                "georeference" => chosen.georeference = Georeference::from_json(value)?,
                "srid" => chosen.srid = Some(options::srid(value)?),
                "kind" => chosen.kind = options::choice(key, value, &KINDS)?,
                "lods" => chosen.lods = lods(value)?,
                "rooms" => chosen.rooms = options::flag(key, value)?,
                "mapping" => chosen.mapping = Mapping::from_json(value)?,
                _ => {
                    chosen.seal = options::choice(
                        key,
                        value,
                        &[("auto", Seal::Auto), ("morphological", Seal::Morphological), ("none", Seal::None)],
                    )?
                }
            }
        }
        Ok(chosen)
    }

    /// The options for one construction. Footprints and rooms are those of buildings.
    pub(super) fn for_kind(&self, kind: Construction, warnings: &mut Vec<String>) -> Self {
        let Self { lods, rooms, .. } = if kind == Construction::Building { self.clone() } else { Self::default() };
        let warning = "bridges and tunnels have LoD3 alone, without rooms".to_owned();
        if (lods, rooms) != (self.lods, self.rooms) && !warnings.contains(&warning) {
            warnings.push(warning);
        }
        Self { kind: Some(kind), lods, rooms, ..self.clone() }
    }
}

fn lods(value: &Value) -> Result<[bool; 4]> {
    let levels = value
        .as_array()
        .filter(|levels| !levels.is_empty() && levels.iter().all(|own| matches!(own.as_u64(), Some(0..=3))));
    let wrong = || {
        Error::bad_argument(format!("\"lods\" must be a list of some of 0, 1, 2, 3, not {value}"))
            .with_hint("For LoD4, pass {\"rooms\": true}.")
    };
    levels.map(|levels| [0, 1, 2, 3].map(|level| levels.contains(&level.into()))).ok_or_else(wrong)
}

fn closing(value: &Value) -> Result<f64> {
    let wrong = || {
        Error::bad_argument(format!(
            "\"closing\" must be a number of metres from {} to {}, not {value}",
            CLOSING.start(),
            CLOSING.end()
        ))
    };
    value.as_f64().filter(|closing| CLOSING.contains(closing)).ok_or_else(wrong)
}
