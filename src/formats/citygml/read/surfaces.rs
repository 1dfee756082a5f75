//! Reads a thematic surface with its openings.

use serde_json::Value;

use super::attributes::{self, Attributes};
use super::classes;
use super::objects::{ObjectContent, Reader, lod_of};
use crate::Result;
use crate::formats::citygml::ids::stem_of;
use crate::formats::citygml::xml::Element;
use crate::model::{Face, Members, Surface};

impl Reader {
    pub(super) fn surface(
        &mut self,
        element: Element,
        kind: String,
        parent: Option<u32>,
        content: &mut ObjectContent,
    ) -> Result<()> {
        if !content.seen.insert(element.number) {
            return Ok(());
        }
        let (number, mut members) = (content.thematic.surfaces.len() as u32, Attributes::new());
        let first_face = content.thematic.faces.len();
        content.thematic.surfaces.push(Surface { kind, parent, ..Surface::default() });
        if let Some(id) = element.attribute("id")
            && stem_of(&id).is_none()
        {
            members.insert("id".to_owned(), id.into());
        }
        for property in element.children() {
            self.shapes.spend(1 + property.descendants().size_hint().0)?;
            match lod_of(property) {
                Some((lod, what)) if what.ends_with("Surface") => {
                    let faces = self.shapes.read(property, lod)?.polygons.into_iter();
                    content.thematic.faces.extend(faces.map(|face| (lod, Face { surface: Some(number), ..face })));
                }
                Some((lod, what)) => self.geometry(property, lod, what, content)?,
                None if self.skip_if_unused(property) => {}
                None if property.name() == "address" => self.checks.leave_out("addresses of doors", 1),
                None => {
                    let inner = self
                        .shapes
                        .contents(property)
                        .filter_map(|inner| Some((inner, classes::surface(inner.name())?)));
                    match inner.collect::<Vec<_>>() {
                        // Only openings hang below a surface, so links cannot lead on and on.
                        openings if openings.is_empty() || parent.is_some() && property.is_leaf() => {
                            attributes::read(property, &mut members)
                        }
                        openings => openings
                            .into_iter()
                            .try_for_each(|(inner, kind)| self.surface(inner, kind, Some(number), content))?,
                    }
                }
            }
        }
        if element.name() == "GenericThematicSurface" && members.is_empty() {
            content.thematic.faces[first_face..].iter_mut().for_each(|(_, face)| face.surface = None);
        }
        content.thematic.surfaces[number as usize].members = scalars(members);
        Ok(())
    }
}

/// Makes attributes fit a semantic surface, on which CityJSON allows only scalars and reserves three names.
fn scalars(attributes: Attributes) -> Members {
    let scalar = |(name, value): (String, Value)| {
        let name =
            if ["type", "parent", "children"].contains(&name.as_str()) { format!("citygml_{name}") } else { name };
        match value {
            // A facade names all of its walls and their materials, those of the largest first.
            Value::Array(all) if name.starts_with("ifc_") => (name, all.into_iter().next().unwrap_or_default()),
            Value::Array(_) | Value::Object(_) => (name, value.to_string().into()),
            _ => (name, value),
        }
    };
    Members(attributes.into_iter().map(scalar).collect())
}
