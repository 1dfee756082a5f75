//! Attributes as property sets.

use serde_json::{Map, Value};

use super::step::{GlobalId, LONGEST_LABEL, List, Optional, Real, Record, Text, label, record};
use super::{Schema, Writer};
use crate::Result;
use crate::model::{CityObject, Ids};

/// The set for the attributes that are in no set of their own.
const ATTRIBUTES: &str = "CityGML_Attributes";

impl Writer<'_, '_> {
    /// An attribute that is an object is a set of its own.
    pub(super) fn attributes(&mut self, id: GlobalId, holder: Record, attributes: &Map<String, Value>) -> Result<()> {
        let mut names = Ids::default();
        let loose = attributes.iter().filter(|(_, value)| !value.is_object());
        self.property_set(id, &names.claim(ATTRIBUTES), properties(loose), &[holder])?;
        for (name, set) in attributes.iter().filter_map(|(name, set)| Some((name, set.as_object()?))) {
            self.property_set(id, &unique(name, &mut names), properties(set), &[holder])?;
        }
        Ok(())
    }

    /// An object's attributes, with its id and kind.
    pub(super) fn describe(&mut self, id: GlobalId, holder: Record, object: &CityObject) -> Result<()> {
        let mut attributes = Map::from_iter(
            [("object_id", &object.id), ("object_type", &object.kind)]
                .map(|(name, value)| (name.to_owned(), value.as_str().into())),
        );
        attributes.extend(object.attributes().as_object().cloned().unwrap_or_default());
        self.attributes(id, holder, &attributes)
    }

    /// Each value is STEP text: a typed value, or a list of them.
    pub(super) fn property_set(
        &mut self,
        owner: GlobalId,
        name: &str,
        values: Vec<(&str, String)>,
        holders: &[Record],
    ) -> Result<()> {
        let (mut records, mut names) = (Vec::new(), Ids::default());
        for (name, value) in values {
            let class = if value.starts_with('(') { "LIST" } else { "SINGLE" };
            records.push(record!(
                self.step,
                "IFCPROPERTY{class}VALUE({},$,{value},$)",
                Text(&unique(name, &mut names))
            ));
        }
        if records.is_empty() {
            return Ok(());
        }
        let id = owner.part(format_args!("set {name}"));
        let set = record!(self.step, "IFCPROPERTYSET({id},{},{},$,{})", self.common.owner, label(name), List(&records));
        self.relate("IFCRELDEFINESBYPROPERTIES", id.part("holders"), format_args!("{},{set}", List(holders)))
    }

    pub(super) fn address(&mut self, object: &CityObject) -> Result<Option<Record>> {
        let (Some(address), Some(whole)) = (object.addresses().first(), object.address()) else { return Ok(None) };
        self.job.lose("further addresses of a building", object.addresses().len() - 1);
        let part = |wanted: &str| {
            let mut parts = address.as_object().into_iter().flatten();
            parts.find(|(name, _)| name.eq_ignore_ascii_case(wanted)).and_then(|(_, part)| part.as_str())
        };
        let street = Vec::from_iter(["thoroughfareName", "thoroughfareNumber"].into_iter().filter_map(part)).join(" ");
        let rest = ["postBox", "locality", "region", "postcode", "country"].map(|name| Optional(part(name).map(label)));
        let line = if street.is_empty() && rest.iter().all(|part| part.0.is_none()) { &whole } else { &street };
        let lines = Optional((!line.is_empty()).then(|| format!("({})", label(line))));
        let [post_box, town, region, postcode, country] = rest;
        Ok(Some(record!(
            self.step,
            "IFCPOSTALADDRESS($,{},$,$,{lines},{post_box},{town},{region},{postcode},{country})",
            Text(&whole)
        )))
    }
}

/// A name that fits a label, and leaves room for a suffix.
pub fn unique(name: &str, taken: &mut Ids) -> String {
    taken.claim(&String::from_iter(name.chars().take(LONGEST_LABEL - 8)))
}

fn properties<'a>(members: impl IntoIterator<Item = (&'a String, &'a Value)>) -> Vec<(&'a str, String)> {
    members.into_iter().map(|(name, value)| (name.as_str(), typed(value))).collect()
}

/// A value in the type that suits it best. What has none is JSON text.
pub fn typed(value: &Value) -> String {
    let text = |text: &str| format!("{}({})", if label(text).0 == text { "IFCLABEL" } else { "IFCTEXT" }, Text(text));
    match value {
        Value::Null => "$".to_owned(),
        Value::Bool(is_true) => format!("IFCBOOLEAN(.{}.)", if *is_true { 'T' } else { 'F' }),
        Value::Number(number) => match (number.as_i64().map(i32::try_from), number.as_f64()) {
            (Some(Ok(whole)), _) => format!("IFCINTEGER({whole})"),
            (_, Some(real)) if number.is_f64() => format!("IFCREAL({})", Real(real)),
            // Many readers hold an integer in 32 bits, and a longer one is mostly an id.
            _ => format!("IFCIDENTIFIER('{number}')"),
        },
        Value::String(own) => text(own),
        Value::Array(items) if !items.is_empty() && items.iter().all(|item| item.is_string() || item.is_number()) => {
            let items: Vec<String> = items.iter().map(typed).collect();
            let is_uniform = items.iter().all(|item| item.split('(').next() == items[0].split('(').next());
            if is_uniform { List(&items).to_string() } else { text(&value.to_string()) }
        }
        _ => text(&value.to_string()),
    }
}

/// The types that a property can be given, in the project's units.
pub const MEASURES: [&str; 16] = [
    "IfcLabel",
    "IfcIdentifier",
    "IfcText",
    "IfcDate",
    "IfcBoolean",
    "IfcInteger",
    "IfcCountMeasure",
    "IfcReal",
    "IfcLengthMeasure",
    "IfcPositiveLengthMeasure",
    "IfcAreaMeasure",
    "IfcVolumeMeasure",
    "IfcPlaneAngleMeasure",
    "IfcRatioMeasure",
    "IfcMassMeasure",
    "IfcPressureMeasure",
];

/// A value in one of [`MEASURES`], if it is such a value.
pub fn measured(measure: &str, value: &Value, schema: Schema) -> Option<String> {
    let short = || value.as_str().filter(|&text| label(text).0 == text).map(|text| Text(text).to_string());
    let written = match measure {
        _ if value.is_null() => return Some(typed(value)),
        "IfcDate" if schema == Schema::Ifc2x3 => return value.is_string().then(|| typed(value)),
        "IfcBoolean" => return value.is_boolean().then(|| typed(value)),
        "IfcLabel" | "IfcIdentifier" | "IfcDate" => short()?,
        "IfcText" => Text(value.as_str()?).to_string(),
        "IfcCountMeasure" if schema != Schema::Ifc4x3 => Real(i32::try_from(value.as_i64()?).ok()?.into()).to_string(),
        "IfcInteger" | "IfcCountMeasure" => i32::try_from(value.as_i64()?).ok()?.to_string(),
        "IfcPositiveLengthMeasure" => Real(value.as_f64().filter(|&length| length > 0.0)?).to_string(),
        "IfcPlaneAngleMeasure" => Real(value.as_f64()?.to_radians()).to_string(),
        _ => Real(value.as_f64()?).to_string(),
    };
    Some(format!("{}({written})", measure.to_ascii_uppercase()))
}
