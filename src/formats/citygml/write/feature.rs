//! Nests the objects of a feature. An object that no ancestor's class can hold becomes a member of the
//! document, and names its parent.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::facades::with_facades;
use super::node::Node;
use super::painter::Painter;
use super::shapes::Shaper;
use super::{KIND, ObjectIds, Version, Writer, address};
use crate::formats::citygml::gml::Gml;
use crate::formats::citygml::schema;
use crate::formats::citygml::xml::escaped;
use crate::model::{CityModel, CityObject, Feature, Geometry};

/// The generic attribute that keeps an id which had to change.
const ID: &str = "original_id";
/// The number of ancestors that are searched for a holder. Real features nest three or four deep.
const DEEPEST: usize = 32;

struct Placed {
    node: Node,
    parent: Option<usize>,
    /// The ancestor that holds the object, and the property in which it does.
    holder: Option<(usize, String)>,
}

impl Writer<'_, '_> {
    /// Returns the XML of the document's members that a feature becomes. `expanded` is the same feature without
    /// instances, over the vertices of `gml`.
    pub(super) fn feature(
        &mut self,
        model: &CityModel,
        feature: &Feature,
        expanded: &Feature,
        ids: &ObjectIds,
        gml: &Gml,
    ) -> Vec<String> {
        let mut placed = self.place(feature, ids);
        for ((Placed { node, .. }, object), expanded) in placed.iter_mut().zip(feature).zip(expanded) {
            self.describe(object, node, gml);
            let mut geometries = Vec::new();
            for (stated, plain) in object.geometries.iter().zip(&expanded.geometries) {
                if self.is_converted
                    && object.is_body()
                    && plain.level() == Some(3)
                    && plain.surfaces.is_some()
                    && stated.template().is_none()
                {
                    geometries.push(Cow::Owned(with_facades(model, plain)));
                } else if !self.add_instance(node, stated, model, gml) {
                    geometries.push(Cow::Borrowed(plain));
                }
            }
            let (geometries, painter): (Vec<&Geometry>, _) =
                (geometries.iter().map(Cow::as_ref).collect(), Painter::new(model, self.version, &node.id));
            Shaper { writer: self, gml, node, painter, ids }.add_all(&geometries);
        }
        let kinds: FxHashMap<&String, &CityObject> = feature.iter().map(|&object| (&object.id, object)).collect();
        let mut members = Vec::new();
        let mut held: Vec<Vec<(String, String)>> = vec![Vec::new(); placed.len()];
        while let Some(Placed { mut node, parent, holder }) = placed.pop() {
            let object = feature[placed.len()];
            for (property, xml) in held.pop().into_iter().flatten().rev() {
                node.add(&property, &xml);
            }
            if is_grouping(object) {
                for (place, id) in object.children.iter().enumerate() {
                    let child = kinds.get(id).copied();
                    let role = object.members.get("children_roles").and_then(|roles| roles[place].as_str());
                    if let Some(id) = ids.get(id.as_str())
                        && child.is_none_or(|child| !child.is_terrain_intersection())
                    {
                        self.refer(&mut node, child, id, role);
                    }
                }
            }
            match (holder, parent.map(|parent| &mut placed[parent].node)) {
                (Some((holder, property)), _) => held[holder].push((property, node.into_xml())),
                (None, Some(parent)) if object.is_terrain_intersection() => self.add_ground_lines(object, parent, gml),
                (None, parent) => {
                    if let Some(parent) = parent.filter(|parent| !node.link("parent", &parent.id)) {
                        self.add_generic(&mut node, "parent", &parent.id.as_str().into());
                    }
                    members.push(self.member(node, object));
                }
            }
        }
        members.reverse();
        members
    }

    fn place(&mut self, feature: &Feature, ids: &ObjectIds) -> Vec<Placed> {
        let numbers: FxHashMap<&String, usize> = feature.iter().map(|object| &object.id).zip(0..).collect();
        let mut placed: Vec<Placed> = Vec::new();
        for (number, object) in feature.iter().enumerate() {
            let stated =
                object.parents.iter().filter_map(|id| numbers.get(id).copied()).filter(|&parent| parent < number).max();
            let parent = stated.or((number > 0).then_some(0));
            let ancestors = std::iter::successors(parent, |&ancestor| placed[ancestor].parent).take(DEEPEST);
            let holding = ancestors.filter(|&ancestor| !is_grouping(feature[ancestor])).find_map(|ancestor| {
                let class = &placed[ancestor].node.class;
                Some((ancestor, class.prefix, class.holding(object, self.version)?))
            });
            let (class, holder) = match holding {
                Some((ancestor, prefix, (property, name))) => (self.class(prefix, &name), Some((ancestor, property))),
                None => {
                    let (prefix, name) = schema::top_level(&object.kind, self.version);
                    (self.class(prefix, name), None)
                }
            };
            placed.push(Placed { node: Node::new(class, ids[object.id.as_str()].clone()), parent, holder });
        }
        placed
    }

