//! Copies elements of a document as markup. Each step returns `None` if it meets a name in no namespace or a wrong one.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::members::{Division, Shared};
use super::{ENVELOPE, INSTANCE, KEY, LENT, POINTS, SHARED};
use crate::formats::citygml::points::{Points, holds_coordinates};
use crate::formats::citygml::xml::{Document, Element, declared_prefix, escaped};
use crate::formats::citygml::{Version, namespaces};

/// The elements that show that a namespace was meant to be one of the standard's.
const TELLTALES: [&str; 3] = ["Building", "LinearRing", "posList"];

/// What the reader has found out about a document.
pub struct Facts<'a> {
    pub document: &'a Document<'a>,
    pub version: Version,
    pub appearances: &'a [Element<'a>],
    /// The positions that are on the map.
    pub points: &'a Points,
    /// The reference point and the matrix, row by row, of each `ImplicitGeometry` that became an instance.
    pub instances: &'a FxHashMap<u32, (u32, [f64; 16])>,
    /// The names of the systems of points that are not in the file's system.
    pub stray_systems: &'a [String],
    /// The prefix of each of the document's namespaces that is the standard's.
    pub prefixes: Vec<Option<&'static str>>,
    /// The address of the schema of each namespace that has one.
    pub schemas: FxHashMap<String, String>,
}

pub struct Recorder<'a> {
    facts: &'a Facts<'a>,
    division: &'a Division<'a>,
    /// The holder that is recorded, or `None` for a shared geometry.
    holder: Option<usize>,
    /// The prefixes that the open elements have declared, with their namespaces.
    declared: Vec<(String, &'a str)>,
    pub xml: String,
    pub vertices: Vec<u32>,
    pub shared: Vec<u64>,
}

impl<'a> Recorder<'a> {
    pub fn new(facts: &'a Facts<'a>, division: &'a Division<'a>, holder: Option<usize>) -> Self {
        let (declared, xml, vertices, shared) = Default::default();
        Self { facts, division, holder, declared, xml, vertices, shared }
    }

    pub fn members(&mut self, roots: &[Element<'a>]) -> Option<()> {
        self.xml.push_str("<lod3:markup>");
        for &root in roots {
            let is_feature = root.parent().is_some_and(|property| property.name() == "featureMember")
                && self.facts.prefixes[root.namespace_of(root.prefix())?].is_none();
            let property = match (root.name() == "Appearance", is_feature, self.facts.version) {
                (true, _, Version::Three) => "core:appearanceMember",
                (true, ..) => "app:appearanceMember",
                (_, true, Version::Three) => "core:featureMember",
                (_, true, _) => "gml:featureMember",
                _ => "core:cityObjectMember",
            };
            self.xml.extend(["<", property, ">"]);
            self.element(root, false)?;
            self.xml.extend(["</", property, ">"]);
        }
        self.xml.push_str("</lod3:markup>");
        Some(())
    }

    pub fn geometry(&mut self, geometry: Element<'a>) -> Option<()> {
        self.element(geometry, false)
    }

    /// Copies an element. One that `is_repeated` in the markup of several holders loses its id.
    fn element(&mut self, element: Element<'a>, is_repeated: bool) -> Option<()> {
        let is_repeated =
            self.division.first_holder.get(&element.number).map_or(is_repeated, |&first| Some(first) != self.holder);
        if holds_coordinates(element)
            && let Some((vertices, dimension)) = self.facts.points.known(element)
        {
            self.positions(element, vertices, dimension);
            return Some(());
        }
        let inner = element.children().next();
        if element.name() == "boundedBy" && inner.is_some_and(|bounds| bounds.name() == "Envelope") {
            self.xml.extend(["<gml:boundedBy ", ENVELOPE, "=\"\"/>"]);
            return Some(());
        }
        let outer_declarations = self.declared.len();
        let prefix = self.prefix(element, element.prefix())?;
        let is_standard = matches!(prefix, Cow::Borrowed(_));
        if !is_standard && TELLTALES.contains(&element.name()) {
            return None;
        }
        self.xml.extend(["<", &prefix, ":", element.name()]);
        let borrowed = self.borrowed_by(element);
        self.attributes(element, is_repeated, borrowed.is_some())?;
        self.declare(outer_declarations);

        let instance = self.instance_of(element);
        let member = inner.and_then(|inner| self.division.members.get(&inner.number));
        if let Some(instance) = instance {
            self.xml += &format!(" {INSTANCE}=\"{instance}\"");
        } else if let Some(Some(id)) = member {
            self.xml += &format!(" xlink:href=\"#{}\"", escaped(id));
        }
        let tag_end = self.xml.len();
        self.xml.push('>');
        if let Some(shared) = borrowed {
            self.placeholder(shared, false);
        } else if instance.is_none() && member.is_none() {
            self.content(element, is_repeated, is_standard && prefix != "xAL")?;
        }
        if self.xml.len() == tag_end + 1 {
            self.xml.insert(tag_end, '/');
        } else {
            self.xml.extend(["</", &prefix, ":", element.name(), ">"]);
        }
        self.declared.truncate(outer_declarations);
        Some(())
    }

    /// Copies what lies between an element's tags. One that `is_unmixed` has either children or text.
    fn content(&mut self, element: Element<'a>, is_repeated: bool, is_unmixed: bool) -> Option<()> {
        let division = self.division;
        if let Some(dealt) = self.holder.and_then(|holder| division.holders[holder].dealt.get(&element.number)) {
            let mut children = [&dealt[..], division.common_children.get(&element.number)?].concat();
            children.sort_unstable();
            return children
                .into_iter()
                .try_for_each(|child| self.child(self.facts.document.element(child), is_repeated));
        } else if is_unmixed && !element.is_leaf() {
            return element.children().try_for_each(|child| self.child(child, is_repeated));
        }
        let mut children = element.children();
        for text in element.texts() {
            if !text.trim_ascii().is_empty() {
                self.xml.push_str(&escaped(&text));
            }
            if let Some(child) = children.next() {
                self.child(child, is_repeated)?;
            }
        }
        Some(())
    }

    fn child(&mut self, child: Element<'a>, is_repeated: bool) -> Option<()> {
        match self.division.shared.get(&child.number) {
            Some(shared) => self.placeholder(shared, true),
            None => self.element(child, is_repeated)?,
        }
        Some(())
    }

    fn attributes(&mut self, element: Element<'a>, is_repeated: bool, drops_link: bool) -> Option<()> {
        let mut has_id = false;
        for (name, mut value) in element.attribute_list().filter(|(name, _)| declared_prefix(name).is_none()) {
            let (prefix, name) = match name.split_once(':') {
                Some((prefix, name)) => (self.prefix(element, prefix)?, name),
                None => ("".into(), name),
            };
            match (&*prefix, name) {
                ("gml", "id") if is_repeated => continue,
                ("xlink", "href") if drops_link => continue,
                ("xsi", "schemaLocation") => continue,
                ("gml", "id") => has_id = true,
                ("", "srsName") if !self.facts.stray_systems.iter().any(|stray| *stray == value) => value = "".into(),
                ("xsi", "type") => {
                    let (prefix, name) = value.split_once(':').unwrap_or(("", &value));
                    value = format!("{}:{name}", self.prefix(element, prefix)?).into();
                }
                _ => {}
            }
            self.xml.extend([
                " ",
                &prefix,
                if prefix.is_empty() { "" } else { ":" },
                name,
                "=\"",
                &escaped(&value),
                "\"",
            ]);
        }
        if !has_id
            && !is_repeated
            && let Some(Some(id)) = self.division.members.get(&element.number)
        {
            self.xml.extend([" gml:id=\"", &escaped(id), "\""]);
        }
        Some(())
    }

    /// Returns the prefix with which a name is written. That of the standard is borrowed, and any other is owned.
    fn prefix(&mut self, element: Element, prefix: &str) -> Option<Cow<'static, str>> {
        if prefix == "xml" {
            return Some("xml".into());
        }
        let number = element.namespace_of(prefix)?;
        if let Some(standard) = self.facts.prefixes[number] {
            return Some(standard.into());
        }
        let namespace = &*self.facts.document.namespaces[number];
        if let Some((known, _)) = self.declared.iter().find(|&&(_, known)| known == namespace) {
            return Some(known.clone().into());
        } else if namespace.is_empty() {
            return None;
        }
        let mut free = if prefix.is_empty() { "ade" } else { prefix }.to_owned();
        while namespaces::is_reserved(&free) || self.declared.iter().any(|(taken, _)| *taken == free) {
            free.push('_');
        }
        self.declared.push((free.clone(), namespace));
        Some(free.into())
    }

