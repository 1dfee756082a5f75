//! Reads property sets and quantities as JSON. Values stay in the file's units.

use ifc_lite_core::{AttributeValue, DecodedEntity, IfcType};
use rustc_hash::FxHashSet;
use serde_json::{Map, Value};

use super::File;
use super::records::Records;
use super::relations::references;
use super::step::text_of;
use crate::Result;

/// The depth to which complex properties are read. No real property nests more deeply, so one that does refers
/// to itself.
const DEEPEST_PROPERTY: usize = 2;

/// The property sets of some objects, as sorted pairs of an owner's id and a set's id.
pub(super) struct PropertySets(Vec<(u32, u32)>);

impl PropertySets {
    pub fn read(file: &File, owners: &FxHashSet<u32>) -> Result<Self> {
        let mut pairs = Vec::new();
        for relation in file.records("IfcRelDefinesByProperties")? {
            let [objects, sets] = [4, 5].map(|attribute| {
                relation.get(attribute).map(|value| references(value.unwrap_typed())).unwrap_or_default()
            });
            let wanted = objects.into_iter().filter(|object| owners.contains(object));
            pairs.extend(wanted.flat_map(|object| sets.iter().map(move |&set| (object, set))));
        }
        pairs.sort_unstable();
        Ok(Self(pairs))
    }

    pub fn ids(&self, owner: u32) -> impl Iterator<Item = u32> + '_ {
        let from_owner = self.0.iter().skip(self.0.partition_point(|pair| pair.0 < owner));
        from_owner.take_while(move |pair| pair.0 == owner).map(|pair| pair.1)
    }

    pub fn of(&self, owner: u32, records: &mut Records) -> Map<String, Value> {
        merged(self.ids(owner), records)
    }
}

/// Returns each set by its name, as a JSON object of its properties. A later property overrides an earlier one.
pub(super) fn merged(ids: impl Iterator<Item = u32>, records: &mut Records) -> Map<String, Value> {
    let mut sets = Map::new();
    for id in ids {
        let Some(set) = records.get(id) else { continue };
        let (properties, unnamed) = match set.ifc_type {
            IfcType::IfcPropertySet => (members(&set, 4, records, 0), "Unnamed"),
            IfcType::IfcElementQuantity => (members(&set, 5, records, 0), "Unnamed"),
            _ => (attributes(&set), set.ifc_type.name()),
        };
        let name = set.get(2).and_then(text_of).unwrap_or_else(|| unnamed.to_owned());
        if let Value::Object(known) = sets.entry(name).or_insert(Map::new().into()) {
            known.extend(properties);
        }
    }
    sets.sort_keys();
    sets
}

/// Reads a predefined set, such as a door's lining, whose properties are its attributes after the first four.
fn attributes(set: &DecodedEntity) -> Map<String, Value> {
    let named = set.ifc_type.attribute_names().iter().zip(set.attributes.iter()).skip(4);
    named.map(|(&name, value)| (name.to_owned(), json(value))).filter(|(_, value)| !value.is_null()).collect()
}

fn members(owner: &DecodedEntity, attribute: usize, records: &mut Records, depth: usize) -> Map<String, Value> {
    let property = |id: u32| {
        let property = records.get(id)?;
        let value = |attribute: usize| property.get(attribute).map_or(Value::Null, json);
        let value = match property.ifc_type {
            IfcType::IfcComplexProperty if depth < DEEPEST_PROPERTY => members(&property, 3, records, depth + 1).into(),
            IfcType::IfcPhysicalComplexQuantity if depth < DEEPEST_PROPERTY => {
                members(&property, 2, records, depth + 1).into()
            }
            IfcType::IfcPropertyBoundedValue => serde_json::json!({"lower": value(3), "upper": value(2)}),
            IfcType::IfcPropertyTableValue => serde_json::json!({"defining": value(2), "defined": value(3)}),
            _ if property.ifc_type.is_subtype_of(IfcType::IfcPhysicalSimpleQuantity) => value(3),
            _ => value(2),
        };
        Some((property.get(0).and_then(text_of)?, value))
    };
    owner.get_refs(attribute).unwrap_or_default().into_iter().filter_map(property).collect()
}

fn json(value: &AttributeValue) -> Value {
    match value.unwrap_typed() {
        AttributeValue::String(text) => text.replace('\0', "").into(),
        AttributeValue::Integer(number) => (*number).into(),
        AttributeValue::Float(number) => (*number).into(),
        AttributeValue::List(values) => values.iter().map(json).collect(),
        AttributeValue::Enum(word) => match word.as_str() {
            "T" | "F" => (word == "T").into(),
            "U" => Value::Null,
            _ => word.as_str().into(),
        },
        _ => Value::Null,
    }
}
