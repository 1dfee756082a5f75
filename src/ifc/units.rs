//! Reads the size of a unit in SI units.
//!
//! An `IfcConversionBasedUnit` is a multiple of a base unit, which may be conversion-based itself. Such a chain
//! ends at an `IfcSIUnit`, which may have a prefix.

use ifc_lite_core::{DecodedEntity, IfcType, get_si_prefix_multiplier};

use super::records::Records;

/// The greatest number of units in a chain. No real chain is longer, and one that runs in a circle ends here.
const LONGEST_CHAIN: usize = 4;

/// Returns the size of a unit of length in metres, or `None` if its chain is broken.
pub(super) fn metres_per_unit(unit: &DecodedEntity, records: &mut Records) -> Option<f64> {
    factor_to_si(unit, records).map(|(metres, _)| metres)
}

/// Returns the size of the project's unit of angle in radians, and a warning if that size is a guess. A project
/// without such a unit uses radians. ifc-lite is not asked, because it silently takes a damaged unit for the radian.
pub(super) fn radians_per_unit(project: u32, records: &mut Records) -> (f64, Option<String>) {
    let Some(unit) = assigned_unit_of_angle(project, records) else { return (1.0, None) };
    if let Some((radians, si_unit)) = factor_to_si(&unit, records)
        && is_unit_of_angle(&si_unit)
    {
        return (radians, None);
    }
    // A base unit that is missing, damaged or no angle is taken for the radian.
    if let Some((radians, _)) = conversion_factor(&unit, records) {
        return (radians, None);
    }
    let is_degree = unit.get_string(2).is_some_and(|name| name.to_ascii_lowercase().starts_with("deg"));
    let (radians, name) = if is_degree { (1_f64.to_radians(), "degrees") } else { (1.0, "radians") };
    (radians, Some(format!("the unit of angle #{} has no usable factor, so angles are taken as {name}", unit.id)))
}

/// Follows a unit's chain. Returns the unit's size in the SI unit without a prefix, and the `IfcSIUnit` at the end.
fn factor_to_si(unit: &DecodedEntity, records: &mut Records) -> Option<(f64, DecodedEntity)> {
    let (mut unit, mut product) = (unit.clone(), 1.0);
    for _ in 0..LONGEST_CHAIN {
        if unit.ifc_type == IfcType::IfcSIUnit {
            let size = product * unit.get_enum(2).map_or(1.0, get_si_prefix_multiplier);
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

fn assigned_unit_of_angle(project: u32, records: &mut Records) -> Option<DecodedEntity> {
    let project = records.get(project)?;
    let assignment = records.follow(&project, 8)?;
    let mut units = assignment.get_list(0)?.iter().filter_map(|unit| records.get(unit.as_entity_ref()?));
    units.find(is_unit_of_angle)
}

fn is_unit_of_angle(unit: &DecodedEntity) -> bool {
    unit.get_enum(1) == Some("PLANEANGLEUNIT")
}

#[cfg(test)]
mod tests {
    use crate::ifc::File;

    /// Returns the size in radians of a unit of angle that is twice the `base` unit.
    fn twice(base: &str) -> f64 {
        let text = format!(
            "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\n\
             #1=IFCPROJECT('0',$,$,$,$,$,$,$,#2);\n\
             #2=IFCUNITASSIGNMENT((#3,#4));\n\
             #3=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);\n\
             #4=IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'double',#5);\n\
             #5=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(2.),{base});\n\
             #6=IFCSIUNIT(*,.PLANEANGLEUNIT.,.MILLI.,.RADIAN.);\n\
             #7=IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'quadruple',#8);\n\
             #8=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(4.),#6);\n\
             ENDSEC;\nEND-ISO-10303-21;\n"
        );
        File::open(text.into()).unwrap().radians_per_unit
    }

    #[test]
    fn a_unit_of_angle_is_a_multiple_of_its_base_unit() {
        assert_eq!(["#6", "#7"].map(twice), [0.002, 0.008]);
    }

    #[test]
    fn a_base_unit_that_is_missing_or_circular_or_a_length_is_the_radian() {
        assert_eq!(["$", "#99", "#4", "#3"].map(twice), [2.0; 4]);
    }
}
