//! Walks from the document's root through its objects and their properties.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::attributes::{self, Attributes};
use super::classes::{self, GENERIC};
use super::instances::Instances;
use super::semantics::ThematicSurfaces;
use super::shapes::Shapes;
use crate::Result;
use crate::formats::citygml::xml::Element;
use crate::formats::import_checks::ImportChecks;
use crate::model::{CityModel, CityObject, Geometry, GeometryKind, Ids};

/// The attribute that keeps the CityGML class of an object whose CityJSON type means something else.
const CLASS: &str = "citygml_class";
/// The properties that link to objects which are not children.
const RELATIONS: [&str; 6] = ["generalizesTo", "relatedTo", "predecessor", "successor", "parent", "storey"];

pub struct Reader {
    pub shapes: Shapes,
    pub instances: Instances,
    pub checks: ImportChecks,
    pub model: CityModel,
    /// The element and the number of each city object that has an element, and whether it is a member of the document.
    pub elements: Vec<(u32, usize, bool)>,
    ids: Ids,
    /// The number of the city object that each XML element has become.
    pub(super) objects: FxHashMap<u32, usize>,
    /// Pairs of a parent object and an XML element that the parent links to as its child.
    pub(super) links: Vec<(usize, u32)>,
    /// The role that an XML element has in a group.
    pub(super) roles: FxHashMap<(usize, u32), String>,
}

/// The content of one city object, gathered while its properties are read.
#[derive(Default)]
pub(super) struct ObjectContent {
    attributes: Attributes,
    addresses: Vec<Value>,
    geometries: Vec<Geometry>,
    ground_lines: Vec<Geometry>,
    pub(super) thematic: ThematicSurfaces,
    /// The XML elements of the thematic surfaces that have been read. Several properties may refer to one surface.
    pub(super) seen: FxHashSet<u32>,
}

impl Reader {
    pub fn new(shapes: Shapes, checks: ImportChecks) -> Self {
        let (instances, model, elements, ids, objects, links, roles) = Default::default();
        Self { shapes, instances, checks, model, elements, ids, objects, links, roles }
    }

    /// Reads a `CityModel`, a web service's collection, or a single object.
    pub fn document(&mut self, root: Element) -> Result<()> {
        if classes::object(root.name(), None).is_some() {
            return self.object(root, None);
        }
        for property in root.children() {
            match property.name() {
                name @ ("name" | "description") => {
                    let metadata = self.model.members.entry("metadata").or_insert(json!({}));
                    metadata[if name == "name" { "title" } else { name }] = property.text().into();
                }
                "appearanceMember" | "boundedBy" => {}
                "versionMember" | "versionTransitionMember" => self.checks.leave_out("versions", 1),
                name if name.to_ascii_lowercase().contains("member") || name == "additionalObjects" => {
                    self.shapes.dangling_links += usize::from(matches!(property.target(), Some(None)));
                    for member in property.children() {
                        match member.name() {
                            "CityModel" | "FeatureCollection" | "SimpleFeatureCollection" => self.document(member)?,
                            "Appearance" => {}
                            _ => self.object(member, None)?,
                        }
                    }
                }
                _ => self.checks.leave_out("properties of the whole document", 1),
            }
        }
        Ok(())
    }

