//! The project's unit of angle. ifc-lite would take a damaged one for the radian, without a word.

use ifc_lite_core::{DecodedEntity, IfcType, get_si_prefix_multiplier};

use super::records::Records;

/// The size of the unit, and a warning if that is a guess. A project that has none uses radians.
pub(super) fn radians_per_unit(project: u32, records: &mut Records) -> (f64, Option<String>) {
    let Some(unit) = assigned_unit(project, records) else { return (1.0, None) };
    if unit.ifc_type == IfcType::IfcSIUnit {
        return (unit.get_enum(2).map_or(1.0, get_si_prefix_multiplier), None);
    }
    let measure = records.follow(&unit, 3).filter(|measure| measure.ifc_type == IfcType::IfcMeasureWithUnit);
    if let Some(factor) =
        measure.and_then(|measure| measure.get_float(0)).filter(|&factor| factor > 0.0 && factor.is_finite())
    {
        return (factor, None);
    }
    let is_degree = unit.get_string(2).is_some_and(|name| name.to_ascii_lowercase().starts_with("deg"));
    let (factor, name) = if is_degree { (1_f64.to_radians(), "degrees") } else { (1.0, "radians") };
    (factor, Some(format!("the unit of angle #{} has no usable factor, so angles are taken as {name}", unit.id)))
}

fn assigned_unit(project: u32, records: &mut Records) -> Option<DecodedEntity> {
    let project = records.get(project)?;
    let assignment = records.follow(&project, 8)?;
    let mut units = assignment.get_list(0)?.iter().filter_map(|unit| records.get(unit.as_entity_ref()?));
    units.find(|unit| unit.get_enum(1) == Some("PLANEANGLEUNIT"))
}
