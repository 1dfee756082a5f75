//! Writes a model as one CityJSON document.

use std::io::Write;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value;

use super::{LOD4, TEMPLATES, markup};
use crate::model::{CityModel, CityObject, Face, Geometry, Members, Surface, Templates};
use crate::{Error, ErrorKind, Result};

pub fn write(model: &CityModel) -> Result<String> {
    serde_json::to_string(&Json(model))
        .map_err(|error| Error::new(ErrorKind::Internal, format!("could not write CityJSON: {error}")))
}

pub(super) fn write_to(part: &impl Serialize, out: &mut dyn Write) -> Result<()> {
    Ok(serde_json::to_writer(out, part).map_err(std::io::Error::from)?)
}

/// A part of the model, in CityJSON's layout.
pub(super) struct Json<T>(pub T);

/// A model of one feature, as a line of a sequence.
pub(super) struct Feature<'a>(pub &'a CityModel);

/// A city object, with the JSON of its markup.
struct Object<'a>(&'a CityObject, Option<Value>);

/// The faces of a geometry in lists that nest as its kind requires. `Leaf` makes the item for each face.
struct Nested<'a, Leaf>(&'a Geometry, Leaf);

/// A list that is made as it is written.
struct List<I>(I);

type Serialized<S> = std::result::Result<<S as Serializer>::Ok, <S as Serializer>::Error>;

/// Ends an object with the members that are carried along, except any that `reserved` names.
fn end_with<M: SerializeMap>(mut map: M, members: &Members, reserved: &[&str]) -> std::result::Result<M::Ok, M::Error> {
    members
        .iter()
        .filter(|(name, _)| !reserved.contains(&name.as_str()))
        .try_for_each(|(name, value)| map.serialize_entry(name, value))?;
    map.end()
}

impl<I: Iterator<Item: Serialize> + Clone> Serialize for List<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        serializer.collect_seq(self.0.clone())
    }
}

impl Serialize for Json<&CityModel> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("type", "CityJSON")?;
        map.serialize_entry("version", "2.0")?;
        map.serialize_entry("transform", &self.0.transform)?;
        map.serialize_entry("CityObjects", &Json(&self.0.objects[..]))?;
        map.serialize_entry("vertices", &self.0.vertices)?;
        let templates = &self.0.templates;
        if !templates.geometries.is_empty() || !templates.points.is_empty() {
            map.serialize_entry(TEMPLATES, &Json(templates))?;
        }
        if !templates.markup.is_empty() {
            map.serialize_entry(markup::MEMBER, &markup::shared_to_json(&templates.markup))?;
        }
        end_with(
            map,
            &self.0.members,
            &["type", "version", "transform", "CityObjects", "vertices", TEMPLATES, markup::MEMBER],
        )
    }
}

impl Serialize for Feature<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("type", "CityJSONFeature")?;
        map.serialize_entry("id", &self.0.objects.first().map(|object| &object.id))?;
        map.serialize_entry("CityObjects", &Json(&self.0.objects[..]))?;
        map.serialize_entry("vertices", &self.0.vertices)?;
        end_with(map, &self.0.members, &[])
    }
}

impl Serialize for Json<&Templates> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("templates", &List(self.0.geometries.iter().map(Json)))?;
        map.serialize_entry("vertices-templates", &self.0.points)?;
        map.end()
    }
}

impl Serialize for Json<&[CityObject]> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        serializer.collect_map(entries(self.0))
    }
}

/// Returns the id and the JSON of each of some objects, which must be whole features.
pub(super) fn entries(objects: &[CityObject]) -> impl Iterator<Item = (&String, impl Serialize)> {
    objects.iter().zip(markup::to_json(objects)).map(|(object, markup)| (&object.id, Object(object, markup)))
}

impl Serialize for Object<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("type", &self.0.kind)?;
        for (name, ids) in [("parents", &self.0.parents), ("children", &self.0.children)] {
            if !ids.is_empty() {
                map.serialize_entry(name, ids)?;
            }
        }
        if !self.0.geometries.is_empty() {
            map.serialize_entry("geometry", &List(self.0.geometries.iter().map(Json)))?;
        }
        let interior = self.0.geometries.iter().zip(0..).filter(|(geometry, _)| geometry.level() == Some(4));
        if interior.clone().next().is_some() {
            map.serialize_entry(LOD4, &List(interior.map(|(_, place): (_, usize)| place)))?;
        }
        if let Some(json) = &self.1 {
            map.serialize_entry(markup::MEMBER, json)?;
        }
        end_with(map, &self.0.members, &["type", "parents", "children", "geometry", LOD4, markup::MEMBER])
    }
}

impl Serialize for Json<&Geometry> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        #[derive(serde::Serialize)]
        struct Semantics<Surfaces, Values> {
            surfaces: Surfaces,
            values: Values,
        }
        let geometry = self.0;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("type", &geometry.kind)?;
        if let Some(lod) = &geometry.lod {
            map.serialize_entry("lod", if geometry.level() == Some(4) { "3" } else { lod })?;
        }
        map.serialize_entry("boundaries", &Nested(geometry, |face| Json((face, geometry.kind.depths().1))))?;
        if let Some(surfaces) = &geometry.surfaces {
            let values = Nested(geometry, |face: &Face| face.surface);
            map.serialize_entry("semantics", &Semantics { surfaces: List(surfaces.iter().map(Json)), values })?;
        }
        end_with(map, &geometry.members, &["type", "lod", "boundaries", "semantics"])
    }
}

impl<'a, Leaf: Fn(&'a Face) -> T + Copy, T: Serialize> Serialize for Nested<'a, Leaf> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        let shell = |faces: &'a Vec<Face>| List(faces.iter().map(self.1));
        let solid = |shells: &'a Vec<Vec<Face>>| List(shells.iter().map(shell));
        match self.0.kind.depths().0 {
            1 => serializer.collect_seq(self.0.faces().map(self.1)),
            2 => serializer.collect_seq(self.0.solids.iter().flatten().map(shell)),
            _ => serializer.collect_seq(self.0.solids.iter().map(solid)),
        }
    }
}

impl Serialize for Json<(&Face, usize)> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        let (face, depth) = self.0;
        match depth {
            0 => face.rings.iter().flatten().next().serialize(serializer),
            1 => face.rings.first().serialize(serializer),
            _ => face.rings.serialize(serializer),
        }
    }
}

impl Serialize for Json<&Surface> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Serialized<S> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("type", &self.0.kind)?;
        if let Some(parent) = self.0.parent {
            map.serialize_entry("parent", &parent)?;
        }
        if !self.0.children.is_empty() {
            map.serialize_entry("children", &self.0.children)?;
        }
        end_with(map, &self.0.members, &["type", "parent", "children"])
    }
}
