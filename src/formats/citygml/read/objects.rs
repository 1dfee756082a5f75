//! Walks from the document's root through its objects and their properties.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::attributes::{self, Attributes};
use super::classes::{self, GENERIC};
use super::instances::Instances;
use super::semantics::Themes;
use super::shapes::Shapes;
use crate::Result;
use crate::formats::arrival::Arrival;
use crate::formats::citygml::write::is_derived_id;
use crate::formats::citygml::xml::Element;
use crate::model::{CityModel, CityObject, Face, Geometry, GeometryKind, Ids, Members, Surface};

/// The attribute that keeps a class for which CityJSON has another or none.
const CLASS: &str = "citygml_class";
/// Properties that link to objects which are no parts.
const RELATIONS: [&str; 6] = ["generalizesTo", "relatedTo", "predecessor", "successor", "parent", "storey"];

pub struct Reader {
    shapes: Shapes,
    instances: Instances,
    arrival: Arrival,
    model: CityModel,
    ids: Ids,
    /// The object that each element has become.
    objects: FxHashMap<u32, usize>,
    /// Parents, with the elements that they refer to as their parts.
    links: Vec<(usize, u32)>,
}

/// What an object's properties come to.
#[derive(Default)]
struct Draft {
    attributes: Attributes,
    addresses: Vec<Value>,
    geometries: Vec<Geometry>,
    ground_lines: Vec<Geometry>,
    themes: Themes,
    /// The elements of those themes, as several properties may refer to one.
    seen: FxHashSet<u32>,
}

impl Reader {
    pub fn new(shapes: Shapes, arrival: Arrival) -> Self {
        let (instances, model, ids, objects, links) = Default::default();
        Self { shapes, instances, arrival, model, ids, objects, links }
    }

