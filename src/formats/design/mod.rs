//! The design of a GIS feature, which says what it becomes in IFC. It is the `spec` of `lod3_feature`.
//!
//! The object keeps its spec as it was given, so a spec is checked again before it is written.

mod classes;
mod values;

pub use classes::{Attribute, Class};
use serde_json::{Map, Value};
pub use values::typed;
use values::{MEASURES, measured};

use super::step::{Real, label};
use super::writing::Schema;
use crate::geometry::Point2;
use crate::model::CityObject;
use crate::{Error, Result, options};

const KEYS: [&str; 14] = [
    "attributes",
    "class",
    "classification",
    "colour",
    "end",
    "groups",
    "id",
    "name",
    "orientation",
    "predefined_type",
    "profile",
    "property_sets",
    "spatial_path",
    "start",
];
/// The attributes that every product has, and that can be set.
const COMMON: [&str; 3] = ["Name", "Description", "ObjectType"];
/// The greatest depth to which groups or places may nest.
const DEEPEST_PATH: usize = 32;

pub struct Design<'a> {
    pub class: &'static str,
    pub predefined_type: Option<&'a str>,
    pub id: Option<String>,
    pub name: Option<String>,
    /// The attributes, by their names in the schema.
    pub attributes: Vec<(&'static str, &'a Value)>,
    pub property_sets: Vec<(&'a str, &'a Map<String, Value>)>,
    /// The path to each group, from the outermost group inward.
    pub groups: Vec<Vec<&'a str>>,
    pub classification: Vec<Reference<'a>>,
    /// The class and the name of each place, from the outermost.
    pub spatial_path: Vec<(&'static str, &'a str)>,
    pub colour: Option<[f64; 4]>,
    pub extrusion: Extrusion<'a>,
}

pub struct Reference<'a> {
    pub system: &'a str,
    pub code: &'a str,
    pub name: Option<&'a str>,
    pub edition: Option<&'a str>,
    pub location: Option<&'a str>,
}

#[derive(Default)]
pub struct Extrusion<'a> {
    pub profile: Option<Profile>,
    /// The rotation of the profile, in degrees anticlockwise.
    pub orientation: Option<f64>,
    pub start: Option<&'a Value>,
    pub end: Option<&'a Value>,
}

/// The cross-section of an extrusion, in metres.
#[derive(Clone, Debug, PartialEq)]
pub enum Profile {
    Circle { diameter: f64 },
    Egg { width: f64, height: f64 },
    Rectangle { width: f64, height: f64 },
    Polygon(Vec<Point2>),
}

impl<'a> Design<'a> {
    pub fn of(object: &'a CityObject) -> Result<Option<Self>> {
        let design = object.members.get(CityObject::DESIGN).map(Self::from_json);
        design.transpose().map_err(|error| error.within(&object.id))
    }

    /// Parses a spec. A member that is null counts as missing, because specs are built from columns.
    pub fn from_json(spec: &'a Value) -> Result<Self> {
        let members = options::members(spec, &KEYS)?;
        let given = |key: &str| members.get(key).filter(|value| !value.is_null());
        let class = given("class").map(class).transpose()?.map_or("IfcGeographicElement", |class| class.name);
        let attributes = object("attributes", given("attributes"))?.filter(|(_, value)| !value.is_null());
        let sets = object("property_sets", given("property_sets"))?.filter(|(_, set)| !set.is_null());
        Ok(Self {
            class,
            predefined_type: given("predefined_type").map(|name| text("predefined_type", name)).transpose()?,
            id: given("id").map(|id| word("id", id)).transpose()?,
            name: given("name").map(|name| word("name", name)).transpose()?,
            attributes: attributes
                .map(|(name, value)| Ok((attribute(class, name, value)?, value)))
                .collect::<Result<_>>()?,
            property_sets: sets.map(|(name, set)| property_set(name, set)).collect::<Result<_>>()?,
            groups: items(given("groups")).map(group).collect::<Result<_>>()?,
            classification: items(given("classification")).map(reference).collect::<Result<_>>()?,
            spatial_path: given("spatial_path").map(spatial_path).transpose()?.unwrap_or_default(),
            colour: given("colour").map(colour).transpose()?,
            extrusion: Extrusion {
                profile: given("profile").map(Profile::from_json).transpose()?,
                orientation: given("orientation")
                    .map(|angle| angle.as_f64().ok_or_else(|| wrong("orientation", "degrees", angle)))
                    .transpose()?,
                start: given("start"),
                end: given("end"),
            },
        })
    }

    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self.attributes.iter().find(|(given, _)| *given == name).and_then(|(_, value)| value.as_str())
    }

    /// Returns the property sets without their types, for the formats other than IFC.
    pub fn plain_sets(&self) -> impl Iterator<Item = (&'a str, Value)> {
        let plain = |(name, value): (&String, &Value)| (name.clone(), value.get("value").unwrap_or(value).clone());
        self.property_sets.iter().map(move |&(name, set)| (name, set.iter().map(plain).collect()))
    }
}

