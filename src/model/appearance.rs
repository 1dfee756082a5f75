//! CityJSON's materials and textures, which geometries refer to by their index in a model's lists.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

use super::{CityModel, Geometry};

/// The materials, textures and texture coordinates of a model that is being built.
#[derive(Default)]
pub(super) struct Appearance {
    materials: List,
    textures: List,
    coordinates: List,
    themes: Map<String, Value>,
}

/// A list that holds each item once.
#[derive(Default)]
struct List {
    items: Vec<Value>,
    numbers: FxHashMap<String, usize>,
}

impl Geometry {
    /// The members that hold an index for each face or corner.
    const APPEARANCE: [&str; 2] = ["material", "texture"];

    pub fn has_appearance(&self) -> bool {
        Self::APPEARANCE.iter().any(|&member| self.members.contains_key(member))
    }

    pub fn drop_appearance(&mut self) {
        self.members.retain(|name, _| !Self::APPEARANCE.contains(&name.as_str()));
    }
}

impl Appearance {
    /// Makes a geometry of `model` refer to these lists.
    pub fn adopt(&mut self, geometry: &mut Geometry, model: &CityModel) {
        if !geometry.has_appearance() {
            return;
        }
        let Some(source) = model.members.get("appearance") else { return };
        for name in ["default-theme-material", "default-theme-texture"] {
            if let Some(theme) = source.get(name) {
                self.themes.entry(name).or_insert(theme.clone());
            }
        }
        each_index(geometry.members.get_mut("material"), 0, &mut |index, _| {
            self.materials.adopt(index, &source["materials"])
        });
        // A ring's texture comes first, then the coordinates of its corners.
        each_index(geometry.members.get_mut("texture"), 0, &mut |index, position| match position {
            0 => self.textures.adopt(index, &source["textures"]),
            _ => self.coordinates.adopt(index, &source["vertices-texture"]),
        });
    }

    pub fn into_json(self) -> Option<Value> {
        let lists =
            [("materials", self.materials), ("textures", self.textures), ("vertices-texture", self.coordinates)];
        let filled = lists.into_iter().filter(|(_, list)| !list.items.is_empty());
        let json: Map<_, _> =
            filled.map(|(name, list)| (name.to_owned(), list.items.into())).chain(self.themes).collect();
        (!json.is_empty()).then(|| json.into())
    }
}

impl List {
    fn adopt(&mut self, index: &mut Value, source: &Value) {
        let item = index.as_u64().and_then(|index| source.get(index as usize));
        *index = item.map_or(Value::Null, |item| {
            let number = self.numbers.entry(item.to_string()).or_insert_with(|| {
                self.items.push(item.clone());
                self.items.len() - 1
            });
            (*number).into()
        });
    }
}

/// Visits every number in a value, with its position in its list.
fn each_index(value: Option<&mut Value>, position: usize, visit: &mut impl FnMut(&mut Value, usize)) {
    match value {
        Some(Value::Object(members)) => members.values_mut().for_each(|member| each_index(Some(member), 0, visit)),
        Some(Value::Array(items)) => {
            items.iter_mut().zip(0..).for_each(|(item, position)| each_index(Some(item), position, visit))
        }
        Some(number @ Value::Number(_)) => visit(number, position),
        _ => {}
    }
}
