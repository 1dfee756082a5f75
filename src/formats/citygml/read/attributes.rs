//! Reads the properties that are neither geometry nor objects, as JSON.

use serde_json::{Map, Value};

use crate::formats::citygml::xml::Element;
use crate::formats::citygml::{ADDRESS, IFC_SYSTEM};

/// Properties that the schemas declare as numbers. Codes look like numbers too, but are text.
const NUMBERS: [&str; 14] = [
    "measuredHeight",
    "storeysAboveGround",
    "storeysBelowGround",
    "yearOfConstruction",
    "yearOfDemolition",
    "averageHeight",
    "minHeight",
    "maxHeight",
    "height",
    "trunkDiameter",
    "crownDiameter",
    "rootBallDiameter",
    "maxRootBallDepth",
    "sortKey",
];
/// The depth to which sets and extensions stay nested. The JSON of a stored model can nest about a hundred deep.
const DEEPEST: usize = 24;
/// A repeated part of an address is looked for among this many earlier parts, which bounds the cost of the search.
const MOST_JOINED_PARTS: usize = ADDRESS.len() * 8;

pub type Attributes = Map<String, Value>;

/// Adds a property of the standard, of an extension, or a generic one.
pub fn read(property: Element, attributes: &mut Attributes) {
    read_at(property, attributes, 0);
}

fn read_at(property: Element, attributes: &mut Attributes, depth: usize) {
    let name = property.name();
    let text_of = |name: &str| property.descendants().find(|part| part.name() == name).map(Element::text);
    let (name, value) = match name {
        _ if depth > DEEPEST => {
            let leaves = property.descendants().chain([property]).filter(|part| part.is_leaf());
            (name.into(), leaves.map(Element::text).collect::<Vec<_>>().join(" ").into())
        }
        "genericAttribute" => return property.children().for_each(|inner| read_at(inner, attributes, depth + 1)),
        "externalReference" => {
            match (text_of("informationSystem"), ["name", "uri", "targetResource"].into_iter().find_map(text_of)) {
                (Some(system), Some(target)) if system == IFC_SYSTEM => {
                    ("ifc_guid".into(), target.trim_start_matches(IFC_SYSTEM).trim_start_matches(':').into())
                }
                (system, target) => {
                    let known = [("informationSystem", system), ("target", target)];
                    (name.into(), known.into_iter().filter_map(|(name, text)| Some((name, text?))).collect())
                }
            }
        }
        "height" if property.child("Height").is_some() && !attributes.contains_key("measuredHeight") => {
            ("measuredHeight".into(), text_of("value").map_or(Value::Null, |text| number(&text)))
        }
        _ => match generic(property, depth) {
            Some(attribute) => attribute,
            None => (name.into(), value(property, depth)),
        },
    };
    if !value.is_null() {
        add(attributes, name, value);
    }
}

/// Reads a generic attribute. Version 3 has its name in an element, and earlier versions in an XML attribute.
fn generic(property: Element, depth: usize) -> Option<(String, Value)> {
    let kind = property.name().to_ascii_lowercase();
    let kind = kind.strip_suffix("attribute").or(kind.strip_suffix("attributeset"))?;
    let name = property.attribute("name").or_else(|| Some(property.child("name")?.text()))?.into_owned();
    let text = || property.child("value").map(Element::text);
    let value = match kind {
        "int" | "double" | "measure" => text().map_or(Value::Null, |text| number(&text)),
        "generic" => members(property.children().filter(|member| !member.is_leaf()), depth),
        _ => text()?.into(),
    };
    Some((name, value))
}

fn value(property: Element, depth: usize) -> Value {
    match (property.children().next(), property.name()) {
        (Some(only), _) if only.is_object() && !only.is_leaf() && property.children().count() == 1 => {
            members(only.children(), depth)
        }
        (Some(_), _) => members(property.children(), depth),
        (None, name) => match property.text() {
            text if text.is_empty() => property.attribute("href").map_or(Value::Null, Value::from),
            text if NUMBERS.contains(&name)
                || (property.attribute("uom").is_some() && !name.starts_with("storeyHeights")) =>
            {
                number(&text)
            }
            text if ["isMovable", "isStructuralElement"].contains(&name) => (text == "true" || text == "1").into(),
            text => text.into(),
        },
    }
}

fn members<'a>(properties: impl Iterator<Item = Element<'a>>, depth: usize) -> Value {
    let mut members = Attributes::new();
    properties.for_each(|property| read_at(property, &mut members, depth + 1));
    members.into()
}

/// Parses a number. Text that is no number stays text.
fn number(text: &str) -> Value {
    let real = || text.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from);
    text.parse::<i64>().ok().map(Value::from).or_else(real).unwrap_or_else(|| text.into())
}

/// Adds an attribute. The values of a name that is repeated become a list.
fn add(attributes: &mut Attributes, name: String, value: Value) {
    match attributes.get_mut(&name) {
        None => {
            attributes.insert(name, value);
        }
        Some(Value::Array(values)) => values.push(value),
        Some(first) => *first = Value::Array(vec![first.take(), value]),
    }
}

/// Reads the parts of an address in xAL 2 or 3. A part that CityJSON has no name for keeps its xAL name.
pub fn address(address: Element) -> Attributes {
    fn gather(element: Element, above: &str, parts: &mut Vec<(String, String)>) {
        if !element.is_leaf() {
            return element.children().for_each(|part| gather(part, element.name(), parts));
        }
        let tag = if ["NameElement", "Identifier"].contains(&element.name()) { above } else { element.name() };
        let known = ADDRESS.iter().find(|&&(_, second, third)| tag == second || tag == third);
        let (name, text) = (known.map_or(tag, |&(name, ..)| name), element.text());
        match parts.iter_mut().take(MOST_JOINED_PARTS).find(|(earlier, _)| earlier == name) {
            _ if text.is_empty() => {}
            Some((_, earlier)) => earlier.extend([", ", &text]),
            None => parts.push((name.to_owned(), text.into_owned())),
        }
    }
    let mut parts = Vec::new();
    if let Some(details) = address.child("xalAddress") {
        gather(details, "", &mut parts);
    }
    parts.sort_by_key(|(name, _)| ADDRESS.iter().position(|(known, ..)| known == name).unwrap_or(ADDRESS.len()));
    parts.into_iter().map(|(name, text)| (name, text.into())).collect()
}