impl Profile {
    fn from_json(profile: &Value) -> Result<Self> {
        /// The sizes in metres that a profile may have. A smaller profile has no valid mesh.
        const SIZES: std::ops::RangeInclusive<f64> = 0.005..=10_000.0;
        /// The height of an egg profile that states none, in widths.
        const EGG_HEIGHT: f64 = 1.5;
        options::members(profile, &["height", "points", "type", "width"])?;
        let size = |key: &str| {
            let size = profile[key].as_f64().filter(|size| SIZES.contains(size));
            size.ok_or_else(|| wrong(key, "a size from 0.005 to 10000 metres", &profile[key]))
        };
        let kinds = ["circle", "egg", "rectangle", "polygon"].map(|kind| (kind, kind));
        Ok(match options::choice("type", &profile["type"], &kinds)? {
            "circle" => Self::Circle { diameter: size("width")? },
            "egg" if profile["height"].is_null() => {
                Self::Egg { width: size("width")?, height: EGG_HEIGHT * size("width")? }
            }
            "egg" => Self::Egg { width: size("width")?, height: size("height")? },
            "rectangle" => Self::Rectangle { width: size("width")?, height: size("height")? },
            _ => {
                let points = serde_json::from_value::<Vec<[f64; 2]>>(profile["points"].clone()).ok();
                let points =
                    points.filter(|points| points.as_flattened().iter().all(|value| value.abs() <= *SIZES.end()));
                let points = points.ok_or_else(|| wrong("points", "a list of [x, y] in metres", &profile["points"]))?;
                Self::Polygon(points.into_iter().map(Point2::from).collect())
            }
        })
    }
}

/// Returns a value as STEP text, if the attribute can have that value.
pub fn field(attribute: &Attribute, value: &Value) -> Option<String> {
    match attribute.takes {
        "text" if value.is_number() => Some(format!("'{value}'")),
        "text" => value.as_str().map(|text| label(text).to_string()),
        "number" => value.as_f64().map(|number| Real(number).to_string()),
        "positive" => value.as_f64().filter(|&number| number > 0.0).map(|number| Real(number).to_string()),
        _ => attribute.choice(value.as_str()?).map(|choice| format!(".{choice}.")),
    }
}

/// Returns a property as STEP text. It is given as any JSON value, or as `{"type": "IfcAreaMeasure", "value": 12.5}`.
pub fn property(name: &str, value: &Value, schema: Schema) -> Result<String> {
    if !value.is_object() {
        return Ok(typed(value));
    }
    options::members(value, &["type", "value"]).map_err(|error| error.within(name))?;
    let measure = options::choice("type", &value["type"], &MEASURES.map(|measure| (measure, measure)))?;
    measured(measure, &value["value"], schema).ok_or_else(|| wrong(name, &format!("an {measure}"), &value["value"]))
}

fn wrong(key: &str, expected: &str, value: &Value) -> Error {
    Error::bad_argument(format!("{key:?} must be {expected}, not {value}"))
}

fn text<'a>(key: &str, value: &'a Value) -> Result<&'a str> {
    value.as_str().filter(|text| !text.is_empty()).ok_or_else(|| wrong(key, "a text that is not empty", value))
}

/// Reads a text or a number as text. Ids and names often come from columns of numbers.
fn word(key: &str, value: &Value) -> Result<String> {
    if value.is_number() { Ok(value.to_string()) } else { text(key, value).map(str::to_owned) }
}

fn object<'a>(key: &str, value: Option<&'a Value>) -> Result<impl Iterator<Item = (&'a String, &'a Value)> + use<'a>> {
    let members = value.map(|value| value.as_object().ok_or_else(|| wrong(key, "an object", value)));
    Ok(members.transpose()?.into_iter().flatten())
}

/// Returns the items of a list that are not null. Any other value counts as a list of one item.
fn items(value: Option<&Value>) -> impl Iterator<Item = &Value> {
    let items = value.map_or(&[][..], |value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
    items.iter().filter(|item| !item.is_null())
}

fn class(name: &Value) -> Result<&'static Class> {
    Class::versions(text("class", name)?).next().ok_or_else(|| {
        Error::bad_argument(format!("unknown class {name}, or one that a feature cannot have")).with_hint(
            "Take an element, such as IfcGeographicElement or IfcPipeSegment, a spatial element, or IfcAnnotation.",
        )
    })
}

