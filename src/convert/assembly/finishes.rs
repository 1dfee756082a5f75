//! Gives a converted model the colours, the materials and the classifications of the elements that it came from.
//!
//! This goes by GlobalId, and comes after the model is placed, because placing may still change its faces.

use serde_json::{Map, Value, json};

use super::attributes::rounded;
use crate::ifc::{Finish, Finishes};
use crate::model::{Appearance, CityModel, Geometry};

pub fn add(model: &mut CityModel, finishes: &Finishes) {
    let mut appearance = Appearance::default();
    for object in &mut model.objects {
        // An installation that is named after an aggregate looks like the first of its members that has a colour.
        let guids = ["ifc_guid", "ifc_guids"].into_iter().filter_map(|name| object.attributes()[name].as_str());
        let candidates: Vec<&Finish> =
            guids.flat_map(|list| list.split(' ')).filter_map(|guid| finishes.get(guid)).collect();
        let of_object =
            candidates.iter().copied().find(|finish| finish.style.is_some()).or(candidates.first().copied());
        if let Some((finish, Value::Object(attributes))) = candidates.first().zip(object.members.get_mut("attributes"))
        {
            describe(attributes, finish);
        }
        for geometry in object.geometries.iter_mut().filter(|geometry| geometry.kind.has_polygons()) {
            paint(geometry, of_object, finishes, &mut appearance);
        }
    }
    model.members.extend(appearance.into_json().map(|json| ("appearance".to_owned(), json)));
}

fn paint(geometry: &mut Geometry, of_object: Option<&Finish>, finishes: &Finishes, appearance: &mut Appearance) {
    let mut material = |finish: Option<&Finish>| {
        let style = finish?.style.as_ref()?;
        let [red, green, blue, transparency] = style.colour.map(rounded);
        let json = json!({"name": style.name, "diffuseColor": [red, green, blue], "transparency": transparency});
        Some(appearance.add_material(&json))
    };
    let mut of_surfaces = Vec::new();
    for surface in geometry.surfaces.iter_mut().flatten() {
        let finish = surface.members.get("ifc_guid").and_then(|guid| finishes.get(guid.as_str()?));
        if let Some(finish) = finish {
            describe(&mut surface.members, finish);
        }
        of_surfaces.push(material(finish));
    }
    let unlabelled = if geometry.surfaces.is_none() { material(of_object) } else { None };
    let by_face: Vec<_> =
        geometry.faces().map(|face| face.surface.map_or(unlabelled, |surface| of_surfaces[surface as usize])).collect();
    if by_face.iter().any(Option::is_some) {
        geometry.set_materials(Geometry::IFC_THEME, &by_face);
    }
}

/// A semantic surface can only have scalars, so several names are joined.
fn describe(attributes: &mut Map<String, Value>, finish: &Finish) {
    for (name, texts) in [("ifc_material", &finish.materials), ("ifc_classification", &finish.classifications)] {
        if !texts.is_empty() {
            attributes.insert(name.to_owned(), texts.join("; ").into());
        }
    }
}