    /// Writes the declarations from `first` on, with the addresses of their schemas.
    fn declare(&mut self, first: usize) {
        let mut locations = Vec::new();
        for (prefix, namespace) in &self.declared[first..] {
            self.xml.extend([" xmlns:", prefix, "=\"", &escaped(namespace), "\""]);
            locations.extend(self.facts.schemas.get(*namespace).map(|schema| format!("{namespace} {schema}")));
        }
        if !locations.is_empty() {
            self.xml.extend([" xsi:schemaLocation=\"", &escaped(&locations.join(" ")), "\""]);
        }
    }

    fn positions(&mut self, element: Element, vertices: &[u32], dimension: usize) {
        let name = match element.name() {
            "coordinates" if vertices.len() > 1 => "posList",
            "coordinates" | "coord" => "pos",
            name => name,
        };
        let flat = if dimension == 2 { " srsDimension=\"2\"" } else { "" };
        self.xml.extend(["<gml:", name, flat, " ", POINTS, "=\"", &vertices.len().to_string(), "\"/>"]);
        self.vertices.extend(vertices);
    }

    fn placeholder(&mut self, shared: &Shared, is_lent: bool) {
        let lent = if is_lent { format!(" {LENT}=\"\"") } else { String::new() };
        self.xml += &format!("<{SHARED} {KEY}=\"{}\" {POINTS}=\"{}\"{lent}/>", shared.key, shared.vertices.len());
        self.vertices.extend(&shared.vertices);
        self.shared.push(shared.key);
    }

    /// Returns the geometry of another holder that a property links to.
    fn borrowed_by(&self, property: Element) -> Option<&'a Shared> {
        if self.division.shared.is_empty() {
            return None;
        }
        let target = property.target()??;
        let shared = self.division.shared.get(&target.number)?;
        (self.division.holder_around(target) != self.holder).then_some(shared)
    }

    /// Returns the number of the instance that has a matrix, if the element is one.
    fn instance_of(&self, matrix: Element) -> Option<usize> {
        if matrix.name() != "transformationMatrix" {
            return None;
        }
        let (anchor, rows) = self.facts.instances.get(&matrix.parent()?.number)?;
        self.division.holders[self.holder?].instances.get(&(*anchor, rows.map(f64::to_bits))).copied()
    }
}
