//! Writes attributes as properties of the standard where they fit one, and otherwise as generic attributes.

use serde_json::{Map, Value};

use super::node::Node;
use super::original::Qualifiers;
use super::{Version, Writer};
use crate::formats::citygml::IFC_SYSTEM;
use crate::formats::citygml::xml::{escaped, has_control};

/// The code spaces of `function` in a model that was converted from IFC: that of a building, and that of anything else.
const IFC_OCCUPANCIES: &str = "urn:ifc:Pset_BuildingCommon.OccupancyType";
const FUNCTIONS: &str = "urn:lod3:function";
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

impl Writer<'_, '_> {
    pub(super) fn add_attributes<'a>(
        &mut self,
        node: &mut Node,
        attributes: impl IntoIterator<Item = (&'a String, &'a Value)>,
    ) {
        for (name, value) in attributes {
            let may_repeat = ["name", "function", "usage", "externalReference", "ifc_guid"].contains(&name.as_str());
            for one in items(value) {
                let qualifiers = self.qualifiers(name, one);
                // What was a generic attribute in a CityGML file stays one, whatever its name.
                let may_be_standard = qualifiers.kind.is_none() && (may_repeat || !value.is_array());
                if !(may_be_standard && self.add_standard(node, name, one, &qualifiers)) {
                    let element = self.generic(name, one, &qualifiers, "core");
                    node.add_instead("genericAttribute", element);
                }
            }
        }
    }

    pub(super) fn add_generic(&mut self, node: &mut Node, name: &str, value: &Value) {
        let element = self.generic(name, value, &Qualifiers::default(), "core");
        node.add_instead("genericAttribute", element);
    }

    fn qualifiers(&mut self, name: &str, value: &Value) -> Qualifiers {
        let text = value.as_str().unwrap_or_default();
        self.job.lose("control characters, which XML cannot hold", usize::from(has_control(name) || has_control(text)));
        match value {
            Value::String(text) => self.original.qualifiers(name, text),
            Value::Number(number) => self.original.qualifiers(name, &number.to_string()),
            _ => Qualifiers::default(),
        }
    }

    /// Adds a property of the standard. Returns false if the class has no such property or the value does not suit it.
    fn add_standard(&self, node: &mut Node, name: &str, value: &Value, qualifiers: &Qualifiers) -> bool {
        let version = self.version;
        let (text, number) =
            (value.as_str().filter(|text| !text.is_empty()), value.as_f64().map(|_| value.to_string()));
        let unit = format!(" uom=\"{}\"", escaped(qualifiers.unit.as_deref().unwrap_or("m")));
        let code_space = match (&qualifiers.code_space, name) {
            _ if version == Version::One && name != "name" => None,
            (None, "function") if self.is_converted => {
                Some(if node.class.name == "Building" { IFC_OCCUPANCIES } else { FUNCTIONS })
            }
            (stated, _) => stated.as_deref(),
        };
        let code_space = code_space.map(|space| format!(" codeSpace=\"{}\"", escaped(space))).unwrap_or_default();
        let is_year = value.as_u64().is_some_and(|year| (1000..=9999).contains(&year));
        let renamed =
            if version == Version::Three { name.replace("yearOf", "dateOf") } else { name.replace("dateOf", "yearOf") };
        let (property, marks, content) = match name {
            "description" => (name, "", text.map(|text| escaped(text).into_owned())),
            "name" => (name, &*code_space, text.map(|text| escaped(text).into_owned())),
            "class" | "function" | "usage" | "roofType" | "species" | "surfaceMaterial" => {
                (name, &*code_space, text.map(|text| escaped(text).into_owned()).or(number))
            }
            "ifc_guid" => {
                let target =
                    |guid| if version == Version::Three { format!("{IFC_SYSTEM}:{guid}") } else { String::from(guid) };
                ("externalReference", "", text.and_then(|guid| reference(Some(IFC_SYSTEM), &target(guid), version)))
            }
            "externalReference" => {
                let system = value["informationSystem"].as_str();
                (name, "", value["target"].as_str().and_then(|target| reference(system, target, version)))
            }
            "creationDate" | "terminationDate" if version == Version::Three => {
                (name, "", text.and_then(date).map(|date| format!("{date}T00:00:00")))
            }
            // Only the first day of a year says no more than the year does.
            "dateOfConstruction" | "dateOfDemolition" if version != Version::Three => {
                let (Some(date), true) = (text.and_then(date), node.lacks(&renamed)) else { return false };
                return node.add(&renamed, &date[..4]) && date.ends_with("-01-01");
            }
            "creationDate" | "terminationDate" | "dateOfConstruction" | "dateOfDemolition" if node.lacks(name) => {
                (name, "", text.and_then(date).map(str::to_owned))
            }
            "yearOfConstruction" | "yearOfDemolition" if is_year && node.lacks(&renamed) => {
                (&*renamed, "", number.map(|year| if version == Version::Three { year + "-01-01" } else { year }))
            }
            "storeysAboveGround" | "storeysBelowGround" if value.is_u64() => (name, "", number),
            "storeyHeightsAboveGround" | "storeyHeightsBelowGround" => {
                let is_list = |text: &&str| text.split(' ').all(|word| word.parse::<f64>().is_ok_and(f64::is_finite));
                (name, &*unit, text.filter(is_list).map(str::to_owned).or(number))
            }
            "measuredHeight" if version == Version::Three && node.class.prefix != "veg" => {
                ("height", "", number.map(|number| height(&number, &unit)))
            }
            "height" if node.class.prefix != "veg" => return false,
            "measuredHeight" | "height" | "averageHeight" | "trunkDiameter" | "crownDiameter" => (name, &*unit, number),
            "isMovable" => (name, "", value.as_bool().map(|flag| flag.to_string())),
            _ => {
                let words = RELATIONS.iter().find(|(relation, _)| *relation == name).map_or("", |(_, words)| words);
                (name, "", words.split_whitespace().find(|&word| Some(word) == text).map(str::to_owned))
            }
        };
        content.is_some_and(|content| node.add_with(property, marks, &content))
    }

    /// Returns the XML of a generic attribute, which is empty for a null or an empty set. `holder` is the prefix of the
    /// property that wraps it in version 3.
    fn generic(&mut self, name: &str, value: &Value, qualifiers: &Qualifiers, holder: &str) -> String {
        let simple = |kind, mark: &str, text: &str| (kind, format!("<gen:value{mark}>{}</gen:value>", escaped(text)));
        let mark = |name: &str, value: &str| format!(" {name}=\"{}\"", escaped(value));
        let (kind, content) = match (value, qualifiers.kind.as_deref(), &qualifiers.unit, &qualifiers.code_space) {
            (Value::Null, ..) => return String::new(),
            // Version 1 has no sets.
            (Value::Object(members), ..) if self.version == Version::One => {
                return self.set(&format!("{name}."), members);
            }
            (Value::Object(members), ..) => match self.set("", members) {
                content if content.is_empty() => return content,
                content => ("genericAttributeSet", content),
            },
            (Value::Number(number), _, Some(unit), _) if self.version != Version::One => {
                simple("measureAttribute", &mark("uom", unit), &number.to_string())
            }
            (Value::Number(number), kind, ..) if number.is_f64() || kind == Some("double") => {
                simple("doubleAttribute", "", &number.to_string())
            }
            (Value::Number(number), ..) => simple("intAttribute", "", &number.to_string()),
            (Value::String(text), _, _, Some(space)) if self.version == Version::Three => {
                simple("codeAttribute", &mark("codeSpace", space), text)
            }
            (Value::String(text), Some("date"), ..) if date(text) == Some(text) => simple("dateAttribute", "", text),
            (Value::String(text), Some("uri"), ..) if is_uri(text) => simple("uriAttribute", "", text),
            (Value::String(text), ..) => simple("stringAttribute", "", text),
            (Value::Bool(_) | Value::Array(_), ..) => simple("stringAttribute", "", &value.to_string()),
        };
        let name = escaped(name);
        if self.version != Version::Three {
            return format!("<gen:{kind} name=\"{name}\">{content}</gen:{kind}>\n");
        }
        let class = kind[..1].to_ascii_uppercase() + &kind[1..];
        format!(
            "<{holder}:genericAttribute><gen:{class}><gen:name>{name}</gen:name>{content}</gen:{class}></{holder}:genericAttribute>\n"
        )
    }

    /// Returns the members of a set, with `path` before each name.
    fn set(&mut self, path: &str, members: &Map<String, Value>) -> String {
        let mut content = String::new();
        for (name, value) in members {
            for one in items(value) {
                let qualifiers = self.qualifiers(name, one);
                content += &self.generic(&format!("{path}{name}"), one, &qualifiers, "gen");
            }
        }
        content
    }
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

