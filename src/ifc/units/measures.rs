//! Converts the measures in properties to SI units.

use ifc_lite_core::{DecodedEntity, IfcType};
use rustc_hash::FxHashMap;

use super::{assigned, follow_chain, size_of};
use crate::ifc::File;
use crate::ifc::records::Records;

const ZERO_CELSIUS: f64 = 273.15;
const ZERO_FAHRENHEIT: f64 = 459.67;

/// The project's unit for each kind of measure, by the kind's name without `UNIT`.
#[derive(Default)]
pub(in crate::ifc) struct Measures(FxHashMap<String, Scale>);

/// A value in SI units is `(value + offset) * size`.
#[derive(Clone, Copy, PartialEq)]
struct Scale {
    size: f64,
    offset: f64,
}

impl Measures {
    pub fn read(file: &File) -> Self {
        let (mut records, mut measures) = (Records::new(file), Self::default());
        for unit in file.ids("IfcProject").first().map(|&project| assigned(project, &mut records)).unwrap_or_default() {
            let kind = unit.get_enum(1).and_then(|kind| kind.strip_suffix("UNIT"));
            if let Some((kind, scale)) = kind.zip(Scale::of(&unit, &mut records)) {
                measures.0.entry(kind.to_owned()).or_insert(scale);
            }
        }
        // These two are settled already, even if the file is unclear about them.
        for (kind, size) in [("LENGTH", file.metres_per_unit), ("PLANEANGLE", file.radians_per_unit)] {
            measures.0.insert(kind.to_owned(), Scale { size, offset: 0.0 });
        }
        measures
    }

    /// Returns a value in SI units, or `None` if it needs no change. `measure` is the name of its type, such as
    /// `IFCAREAMEASURE`, and `unit` is the id of the unit that its property names, if that names one.
    pub fn in_si(&self, value: f64, measure: &str, unit: Option<u32>, records: &mut Records) -> Option<f64> {
        let scale = match unit {
            Some(id) => Scale::of(&records.get(id)?, records)?,
            None => *self.0.get(kind_of(measure)?)?,
        };
        if scale == (Scale { size: 1.0, offset: 0.0 }) {
            return None;
        }
        // The last digits are noise, which would turn 350 mm into 0.35000000000000003 m.
        format!("{:.14e}", (value + scale.offset) * scale.size).parse().ok()
    }
}

impl Scale {
    fn of(unit: &DecodedEntity, records: &mut Records) -> Option<Self> {
        // Programs disagree on the factor and the offset of this unit, and the specification's example has them inverted.
        if unit.get_string(2).is_some_and(|name| name.to_ascii_lowercase().contains("fahrenheit")) {
            return Some(Self { size: 5.0 / 9.0, offset: ZERO_FAHRENHEIT });
        }
        let size = size_of(unit, records)?;
        let is_celsius =
            follow_chain(unit, records).is_some_and(|(_, base)| base.get_enum(3) == Some("DEGREE_CELSIUS"));
        let stated = if unit.ifc_type == IfcType::IfcConversionBasedUnitWithOffset { unit.get_float(4) } else { None };
        Some(Self { size, offset: if is_celsius { ZERO_CELSIUS / size } else { 0.0 } - stated.unwrap_or(0.0) })
    }
}

/// Returns the kind of unit that a type of measure takes.
fn kind_of(measure: &str) -> Option<&str> {
    let name = measure.strip_prefix("IFC")?.strip_suffix("MEASURE")?;
    Some(match name.trim_start_matches("POSITIVE").trim_start_matches("NONNEGATIVE") {
        "THERMALCONDUCTIVITY" => "THERMALCONDUCTANCE",
        "SECTIONALAREAINTEGRAL" => "SECTIONAREAINTEGRAL",
        kind => kind,
    })
}
