//! Checks on the JSON objects that carry options, with errors that name what would be valid.

use serde_json::{Map, Value};

use crate::{Error, Result};

/// Returns the members of an object of options, if all have one of the `valid` names.
pub fn members<'a>(options: &'a Value, valid: &[&str]) -> Result<&'a Map<String, Value>> {
    let members = options
        .as_object()
        .ok_or_else(|| Error::bad_argument(format!("options must be a JSON object, not {options}")))?;
    match members.keys().find(|key| !valid.contains(&key.as_str())) {
        None => Ok(members),
        Some(key) if valid.is_empty() => {
            Err(Error::bad_argument(format!("unknown option {key:?}; this function has no options")))
        }
        Some(key) => Err(Error::bad_argument(format!(
            "unknown option {key:?}; valid options are {}",
            quoted(valid.iter().copied())
        ))),
    }
}

/// Returns the choice that `value` names.
pub fn choice<T: Copy>(key: &str, value: &Value, choices: &[(&str, T)]) -> Result<T> {
    let wrong = || {
        Error::bad_argument(format!(
            "{key:?} cannot be {value}; valid values are {}",
            quoted(choices.iter().map(|&(name, _)| name))
        ))
    };
    choices.iter().find(|&&(name, _)| value == name).map(|&(_, choice)| choice).ok_or_else(wrong)
}

pub fn flag(key: &str, value: &Value) -> Result<bool> {
    value
        .as_bool()
        .ok_or_else(|| Error::bad_argument(format!("{key:?} cannot be {value}; valid values are true, false")))
}

pub fn srid(value: &Value) -> Result<i32> {
    code(value).ok_or_else(|| Error::bad_argument(format!("\"srid\" must be an EPSG code such as 28992, not {value}")))
}

pub fn vertical_srid(value: &Value) -> Result<i32> {
    let wrong = || Error::bad_argument(format!("\"vertical_srid\" must be an EPSG code such as 5709, not {value}"));
    code(value).ok_or_else(wrong)
}

fn code(value: &Value) -> Option<i32> {
    value.as_i64().and_then(|code| i32::try_from(code).ok()).filter(|&code| code > 0)
}

fn quoted<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")
}
