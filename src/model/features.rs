//! Splits a model into features, which are its independent things: a building with its parts, a tree, a road.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

use super::{CityModel, CityObject, Members, Merger};

/// An object that is no part of another, followed by all its descendants.
pub type Feature<'a> = Vec<&'a CityObject>;

impl CityModel {
    /// Returns the features. Every object is in exactly one, and each member of a group is a separate feature.
    pub fn features(&self) -> Vec<Feature<'_>> {
        self.objects_of(self.numbered_features())
    }

    /// Returns the features as the numbers of their objects.
    pub(super) fn numbered_features(&self) -> Vec<Vec<usize>> {
        self.trees(|parent, child| parent.kind != "CityObjectGroup" && child.kind != "Building")
    }

    /// Returns the features, with the members of each group inside the feature of that group.
    pub fn features_in_groups(&self) -> Vec<Feature<'_>> {
        self.objects_of(self.trees(|_, _| true))
    }

    /// Returns the features that are buildings.
    pub fn families(&self) -> Vec<Feature<'_>> {
        self.features().into_iter().filter(|feature| feature[0].is_building_body()).collect()
    }

    /// Returns the features that are buildings, bridges or tunnels.
    pub fn constructions(&self) -> Vec<Feature<'_>> {
        self.features().into_iter().filter(|feature| feature[0].is_body()).collect()
    }

    /// Returns one model for each building.
    pub fn buildings(&self) -> impl Iterator<Item = Self> {
        self.split(self.families())
    }

    /// Returns one model for each feature, with only the vertices, materials and findings of that feature.
    pub fn split<'a>(&'a self, features: Vec<Feature<'a>>) -> impl Iterator<Item = Self> {
        let mut shared = self.members.clone();
        shared.shift_remove("appearance");
        if let Some(metadata) = shared.get_mut("metadata").and_then(Value::as_object_mut) {
            metadata.shift_remove("geographicalExtent");
        }
        // A collection has a list of reports, and nothing tells which of them belongs to which feature.
        shared.retain(|name, value| name != Self::REPORT || value.is_object());
        let invalid = invalid_objects(&mut shared).map(std::mem::take).unwrap_or_default();
        features.into_iter().map(move |feature| {
            let mut members = shared.clone();
            if let Some(findings) = invalid_objects(&mut members) {
                findings.extend(
                    feature.iter().filter_map(|object| Some((object.id.clone(), invalid.get(&object.id)?.clone()))),
                );
            }
            let mut merger = Merger::new(self.transform);
            merger.add(self, &feature);
            let mut model = merger.finish(members);
            for (object, original) in model.objects.iter_mut().zip(feature) {
                object.remember_links(original);
            }
            model
        })
    }

    fn objects_of(&self, trees: Vec<Vec<usize>>) -> Vec<Feature<'_>> {
        trees.into_iter().map(|tree| tree.into_iter().map(|object| &self.objects[object]).collect()).collect()
    }

    /// Gathers objects into trees, along the links for which `owns` holds. Files may state a link at only one
    /// of its ends, and links may run in circles.
    fn trees(&self, owns: impl Fn(&CityObject, &CityObject) -> bool) -> Vec<Vec<usize>> {
        let objects = &self.objects;
        let numbers: FxHashMap<&str, usize> = objects.iter().map(|object| object.id.as_str()).zip(0..).collect();
        let number = |id: &String| numbers.get(id.as_str()).copied();
        let downward = objects
            .iter()
            .zip(0..)
            .flat_map(|(object, index)| object.children.iter().filter_map(number).map(move |child| (index, child)));
        let upward = objects
            .iter()
            .zip(0..)
            .flat_map(|(object, index)| object.parents.iter().filter_map(number).map(move |parent| (parent, index)));
        let (mut parts, mut is_part) = (vec![Vec::new(); objects.len()], vec![false; objects.len()]);
        for (parent, child) in downward.chain(upward).filter(|&(parent, child)| owns(&objects[parent], &objects[child]))
        {
            parts[parent].push(child);
            is_part[child] = true;
        }
        let mut is_taken = vec![false; objects.len()];
        let mut trees = Vec::new();
        for root in (0..objects.len()).filter(|&object| !is_part[object]).chain(0..objects.len()) {
            let mut take = |&object: &usize| !std::mem::replace(&mut is_taken[object], true);
            if !take(&root) {
                continue;
            }
            let (mut tree, mut next) = (vec![root], 0);
            while let Some(&member) = tree.get(next) {
                tree.extend(parts[member].iter().copied().filter(&mut take));
                next += 1;
            }
            trees.push(tree);
        }
        trees
    }
}

fn invalid_objects(members: &mut Members) -> Option<&mut Map<String, Value>> {
    members.get_mut(CityModel::REPORT)?.get_mut("invalid")?.as_object_mut()
}
