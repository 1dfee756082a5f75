//! Reads materials and textures, and gives them to the faces that they point to.
//!
//! An appearance may stand anywhere in a document, so all are read first. When a polygon is read, its looks are noted
//! under its level of detail and its corners, by which they are found again once the object's geometries are complete.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

use crate::formats::citygml::xml::{Document, Element};
use crate::formats::citygml::{MATERIAL_PARTS, UNNAMED_THEME, appearance_target};
use crate::formats::import_checks::ImportChecks;
use crate::model::{Appearance, Face, Geometry, RingTexture};

/// The most themes that the model takes. Each costs a list as long as a geometry.
const MOST_THEMES: usize = 32;

#[derive(Default)]
pub struct Appearances {
    pub lists: Appearance,
    themes: Vec<String>,
    /// The theme and the material of each surface's element.
    materials: FxHashMap<u32, BTreeMap<usize, usize>>,
    /// The theme and the texture of each ring's element.
    textures: FxHashMap<u32, BTreeMap<usize, RingTexture>>,
}

/// The looks of the rings that have been read, by theme. A material is noted for the outer ring.
#[derive(Default)]
pub struct Looks {
    materials: FxHashMap<(u8, Vec<u32>), BTreeMap<usize, usize>>,
    textures: FxHashMap<(u8, Vec<u32>), BTreeMap<usize, RingTexture>>,
}

