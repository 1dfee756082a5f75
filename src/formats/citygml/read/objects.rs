//! Walks from the document's root through its objects and their properties.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::attributes::{self, Attributes};
use super::classes::{self, GENERIC};
use super::instances::Instances;
use super::semantics::ThematicSurfaces;
use super::shapes::Shapes;
use crate::Result;
use crate::formats::citygml::write::is_derived_id;
use crate::formats::citygml::xml::Element;
use crate::formats::import_checks::ImportChecks;
use crate::model::{CityModel, CityObject, Face, Geometry, GeometryKind, Ids, Members, Surface};

/// The attribute that keeps the CityGML class of an object whose CityJSON type means something else.
const CLASS: &str = "citygml_class";
/// The properties that link to objects which are not children.
const RELATIONS: [&str; 6] = ["generalizesTo", "relatedTo", "predecessor", "successor", "parent", "storey"];

pub struct Reader {
    shapes: Shapes,
    instances: Instances,
    checks: ImportChecks,
    model: CityModel,
    ids: Ids,
    /// The number of the city object that each XML element has become.
    objects: FxHashMap<u32, usize>,
    /// Pairs of a parent object and an XML element that the parent links to as its child.
    links: Vec<(usize, u32)>,
}

/// The content of one city object, gathered while its properties are read.
#[derive(Default)]
struct ObjectContent {
    attributes: Attributes,
    addresses: Vec<Value>,
    geometries: Vec<Geometry>,
    ground_lines: Vec<Geometry>,
    thematic: ThematicSurfaces,
    /// The XML elements of the thematic surfaces that have been read. Several properties may refer to one surface.
    seen: FxHashSet<u32>,
}

impl Reader {
    pub fn new(shapes: Shapes, checks: ImportChecks) -> Self {
        let (instances, model, ids, objects, links) = Default::default();
        Self { shapes, instances, checks, model, ids, objects, links }
    }

    /// Reads a `CityModel`, a web service's collection, or a single object.
    pub fn document(&mut self, root: Element) -> Result<()> {
        if classes::object(root.name(), None).is_some() {
            return self.object(root, None);
        }
        for property in root.children() {
            match property.name() {
                "name" => {
                    self.model.members.insert("metadata".to_owned(), json!({"title": property.text()}));
                }
                "appearanceMember" => self.leave_out_appearance(property),
                "versionMember" | "versionTransitionMember" => self.checks.leave_out("versions", 1),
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

    /// Returns the model without its vertices, the points that its faces refer to, and the facts for the report.
    pub fn finish(mut self) -> (CityModel, Vec<[f64; 3]>, ImportChecks) {
        self.links.sort_unstable();
        self.links.dedup();
        for (parent, element) in std::mem::take(&mut self.links) {
            match self.objects.get(&element) {
                Some(&child) => self.link(parent, child),
                None => self.checks.leave_out("relations", 1),
            }
        }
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
        (CityModel { templates: self.instances.templates, ..self.model }, self.shapes.points.list, self.checks)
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

        let mut content = ObjectContent::default();
        if !classes::is_same(class, kind) {
            content.attributes.insert(CLASS.to_owned(), class.into());
        }
        if class.starts_with("Int") && class.ends_with("Installation") {
            content.attributes.insert("relationToConstruction".to_owned(), "inside".into());
        }
        element.children().try_for_each(|property| self.property(property, element, number, &mut content))?;

        content.thematic.label(&mut content.geometries);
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
        }
        if !holds_objects {
            attributes::read(property, &mut content.attributes);
        }
        Ok(())
    }

    /// Returns true for a property that is not read, because the model has no place for it or computes it. What
    /// is lost is counted.
    fn skip_if_unused(&mut self, property: Element) -> bool {
        match property.name() {
            "appearance" => self.leave_out_appearance(property),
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

    fn geometry(&mut self, property: Element, lod: u8, what: &str, content: &mut ObjectContent) -> Result<()> {
        let lod = lod.to_string();
        let implicit = if what.starts_with("Implicit") { self.shapes.contents(property).next() } else { None };
        if let Some(implicit) = implicit {
            let instances = self.instances.read(implicit, &lod, &mut self.shapes)?;
            self.checks.leave_out("shapes in other files", usize::from(instances.is_empty()));
            content.geometries.extend(instances);
            return Ok(());
        }
        let shape = self.shapes.read(property)?;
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

    fn surface(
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
            && !is_derived_id(&id)
        {
            members.insert("id".to_owned(), id.into());
        }
        for property in element.children() {
            self.shapes.spend(1 + property.descendants().size_hint().0)?;
            match lod_of(property) {
                Some((lod, what)) if what.ends_with("Surface") => {
                    let faces = self.shapes.read(property)?.polygons.into_iter();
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

    fn address(&mut self, element: Element, content: &mut ObjectContent) -> Result<()> {
        self.shapes.spend(element.descendants().size_hint().0)?;
        let mut address = attributes::address(element);
        if let Some(location) = element.child("multiPoint") {
            let points: Vec<u32> =
                self.shapes.read(location)?.points.iter().flat_map(|point| point.rings.concat()).collect();
            let location = json!({"type": GeometryKind::MultiPoint, "lod": "1", "boundaries": points});
            if !points.is_empty() {
                address.insert("location".to_owned(), location);
            }
        }
        content.addresses.push(address.into());
        Ok(())
    }

    fn leave_out_appearance(&mut self, property: Element) {
        for part in property.descendants() {
            match part.name() {
                "X3DMaterial" => self.checks.leave_out("materials", 1),
                "ParameterizedTexture" | "GeoreferencedTexture" => self.checks.leave_out("textures", 1),
                _ => {}
            }
        }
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

    fn link(&mut self, parent: usize, child: usize) {
        let [parent_id, child_id] = [parent, child].map(|object| self.model.objects[object].id.clone());
        self.model.objects[parent].children.push(child_id);
        self.model.objects[child].parents.push(parent_id);
    }
}

/// Splits the name of a property such as `lod2Solid` into its level of detail and the rest.
fn lod_of(property: Element<'_>) -> Option<(u8, &str)> {
    let rest = property.name().strip_prefix("lod")?;
    let digit = rest.bytes().next().filter(|digit| (b'0'..=b'4').contains(digit))?;
    let what = &rest[1..];
    what.starts_with(char::is_uppercase).then_some((digit - b'0', what))
}

/// Makes attributes fit a semantic surface, on which CityJSON allows only scalars and reserves three names.
fn scalars(attributes: Attributes) -> Members {
    let scalar = |(name, value): (String, Value)| {
        let name =
            if ["type", "parent", "children"].contains(&name.as_str()) { format!("citygml_{name}") } else { name };
        (name, if value.is_array() || value.is_object() { value.to_string().into() } else { value })
    };
    Members(attributes.into_iter().map(scalar).collect())
}
