//! Rewrites a CityJSON 1.0 document in the terms of later versions.

use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::model::{DEGREE_GRID, GRID};

const METADATA: [(&str, &str); 3] =
    [("datasetTitle", "title"), ("datasetReferenceDate", "referenceDate"), ("citymodelIdentifier", "identifier")];
const ADDRESS: [(&str, &str); 5] = [
    ("ThoroughfareName", "thoroughfareName"),
    ("ThoroughfareNumber", "thoroughfareNumber"),
    ("PostalCode", "postcode"),
    ("LocalityName", "locality"),
    ("CountryName", "country"),
];

pub fn upgrade(root: &mut Map<String, Value>) {
    if !root.contains_key("transform") {
        put_on_grid(root);
    }
    if let Some(Value::Object(metadata)) = root.get_mut("metadata") {
        rename(metadata, &METADATA);
    }
    let Some(Value::Object(objects)) = root.get_mut("CityObjects") else { return };
    let mut memberships = Vec::new();
    for (id, object) in objects.iter_mut().filter_map(|(id, object)| Some((id, object.as_object_mut()?))) {
        if object.get("type").is_some_and(|kind| kind == "BridgeConstructionElement") {
            object.insert("type".to_owned(), "BridgeConstructiveElement".into());
        }
        if let Some(Value::Array(members)) = object.get("members") {
            memberships.extend(members.iter().filter_map(Value::as_str).map(|member| (member.to_owned(), id.clone())));
            rename(object, &[("members", "children")]);
        }
        if let Some(Value::Object(mut address)) = object.get("address").cloned() {
            rename(&mut address, &ADDRESS);
            if let Some(lod @ Value::Number(_)) = address.get_mut("location").and_then(|point| point.get_mut("lod")) {
                *lod = lod.to_string().into();
            }
            object.insert("address".to_owned(), json!([address]));
        }
    }
    for (member, group) in memberships {
        let Some(Value::Object(member)) = objects.get_mut(&member) else { continue };
        if let Value::Array(parents) = member.entry("parents").or_insert(json!([]))
            && parents.last().is_none_or(|last| *last != group)
        {
            parents.push(group.into());
        }
    }
}

/// Version 1.0 allowed true coordinates as vertices.
fn put_on_grid(root: &mut Map<String, Value>) {
    let Some(Ok(points)) = root.get("vertices").map(Vec::<[f64; 3]>::deserialize) else { return };
    let has_system = root.get("metadata").is_some_and(|metadata| metadata["referenceSystem"].is_string());
    let may_be_degrees = has_system && points.iter().all(|[x, y, _]| x.abs().max(y.abs()) <= 180.0);
    let scale = if may_be_degrees { [DEGREE_GRID, DEGREE_GRID, GRID] } else { [GRID; 3] };
    let translate = points.first().map_or([0.0; 3], |point| point.map(|value| value.floor() + 0.0));
    let steps = |point: &[f64; 3]| json!([0, 1, 2].map(|axis| ((point[axis] - translate[axis]) / scale[axis]).round()));
    root.insert("vertices".to_owned(), points.iter().map(steps).collect());
    root.insert("transform".to_owned(), json!({"scale": scale, "translate": translate}));
}

fn rename(members: &mut Map<String, Value>, names: &[(&str, &str)]) {
    for &(old, new) in names {
        if !members.contains_key(new)
            && let Some(value) = members.shift_remove(old)
        {
            members.insert(new.to_owned(), value);
        }
    }
}
