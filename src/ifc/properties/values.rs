//! Reads property sets and quantities as JSON, with every measure in SI units.

use ifc_lite_core::{AttributeValue, DecodedEntity, IfcType};
use serde_json::{Map, Value, json};

use crate::findings::{Finding, FindingCode};
use crate::ifc::File;
use crate::ifc::records::Records;
use crate::ifc::step::text_of;
use crate::ifc::units::Measures;

/// The depth to which properties and references nest. A stored model cannot be much deeper.
const DEEPEST: usize = 24;
/// The number of nested records that one set may lead to. Records that are shared could otherwise double at each level.
const MOST_NESTED: usize = 10_000;

pub(in crate::ifc) struct PropertyReader<'a> {
    pub records: Records<'a>,
    measures: &'a Measures,
    /// The records that the one being read lies in.
    path: Vec<u32>,
    nested: usize,
    /// The first record that had to be left out.
    pub left_out: Option<u32>,
}

impl<'a> PropertyReader<'a> {
    pub fn new(file: &'a File, measures: &'a Measures) -> Self {
        Self { records: Records::new(file), measures, path: Vec::new(), nested: 0, left_out: None }
    }

    pub fn finding_about(left_out: u32) -> Finding {
        let message =
            format!("properties such as #{left_out} are left out, as they are missing, circular or nested without end");
        Finding::new(FindingCode::PropertiesLeftOut, message)
    }

    /// Returns each set by its name, as a JSON object of its properties. A later set overrides an earlier one of its name.
    pub fn merged(&mut self, ids: impl Iterator<Item = u32>) -> Map<String, Value> {
        let mut sets = Map::new();
        for id in ids {
            let Some(set) = self.get(id) else { continue };
            self.nested = 0;
            let (properties, unnamed) = match set.ifc_type {
                IfcType::IfcPropertySet => (self.members(&set, 4), "Unnamed"),
                IfcType::IfcElementQuantity => (self.members(&set, 5), "Unnamed"),
                // The properties of a predefined set, such as a door's lining, are its attributes after the first four.
                _ => (self.attributes(&set, 4), set.ifc_type.name()),
            };
            let name = set.get(2).and_then(text_of).unwrap_or_else(|| unnamed.to_owned());
            if let Value::Object(known) = sets.entry(name).or_insert(Map::new().into()) {
                known.extend(properties);
            }
        }
        sets.sort_keys();
        sets
    }

    /// Reads the properties in a list. Those that share a name and differ are numbered, as the layers of a wall may be.
    fn members(&mut self, owner: &DecodedEntity, attribute: usize) -> Map<String, Value> {
        let (mut members, mut repeats) = (Map::new(), Map::new());
        for id in owner.get_refs(attribute).unwrap_or_default() {
            let Some(property) = self.get(id) else { continue };
            let mut name = property.get(0).and_then(text_of).unwrap_or_else(|| "Unnamed".to_owned());
            let value = self.within(owner, |this| this.property(&property));
            if members.get(&name).is_some_and(|earlier| *earlier != value) {
                let count = repeats.get(&name).and_then(Value::as_u64).unwrap_or(1) + 1;
                repeats.insert(name.clone(), count.into());
                name = format!("{name} ({count})");
            }
            members.insert(name, value);
        }
        members
    }

    fn property(&mut self, property: &DecodedEntity) -> Value {
        let unit_of_choices = match property.ifc_type {
            IfcType::IfcPropertyEnumeratedValue => {
                self.records.follow(property, 3).and_then(|choices| choices.get_ref(2))
            }
            _ => None,
        };
        let mut value = |attribute: usize, measure: &str, unit: Option<u32>| {
            property.get(attribute).map_or(Value::Null, |value| self.value(value, measure, unit))
        };
        let unit = |attribute: usize| property.get_ref(attribute);
        match property.ifc_type {
            IfcType::IfcComplexProperty => self.members(property, 3).into(),
            IfcType::IfcPhysicalComplexQuantity => self.members(property, 2).into(),
            IfcType::IfcPropertyBoundedValue => {
                let mut bounds = json!({"lower": value(3, "", unit(4)), "upper": value(2, "", unit(4))});
                if property.get(5).is_some_and(|set_point| !set_point.is_null()) {
                    bounds["set_point"] = value(5, "", unit(4));
                }
                bounds
            }
            IfcType::IfcPropertyTableValue => {
                json!({"defining": value(2, "", unit(5)), "defined": value(3, "", unit(6))})
            }
            IfcType::IfcPropertyReferenceValue => value(3, "", None),
            IfcType::IfcPropertyEnumeratedValue => value(2, "", unit_of_choices),
            IfcType::IfcQuantityLength => value(3, "IFCLENGTHMEASURE", unit(2)),
            IfcType::IfcQuantityArea => value(3, "IFCAREAMEASURE", unit(2)),
            IfcType::IfcQuantityVolume => value(3, "IFCVOLUMEMEASURE", unit(2)),
            IfcType::IfcQuantityWeight => value(3, "IFCMASSMEASURE", unit(2)),
            IfcType::IfcQuantityTime => value(3, "IFCTIMEMEASURE", unit(2)),
            _ if property.ifc_type.is_subtype_of(IfcType::IfcPhysicalSimpleQuantity) => value(3, "", unit(2)),
            _ => value(2, "", unit(3)),
        }
    }

