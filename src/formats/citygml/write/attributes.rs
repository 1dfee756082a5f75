//! Writes attributes as properties of the standard where they fit one, and otherwise as generic attributes.

use serde_json::{Map, Value};

use super::Version;
use super::node::{Node, escaped};
use crate::formats::citygml::IFC_SYSTEM;

const METRES: &str = " uom=\"m\"";
const RELATIONS: [(&str, &str); 3] = [
    (
        "relativeToTerrain",
        "entirelyAboveTerrain substantiallyAboveTerrain substantiallyAboveAndBelowTerrain substantiallyBelowTerrain \
         entirelyBelowTerrain",
    ),
    (
        "relativeToWater",
        "entirelyAboveWaterSurface substantiallyAboveWaterSurface substantiallyAboveAndBelowWaterSurface \
         substantiallyBelowWaterSurface entirelyBelowWaterSurface temporarilyAboveAndBelowWaterSurface",
    ),
    ("relationToConstruction", "inside outside bothInsideAndOutside"),
];

pub fn add<'a>(node: &mut Node, attributes: impl IntoIterator<Item = (&'a String, &'a Value)>, version: Version) {
    for (name, value) in attributes {
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let may_repeat = ["name", "function", "usage", "externalReference"].contains(&name.as_str());
        for one in values {
            if !((may_repeat || !value.is_array()) && add_standard(node, name, one, version)) {
                add_generic(node, name, one, version);
            }
        }
    }
}

pub fn add_generic(node: &mut Node, name: &str, value: &Value, version: Version) {
    if let Some(element) = generic(name, value, version, "core") {
        node.add_instead("genericAttribute", element + "\n");
    }
}

/// Adds a property of the standard. Returns false if the class has no such property or the value does not suit it.
fn add_standard(node: &mut Node, name: &str, value: &Value, version: Version) -> bool {
    let (text, number) = (value.as_str().filter(|text| !text.is_empty()), value.as_f64().map(|_| value.to_string()));
    let (property, unit, content) = match name {
        "name" | "description" => (name, "", text.map(|text| escaped(text).into_owned())),
        "class" | "function" | "usage" | "roofType" | "species" | "surfaceMaterial" => {
            (name, "", text.map(|text| escaped(text).into_owned()).or(number))
        }
        "ifc_guid" => (
            "externalReference",
            "",
            text.and_then(|guid| match version {
                Version::Two => reference(Some(IFC_SYSTEM), guid, version),
                Version::Three => reference(Some(IFC_SYSTEM), &format!("{IFC_SYSTEM}:{guid}"), version),
            }),
        ),
        "externalReference" => (
            name,
            "",
            value["target"].as_str().and_then(|target| reference(value["informationSystem"].as_str(), target, version)),
        ),
        "creationDate" | "terminationDate" if version == Version::Three => {
            (name, "", text.and_then(date).map(|date| format!("{date}T00:00:00")))
        }
        "creationDate" | "terminationDate" | "dateOfConstruction" | "dateOfDemolition" => {
            (name, "", text.and_then(date).map(str::to_owned))
        }
        "yearOfConstruction" | "yearOfDemolition" => {
            let is_year = value.as_u64().is_some_and(|year| (1000..=9999).contains(&year));
            (name, "", if is_year { number } else { None })
        }
        "storeysAboveGround" | "storeysBelowGround" => (name, "", if value.is_u64() { number } else { None }),
        "storeyHeightsAboveGround" | "storeyHeightsBelowGround" => {
            let is_list = |text: &&str| text.split(' ').all(|word| word.parse::<f64>().is_ok_and(f64::is_finite));
            (name, METRES, text.filter(is_list).map(str::to_owned).or(number))
        }
        "measuredHeight" if version == Version::Three && node.class.prefix != "veg" => {
            ("height", "", number.map(height))
        }
        "height" if node.class.prefix != "veg" => return false,
        "measuredHeight" | "height" | "averageHeight" | "trunkDiameter" | "crownDiameter" => (name, METRES, number),
        "isMovable" => (name, "", value.as_bool().map(|flag| flag.to_string())),
        _ => {
            let words = RELATIONS.iter().find(|(relation, _)| *relation == name).map_or("", |(_, words)| words);
            (name, "", words.split_whitespace().find(|&word| Some(word) == text).map(str::to_owned))
        }
    };
    content.is_some_and(|content| node.add_with(property, unit, &content))
}