    /// Completes the model, except for its vertices and its markup.
    pub fn finish(&mut self) {
        self.resolve_links();
        // CityJSON has no empty group.
        for group in self
            .model
            .objects
            .iter_mut()
            .filter(|object| object.kind == "CityObjectGroup" && object.children.is_empty())
        {
            let class = std::mem::replace(&mut group.kind, GENERIC.to_owned());
            group.set_attribute(CLASS, class);
        }
        self.checks.leave_out("links to nothing in the file", self.shapes.dangling_links);
        self.checks.leave_out("the curvature of arcs", self.shapes.arcs);
        self.checks.leave_out("points in another reference system", self.shapes.stray_points);
        self.checks.leave_out("textures that do not fit their rings", self.shapes.misfit_textures);
        self.model.templates = std::mem::take(&mut self.instances.templates);
        let appearance = std::mem::take(&mut self.shapes.appearances.lists).into_json();
        self.model.members.extend(appearance.map(|json| ("appearance".to_owned(), json)));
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
        self.elements.push((element.number, number, parent.is_none()));

        let mut content = ObjectContent::default();
        if !classes::is_same(class, kind) {
            content.attributes.insert(CLASS.to_owned(), class.into());
        }
        if class.starts_with("Int") && class.ends_with("Installation") {
            content.attributes.insert("relationToConstruction".to_owned(), "inside".into());
        }
        element.children().try_for_each(|property| self.property(property, element, number, &mut content))?;

        content.thematic.label(&mut content.geometries);
        content.geometries.iter_mut().for_each(|geometry| self.shapes.appearances.paint(geometry, &self.shapes.looks));
        let (allowed, disallowed) =
            content.geometries.into_iter().partition(|geometry| classes::can_have(kind, geometry.kind));
        self.add_generic_child(number, "geometry", disallowed, None);
        self.add_generic_child(number, "terrain", content.ground_lines, Some(CityObject::TERRAIN_INTERSECTION));
        let object = &mut self.model.objects[number];
        object.geometries = allowed;
        if !content.attributes.is_empty() {
            object.members.insert("attributes".to_owned(), content.attributes.into());
        }
        if !content.addresses.is_empty() {
            object.members.insert("address".to_owned(), content.addresses.into());
        }
        Ok(())
    }

