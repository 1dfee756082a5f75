//! CityJSON's materials and textures, which geometries refer to by their index in a model's lists.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::{CityModel, Geometry};

/// The materials, textures and texture coordinates of a model that is being built.
#[derive(Default)]
pub struct Appearance {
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

/// The name and the colour of one of a model's materials.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material<'a> {
    pub name: &'a str,
    /// Red, green, blue and opacity, from zero to one.
    pub colour: [f64; 4],
}

/// The number of a ring's texture, followed by the number of the coordinates of each of its corners.
pub type RingTexture = Vec<usize>;

impl CityModel {
    /// Returns an item of the list `materials`, `textures` or `vertices-texture`. One that is missing is null.
    pub fn appearance_item(&self, list: &str, number: usize) -> &Value {
        self.members.get("appearance").map_or(&Value::Null, |appearance| &appearance[list][number])
    }

    /// Returns the material of each face of a geometry, in the model's default theme or else in the first.
    pub fn materials_of(&self, geometry: &Geometry) -> Vec<Option<Material<'_>>> {
        /// The colour that X3D gives a material which states none.
        const GREY: f64 = 0.8;
        let default = self.members.get("appearance").and_then(|all| all["default-theme-material"].as_str());
        let mut themes = geometry.materials();
        let chosen = themes.iter().position(|&(theme, _)| Some(theme) == default).unwrap_or(0);
        if themes.is_empty() {
            return vec![None; geometry.faces().count()];
        }
        let material = |number: Option<usize>| {
            let json = self.appearance_item("materials", number?);
            let share = |value: &Value, default: f64| value.as_f64().unwrap_or(default).clamp(0.0, 1.0);
            let [red, green, blue] = [0, 1, 2].map(|part| share(&json["diffuseColor"][part], GREY));
            let colour = [red, green, blue, 1.0 - share(&json["transparency"], 0.0)];
            json.is_object().then(|| Material { name: json["name"].as_str().unwrap_or_default(), colour })
        };
        themes.swap_remove(chosen).1.into_iter().map(material).collect()
    }
}

impl Geometry {
    /// The theme of the colours that a conversion takes from IFC.
    pub const IFC_THEME: &str = "ifc";
    /// The members that hold an index for each face or corner.
    const APPEARANCE: [&str; 2] = ["material", "texture"];

    pub fn has_appearance(&self) -> bool {
        Self::APPEARANCE.iter().any(|&member| self.members.contains_key(member))
    }

    pub fn drop_appearance(&mut self) {
        self.members.retain(|name, _| !Self::APPEARANCE.contains(&name.as_str()));
    }

    /// Returns each theme with the number of the material of each face.
    pub fn materials(&self) -> Vec<(&str, Vec<Option<usize>>)> {
        let numbers = |theme: &Value| match index(&theme["value"]) {
            Some(only) => self.faces().map(|_| Some(only)).collect(),
            None => self.by_face(&theme["values"]).into_iter().map(index).collect(),
        };
        self.themes("material").map(|(name, theme)| (name.as_str(), numbers(theme))).collect()
    }

    /// Returns each theme with the textures of the rings of each face. That of a bare ring is empty.
    pub fn textures(&self) -> Vec<(&str, Vec<Vec<RingTexture>>)> {
        let ring = |ring: &Value| items(ring).iter().map(index).collect::<Option<_>>().unwrap_or_default();
        let face = |rings: &Value| items(rings).iter().map(ring).collect();
        let faces = |theme: &Value| self.by_face(&theme["values"]).into_iter().map(face).collect();
        self.themes("texture").map(|(name, theme)| (name.as_str(), faces(theme))).collect()
    }

    pub fn set_materials(&mut self, theme: &str, by_face: &[Option<usize>]) {
        let json = match by_face {
            [Some(first), rest @ ..] if rest.iter().all(|other| *other == Some(*first)) => json!({"value": first}),
            _ => json!({"values": self.nested(by_face.iter().map(|&number| number.into()))}),
        };
        self.set_theme("material", theme, json);
    }

    pub fn set_textures(&mut self, theme: &str, by_face: Vec<Vec<RingTexture>>) {
        let ring = |ring: RingTexture| if ring.is_empty() { json!([null]) } else { ring.into() };
        let values = self.nested(by_face.into_iter().map(|rings| rings.into_iter().map(ring).collect()));
        self.set_theme("texture", theme, json!({"values": values}));
    }

    /// Reverses the texture coordinates of each ring.
    pub(super) fn turn_textures_over(&mut self) {
        let themes: Vec<_> = self.textures().into_iter().map(|(theme, faces)| (theme.to_owned(), faces)).collect();
        for (theme, mut faces) in themes {
            for corners in faces.iter_mut().flatten().filter_map(|ring| ring.get_mut(1..)) {
                corners.reverse();
            }
            self.set_textures(&theme, faces);
        }
    }

    fn themes(&self, member: &str) -> impl Iterator<Item = (&String, &Value)> {
        self.members.get(member).and_then(Value::as_object).into_iter().flatten()
    }

    fn set_theme(&mut self, member: &str, theme: &str, json: Value) {
        if let Value::Object(themes) = self.members.entry(member).or_insert(json!({})) {
            themes.insert(theme.to_owned(), json);
        }
    }

    /// Returns the item for each face, from lists that are nested as the boundaries are.
    fn by_face<'a>(&self, nested: &'a Value) -> Vec<&'a Value> {
        let (depth, mut found) = (self.kind.depths().0, Vec::new());
        for (solid, shells) in self.solids.iter().enumerate() {
            let of_solid = if depth > 2 { &nested[solid] } else { nested };
            for (shell, faces) in shells.iter().enumerate() {
                let of_shell = if depth > 1 { &of_solid[shell] } else { of_solid };
                found.extend((0..faces.len()).map(|face| &of_shell[face]));
            }
        }
        found
    }

    /// Nests an item for each face as the boundaries are nested.
    fn nested(&self, mut by_face: impl Iterator<Item = Value>) -> Value {
        let mut shell = |faces: &Vec<_>| by_face.by_ref().take(faces.len()).collect::<Value>();
        let mut nested: Value =
            self.solids.iter().map(|shells| shells.iter().map(&mut shell).collect::<Value>()).collect();
        for _ in self.kind.depths().0..3 {
            nested = nested.get_mut(0).map(Value::take).unwrap_or_default();
        }
        nested
    }
}

impl Appearance {
    pub fn add_material(&mut self, material: &Value) -> usize {
        self.materials.add(material)
    }

    pub fn add_texture(&mut self, texture: &Value) -> usize {
        self.textures.add(texture)
    }

    pub fn add_coordinates(&mut self, coordinates: [f64; 2]) -> usize {
        self.coordinates.add(&coordinates.as_slice().into())
    }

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
        *index = item.map_or(Value::Null, |item| self.add(item).into());
    }

    fn add(&mut self, item: &Value) -> usize {
        *self.numbers.entry(item.to_string()).or_insert_with(|| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

fn index(value: &Value) -> Option<usize> {
    value.as_u64().map(|number| number as usize)
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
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
