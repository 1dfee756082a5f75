//! Reads the address of a building or a site. IFC4X3 has it in `Pset_Address`, and earlier releases in an attribute.

use ifc_lite_core::IfcType;
use serde_json::{Map, Value};

use super::properties::{PropertyReader, PropertySets};
use super::step::text_of;

const SET: &str = "Pset_Address";
/// Each part by the name that CityJSON suggests, by its attribute of `IfcPostalAddress`, and by its property.
const PARTS: [(&str, usize, &str); 6] = [
    ("thoroughfareName", 4, "AddressLines"),
    ("postBox", 5, "PostalBox"),
    ("postcode", 8, "PostalCode"),
    ("locality", 6, "Town"),
    ("region", 7, "Region"),
    ("country", 9, "Country"),
];

pub(super) fn of(owner: u32, sets: &PropertySets, reader: &mut PropertyReader) -> Option<Map<String, Value>> {
    let record = reader.records.get(owner).filter(|record| record.ifc_type != IfcType::IfcProject)?;
    let stated = reader.records.follow(&record, if record.ifc_type == IfcType::IfcSite { 13 } else { 11 });
    let is_address = |&id: &u32| reader.records.get(id).is_some_and(|set| set.get_string(2) == Some(SET));
    let ids: Vec<u32> = sets.ids(owner).filter(is_address).collect();
    let properties = reader.merged(ids.into_iter()).remove(SET).unwrap_or_default();
    let mut address = Map::new();
    for (name, attribute, property) in PARTS {
        let value = stated.as_ref().and_then(|stated| stated.get(attribute));
        let values = value.map_or(&[][..], |value| value.as_list().unwrap_or(std::slice::from_ref(value)));
        let mut lines: Vec<String> = values.iter().filter_map(text_of).collect();
        if lines.is_empty() {
            lines = lines_of(&properties[property]);
        }
        if !lines.is_empty() {
            address.insert(name.to_owned(), lines.join(", ").into());
        }
    }
    if address.is_empty() { None } else { Some(address) }
}

fn lines_of(value: &Value) -> Vec<String> {
    match value {
        Value::Array(values) => values.iter().flat_map(lines_of).collect(),
        Value::String(text) if !text.trim().is_empty() => vec![text.clone()],
        Value::Number(number) => vec![number.to_string()],
        _ => Vec::new(),
    }
}
