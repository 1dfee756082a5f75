//! Reads the storey and the property sets of elements.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

use super::properties::{PropertyReader, PropertySets};
use super::step::text_of;
use super::units::Measures;
use super::{Element, File, Project};
use crate::Result;

/// The number of elements that share one cache of decoded records.
const BATCH: usize = 256;

pub struct Description {
    /// The name of the storey that holds the element, its aggregate or its host.
    pub storey: Option<String>,
    /// The property sets of the element's type object, overridden by those of the element itself.
    pub property_sets: Map<String, Value>,
    /// A warning, if some of its properties could not be read.
    pub warning: Option<String>,
}

/// Returns a description for each of the given elements.
pub fn descriptions(file: &File, project: &Project, elements: &[&Element]) -> Result<Vec<Description>> {
    let relations = &project.relations;
    let storeys: FxHashMap<u32, Option<String>> = (file.records("IfcBuildingStorey")?.iter())
        .map(|storey| (storey.id, [2, 7].into_iter().find_map(|attribute| text_of(storey.get(attribute)?))))
        .collect();
    let owners = elements.iter().map(|element| element.id).chain(relations.type_of.values().copied()).collect();
    let (sets, measures) = (PropertySets::read(file, &owners)?, Measures::read(file));
    let describe = |element: &Element, reader: &mut PropertyReader| {
        let kind = relations.type_of.get(&element.id).copied();
        let listed = kind.and_then(|kind| reader.records.get(kind)?.get_refs(5)).unwrap_or_default();
        let related = kind.into_iter().chain([element.id]).flat_map(|owner| sets.ids(owner));
        Description {
            storey: relations.owners(element.id).find_map(|owner| storeys.get(&owner)).cloned().flatten(),
            property_sets: reader.merged(listed.into_iter().chain(related)),
            warning: reader.left_out.take().map(|id| PropertyReader::finding_about(id).message),
        }
    };
    let describe_all = |batch: &[&Element]| {
        let mut reader = PropertyReader::new(file, &measures);
        batch.iter().map(|element| describe(element, &mut reader)).collect::<Vec<_>>()
    };
    Ok(elements.par_chunks(BATCH).flat_map_iter(describe_all).collect())
}
