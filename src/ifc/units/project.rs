//! Settles the units of length and of angle that a file's geometry is in.
//!
//! A unit's factors say how large it is. Where the file gives several answers or none, the size of what it draws decides,
//! and the user is warned.

use std::f64::consts::TAU;

use ifc_lite_core::{AttributeValue, DecodedEntity, IfcType};

use super::{assigned, conversion_factor, follow_chain, length_named};
use crate::findings::{Finding, FindingCode};
use crate::ifc::File;
use crate::ifc::records::Records;
use crate::{Error, Result};

/// The share by which a factor may differ from what its unit's name says. A survey foot may be called a foot.
const ROUNDED: f64 = 0.01;
/// The metres that the larger parts of a building measure.
const BELIEVABLE: std::ops::Range<f64> = 0.1..100.0;

pub(in crate::ifc) struct ProjectUnits {
    pub metres: f64,
    pub radians: f64,
    pub findings: Vec<Finding>,
}

impl ProjectUnits {
    pub fn read(file: &File) -> Result<Self> {
        let mut records = Records::new(file);
        let project = file.ids("IfcProject").first().copied();
        let units = project.map(|project| assigned(project, &mut records)).unwrap_or_default();
        let of_kind = |kind: &str| units.iter().filter(|unit| unit.get_enum(1) == Some(kind)).collect::<Vec<_>>();
        let mut found = Self { metres: 1.0, radians: 1.0, findings: Vec::new() };
        let lack = if project.is_some() { "states no unit of length" } else { "has no IfcProject" };
        found.settle_length(&of_kind("LENGTHUNIT"), lack, file, &mut records)?;
        found.settle_angle(&of_kind("PLANEANGLEUNIT"), file, &mut records);
        Ok(found)
    }

    fn settle_length(
        &mut self,
        units: &[&DecodedEntity],
        lack: &str,
        file: &File,
        records: &mut Records,
    ) -> Result<()> {
        let mut sizes = Vec::new();
        for unit in units {
            let (by_factor, by_name) = (size(unit, "LENGTHUNIT", records), unit.get_string(2).and_then(length_named));
            let Some(first) = by_factor.or(by_name) else {
                return Err(Error::unreadable(format!("the unit of length #{} has no usable factor", unit.id)));
            };
            if by_factor.is_none() {
                self.assume(format!("the unit of length #{} has no usable factor, so its name counts", unit.id));
            }
            sizes.push(first);
            sizes.extend(by_name.filter(|by_name| (by_name / first - 1.0).abs() > ROUNDED));
        }
        if let Some(&first) = sizes.first()
            && sizes.iter().all(|&size| size == first)
        {
            self.metres = first;
            return Ok(());
        }
        let choices = if sizes.is_empty() { &[1.0, 0.001][..] } else { &sizes };
        let typical = typical_length(file, records);
        let is_believable = |size: &f64| typical.is_some_and(|length| BELIEVABLE.contains(&(length * size)));
        self.metres = choices.iter().copied().find(is_believable).unwrap_or(choices[0]);
        if sizes.is_empty() {
            let name = if self.metres == 1.0 { "metres" } else { "millimetres" };
            self.assume(format!("the file {lack}, so its lengths are taken as {name}"));
        } else {
            self.conflict("length", &sizes, self.metres, "m");
        }
        Ok(())
    }

    fn settle_angle(&mut self, units: &[&DecodedEntity], file: &File, records: &mut Records) {
        let (mut sizes, degree) = (Vec::new(), 1_f64.to_radians());
        for unit in units {
            let is_degree = unit.get_string(2).is_some_and(|name| name.to_ascii_lowercase().starts_with("deg"));
            match size(unit, "PLANEANGLEUNIT", records) {
                // No other angle is called a degree, so it is the factor that is wrong.
                Some(size) if is_degree && (size / degree - 1.0).abs() > ROUNDED => sizes.extend([degree, size]),
                Some(size) => sizes.push(size),
                None => {
                    let (size, name) = if is_degree { (degree, "degrees") } else { (1.0, "radians") };
                    self.assume(format!(
                        "the unit of angle #{} has no usable factor, so angles are taken as {name}",
                        unit.id
                    ));
                    sizes.push(size);
                }
            }
        }
        match sizes.first() {
            None if has_angle_beyond_a_turn(file, records) => self.assume(
                "the file states no unit of angle, so angles are taken as radians, though some exceed a turn"
                    .to_owned(),
            ),
            None => {}
            Some(&first) => {
                self.radians = first;
                if sizes.iter().any(|size| (size / first - 1.0).abs() > ROUNDED) {
                    self.conflict("angle", &sizes, first, "rad");
                }
            }
        }
    }