impl Appearances {
    pub fn read<'a>(elements: &[Element<'a>], document: &'a Document<'a>, checks: &mut ImportChecks) -> Self {
        let (mut all, mut seen) = (Self::default(), rustc_hash::FxHashSet::default());
        for appearance in elements {
            let name = appearance.child("theme").map_or(UNNAMED_THEME.into(), Element::text);
            let theme = all.themes.iter().position(|known| *known == name).unwrap_or(all.themes.len());
            if theme == MOST_THEMES {
                checks.leave_out("further themes of appearances", 1);
                continue;
            } else if theme == all.themes.len() {
                all.themes.push(name.into_owned());
            }
            let properties = appearance.children().filter(|property| property.name().starts_with("surfaceData"));
            for data in properties.flat_map(|property| property.children().chain(property.target().flatten())) {
                match data.name() {
                    _ if !seen.insert((theme, data.number)) => {}
                    _ if data.child("isFront").is_some_and(|flag| !is_true(flag)) => {
                        checks.leave_out("appearances of back sides", 1)
                    }
                    "X3DMaterial" => all.material(data, theme, document),
                    "ParameterizedTexture" => all.texture(data, theme, document, checks),
                    _ => checks.leave_out("textures without coordinates", 1),
                }
            }
        }
        all
    }

    fn material<'a>(&mut self, material: Element<'a>, theme: usize, document: &'a Document<'a>) {
        let mut json = Map::new();
        json.insert("name".to_owned(), material.child("name").map_or("material".into(), Element::text).into());
        for (name, count) in MATERIAL_PARTS {
            let Some(part) = material.child(name) else { continue };
            let value = match reals(part) {
                _ if count == 0 => is_true(part).into(),
                Some(numbers) if numbers.len() == count && count == 1 => numbers[0].into(),
                Some(numbers) if numbers.len() == count => numbers.into(),
                _ => continue,
            };
            json.insert(name.to_owned(), value);
        }
        let (json, mut number) = (Value::Object(json), None);
        for surface in material.children().filter_map(|child| document.find(&appearance_target(child)?)) {
            let number = *number.get_or_insert_with(|| self.lists.add_material(&json));
            self.materials.entry(surface.number).or_default().insert(theme, number);
        }
    }

    fn texture<'a>(
        &mut self,
        texture: Element<'a>,
        theme: usize,
        document: &'a Document<'a>,
        checks: &mut ImportChecks,
    ) {
        let text_of = |name: &str| texture.child(name).map(Element::text).unwrap_or_default();
        let image = text_of("imageURI");
        let is_png = [text_of("mimeType"), image.clone()].iter().any(|text| text.to_ascii_lowercase().ends_with("png"));
        let mut json = serde_json::json!({"type": if is_png { "PNG" } else { "JPG" }, "image": image});
        for (name, choices) in crate::formats::citygml::TEXTURE_CHOICES {
            if choices.contains(&&*text_of(name)) {
                json[name] = text_of(name).into();
            }
        }
        if let Some(mut colour) =
            texture.child("borderColor").and_then(reals).filter(|parts| (3..=4).contains(&parts.len()))
        {
            colour.resize(4, 1.0);
            json["borderColor"] = colour.into();
        }
        let mut number = None;
        for list in texture.descendants() {
            // Version 3 names the rings in elements after the coordinates, and the others in an attribute.
            let mut rings = list.children().filter(|child| child.name() == "ring").map(Element::text);
            checks.leave_out("textures without coordinates", usize::from(list.name() == "TexCoordGen"));
            for coordinates in list.children().filter(|child| child.name() == "textureCoordinates") {
                let ring = coordinates.attribute("ring").or_else(|| rings.next()).and_then(|link| document.find(&link));
                let Some((ring, numbers)) = ring.zip(reals(coordinates)) else {
                    checks.leave_out("textures that do not fit their rings", 1);
                    continue;
                };
                let mut looks = vec![*number.get_or_insert_with(|| self.lists.add_texture(&json))];
                looks.extend(numbers.as_chunks().0.iter().map(|&pair| self.lists.add_coordinates(pair)));
                self.textures.entry(ring.number).or_default().insert(theme, looks);
            }
        }
    }

    /// Notes the materials of a surface for its faces. Those of a surface inside it were noted before, and stay.
    pub fn note_materials(&self, surface: Element, faces: &[Face], lod: u8, looks: &mut Looks) {
        let Some(materials) = self.materials.get(&surface.number) else { return };
        for outer in faces.iter().filter_map(|face| face.rings.first()) {
            let noted = looks.materials.entry((lod, outer.clone())).or_default();
            for (&theme, &material) in materials {
                noted.entry(theme).or_insert(material);
            }
        }
    }

    /// Notes the textures of a ring, whose `corners` have lost their closing point. Returns how many do not fit.
    pub fn note_textures(
        &self,
        ring: Element,
        corners: &[u32],
        is_reversed: bool,
        lod: u8,
        looks: &mut Looks,
    ) -> usize {
        let mut misfits = 0;
        for (&theme, texture) in self.textures.get(&ring.number).into_iter().flatten() {
            let Some(mut texture) = texture.get(..=corners.len()).map(<[usize]>::to_vec) else {
                misfits += 1;
                continue;
            };
            if is_reversed {
                texture[1..].reverse();
            }
            looks.textures.entry((lod, corners.to_vec())).or_default().insert(theme, texture);
        }
        misfits
    }

    pub fn paint(&self, geometry: &mut Geometry, looks: &Looks) {
        if self.themes.is_empty() || !geometry.kind.has_polygons() {
            return;
        }
        let lod = geometry.level().unwrap_or_default();
        let materials: Vec<_> =
            geometry.faces().map(|face| looks.materials.get(&(lod, face.rings.first()?.clone()))).collect();
        let of_rings = |face: &Face| face.rings.iter().map(|ring| looks.textures.get(&(lod, ring.clone()))).collect();
        let textures: Vec<Vec<_>> =
            if looks.textures.is_empty() { Vec::new() } else { geometry.faces().map(of_rings).collect() };
        for (theme, name) in self.themes.iter().enumerate() {
            let by_face: Vec<_> = materials.iter().map(|&themes| themes?.get(&theme).copied()).collect();
            if by_face.iter().any(Option::is_some) {
                geometry.set_materials(name, &by_face);
            }
            if textures.iter().flatten().flatten().any(|themes| themes.contains_key(&theme)) {
                let of_ring =
                    |themes: &Option<&BTreeMap<_, RingTexture>>| themes.and_then(|themes| themes.get(&theme).cloned());
                let of_face = |rings: &Vec<_>| rings.iter().map(|ring| of_ring(ring).unwrap_or_default()).collect();
                geometry.set_textures(name, textures.iter().map(of_face).collect());
            }
        }
    }
}

fn is_true(flag: Element) -> bool {
    matches!(&*flag.text(), "true" | "1")
}

fn reals(list: Element) -> Option<Vec<f64>> {
    list.text().split_ascii_whitespace().map(|word| word.parse().ok().filter(|real: &f64| real.is_finite())).collect()
}
