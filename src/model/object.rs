//! A city object: a building, one of its parts, or anything else.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Geometry, Markup, Members};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CityObject {
    pub id: String,
    /// The object's type in CityJSON: `Building`, `BuildingPart`, `BuildingInstallation` and so on.
    pub kind: String,
    pub parents: Vec<String>,
    pub children: Vec<String>,
    pub geometries: Vec<Geometry>,
    /// The other members that a CityJSON object has, such as `attributes`.
    pub members: Members,
    /// The XML of the object and its parts, if it was a member of a CityGML document.
    pub markup: Option<Markup>,
}

impl CityObject {
    /// The attribute that says that an object's MultiSurface should have been a solid.
    const FAILED_SOLID: &str = "lod3_failed_solid";
    /// CityJSON has no curves on a building, so its ground line is a generic child with this `function`.
    pub const TERRAIN_INTERSECTION: &str = "TerrainIntersection";
    /// The member that holds a GIS feature's design, which says what the feature becomes in IFC.
    pub const DESIGN: &str = "lod3_design";

    pub fn attributes(&self) -> &Value {
        self.members.get("attributes").unwrap_or(&Value::Null)
    }

    pub fn set_attribute(&mut self, name: &str, value: impl Into<Value>) {
        if let Some(markup) = &mut self.markup {
            markup.is_outdated = true;
        }
        match self.members.entry("attributes").or_insert(Value::Null) {
            attributes @ (Value::Null | Value::Object(_)) => attributes[name] = value.into(),
            malformed => *malformed = Value::from_iter([(name, value)]),
        }
    }

    /// Returns the object's name, or its first name if it has several.
    pub fn name(&self) -> Option<&str> {
        let name = &self.attributes()["name"];
        name.as_str().or(name[0].as_str())
    }

    pub fn addresses(&self) -> &[Value] {
        self.members
            .get("address")
            .map_or(&[], |value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice))
    }

    /// Returns the object's first address, on one line.
    pub fn address(&self) -> Option<String> {
        let parts: Vec<&str> = self.addresses().first()?.as_object()?.values().filter_map(Value::as_str).collect();
        let line = parts.join(", ");
        if line.is_empty() { None } else { Some(line) }
    }

    pub fn mark_as_failed_solid(&mut self) {
        self.set_attribute(Self::FAILED_SOLID, true);
    }

    pub fn is_failed_solid(&self) -> bool {
        self.attributes()[Self::FAILED_SOLID] == true || self.attributes()[Self::FAILED_SOLID] == "true"
    }

    /// Whether the object is a building or a part of one. Its volume and surfaces are then those of the
    /// building, unlike a room's or an installation's.
    pub fn is_building_body(&self) -> bool {
        matches!(self.kind.as_str(), "Building" | "BuildingPart")
    }

    /// Whether the object is a building, a bridge or a tunnel, or a part of one.
    pub fn is_body(&self) -> bool {
        matches!(self.kind.strip_suffix("Part").unwrap_or(&self.kind), "Building" | "Bridge" | "Tunnel")
    }

    /// Whether the object is fixed to the outside of a building, as a dormer or a balcony is.
    pub(crate) fn is_outer_installation(&self) -> bool {
        self.kind == "BuildingInstallation" && self.attributes()["relationToConstruction"] != "inside"
    }

    pub fn is_terrain_intersection(&self) -> bool {
        self.kind == "GenericCityObject" && self.attributes()["function"] == Self::TERRAIN_INTERSECTION
    }

    /// Returns every use of a vertex, in the object's geometries and in the locations of its addresses.
    pub fn corners(&self) -> impl Iterator<Item = u32> {
        let locations = self.addresses().iter().filter_map(|address| address["location"]["boundaries"].as_array());
        let located = locations.flatten().filter_map(Value::as_u64).map(|vertex| vertex.min(u32::MAX.into()) as u32);
        // An object whose only positions are in its markup has to move with those.
        let is_bare = self.geometries.is_empty() && self.children.is_empty();
        let kept = self.markup.as_ref().map_or(&[][..], |markup| if is_bare { &markup.vertices } else { &[] });
        self.geometries.iter().flat_map(Geometry::corners).chain(located).chain(kept.iter().copied())
    }

    pub fn renumber(&mut self, mut number: impl FnMut(u32) -> u32) {
        self.geometries.iter_mut().flat_map(Geometry::corners_mut).for_each(|vertex| *vertex = number(*vertex));
        for vertex in self.markup.iter_mut().flat_map(|markup| &mut markup.vertices) {
            *vertex = number(*vertex);
        }
        let addresses = match self.members.get_mut("address") {
            Some(Value::Array(addresses)) => &mut addresses[..],
            other => other.map(std::slice::from_mut).unwrap_or_default(),
        };
        let locations =
            addresses.iter_mut().filter_map(|address| address.pointer_mut("/location/boundaries")?.as_array_mut());
        for vertex in locations.flatten() {
            *vertex = vertex.as_u64().map_or(Value::Null, |vertex| number(vertex as u32).into());
        }
    }

    pub fn without_geometry(&self) -> Self {
        Self {
            id: self.id.clone(),
            kind: self.kind.clone(),
            parents: self.parents.clone(),
            children: self.children.clone(),
            geometries: Vec::new(),
            members: self.members.clone(),
            markup: self.markup.clone(),
        }
    }
}