/// Returns the name that an attribute has in the schemas, if one of them allows the value.
fn attribute(class: &str, name: &str, value: &Value) -> Result<&'static str> {
    if let Some(common) = COMMON.into_iter().find(|common| common.eq_ignore_ascii_case(name)) {
        return value.as_str().map(|_| common).ok_or_else(|| wrong(name, "a text", value));
    }
    let all =
        || Class::versions(class).flat_map(|class| &class.attributes).filter(|attribute| attribute.takes != "other");
    let named = || all().filter(|attribute| attribute.name.eq_ignore_ascii_case(name));
    match (named().find(|attribute| field(attribute, value).is_some()), named().next()) {
        (Some(attribute), _) => Ok(attribute.name),
        (None, Some(attribute)) => Err(wrong(name, &attribute.takes.replace('|', ", "), value)),
        (None, None) => {
            let valid: std::collections::BTreeSet<&str> = all().map(|attribute| attribute.name).chain(COMMON).collect();
            let valid = Vec::from_iter(valid).join(", ");
            Err(Error::bad_argument(format!("unknown attribute {name:?}; those of {class} are {valid}"))
                .with_hint("Put other values in \"property_sets\"."))
        }
    }
}

fn property_set<'a>(name: &'a str, set: &'a Value) -> Result<(&'a str, &'a Map<String, Value>)> {
    let set = set.as_object().ok_or_else(|| wrong(name, "an object of properties", set))?;
    set.iter().try_for_each(|(name, value)| property(name, value, Schema::Ifc4).map(drop))?;
    Ok((name, set))
}

/// Reads a path, which is given as a text like `"Utilities/Water"` or as a list.
fn path<'a, T>(
    key: &str,
    path: &'a Value,
    named: fn(&'a str) -> T,
    item: impl Fn(&'a Value) -> Result<T>,
) -> Result<Vec<T>> {
    let steps: Vec<T> = match path {
        Value::String(names) => names.split('/').map(str::trim).filter(|name| !name.is_empty()).map(named).collect(),
        _ => items(Some(path)).map(item).collect::<Result<_>>()?,
    };
    if steps.len() > DEEPEST_PATH {
        return Err(Error::past_limit(format!("{key:?} has {} levels, and the limit is {DEEPEST_PATH}", steps.len())));
    }
    Ok(steps)
}

fn group(names: &Value) -> Result<Vec<&str>> {
    path("groups", names, |name| name, |name| text("groups", name))
}

fn spatial_path(places: &Value) -> Result<Vec<(&'static str, &str)>> {
    path(
        "spatial_path",
        places,
        |name| ("IfcSite", name),
        |place| {
            if !place.is_object() {
                return Ok(("IfcSite", text("spatial_path", place)?));
            }
            options::members(place, &["class", "name"])?;
            let class = class(&place["class"])?;
            if !class.is_spatial {
                return Err(wrong("class", "a spatial one, such as IfcSite or IfcBuilding", &place["class"]));
            }
            Ok((class.name, text("name", &place["name"])?))
        },
    )
}

fn reference(reference: &Value) -> Result<Reference<'_>> {
    options::members(reference, &["code", "edition", "location", "name", "system"])?;
    let optional = |key| match &reference[key] {
        Value::Null => Ok(None),
        value => text(key, value).map(Some),
    };
    Ok(Reference {
        system: text("system", &reference["system"])?,
        code: text("code", &reference["code"])?,
        name: optional("name")?,
        edition: optional("edition")?,
        location: optional("location")?,
    })
}

/// Reads a colour: `"#rrggbb"`, `"#rrggbbaa"`, or three or four numbers from 0 to 1 or from 0 to 255.
fn colour(colour: &Value) -> Result<[f64; 4]> {
    let hexadecimal = |digits: &str| {
        let part = |start| Some(f64::from(u8::from_str_radix(digits.get(start..start + 2)?, 16).ok()?) / 255.0);
        (0..digits.len()).step_by(2).map(part).collect()
    };
    let numbers = || {
        let parts: Vec<f64> = serde_json::from_value(colour.clone()).ok()?;
        let is_bytes = parts.iter().any(|&part| part > 1.0);
        let scaled = |(place, part)| if is_bytes && (place < 3 || part > 1.0) { part / 255.0 } else { part };
        Some(parts.into_iter().enumerate().map(scaled).collect())
    };
    let parts: Option<Vec<f64>> = colour.as_str().map_or_else(numbers, |text| hexadecimal(text.strip_prefix('#')?));
    match parts.filter(|parts| parts.iter().all(|part| (0.0..=1.0).contains(part))).as_deref() {
        Some(&[red, green, blue]) => Ok([red, green, blue, 1.0]),
        Some(&[red, green, blue, opacity]) => Ok([red, green, blue, opacity]),
        _ => Err(wrong("colour", "like \"#3a7d44\" or [0.2, 0.5, 0.3]", colour)),
    }
}
