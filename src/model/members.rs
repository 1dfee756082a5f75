//! Free-form JSON members that are carried along unchanged.

use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};

/// The members of a JSON object. The binary form does not describe itself, so it stores them as JSON text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Members(pub Map<String, Value>);

impl Members {
    /// Changes the ids of the rooms that the members of a door name, where `new_id` has another.
    pub fn rename_links(&mut self, new_id: impl Fn(&str) -> Option<String>) {
        for name in ["leads_from", "leads_to"] {
            if let Some(Value::String(id)) = self.get_mut(name)
                && let Some(new) = new_id(id)
            {
                *id = new;
            }
        }
    }
}

impl Deref for Members {
    type Target = Map<String, Value>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Members {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<'a, V: Into<Value>> FromIterator<(&'a str, V)> for Members {
    fn from_iter<I: IntoIterator<Item = (&'a str, V)>>(members: I) -> Self {
        Self(members.into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect())
    }
}

impl Serialize for Members {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = if self.is_empty() {
            String::new()
        } else {
            serde_json::to_string(&self.0).map_err(serde::ser::Error::custom)?
        };
        serializer.serialize_str(&text)
    }
}

impl<'de> Deserialize<'de> for Members {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match <&str>::deserialize(deserializer)? {
            "" => Ok(Self::default()),
            text => serde_json::from_str(text).map(Self).map_err(serde::de::Error::custom),
        }
    }
}
