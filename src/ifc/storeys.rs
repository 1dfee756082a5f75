//! The storeys of buildings.

use rustc_hash::FxHashMap;

use super::File;
use super::relations::Relations;
use super::shapes::placements_of;
use super::step::text_of;
use crate::Result;

/// The distance in metres within which storeys lie at one height.
const SAME_HEIGHT: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Storey {
    pub guid: String,
    pub name: Option<String>,
    /// The height of the storey's floor in the project, in metres.
    pub floor: f64,
    /// The height in metres above the building's zero, which as a rule is its ground floor.
    pub elevation: f64,
}

/// Returns the storeys of each record that has any, from the lowest up.
pub(super) fn read(file: &File, relations: &Relations) -> Result<FxHashMap<u32, Vec<Storey>>> {
    let (records, mut all) = (file.records("IfcBuildingStorey")?, FxHashMap::<u32, Vec<Storey>>::default());
    for (record, placement) in records.iter().zip(placements_of(file, &records)) {
        let Some(&aggregate) = relations.aggregate_of.get(&record.id) else { continue };
        let stated = record.get(9).and_then(|value| value.as_float()).map(|value| value * file.metres_per_unit);
        let (stated, placed) = (stated.filter(|value| value.is_finite()), placement.map(|(origin, _)| origin.z));
        all.entry(aggregate).or_default().push(Storey {
            guid: record.get(0).and_then(text_of).unwrap_or_else(|| format!("#{}", record.id)),
            name: [2, 7].into_iter().find_map(|attribute| text_of(record.get(attribute)?)),
            floor: placed.or(stated).unwrap_or(0.0),
            elevation: stated.or(placed).unwrap_or(0.0),
        });
    }
    for storeys in all.values_mut() {
        // Some programs place every storey at the building's origin.
        if storeys.len() > 1 && storeys.iter().all(|storey| (storey.floor - storeys[0].floor).abs() < SAME_HEIGHT) {
            storeys.iter_mut().for_each(|storey| storey.floor += storey.elevation);
        }
        storeys.sort_by(|a, b| a.floor.total_cmp(&b.floor).then(a.guid.cmp(&b.guid)));
    }
    Ok(all)
}