    /// Reads a relief. CityJSON has only its components, so each of them gets the relief's attributes.
    fn relief(&mut self, relief: Element) -> Result<()> {
        let (first, mut shared) = (self.model.objects.len(), Attributes::new());
        for property in relief.children() {
            match property.name() {
                "reliefComponent" => property.children().try_for_each(|component| self.object(component, None))?,
                "appearance" | "lod" | "boundedBy" => {}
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

    fn property(
        &mut self,
        property: Element,
        owner: Element,
        number: usize,
        content: &mut ObjectContent,
    ) -> Result<()> {
        match (property.name(), lod_of(property)) {
            (_, Some((lod, what))) => return self.geometry(property, lod, what, content),
            ("tin" | "reliefPoints" | "breaklines" | "ridgeOrValleyLines" | "geometry", _) => {
                let stated = owner.child("lod").and_then(|lod| lod.text().parse().ok());
                return self.geometry(property, stated.filter(|&lod| lod <= 4).unwrap_or(1), "", content);
            }
            ("address", _) => {
                return self.shapes.contents(property).try_for_each(|address| self.address(address, content));
            }
            ("lod", _) => return Ok(()),
            _ if self.skip_if_unused(property) => return Ok(()),
            _ => {}
        }
        let is_link = property.target().is_some();
        // Version 3 wraps each member of a group in its role.
        let holder = property.child("Role").and_then(|role| role.child("groupMember")).unwrap_or(property);
        let mut holds_objects = is_link && !RELATIONS.contains(&property.name());
        for inner in self.shapes.contents(holder).filter(|inner| inner.is_object()) {
            if RELATIONS.contains(&property.name()) && is_link {
                break;
            } else if let Some(kind) = classes::surface(inner.name())
                && !property.name().contains("Member")
            {
                self.surface(inner, kind, None, content)?;
            } else if holder.is_leaf() {
                self.links.push((number, inner.number));
            } else if classes::object(inner.name(), Some("")).is_some()
                || inner.descendants().any(|part| lod_of(part).is_some())
            {
                self.object(inner, Some(number))?;
            } else {
                continue;
            }
            holds_objects = true;
            if let Some(role) =
                property.attribute("role").or_else(|| Some(property.child("Role")?.child("role")?.text()))
            {
                self.roles.insert((number, inner.number), role.into_owned());
            }
        }
        if !holds_objects {
            attributes::read(property, &mut content.attributes);
        }
        Ok(())
    }

    /// Returns true for a property that is not read, because the model has no place for it or computes it. What
    /// is lost is counted.
    pub(super) fn skip_if_unused(&mut self, property: Element) -> bool {
        match property.name() {
            "appearance" => {}
            "pointCloud" => self.checks.leave_out("point clouds", 1),
            "dynamizer" => self.checks.leave_out("dynamizers", 1),
            "grid" => self.checks.leave_out("raster reliefs", 1),
            "extent" => self.checks.leave_out("extents of reliefs", 1),
            "boundedBy" => {
                return property.children().any(|bounds| ["Envelope", "Null", "Box"].contains(&bounds.name()));
            }
            _ => return false,
        }
        true
    }

    pub(super) fn geometry(
        &mut self,
        property: Element,
        lod: u8,
        what: &str,
        content: &mut ObjectContent,
    ) -> Result<()> {
        let implicit = if what.starts_with("Implicit") { self.shapes.contents(property).next() } else { None };
        if let Some(implicit) = implicit {
            let instances = self.instances.read(implicit, lod, &mut self.shapes)?;
            self.checks.leave_out("shapes in other files", usize::from(instances.is_empty()));
            content.geometries.extend(instances);
            return Ok(());
        }
        let (shape, lod) = (self.shapes.read(property, lod)?, lod.to_string());
        match what {
            "FootPrint" | "RoofEdge" => {
                let kind = if what == "FootPrint" { "GroundSurface" } else { "RoofSurface" };
                content.thematic.add_outline(kind, shape.polygons);
            }
            _ if what.starts_with("TerrainIntersection") => content.ground_lines.extend(shape.into_geometries(&lod)),
            _ => content.geometries.extend(shape.into_geometries(&lod)),
        }
        Ok(())
    }

    fn address(&mut self, element: Element, content: &mut ObjectContent) -> Result<()> {
        self.shapes.spend(element.descendants().size_hint().0)?;
        let mut address = attributes::address(element);
        if let Some(location) = element.child("multiPoint") {
            let points: Vec<u32> =
                self.shapes.read(location, 0)?.points.iter().flat_map(|point| point.rings.concat()).collect();
            let location = json!({"type": GeometryKind::MultiPoint, "lod": "1", "boundaries": points});
            if !points.is_empty() {
                address.insert("location".to_owned(), location);
            }
        }
        content.addresses.push(address.into());
        Ok(())
    }

    fn add(&mut self, id: &str, kind: &str, parent: Option<usize>) -> usize {
        self.model.objects.push(CityObject { id: self.ids.claim(id), kind: kind.to_owned(), ..CityObject::default() });
        let number = self.model.objects.len() - 1;
        if let Some(parent) = parent {
            self.link(parent, number);
        }
        number
    }

    /// Adds a generic child to hold the geometries that CityJSON does not let the parent have.
    fn add_generic_child(&mut self, parent: usize, suffix: &str, geometries: Vec<Geometry>, function: Option<&str>) {
        if !geometries.is_empty() {
            let number = self.add(&format!("{}-{suffix}", self.model.objects[parent].id), GENERIC, Some(parent));
            let child = &mut self.model.objects[number];
            child.geometries = geometries;
            if let Some(function) = function {
                child.set_attribute("function", function);
            }
        }
    }
}

/// Splits the name of a property such as `lod2Solid` into its level of detail and the rest.
pub(super) fn lod_of(property: Element<'_>) -> Option<(u8, &str)> {
    let rest = property.name().strip_prefix("lod")?;
    let digit = rest.bytes().next().filter(|digit| (b'0'..=b'4').contains(digit))?;
    let what = &rest[1..];
    // An extension may have a plain value of such a name.
    let is_value = property.is_leaf() && property.attribute("href").is_none();
    (what.starts_with(char::is_uppercase) && !is_value).then_some((digit - b'0', what))
}
