//! The attributes that city objects get from the file.

use serde_json::{Map, Value, json};

use crate::ifc::{Building, Construction, Element};
use crate::model::{CityObject, Members};

/// Rounds a length or a volume to three decimals, and never to a negative zero.
pub(super) fn rounded(value: f64) -> f64 {
    const STEPS: f64 = 1e3;
    (value * STEPS).round() / STEPS + 0.0
}

/// The members of an object that is made from an element.
pub(super) fn of_element(element: &Element) -> Members {
    with_attributes([
        ("name", element.name.clone()),
        ("ifc_guid", Some(element.guid.clone())),
        ("ifc_class", Some(element.class.name().to_owned())),
    ])
}

/// Gives a building its attributes and its address. `bottom` is the height of its lowest point in the project.
pub(super) fn describe_building(object: &mut CityObject, building: &Building, bottom: f64, height: f64) {
    object.members = with_attributes([("name", building.name.clone()), ("ifc_guid", building.guid.clone())]);
    if let Some(Value::Object(attributes)) = object.members.get_mut("attributes") {
        if !building.storeys.is_empty() {
            attributes.insert("storeys".to_owned(), building.storeys.len().into());
        }
        attributes.insert("measuredHeight".to_owned(), rounded(height).into());
        attributes.extend(standard_attributes(&building.property_sets).map(|(name, value)| (name.to_owned(), value)));
        for (name, set) in building.property_sets.clone() {
            attributes.entry(name).or_insert(set);
        }
    }
    if let Some(address) = &building.address {
        object.members.insert("address".to_owned(), json!([address]));
    }
    // Until a terrain says otherwise, the ground is at the ground floor.
    if building.kind == Construction::Building
        && let Some(ground) = building.ground_floor()
    {
        object.set_floor_levels(building.storeys.iter().map(|storey| storey.floor - bottom), height);
        object.count_storeys(ground - bottom, height);
        // Files have storeys for foundations, ceilings and roofs too, which are not counted.
        if let Some(storeys) = object.storeys() {
            object.set_attribute("storeys", storeys);
        }
    }
}

/// Returns the properties of IFC's standard sets that CityGML has attributes for.
fn standard_attributes(sets: &Map<String, Value>) -> impl Iterator<Item = (&'static str, Value)> {
    let property = |set: &str, name: &str| sets.get(set)?.get(name);
    let text = |set, name| {
        property(set, name).filter(|value| value.as_str().is_some_and(|text| !text.trim().is_empty())).cloned()
    };
    // IFC has the year as a label, which may also be a date or words such as "about 1900".
    let year = |value: &Value| {
        let stated = value.as_u64().or_else(|| value.as_str()?.trim().split('-').next()?.parse().ok());
        stated.filter(|year| (1000..=9999).contains(year)).map(Value::from)
    };
    let all = [
        ("class", text("Pset_BuildingUse", "MarketCategory")),
        ("function", text("Pset_BuildingCommon", "OccupancyType")),
        ("yearOfConstruction", property("Pset_BuildingCommon", "YearOfConstruction").and_then(year)),
    ];
    all.into_iter().filter_map(|(name, value)| Some((name, value?)))
}

/// Leaves out the attributes that have no value.
fn with_attributes<const N: usize>(attributes: [(&str, Option<String>); N]) -> Members {
    let attributes: Members = attributes.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
    Members::from_iter([("attributes", Value::Object(attributes.0))])
}
