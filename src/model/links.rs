//! Carries the links between features, such as those from a group to its members, through a city.
//!
//! A city stores each feature by itself, and a model must not link to objects that it lacks. So a split moves those
//! links into a member of each end, and a collection restores the ones of which it has both ends.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::{CityModel, CityObject};

/// The member that holds an object's id in its file, and the `children` that it had in other features with their `roles`.
/// An object that was such a child has only the id.
const LINKS: &str = "lod3_links";
const ROLES: &str = "children_roles";

impl CityObject {
    /// Notes the links that `original` has and this copy of it has lost.
    pub(super) fn remember_links(&mut self, original: &Self) {
        if self.children.len() == original.children.len() && self.parents.len() == original.parents.len() {
            return;
        }
        let kept: FxHashSet<&String> = self.children.iter().collect();
        let all_roles = original.members.get(ROLES).unwrap_or(&Value::Null);
        let lost = original.children.iter().enumerate().filter(|(_, child)| !kept.contains(child));
        let (children, roles): (Vec<_>, Vec<_>) = lost.map(|(place, child)| (child, &all_roles[place])).unzip();
        let mut links = json!({"id": original.id});
        if !children.is_empty() {
            links["children"] = json!(children);
            if all_roles.is_array() {
                links["roles"] = json!(roles);
            }
        }
        self.members.insert(LINKS.to_owned(), links);
    }

    /// Returns the id that the object had in its file, if it was linked to one of another feature there.
    pub fn id_before_split(&self) -> Option<&str> {
        self.members.get(LINKS)?["id"].as_str()
    }

    /// Returns the ids of the object's children that are in other models.
    pub fn outside_children(&self) -> impl Iterator<Item = &str> {
        let children = self.members.get(LINKS).and_then(|links| links["children"].as_array());
        children.into_iter().flatten().filter_map(Value::as_str)
    }
}

impl CityModel {
    /// Links the objects that were linked before their model was split. If several files had the same ids, the n-th
    /// parent with an id gets the n-th child with the id that it names.
    pub(super) fn restore_links(&mut self) {
        let mut noted = Vec::new();
        let mut by_id = FxHashMap::<String, Vec<usize>>::default();
        for (number, object) in self.objects.iter_mut().enumerate() {
            if let Some(links) = object.members.shift_remove(LINKS) {
                by_id.entry(links["id"].to_string()).or_default().push(number);
                noted.push((number, links));
            }
        }
        let mut seen = FxHashMap::<String, usize>::default();
        for (parent, links) in noted {
            let turn = *seen.entry(links["id"].to_string()).and_modify(|count| *count += 1).or_default();
            let mut roles = vec![Value::Null; self.objects[parent].children.len()];
            let mut missing = Vec::new();
            for (place, id) in links["children"].as_array().into_iter().flatten().enumerate() {
                let Some(&child) = by_id.get(&id.to_string()).and_then(|namesakes| namesakes.get(turn)) else {
                    missing.push(id);
                    continue;
                };
                let [parent_id, child_id] = [parent, child].map(|object| self.objects[object].id.clone());
                self.objects[parent].children.push(child_id);
                self.objects[child].parents.push(parent_id);
                roles.push(links["roles"][place].clone());
            }
            let members = &mut self.objects[parent].members;
            if links["roles"].is_array() && !roles.is_empty() {
                members.insert(ROLES.to_owned(), roles.into());
            }
            if !missing.is_empty() {
                members.insert(LINKS.to_owned(), json!({"id": links["id"], "children": missing}));
            }
        }
    }
}