    /// Reads the attributes of a record from the `first` on, by their names.
    fn attributes(&mut self, record: &DecodedEntity, first: usize) -> Map<String, Value> {
        let mut attributes = Map::new();
        for (&name, value) in record.ifc_type.attribute_names().iter().zip(record.attributes.iter()).skip(first) {
            let measure = if is_length(name) { "IFCLENGTHMEASURE" } else { "" };
            let value = self.within(record, |this| this.value(value, measure, None));
            if !value.is_null() {
                attributes.insert(name.to_owned(), value);
            }
        }
        attributes
    }

    /// `measure` is the name of the value's type, unless the value is written with one.
    fn value(&mut self, value: &AttributeValue, measure: &str, unit: Option<u32>) -> Value {
        let mut converted =
            |number: f64| self.measures.in_si(number, measure, unit, &mut self.records).map(Value::from);
        match value {
            AttributeValue::Integer(number) => converted(*number as f64).unwrap_or((*number).into()),
            AttributeValue::Float(number) => converted(*number).unwrap_or((*number).into()),
            AttributeValue::Typed { name, value } => self.value(value, name, unit),
            AttributeValue::String(text) => text.replace('\0', "").into(),
            AttributeValue::Binary(digits) => digits.as_str().into(),
            AttributeValue::List(values) => values.iter().map(|value| self.value(value, measure, unit)).collect(),
            AttributeValue::EntityRef(id) => self.reference(*id),
            AttributeValue::Enum(word) => match word.as_str() {
                "T" | "F" => (word == "T").into(),
                "U" => Value::Null,
                _ => word.as_str().into(),
            },
            AttributeValue::Null | AttributeValue::Derived => Value::Null,
        }
    }

    /// A material is its name, and any other record is an object of its attributes.
    fn reference(&mut self, id: u32) -> Value {
        match self.get(id) {
            Some(record) if record.ifc_type == IfcType::IfcMaterial => record.get(0).and_then(text_of).into(),
            // These draw something, and state no fact.
            Some(record) if record.ifc_type == IfcType::IfcShapeAspect => Value::Null,
            Some(record) => self.attributes(&record, 0).into(),
            None => Value::Null,
        }
    }

    fn get(&mut self, id: u32) -> Option<DecodedEntity> {
        self.nested += usize::from(!self.path.is_empty());
        let is_endless = self.path.contains(&id) || self.path.len() > DEEPEST || self.nested > MOST_NESTED;
        let record = if is_endless && !self.path.is_empty() { None } else { self.records.get(id) };
        if record.is_none() {
            self.left_out.get_or_insert(id);
        }
        record
    }

    fn within(&mut self, owner: &DecodedEntity, read: impl FnOnce(&mut Self) -> Value) -> Value {
        self.path.push(owner.id);
        let value = read(self);
        self.path.pop();
        value
    }
}

/// Attributes are written without their type, so a length is known by its name. A window's transoms, its mullions and a
/// door's panels are placed by ratios.
fn is_length(attribute: &str) -> bool {
    let is_ratio = attribute.starts_with("First") || attribute.starts_with("Second") || attribute == "PanelWidth";
    !is_ratio && ["Depth", "Thickness", "Offset", "OffsetX", "OffsetY"].iter().any(|ending| attribute.ends_with(ending))
}
