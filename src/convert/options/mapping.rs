//! The option `mapping`, by which a user overrides what a class of element becomes.

use serde_json::Value;

use crate::ifc::{Class, Element};
use crate::model::Label;
use crate::{Error, Result, options};

/// What a user wants the elements of a class to become.
#[derive(Clone, Copy, Debug)]
pub enum Choice {
    Ignore,
    Installation,
    Surface(Label),
}

/// A user's overrides of the table of roles, by class or by class and `PredefinedType`.
#[derive(Clone, Debug, Default)]
pub struct Mapping(Vec<Override>);

#[derive(Clone, Debug)]
struct Override {
    class: Class,
    predefined_type: Option<String>,
    choice: Choice,
}

impl Mapping {
    /// Reads an object such as `{"IfcBuildingElementProxy": "ignore", "IfcSlab.FLOOR": "RoofSurface"}`.
    pub fn from_json(json: &Value) -> Result<Self> {
        let entries = json.as_object().ok_or_else(|| {
            Error::bad_argument(format!(
                "\"mapping\" must be an object such as {{\"IfcSlab.FLOOR\": \"RoofSurface\"}}, not {json}"
            ))
        })?;
        entries.iter().map(|(key, value)| Override::new(key, value)).collect::<Result<_>>().map(Self)
    }

    /// The choice for the nearest class of an element. For one class, an override with the element's
    /// `PredefinedType` goes before one without a type.
    pub(in crate::convert) fn choice_for(&self, element: &Element) -> Option<Choice> {
        if self.0.is_empty() {
            return None;
        }
        let predefined_type = element.predefined_type.as_deref().unwrap_or("NOTDEFINED");
        let find = |class: &Class, wanted: Option<&str>| {
            self.0.iter().find(|entry| entry.class.is_same_as(class) && entry.predefined_type.as_deref() == wanted)
        };
        let nearest = element
            .class
            .lineage()
            .find_map(|class| find(&class, Some(predefined_type)).or_else(|| find(&class, None)));
        nearest.map(|entry| entry.choice)
    }
}

impl Override {
    fn new(key: &str, value: &Value) -> Result<Self> {
        let (name, predefined_type) = match key.split_once('.') {
            Some((name, predefined_type)) => (name, Some(predefined_type.to_ascii_uppercase())),
            None => (key, None),
        };
        let Some(class) = Class::named(name).filter(|class| class.is("IfcElement") || class.is("IfcSpace")) else {
            let message = format!("\"mapping\" has the key {key:?}, but {name:?} is no class of IFC element");
            return Err(Error::bad_argument(message).with_hint("Keys look like \"IfcWall\" or \"IfcSlab.FLOOR\"."));
        };
        let mut choices = vec![
            ("ignore", Choice::Ignore),
            ("installation", Choice::Installation),
            ("BuildingInstallation", Choice::Installation),
        ];
        choices.extend(Label::ALL.map(|label| (label.name(), Choice::Surface(label))));
        Ok(Self { class, predefined_type, choice: options::choice(key, value, &choices)? })
    }
}