    /// A `CityModel`, a web service's collection, or a single object.
    pub fn document(&mut self, root: Element) -> Result<()> {
        if classes::object(root.name(), None).is_some() {
            return self.object(root, None);
        }
        for property in root.children() {
            match property.name() {
                "name" => _ = self.model.members.insert("metadata".to_owned(), json!({"title": property.text()})),
                "appearanceMember" => self.leave_out_appearance(property),
                "versionMember" | "versionTransitionMember" => self.arrival.leave_out("versions", 1),
                name if name.to_ascii_lowercase().contains("member") || name == "additionalObjects" => {
                    self.shapes.dangling_links += usize::from(matches!(property.target(), Some(None)));
                    for member in property.children() {
                        match member.name() {
                            "CityModel" | "FeatureCollection" | "SimpleFeatureCollection" => self.document(member)?,
                            "Appearance" => self.leave_out_appearance(member),
                            _ => self.object(member, None)?,
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The model without its vertices, and the points that its faces refer to.
    pub fn finish(mut self) -> (CityModel, Vec<[f64; 3]>, Arrival) {
        self.links.sort_unstable();
        self.links.dedup();
        for (parent, element) in std::mem::take(&mut self.links) {
            match self.objects.get(&element) {
                Some(&child) => self.link(parent, child),
                None => self.arrival.leave_out("relations", 1),
            }
        }
        // CityJSON has no empty group.
        for group in
            self.model.objects.iter_mut().filter(|own| own.kind == "CityObjectGroup" && own.children.is_empty())
        {
            let class = std::mem::replace(&mut group.kind, GENERIC.to_owned());
            group.set_attribute(CLASS, class);
        }
        self.arrival.leave_out("links to nothing in the file", self.shapes.dangling_links);
        self.arrival.leave_out("the curvature of arcs", self.shapes.arcs);
        (CityModel { templates: self.instances.templates, ..self.model }, self.shapes.points.list, self.arrival)
    }

    fn object(&mut self, element: Element, parent: Option<usize>) -> Result<()> {
        let class = element.name();
        if class == "ReliefFeature" {
            return self.relief(element);
        }
        let kind =
            classes::object(class, parent.map(|parent| self.model.objects[parent].kind.as_str())).unwrap_or(GENERIC);
        let id = element.attribute("id").filter(|id| !id.trim().is_empty());
        let number = self.add(id.as_deref().unwrap_or(class), kind, parent);
        self.objects.insert(element.number, number);

        let mut draft = Draft::default();
        if !classes::is_same(class, kind) {
            draft.attributes.insert(CLASS.to_owned(), class.into());
        }
        if class.starts_with("Int") && class.ends_with("Installation") {
            draft.attributes.insert("relationToConstruction".to_owned(), "inside".into());
        }
        element.children().try_for_each(|property| self.property(property, element, number, &mut draft))?;

        draft.themes.label(&mut draft.geometries);
        let (own, foreign) = draft.geometries.into_iter().partition(|geometry| classes::can_have(kind, geometry.kind));
        self.add_bearer(number, "geometry", foreign, None);
        self.add_bearer(number, "terrain", draft.ground_lines, Some(CityObject::TERRAIN_INTERSECTION));
        let object = &mut self.model.objects[number];
        object.geometries = own;
        object
            .members
            .extend((!draft.attributes.is_empty()).then(|| ("attributes".to_owned(), draft.attributes.into())));
        object.members.extend((!draft.addresses.is_empty()).then(|| ("address".to_owned(), draft.addresses.into())));
        Ok(())
    }

    /// CityJSON has only the components of a relief. They get the attributes of the whole.
    fn relief(&mut self, relief: Element) -> Result<()> {
        let (first, mut shared) = (self.model.objects.len(), Attributes::new());
        for property in relief.children() {
            match property.name() {
                "reliefComponent" => property.children().try_for_each(|component| self.object(component, None))?,
                "appearance" => self.leave_out_appearance(property),
                "lod" | "boundedBy" => {}
                _ => attributes::read(property, &mut shared),
            }
        }
        for component in &mut self.model.objects[first..] {
            self.shapes.spend(shared.len())?;
            for (name, value) in &shared {
                if component.attributes()[name].is_null() {
                    component.set_attribute(name, value.clone());
                }
            }
        }
        Ok(())
    }

    fn property(&mut self, property: Element, owner: Element, number: usize, draft: &mut Draft) -> Result<()> {
        match (property.name(), level_of(property)) {
            (_, Some((level, what))) => return self.geometry(property, level, what, draft),
            ("tin" | "reliefPoints" | "breaklines" | "ridgeOrValleyLines" | "geometry", _) => {
                let stated = owner.child("lod").and_then(|lod| lod.text().parse().ok());
                return self.geometry(property, stated.filter(|&level| level <= 4).unwrap_or(1), "", draft);
            }
            ("address", _) => {
                return self.shapes.contents(property).try_for_each(|address| self.address(address, draft));
            }
            ("lod", _) => return Ok(()),
            _ if self.passes_over(property) => return Ok(()),
            _ => {}
        }
        let is_link = property.target().is_some();
        // Version 3 wraps each member of a group in its role.
        let holder = property.child("Role").and_then(|role| role.child("groupMember")).unwrap_or(property);
        let mut holds_objects = is_link && !RELATIONS.contains(&property.name());
        for content in self.shapes.contents(holder).filter(|content| content.is_object()) {
            if RELATIONS.contains(&property.name()) && is_link {
                break;
            } else if let Some(kind) = classes::surface(content.name()).filter(|_| !property.name().contains("Member"))
            {
                self.surface(content, kind, None, draft)?;
            } else if holder.is_leaf() {
                self.links.push((number, content.number));
            } else if classes::object(content.name(), Some("")).is_some()
                || content.descendants().any(|part| level_of(part).is_some())
            {
                self.object(content, Some(number))?;
            } else {
                continue;
            }
            holds_objects = true;
        }
        if !holds_objects {
            attributes::read(property, &mut draft.attributes);
        }
        Ok(())
    }

    /// Whether a property is one that the model has no place for, or that it works out for itself.
    fn passes_over(&mut self, property: Element) -> bool {
        match property.name() {
            "appearance" => self.leave_out_appearance(property),
            "pointCloud" => self.arrival.leave_out("point clouds", 1),
            "dynamizer" => self.arrival.leave_out("dynamizers", 1),
            "grid" => self.arrival.leave_out("raster reliefs", 1),
            "extent" => self.arrival.leave_out("extents of reliefs", 1),
            "boundedBy" => {
                return property.children().any(|bounds| ["Envelope", "Null", "Box"].contains(&bounds.name()));
            }
            _ => return false,
        }
        true
    }

    fn geometry(&mut self, property: Element, level: u8, what: &str, draft: &mut Draft) -> Result<()> {
        let lod = level.to_string();
        let implicit = if what.starts_with("Implicit") { self.shapes.contents(property).next() } else { None };
        if let Some(implicit) = implicit {
            let instances = self.instances.read(implicit, &lod, &mut self.shapes)?;
            self.arrival.leave_out("shapes in other files", usize::from(instances.is_empty()));
            draft.geometries.extend(instances);
            return Ok(());
        }
        let shape = self.shapes.read(property)?;
        match what {
            "FootPrint" | "RoofEdge" => {
                let kind = if what == "FootPrint" { "GroundSurface" } else { "RoofSurface" };
                draft.themes.add_outline(kind, shape.polygons);
            }
            _ if what.starts_with("TerrainIntersection") => draft.ground_lines.extend(shape.into_geometries(&lod)),
            _ => draft.geometries.extend(shape.into_geometries(&lod)),
        }
        Ok(())
    }

    fn surface(&mut self, element: Element, kind: String, parent: Option<u32>, draft: &mut Draft) -> Result<()> {
        if !draft.seen.insert(element.number) {
            return Ok(());
        }
        let (number, mut own) = (draft.themes.surfaces.len() as u32, Attributes::new());
        let first_face = draft.themes.faces.len();
        draft.themes.surfaces.push(Surface { kind, parent, ..Surface::default() });
        own.extend(element.attribute("id").filter(|id| !is_derived_id(id)).map(|id| ("id".to_owned(), id.into())));
        for property in element.children() {
            self.shapes.spend(1 + property.descendants().size_hint().0)?;
            match level_of(property) {
                Some((level, what)) if what.ends_with("Surface") => {
                    let faces = self.shapes.read(property)?.polygons.into_iter();
                    draft.themes.faces.extend(faces.map(|face| (level, Face { surface: Some(number), ..face })));
                }
                Some((level, what)) => self.geometry(property, level, what, draft)?,
                None if self.passes_over(property) => {}
                None if property.name() == "address" => self.arrival.leave_out("addresses of doors", 1),
                None => {
                    let inner = self
                        .shapes
                        .contents(property)
                        .filter_map(|inner| Some((inner, classes::surface(inner.name())?)));
                    match inner.collect::<Vec<_>>() {
                        // Only openings hang below a surface, so links cannot lead on and on.
                        openings if openings.is_empty() || parent.is_some() && property.is_leaf() => {
                            attributes::read(property, &mut own)
                        }
                        openings => openings
                            .into_iter()
                            .try_for_each(|(inner, kind)| self.surface(inner, kind, Some(number), draft))?,
                    }
                }
            }
        }
        if element.name() == "GenericThematicSurface" && own.is_empty() {
            draft.themes.faces[first_face..].iter_mut().for_each(|(_, face)| face.surface = None);
        }
        draft.themes.surfaces[number as usize].members = scalars(own);
        Ok(())
    }

    fn address(&mut self, element: Element, draft: &mut Draft) -> Result<()> {
        self.shapes.spend(element.descendants().size_hint().0)?;
        let mut address = attributes::address(element);
        if let Some(location) = element.child("multiPoint") {
            let points: Vec<u32> =
                self.shapes.read(location)?.points.iter().flat_map(|point| point.rings.concat()).collect();
            let location = json!({"type": GeometryKind::MultiPoint, "lod": "1", "boundaries": points});
            address.extend((!points.is_empty()).then(|| ("location".to_owned(), location)));
        }
        draft.addresses.push(address.into());
        Ok(())
    }

    fn leave_out_appearance(&mut self, property: Element) {
        for part in property.descendants() {
            match part.name() {
                "X3DMaterial" => self.arrival.leave_out("materials", 1),
                "ParameterizedTexture" | "GeoreferencedTexture" => self.arrival.leave_out("textures", 1),
                _ => {}
            }
        }
    }

    fn add(&mut self, id: &str, kind: &str, parent: Option<usize>) -> usize {
        self.model.objects.push(CityObject { id: self.ids.claim(id), kind: kind.to_owned(), ..CityObject::default() });
        let number = self.model.objects.len() - 1;
        parent.into_iter().for_each(|parent| self.link(parent, number));
        number
    }

    /// A generic child, for geometry that CityJSON does not let its parent have.
    fn add_bearer(&mut self, parent: usize, suffix: &str, geometries: Vec<Geometry>, function: Option<&str>) {
        if !geometries.is_empty() {
            let number = self.add(&format!("{}-{suffix}", self.model.objects[parent].id), GENERIC, Some(parent));
            let bearer = &mut self.model.objects[number];
            bearer.geometries = geometries;
            function.into_iter().for_each(|function| bearer.set_attribute("function", function));
        }
    }

    fn link(&mut self, parent: usize, child: usize) {
        let [parent_id, child_id] = [parent, child].map(|object| self.model.objects[object].id.clone());
        self.model.objects[parent].children.push(child_id);
        self.model.objects[child].parents.push(parent_id);
    }
}

/// The level of a property such as `lod2Solid`, and the rest of its name.
fn level_of(property: Element<'_>) -> Option<(u8, &str)> {
    let rest = property.name().strip_prefix("lod")?;
    let level = rest.bytes().next().filter(|digit| (b'0'..=b'4').contains(digit))?;
    Some((level - b'0', &rest[1..])).filter(|(_, what)| what.starts_with(char::is_uppercase))
}

/// CityJSON lets a semantic surface have only scalars, and keeps three names for itself.
fn scalars(attributes: Attributes) -> Members {
    let scalar = |(name, value): (String, Value)| {
        let name =
            if ["type", "parent", "children"].contains(&name.as_str()) { format!("citygml_{name}") } else { name };
        (name, if value.is_array() || value.is_object() { value.to_string().into() } else { value })
    };
    Members(attributes.into_iter().map(scalar).collect())
}
