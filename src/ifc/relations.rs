//! The relationships between records, by id.

use ifc_lite_core::{AttributeValue, DecodedEntity};
use rustc_hash::FxHashMap;

use super::File;
use crate::Result;

pub(super) struct Relations {
    pub aggregate_of: FxHashMap<u32, u32>,
    pub container_of: FxHashMap<u32, u32>,
    pub type_of: FxHashMap<u32, u32>,
    /// The host of each window or door, which is the element with the opening that it fills.
    pub host_of: FxHashMap<u32, u32>,
    /// The element that each projection stands out from.
    pub base_of: FxHashMap<u32, u32>,
    /// The openings that cut each element, including the openings of its aggregates.
    pub openings_of: FxHashMap<u32, Vec<u32>>,
}

/// The greatest length of a chain of owners. No real decomposition is this deep, so a longer chain runs in a circle.
pub(super) const DEEPEST_DECOMPOSITION: usize = 64;

impl Relations {
    pub fn read(file: &File) -> Result<Self> {
        let (parts, voids) = (pairs(file, "IfcRelAggregates", 5, 4)?, pairs(file, "IfcRelVoidsElement", 5, 4)?);
        let voided: FxHashMap<u32, u32> = voids.iter().copied().collect();
        let fillings = pairs(file, "IfcRelFillsElement", 5, 4)?;
        let mut openings_of = grouped(&voids);
        ifc_lite_geometry::propagate_voids_via_aggregates(&mut openings_of, &grouped(&parts));
        openings_of.values_mut().for_each(|openings| openings.sort_unstable());
        Ok(Self {
            aggregate_of: pairs(file, "IfcRelNests", 5, 4)?.into_iter().chain(parts).collect(),
            container_of: pairs(file, "IfcRelContainedInSpatialStructure", 4, 5)?.into_iter().collect(),
            type_of: pairs(file, "IfcRelDefinesByType", 4, 5)?.into_iter().collect(),
            host_of: fillings
                .into_iter()
                .filter_map(|(filling, opening)| Some((filling, *voided.get(&opening)?)))
                .collect(),
            base_of: pairs(file, "IfcRelProjectsElement", 5, 4)?.into_iter().collect(),
            openings_of,
        })
    }

    /// Returns a record, then its aggregate, its container, its host or its base, and so on up to the project.
    pub fn owners(&self, id: u32) -> impl Iterator<Item = u32> + '_ {
        let above = |id: &u32| {
            self.aggregate_of
                .get(id)
                .or(self.container_of.get(id))
                .or(self.host_of.get(id))
                .or(self.base_of.get(id))
                .copied()
        };
        std::iter::successors(Some(id), above).take(DEEPEST_DECOMPOSITION)
    }
}

/// Pairs each record that the attribute `many` of a relationship names with the record that its attribute `one` names.
pub(super) fn pairs(file: &File, relationship: &str, many: usize, one: usize) -> Result<Vec<(u32, u32)>> {
    let pairs_of = |record: &DecodedEntity| {
        let one = record.get_ref(one);
        record.get(many).map(references).unwrap_or_default().into_iter().filter_map(move |member| Some((member, one?)))
    };
    Ok(file.records(relationship)?.iter().flat_map(pairs_of).collect())
}

/// Returns the ids of the records that a value names, alone or in a list.
pub(super) fn references(value: &AttributeValue) -> Vec<u32> {
    value.as_list().unwrap_or(std::slice::from_ref(value)).iter().filter_map(AttributeValue::as_entity_ref).collect()
}

fn grouped(pairs: &[(u32, u32)]) -> FxHashMap<u32, Vec<u32>> {
    let mut groups = FxHashMap::<u32, Vec<u32>>::default();
    pairs.iter().for_each(|&(member, owner)| groups.entry(owner).or_default().push(member));
    groups
}
