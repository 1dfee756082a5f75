//! Finds the elements that a file draws but that will not be there: demolished ones, and provisions for voids.

use ifc_lite_core::DecodedEntity;
use memchr::memmem;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::File;
use super::properties::{PropertyReader, PropertySets};
use super::step::text_of;
use super::units::Measures;
use crate::Result;

/// Reading the properties of all elements is slow, so it is done only for a file that has one of these in its text.
const TELLTALES: [&str; 3] = ["EMOLISH", "emolish", PROVISION_SET];
/// IFC2X3 has no predefined type for a provision, and marks one by this set or by its `ObjectType`.
const PROVISION_SET: &str = "Pset_ProvisionForVoid";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Demolished,
    Provision,
}

/// Returns the status of each of some records that has one.
pub(super) fn read(file: &File, elements: &[DecodedEntity]) -> Result<FxHashMap<u32, Status>> {
    let is_provision = |record: &&DecodedEntity| {
        record
            .get(4)
            .and_then(text_of)
            .is_some_and(|kind| kind.replace([' ', '_'], "").eq_ignore_ascii_case("ProvisionForVoid"))
    };
    let mut statuses: FxHashMap<u32, Status> =
        elements.iter().filter(is_provision).map(|record| (record.id, Status::Provision)).collect();
    if TELLTALES.iter().any(|word| memmem::find(&file.text, word.as_bytes()).is_some()) {
        let owners: FxHashSet<u32> = elements.iter().map(|record| record.id).collect();
        // Only texts are looked at, so no measure needs converting.
        let (sets, measures) = (PropertySets::read(file, &owners)?, Measures::default());
        let mut reader = PropertyReader::new(file, &measures);
        let mut of_sets = FxHashMap::<u32, Option<Status>>::default();
        for element in elements {
            let mut of_set = |set: u32| *of_sets.entry(set).or_insert_with(|| of_set(set, &mut reader));
            statuses.extend(sets.ids(element.id).find_map(&mut of_set).map(|status| (element.id, status)));
        }
    }
    Ok(statuses)
}

fn of_set(set: u32, reader: &mut PropertyReader) -> Option<Status> {
    let (name, properties) = reader.merged(std::iter::once(set)).into_iter().next()?;
    if name == PROVISION_SET {
        return Some(Status::Provision);
    }
    let mut properties = properties.as_object()?.iter();
    properties.any(|(name, value)| marks_demolition(name, value)).then_some(Status::Demolished)
}

/// IFC has `Status` with the value `DEMOLISH`, and Archicad `Renovation Status` with `To Be Demolished`. Revit names
/// the phase in `Phase Demolished`.
fn marks_demolition(name: &str, value: &Value) -> bool {
    let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let mut texts = values.iter().filter_map(Value::as_str).map(str::to_lowercase);
    match name.to_lowercase().replace([' ', '_'], "").as_str() {
        "status" | "renovationstatus" => {
            texts.any(|text| matches!(text.as_str(), "demolish" | "demolished" | "to be demolished"))
        }
        "phasedemolished" => texts.any(|text| !matches!(text.as_str(), "" | "none")),
        _ => false,
    }
}
