//! Reads the subtypes of `IfcCoordinateOperation`, with the systems that they lead to.

use ifc_lite_core::{DecodedEntity, IfcType};

use super::contexts::Contexts;
use super::{Conversion, StatedSystem, rotation_towards};
use crate::Result;
use crate::geometry::Vector;
use crate::ifc::records::{LARGEST_NUMBER, Records};
use crate::ifc::step::text_of;
use crate::ifc::{File, units};

/// The most operations that are read, and that one chain may have. Each costs a search of PROJ's database.
const MOST_OPERATIONS: usize = 8;

/// Returns each operation that starts from a context. Where another leads on from its target, the two together follow it.
pub(super) fn read(file: &File, contexts: &Contexts, records: &mut Records) -> Result<Vec<Conversion>> {
    let (operations, texts) = (file.records("IfcCoordinateOperation")?, file.records("IfcWellKnownText")?);
    let mut conversions = Vec::new();
    for first in &operations {
        let source = records.follow(first, 0);
        if source.as_ref().is_some_and(|source| source.ifc_type.is_subtype_of(IfcType::IfcCoordinateReferenceSystem)) {
            continue;
        }
        let is_of_other_context = source.is_some_and(|context| !contexts.is_main(&context));
        let onward = |last: &&DecodedEntity| {
            let target = last.get_ref(1)?;
            operations.iter().find(|next| next.get_ref(0) == Some(target))
        };
        let mut so_far: Option<Conversion> = None;
        for operation in std::iter::successors(Some(first), onward).take(MOST_OPERATIONS) {
            let Some(step) = conversion(operation, &texts, records) else { break };
            let joined = match so_far {
                None => Conversion { is_of_other_context, ..step },
                Some(earlier) if earlier.is_angular || step.is_angular => break,
                Some(earlier) => chained(&earlier, step),
            };
            conversions.push(joined.clone());
            so_far = Some(joined);
        }
        if conversions.len() > MOST_OPERATIONS {
            break;
        }
    }
    conversions.sort_by_key(|conversion| conversion.is_of_other_context);
    Ok(conversions)
}

fn conversion(operation: &DecodedEntity, texts: &[DecodedEntity], records: &mut Records) -> Option<Conversion> {
    let number = |attribute: usize| operation.get_float(attribute).filter(|value| value.abs() < LARGEST_NUMBER);
    let target = records.follow(operation, 1);
    let is_geographic = target.as_ref().is_some_and(|target| target.ifc_type == IfcType::IfcGeographicCRS);
    let mut unit = |attribute: usize| units::size_of(&records.follow(target.as_ref()?, attribute)?, records);
    let (map_unit, angle_unit) = if is_geographic { (unit(5), unit(4)) } else { (unit(6), None) };
    let (source, scale) = match operation.ifc_type {
        // A rigid operation keeps lengths, whatever its units are.
        IfcType::IfcRigidOperation => ("IfcRigidOperation", map_unit.map(|unit| records.metres_per_unit / unit)),
        IfcType::IfcMapConversionScaled => ("IfcMapConversionScaled", number(7)),
        _ => ("IfcMapConversion", number(7)),
    };
    Some(Conversion {
        source,
        is_of_other_context: false,
        system: target.map(|target| system(&target, texts)).unwrap_or_default(),
        offset: Vector::new(number(2)?, number(3)?, number(4).unwrap_or(0.0)),
        is_angular: operation.get(2)?.typed_value("IFCPLANEANGLEMEASURE").is_some(),
        map_unit,
        angle_unit,
        turn: rotation_towards(number(5), number(6)),
        lacks_axis: operation.ifc_type != IfcType::IfcRigidOperation
            && [5, 6].map(|part| number(part).unwrap_or(0.0)) == [0.0; 2],
        scale,
        factors: Vector::from([8, 9, 10].map(|attribute| number(attribute).unwrap_or(1.0))),
    })
}

fn system(target: &DecodedEntity, texts: &[DecodedEntity]) -> StatedSystem {
    let text = |attribute: usize| text_of(target.get(attribute)?);
    let wkt = texts.iter().find(|wkt| wkt.get_ref(1) == Some(target.id)).and_then(|wkt| text_of(wkt.get(0)?));
    let vertical_datum = if target.ifc_type == IfcType::IfcProjectedCRS { text(3) } else { None };
    StatedSystem::new([text(0), wkt, text(1)], [2, 4, 5].map(text), vertical_datum)
}

impl StatedSystem {
    /// `parts` are the geodetic datum, the projection and the zone, which together may make a name.
    pub(super) fn new(names: [Option<String>; 3], parts: [Option<String>; 3], vertical_datum: Option<String>) -> Self {
        let joined = match parts {
            // A code there is that of the datum, and would be mistaken for that of the system.
            [Some(datum), Some(projection), Some(zone)] if !datum.to_ascii_uppercase().contains("EPSG") => {
                Some(format!("{datum} {projection} {zone}"))
            }
            _ => None,
        };
        Self { names: names.into_iter().chain([joined]).flatten().collect(), vertical_datum }
    }
}

/// Returns the conversion that does what two do, one after the other.
fn chained(first: &Conversion, second: Conversion) -> Conversion {
    let scale = second.scale.unwrap_or(1.0);
    Conversion {
        is_of_other_context: first.is_of_other_context,
        offset: second.offset + second.turn * first.offset.component_mul(&second.factors) * scale,
        turn: second.turn * first.turn,
        lacks_axis: first.lacks_axis && second.lacks_axis,
        scale: Some(first.scale.unwrap_or(1.0) * scale),
        factors: first.factors.component_mul(&second.factors),
        ..second
    }
}
