//! Property sets and quantities, as JSON. Values stay in the file's units.

use ifc_lite_core::{AttributeValue, DecodedEntity, IfcType};
use serde_json::{Map, Value};

use super::File;
use super::records::Records;
use super::relations::references;
use super::step::text_of;
use crate::Result;

/// No real property nests more deeply, so one that does refers to itself.
const DEEPEST_PROPERTY: usize = 2;

/// The property sets of projects, sites and buildings: each owner with one of its sets.
pub(super) struct PropertySets(Vec<(u32, u32)>);

impl PropertySets {
    pub fn read(file: &File) -> Result<Self> {
        let mut owners: Vec<u32> =
            ["IfcProject", "IfcSite", "IfcBuilding"].iter().flat_map(|class| file.ids(class)).collect();
        owners.sort_unstable();
        let mut pairs = Vec::new();
        for relation in file.records("IfcRelDefinesByProperties")? {
            let [objects, sets] = [4, 5]
                .map(|place| relation.get(place).map(|value| references(value.unwrap_typed())).unwrap_or_default());
            let wanted = objects.into_iter().filter(|object| owners.binary_search(object).is_ok());
            pairs.extend(wanted.flat_map(|object| sets.iter().map(move |&set| (object, set))));
        }
        pairs.sort_unstable();
        Ok(Self(pairs))
    }

    /// Each set of an owner by its name, as an object of its properties.
    pub fn of(&self, owner: u32, records: &mut Records) -> Map<String, Value> {
        let mut sets = Map::new();
        for &(_, set) in
            self.0[self.0.partition_point(|pair| pair.0 < owner)..].iter().take_while(|pair| pair.0 == owner)
        {
            let Some(set) = records.get(set) else { continue };
            let properties = members(&set, if set.ifc_type == IfcType::IfcElementQuantity { 5 } else { 4 }, records, 0);
            let name = set.get(2).and_then(text_of).unwrap_or_else(|| "Unnamed".to_owned());
            sets.entry(name)
                .or_insert(Map::new().into())
                .as_object_mut()
                .into_iter()
                .for_each(|known| known.extend(properties.clone()));
        }
        sets.sort_keys();
        sets
    }
}

fn members(owner: &DecodedEntity, place: usize, records: &mut Records, depth: usize) -> Map<String, Value> {
    let property = |id: u32| {
        let property = records.get(id)?;
        let value = |place: usize| property.get(place).map_or(Value::Null, json);
        let value = match property.ifc_type {
            IfcType::IfcComplexProperty if depth < DEEPEST_PROPERTY => members(&property, 3, records, depth + 1).into(),
            IfcType::IfcPropertyBoundedValue => serde_json::json!({"lower": value(3), "upper": value(2)}),
            IfcType::IfcPropertyTableValue => serde_json::json!({"defining": value(2), "defined": value(3)}),
            _ if property.ifc_type.is_subtype_of(IfcType::IfcPhysicalSimpleQuantity) => value(3),
            _ => value(2),
        };
        Some((property.get(0).and_then(text_of)?, value))
    };
    owner.get_refs(place).unwrap_or_default().into_iter().filter_map(property).collect()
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
