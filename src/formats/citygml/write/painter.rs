//! Writes the polygons of one object, and the appearances that point to them.

use std::collections::BTreeMap;

use serde_json::Value;

use super::Version;
use crate::formats::citygml::gml::Gml;
use crate::formats::citygml::xml::escaped;
use crate::formats::citygml::{MATERIAL_PARTS, TEXTURE_CHOICES, UNNAMED_THEME};
use crate::model::{CityModel, Face, Geometry, RingTexture};

pub struct Painter<'a> {
    /// The model that has the materials and the textures.
    model: &'a CityModel,
    version: Version,
    /// The id from which others are derived, and how many have been.
    stem: String,
    derived: usize,
    /// The looks of each face of the current geometry, by theme.
    materials: Vec<(String, Vec<Option<usize>>)>,
    textures: Vec<(String, Vec<Vec<RingTexture>>)>,
    themes: BTreeMap<String, Theme>,
}

/// The XML of the targets of each material and each texture.
#[derive(Default)]
struct Theme {
    materials: BTreeMap<usize, String>,
    textures: BTreeMap<usize, String>,
}

impl<'a> Painter<'a> {
    pub fn new(model: &'a CityModel, version: Version, stem: &str) -> Self {
        let (materials, textures, themes) = Default::default();
        Self { model, version, stem: stem.to_owned(), derived: 0, materials, textures, themes }
    }

    pub fn derived_id(&mut self, mark: char) -> String {
        self.derived += 1;
        format!("{}.{mark}{}", self.stem, self.derived)
    }

    /// Makes a geometry the one whose faces [`Self::polygon`] is given.
    pub fn begin(&mut self, geometry: &Geometry) {
        self.materials = geometry.materials().into_iter().map(|(theme, faces)| (theme.to_owned(), faces)).collect();
        self.textures = geometry.textures().into_iter().map(|(theme, faces)| (theme.to_owned(), faces)).collect();
    }

    /// Returns a face as a `surfaceMember`. One that has looks gets an id, if it has none.
    pub fn polygon(&mut self, gml: &Gml, number: usize, face: &Face, id: Option<String>) -> String {
        let has_material = self.materials.iter().any(|(_, faces)| faces[number].is_some());
        let has_texture = self.textures.iter().any(|(_, faces)| faces[number].iter().any(|ring| !ring.is_empty()));
        if !has_material && !has_texture {
            return gml.polygon(face, id.as_deref(), &[]);
        }
        let id = id.unwrap_or_else(|| self.derived_id('p'));
        let ring_ids: Vec<String> =
            if has_texture { face.rings.iter().map(|_| self.derived_id('r')).collect() } else { Vec::new() };
        for (theme, faces) in &self.materials {
            if let Some(material) = faces[number] {
                let targets = self.themes.entry(theme.clone()).or_default().materials.entry(material).or_default();
                *targets += &format!("<app:target>#{id}</app:target>");
            }
        }
        for (theme, faces) in &self.textures {
            let mut by_texture = BTreeMap::<usize, Vec<(&String, String)>>::new();
            for ((ring, ring_id), looks) in face.rings.iter().zip(&ring_ids).zip(&faces[number]) {
                if let [texture, corners @ ..] = &looks[..]
                    && corners.len() == ring.len()
                    && !ring.is_empty()
                {
                    let closed = corners.iter().chain(&corners[..1]);
                    let pairs = closed.map(|&corner| reals(self.model.appearance_item("vertices-texture", corner)));
                    by_texture.entry(*texture).or_default().push((ring_id, pairs.collect::<Vec<_>>().join(" ")));
                }
            }
            for (texture, rings) in by_texture {
                let targets = self.themes.entry(theme.clone()).or_default().textures.entry(texture).or_default();
                *targets += &texture_target(&id, &rings, self.version);
            }
        }
        gml.polygon(face, Some(&id), &ring_ids)
    }

    /// Returns an `Appearance` for each theme.
    pub fn into_appearances(self) -> Vec<String> {
        let property = if self.version == Version::Three { "app:surfaceData" } else { "app:surfaceDataMember" };
        let mut appearances = Vec::new();
        for (name, Theme { materials, textures }) in &self.themes {
            let theme = if name == UNNAMED_THEME { String::new() } else { wrap("app:theme", &escaped(name)) };
            let materials = materials
                .iter()
                .map(|(&number, targets)| material(self.model.appearance_item("materials", number), targets));
            let textures = textures
                .iter()
                .map(|(&number, targets)| texture(self.model.appearance_item("textures", number), targets));
            let data: String = materials.chain(textures).map(|data| wrap(property, &data) + "\n").collect();
            appearances.push(wrap("app:Appearance", &(theme + &data)));
        }
        appearances
    }
}

fn material(json: &Value, targets: &str) -> String {
    let mut content = json["name"].as_str().map(|name| wrap("gml:name", &escaped(name))).unwrap_or_default();
    for (name, count) in MATERIAL_PARTS {
        let text = match (count, &json[name]) {
            (0, Value::Bool(flag)) => Some(flag.to_string()),
            (_, value) => shares(value, count),
        };
        content.extend(text.map(|text| wrap(&format!("app:{name}"), &text)));
    }
    wrap("app:X3DMaterial", &(content + targets))
}

fn texture(json: &Value, targets: &str) -> String {
    let mut content = wrap("app:imageURI", &escaped(json["image"].as_str().unwrap_or_default()));
    content += &wrap("app:mimeType", if json["type"] == "PNG" { "image/png" } else { "image/jpeg" });
    for (name, choices) in TEXTURE_CHOICES {
        content.extend(
            choices.iter().find(|&choice| json[name] == *choice).map(|choice| wrap(&format!("app:{name}"), choice)),
        );
    }
    let border = shares(&json["borderColor"], 4).or_else(|| shares(&json["borderColor"], 3));
    content.extend(border.map(|colour| wrap("app:borderColor", &colour)));
    wrap("app:ParameterizedTexture", &(content + targets))
}

/// Returns the property that ties a texture to a polygon, given the id and the coordinates of each ring.
fn texture_target(polygon: &str, rings: &[(&String, String)], version: Version) -> String {
    if version != Version::Three {
        let ring = |(id, numbers): &(_, String)| {
            format!("<app:textureCoordinates ring=\"#{id}\">{numbers}</app:textureCoordinates>")
        };
        return format!(
            "<app:target uri=\"#{polygon}\">{}</app:target>\n",
            wrap("app:TexCoordList", &rings.iter().map(ring).collect::<String>())
        );
    }
    let coordinates = rings.iter().map(|(_, numbers)| wrap("app:textureCoordinates", numbers));
    let list: String = coordinates.chain(rings.iter().map(|(id, _)| format!("<app:ring>#{id}</app:ring>"))).collect();
    let parameters = wrap("app:textureParameterization", &wrap("app:TexCoordList", &list));
    let association = wrap("app:TextureAssociation", &format!("<app:target>#{polygon}</app:target>{parameters}"));
    wrap("app:textureParameterization", &association) + "\n"
}

/// Returns a number, or a list of `count` numbers, each brought between zero and one.
fn shares(value: &Value, count: usize) -> Option<String> {
    let parts = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let shares: Vec<String> =
        parts.iter().map(|part| Some(part.as_f64()?.clamp(0.0, 1.0).to_string())).collect::<Option<_>>()?;
    (shares.len() == count).then(|| shares.join(" "))
}

fn reals(pair: &Value) -> String {
    format!("{} {}", pair[0].as_f64().unwrap_or_default(), pair[1].as_f64().unwrap_or_default())
}

fn wrap(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}