fn height(metres: String) -> String {
    format!(
        "<con:Height><con:highReference>highestPoint</con:highReference><con:lowReference>lowestPoint</con:lowReference>\
         <con:status>measured</con:status><con:value{METRES}>{metres}</con:value></con:Height>"
    )
}

/// Returns the content of an `externalReference`, or `None` if a value that has to be a URI may not be one.
fn reference(system: Option<&str>, target: &str, version: Version) -> Option<String> {
    let is_uri = |text: &str| {
        text.starts_with(|letter: char| letter.is_ascii_alphabetic() || !text.contains(':'))
            && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "$-_.:/?=".contains(letter))
            && text.split_once(':').is_none_or(|(scheme, rest)| {
                scheme.chars().all(char::is_alphanumeric) && !(rest.starts_with("//") && rest.contains(':'))
            })
    };
    let system = match system {
        Some(system) => is_uri(system).then(|| format!("<core:informationSystem>{system}</core:informationSystem>"))?,
        None => String::new(),
    };
    match version {
        Version::Two => Some(format!("{system}<core:externalObject><core:name>{}</core:name></core:externalObject>", escaped(target))),
        Version::Three => is_uri(target).then(|| {
            format!("<core:ExternalReference><core:targetResource>{target}</core:targetResource>{system}</core:ExternalReference>")
        }),
    }
}

/// Returns the date in a text that is a valid day of the calendar, or the midnight of such a day.
fn date(text: &str) -> Option<&str> {
    let date = text.strip_suffix("T00:00:00").unwrap_or(text);
    let has_form = date.len() == 10
        && date.bytes().zip(b"0000-00-00").all(|(byte, &form)| byte == form || byte.is_ascii_digit() && form == b'0');
    let [year, month, day]: [u32; 3] =
        [0..4, 5..7, 8..10].map(|part| date.get(part).and_then(|part| part.parse().ok()).unwrap_or(0));
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = [31, 28 + u32::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    (has_form && year > 0 && (1..=*days.get(month.checked_sub(1)? as usize)?).contains(&day)).then_some(date)
}

/// Returns the XML of a generic attribute, or `None` for a null or an empty set. `holder` is the prefix of the
/// property that wraps it in version 3.
fn generic(name: &str, value: &Value, version: Version, holder: &str) -> Option<String> {
    let simple = |kind, text: &str| (kind, format!("<gen:value>{}</gen:value>", escaped(text)));
    let (kind, content) = match value {
        Value::Null => return None,
        Value::Object(members) => {
            let content = set(members, version);
            if content.is_empty() {
                return None;
            }
            ("genericAttributeSet", content)
        }
        Value::Number(number) if number.is_f64() => simple("doubleAttribute", &number.to_string()),
        Value::Number(number) => simple("intAttribute", &number.to_string()),
        Value::String(text) => simple("stringAttribute", text),
        Value::Bool(_) | Value::Array(_) => simple("stringAttribute", &value.to_string()),
    };
    let name = escaped(name);
    Some(match version {
        Version::Two => format!("<gen:{kind} name=\"{name}\">{content}</gen:{kind}>"),
        Version::Three => {
            let class = kind[..1].to_ascii_uppercase() + &kind[1..];
            format!(
                "<{holder}:genericAttribute><gen:{class}><gen:name>{name}</gen:name>{content}</gen:{class}></{holder}:genericAttribute>"
            )
        }
    })
}

fn set(members: &Map<String, Value>, version: Version) -> String {
    let each = members.iter().flat_map(|(name, value)| {
        value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().map(move |one| (name, one))
    });
    each.filter_map(|(name, value)| generic(name, value, version, "gen")).collect()
}
