//! Reads the size of a unit in SI units.
//!
//! An `IfcConversionBasedUnit` is a multiple of a base unit, which may be conversion-based itself. Such a chain
//! ends at an `IfcSIUnit`, which may have a prefix. An `IfcDerivedUnit` is a product of powers of such units.
//!
//! ifc-lite is not asked, because it goes by a unit's name, and silently takes a damaged unit for the SI unit.

mod measures;
mod project;

use ifc_lite_core::{DecodedEntity, IfcType, get_si_prefix_multiplier};

pub(super) use measures::Measures;
pub(super) use project::ProjectUnits;

use super::records::Records;

/// The greatest number of units in a chain. No real chain is longer, and one that runs in a circle ends here.
const LONGEST_CHAIN: usize = 32;

/// Returns the size of a unit in the SI unit without a prefix, or `None` if its chain is broken.
pub(super) fn size_of(unit: &DecodedEntity, records: &mut Records) -> Option<f64> {
    if unit.ifc_type != IfcType::IfcDerivedUnit {
        return follow_chain(unit, records).map(|(size, _)| size);
    }
    let mut size = 1.0;
    for id in unit.get_refs(0)? {
        let element = records.get(id)?;
        size *= follow_chain(&records.follow(&element, 0)?, records)?.0.powf(element.get_float(1)?);
    }
    is_usable(size).then_some(size)
}

/// Returns the length in metres that the name of a unit stands for.
pub(super) fn length_named(name: &str) -> Option<f64> {
    let name: String =
        name.to_ascii_lowercase().replace("meter", "metre").chars().filter(char::is_ascii_alphabetic).collect();
    let singular = name.strip_suffix('s').filter(|stem| stem.len() > 3 && !stem.ends_with('u')).unwrap_or(&name);
    Some(match singular {
        "metre" | "m" => 1.0,
        "centimetre" | "cm" => 0.01,
        "millimetre" | "mm" => 0.001,
        "foot" | "feet" | "ft" | "internationalfoot" => 0.3048,
        "ussurveyfoot" | "ussurveyfeet" | "surveyfoot" | "usfoot" | "usft" | "ftus" | "footus" => 1200.0 / 3937.0,
        "inch" | "inche" | "in" => 0.0254,
        "yard" | "yd" => 0.9144,
        _ => return None,
    })
}

/// Follows a unit's chain. Returns the unit's size, and the `IfcSIUnit` at the end.
fn follow_chain(unit: &DecodedEntity, records: &mut Records) -> Option<(f64, DecodedEntity)> {
    let (mut unit, mut product) = (unit.clone(), 1.0);
    for _ in 0..LONGEST_CHAIN {
        if unit.ifc_type == IfcType::IfcSIUnit {
            let prefix = unit.get_enum(2).map_or(1.0, get_si_prefix_multiplier);
            let size = product
                * match unit.get_enum(3) {
                    Some("SQUARE_METRE") => prefix.powi(2),
                    Some("CUBIC_METRE") => prefix.powi(3),
                    Some("GRAM") => prefix / 1000.0,
                    _ => prefix,
                };
            return is_usable(size).then_some((size, unit));
        }
        let (factor, base) = conversion_factor(&unit, records)?;
        product *= factor;
        unit = records.get(base?)?;
    }
    None
}

/// Returns the factor of a conversion-based unit, and the id of its base unit if it names one.
fn conversion_factor(unit: &DecodedEntity, records: &mut Records) -> Option<(f64, Option<u32>)> {
    let measure = records.follow(unit, 3).filter(|measure| measure.ifc_type == IfcType::IfcMeasureWithUnit)?;
    let factor = measure.get_float(0).filter(|&factor| is_usable(factor))?;
    Some((factor, measure.get_ref(1)))
}

fn is_usable(factor: f64) -> bool {
    factor > 0.0 && factor.is_finite()
}

/// Returns the units that the project assigns. A file may hold stray assignments too.
fn assigned(project: u32, records: &mut Records) -> Vec<DecodedEntity> {
    let ids = records.get(project).and_then(|project| records.follow(&project, 8)?.get_refs(0));
    ids.unwrap_or_default().into_iter().filter_map(|id| records.get(id)).collect()
}