    fn assume(&mut self, message: String) {
        self.findings.push(Finding::new(FindingCode::UnitAssumed, message));
    }

    fn conflict(&mut self, kind: &str, sizes: &[f64], chosen: f64, symbol: &str) {
        let listed: Vec<String> = sizes.iter().take(4).map(|size| format!("{size} {symbol}")).collect();
        let message =
            format!("the file gives its unit of {kind} as {}; {chosen} {symbol} is taken", listed.join(" and as "));
        self.findings.push(Finding::new(FindingCode::UnitsConflict, message));
    }
}

/// Returns the size of a unit. A base unit that is missing, damaged or of another kind is taken for the SI unit.
fn size(unit: &DecodedEntity, kind: &str, records: &mut Records) -> Option<f64> {
    match follow_chain(unit, records) {
        Some((size, base)) if base.get_enum(1) == Some(kind) => Some(size),
        _ => conversion_factor(unit, records).map(|(factor, _)| factor),
    }
}

/// The radian is the default, and many sound files rely on that. It is in doubt only if angles are too large for it.
fn has_angle_beyond_a_turn(file: &File, records: &mut Records) -> bool {
    let is_large = |angle: &AttributeValue| angle.as_float().is_some_and(|angle| angle.abs() > 2.0 * TAU);
    let mut has_large = |id: u32| {
        let record = records.get(id)?;
        if record.ifc_type != IfcType::IfcTrimmedCurve {
            return record.get(3).map(is_large);
        }
        let is_arc = records.follow(&record, 0)?.ifc_type.is_subtype_of(IfcType::IfcConic);
        Some(is_arc && record.get_list(1)?.iter().chain(record.get_list(2)?).any(is_large))
    };
    ["IfcRevolvedAreaSolid", "IfcTrimmedCurve"]
        .iter()
        .flat_map(|class| file.ids(class))
        .any(|id| has_large(id) == Some(true))
}

/// Returns a length, as it is written, that the larger parts of the model have. It is the depth of an extrusion, or the
/// spread of some points.
fn typical_length(file: &File, records: &mut Records) -> Option<f64> {
    const SAMPLE: usize = 200;
    let mut sample = |class: &str| {
        let ids = file.ids(class);
        ids.iter().step_by(ids.len() / SAMPLE + 1).filter_map(|&id| records.get(id)).collect::<Vec<_>>()
    };
    let upper_quartile = |mut lengths: Vec<f64>| {
        lengths.retain(|&length| length > 0.0);
        lengths.sort_by(f64::total_cmp);
        lengths.get(lengths.len() * 3 / 4).copied()
    };
    let depths = sample("IfcExtrudedAreaSolid").iter().filter_map(|solid| solid.get_float(3)).collect();
    upper_quartile(depths).or_else(|| {
        let mut eastings = Vec::new();
        for points in [sample("IfcCartesianPointList3D"), sample("IfcCartesianPoint")].concat() {
            let Some(list) = points.get_list(0) else { continue };
            match points.ifc_type {
                IfcType::IfcCartesianPoint => eastings.extend(list.first().and_then(|x| x.as_float())),
                _ => eastings.extend(list.iter().take(SAMPLE).filter_map(|point| point.as_list()?.first()?.as_float())),
            }
        }
        upper_quartile(eastings.array_windows().map(|[a, b]| (a - b).abs()).collect())
    })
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
