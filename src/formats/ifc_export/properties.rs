//! Writes attributes as property sets, and addresses as postal addresses.

use serde_json::{Map, Value};

use super::Writer;
use crate::Result;
use crate::formats::design::typed;
use crate::formats::step::{GlobalId, LONGEST_LABEL, List, Optional, Record, Text, label, record};
use crate::model::{CityObject, Ids};

/// The name of the set that holds the attributes which belong to no other set.
const ATTRIBUTES: &str = "CityGML_Attributes";

impl Writer<'_, '_> {
    /// Writes attributes as property sets. An attribute that is a JSON object becomes a separate set.
    pub(super) fn attributes(&mut self, id: GlobalId, holder: Record, attributes: &Map<String, Value>) -> Result<()> {
        let mut names = Ids::default();
        let loose = attributes.iter().filter(|(_, value)| !value.is_object());
        self.property_set(id, &names.claim(ATTRIBUTES), properties(loose), &[holder])?;
        for (name, set) in attributes.iter().filter_map(|(name, set)| Some((name, set.as_object()?))) {
            self.property_set(id, &unique(name, &mut names), properties(set), &[holder])?;
        }
        Ok(())
    }

    /// Writes an object's attributes, with its id and kind.
    pub(super) fn describe(&mut self, id: GlobalId, holder: Record, object: &CityObject) -> Result<()> {
        let mut attributes = Map::from_iter(
            [("object_id", &object.id), ("object_type", &object.kind)]
                .map(|(name, value)| (name.to_owned(), value.as_str().into())),
        );
        attributes.extend(object.attributes().as_object().cloned().unwrap_or_default());
        self.attributes(id, holder, &attributes)
    }

    /// Writes a property set. Each value is STEP text: a typed value, or a list of them.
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
        let (Some(address), Some(one_line)) = (object.addresses().first(), object.address()) else { return Ok(None) };
        self.job.lose("further addresses of a building", object.addresses().len() - 1);
        let part = |wanted: &str| {
            let mut parts = address.as_object().into_iter().flatten();
            parts.find(|(name, _)| name.eq_ignore_ascii_case(wanted)).and_then(|(_, part)| part.as_str())
        };
        let street = Vec::from_iter(["thoroughfareName", "thoroughfareNumber"].into_iter().filter_map(part)).join(" ");
        let rest = ["postBox", "locality", "region", "postcode", "country"].map(|name| Optional(part(name).map(label)));
        let line = if street.is_empty() && rest.iter().all(|part| part.0.is_none()) { &one_line } else { &street };
        let lines = Optional((!line.is_empty()).then(|| format!("({})", label(line))));
        let [post_box, town, region, postcode, country] = rest;
        Ok(Some(record!(
            self.step,
            "IFCPOSTALADDRESS($,{},$,$,{lines},{post_box},{town},{region},{postcode},{country})",
            Text(&one_line)
        )))
    }
}

/// Returns a name that is not yet taken. It is shortened so that it fits a label even with a suffix.
pub fn unique(name: &str, taken: &mut Ids) -> String {
    const LONGEST_SUFFIX: usize = 8;
    taken.claim(&String::from_iter(name.chars().take(LONGEST_LABEL - LONGEST_SUFFIX)))
}

fn properties<'a>(members: impl IntoIterator<Item = (&'a String, &'a Value)>) -> Vec<(&'a str, String)> {
    members.into_iter().map(|(name, value)| (name.as_str(), typed(value))).collect()
}