fn height(number: &str, unit: &str) -> String {
    format!(
        "<con:Height><con:highReference>highestPoint</con:highReference><con:lowReference>lowestPoint</con:lowReference>\
         <con:status>measured</con:status><con:value{unit}>{number}</con:value></con:Height>"
    )
}

/// Whether a text is surely a URI.
fn is_uri(text: &str) -> bool {
    text.starts_with(|letter: char| letter.is_ascii_alphabetic() || !text.contains(':'))
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "$-_.:/?=#&~+,;".contains(letter))
        && text.matches('#').count() < 2
        && text.split_once(':').is_none_or(|(scheme, rest)| {
            scheme.chars().all(char::is_alphanumeric) && !(rest.starts_with("//") && rest.contains(':'))
        })
}

/// Returns the content of an `externalReference`, or `None` if a value that has to be a URI may not be one.
fn reference(system: Option<&str>, target: &str, version: Version) -> Option<String> {
    let system = match system {
        Some(system) => {
            is_uri(system).then(|| format!("<core:informationSystem>{}</core:informationSystem>", escaped(system)))?
        }
        None => String::new(),
    };
    match version {
        Version::One | Version::Two => Some(format!("{system}<core:externalObject><core:name>{}</core:name></core:externalObject>", escaped(target))),
        Version::Three => is_uri(target).then(|| {
            format!("<core:ExternalReference><core:targetResource>{}</core:targetResource>{system}</core:ExternalReference>", escaped(target))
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