    fn describe(&mut self, object: &CityObject, node: &mut Node, gml: &Gml) {
        self.add_attributes(node, object.attributes().as_object().into_iter().flatten());
        if node.id != object.id && !self.is_converted {
            self.add_generic(node, ID, &object.id.as_str().into());
        }
        if ["gen", "grp"].contains(&node.class.prefix)
            && !["GenericCityObject", "CityObjectGroup"].contains(&object.kind.as_str())
        {
            self.add_generic(node, KIND, &object.kind.as_str().into());
        }
        for postal_address in object.addresses() {
            let vertices = postal_address["location"]["boundaries"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(|vertex| vertex.as_u64());
            let mut vertices = vertices.map(|vertex| vertex as u32).peekable();
            let location = match vertices.peek() {
                Some(_) => format!("<core:multiPoint>{}</core:multiPoint>", gml.multi_point(vertices)),
                None => String::new(),
            };
            let xal = address::xal(postal_address, self.version);
            if !node.add(
                "address",
                &format!("<core:Address><core:xalAddress>{xal}</core:xalAddress>{location}</core:Address>"),
            ) {
                self.add_generic(node, "address", postal_address);
            }
        }
    }

    /// Links a group, a storey or a unit to one of its members.
    fn refer(&mut self, group: &mut Node, member: Option<&CityObject>, id: &str, role: Option<&str>) {
        let is_linked = match (group.class.prefix, self.version) {
            ("grp", Version::One | Version::Two) => {
                let role = role.map(|role| format!(" role=\"{}\"", escaped(role))).unwrap_or_default();
                group.add_with("groupMember", &format!("{role} xlink:href=\"#{id}\""), "")
            }
            ("grp", Version::Three) => {
                let role = role.map(|role| format!("<grp:role>{}</grp:role>", escaped(role))).unwrap_or_default();
                group.add("groupMember", &format!("<grp:Role>{role}<grp:groupMember xlink:href=\"#{id}\"/></grp:Role>"))
            }
            _ => member
                .and_then(|member| member.kind.strip_prefix("Building"))
                .is_some_and(|role| group.link(&format!("building{role}"), id)),
        };
        self.job.lose("links from storeys and units", usize::from(!is_linked));
    }

    fn add_ground_lines(&mut self, lines: &CityObject, owner: &mut Node, gml: &Gml) {
        let name = if self.version != Version::Three { "TerrainIntersection" } else { "TerrainIntersectionCurve" };
        for geometry in &lines.geometries {
            let wanted = geometry.level().unwrap_or(1);
            let free =
                (0..=4_u8).filter(|lod| owner.lacks(&format!("lod{lod}{name}"))).min_by_key(|lod| lod.abs_diff(wanted));
            match free {
                Some(lod) => {
                    let curves = gml.outermost("MultiCurve", &gml.lines("curveMember", geometry.faces()));
                    owner.add(&format!("lod{lod}{name}"), &curves);
                }
                None => self.job.lose("geometries that their class cannot have", 1),
            }
        }
    }

    /// Returns the XML of a member of the document. A TIN is wrapped in a `ReliefFeature`.
    fn member(&mut self, node: Node, object: &CityObject) -> String {
        if node.class.prefix != "dem" {
            return node.into_xml();
        } else if node.lacks("tin") {
            self.job.lose("reliefs without triangles", 1);
            let (prefix, name) = schema::top_level("", self.version);
            return Node::new(self.class(prefix, name), node.id).into_xml();
        }
        let (id, lod) = (
            format!("{}.s0", node.id),
            object.geometries.iter().filter_map(|geometry| geometry.level()).max().unwrap_or(1).min(3),
        );
        format!(
            "<dem:ReliefFeature gml:id=\"{id}\"><dem:lod>{lod}</dem:lod><dem:reliefComponent>{}</dem:reliefComponent></dem:ReliefFeature>",
            node.into_xml()
        )
    }
}

/// Whether an object only refers to its children, which another object holds.
fn is_grouping(object: &CityObject) -> bool {
    ["CityObjectGroup", "BuildingStorey", "BuildingUnit"].contains(&object.kind.as_str())
}
