//! An XML document as a compact tree over its text.
//!
//! One pass of a pull parser checks the text and records a few integers for each element. Names, attributes and
//! content stay in the text, and are parsed again on demand. The same pass indexes the ids, so that an
//! `xlink:href` can be followed forward as well as back. Entities are never expanded or fetched.
//!
//! Invariant: nodes are stored in the order of their start tags (preorder). The descendants of node `n` are
//! therefore the nodes from `n + 1` up to its `next`, and `next` is its following sibling if it has one.
//!
//! Names are compared without their prefix: they are the same in all versions of CityGML, and files
//! get their namespaces wrong.

mod element;
mod text;

use std::borrow::Cow;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, Event};
use quick_xml::{Reader, XmlVersion};
use rustc_hash::FxHashMap;

pub use element::Element;
pub use text::{escaped, has_control, is_name, nearest_name};

use crate::{Error, Result};

/// The greatest depth of nesting that is read. Real files nest some twenty elements deep.
pub const DEEPEST: usize = 256;
/// The number of names of reference systems that are kept. Two would show that a file mixes systems, and the rest
/// allow for several spellings of one.
const MOST_SYSTEMS: usize = 16;

pub struct Document<'a> {
    text: &'a str,
    /// The elements, in the order of their start tags.
    nodes: Vec<Node>,
    /// The element that has each id. Of several elements with one id, the first is kept.
    by_id: FxHashMap<Cow<'a, str>, u32>,
    /// The names of reference systems, each once, and whether only points have them.
    pub systems: Vec<(Cow<'a, str>, bool)>,
    /// The namespace of each declaration.
    pub namespaces: Vec<Cow<'a, str>>,
    /// The elements that have an `href`.
    pub links: Vec<u32>,
    /// The first scope is the empty one around the root.
    scopes: Vec<Scope<'a>>,
}

/// An element as offsets into the text, which runs: `<prefix:`, name, attributes, `>`, content, `</`.
struct Node {
    name: u32,
    attributes: u32,
    content: u32,
    content_end: u32,
    /// The number of the first later node that is not a descendant.
    next: u32,
    /// The root is its own parent.
    parent: u32,
    scope: u32,
}

/// The prefixes that one element declares.
#[derive(Default)]
struct Scope<'a> {
    /// The place in [`Document::namespaces`] of each prefix's namespace. The default namespace has the empty prefix.
    prefixes: FxHashMap<&'a str, usize>,
    outer: usize,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        if u32::try_from(text.len()).is_err() {
            return Err(Error::past_limit(format!("the XML has {} bytes, and the limit is 4 GB", text.len())));
        }
        let (nodes, by_id, systems, namespaces, links) = Default::default();
        let mut document = Self { text, nodes, by_id, systems, namespaces, links, scopes: vec![Scope::default()] };
        let (mut reader, mut open) = (Reader::from_str(text), Vec::new());
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event().map_err(|error| document.fault(reader.error_position() as usize, error))?;
            match event {
                Event::Start(ref tag) | Event::Empty(ref tag) => {
                    if open.len() == DEEPEST {
                        return Err(Error::past_limit(format!("the XML nests more than {DEEPEST} elements deep")));
                    }
                    let parent = open.last().copied();
                    if matches!(event, Event::Start(_)) {
                        open.push(document.nodes.len());
                    }
                    document.add(start, tag.name().0, reader.buffer_position() as u32, parent)?;
                }
                Event::End(_) => {
                    let next = document.nodes.len() as u32;
                    if let Some(node) = open.pop().map(|node| &mut document.nodes[node]) {
                        (node.content_end, node.next) = (start as u32, next);
                    }
                }
                Event::GeneralRef(reference) if letter(&reference).is_none() => {
                    let cause = format!("it has the entity &{};, and entities are never expanded", &*reference);
                    return Err(document.fault(start, cause));
                }
                Event::Eof if open.is_empty() && !document.nodes.is_empty() => return Ok(document),
                Event::Eof => {
                    return Err(document.fault(start, "it is cut off").with_hint("Copy or export the file again."));
                }
                _ => {}
            }
        }
    }

    pub fn root(&'a self) -> Element<'a> {
        self.element(0)
    }

    pub fn element(&'a self, number: u32) -> Element<'a> {
        Element { document: self, number }
    }

    /// Returns the element that a link points to.
    pub fn find(&'a self, link: &str) -> Option<Element<'a>> {
        self.by_id.get(link.trim().trim_start_matches('#')).map(|&number| self.element(number))
    }

    pub fn element_count(&self) -> usize {
        self.nodes.len()
    }

    fn add(&mut self, start: usize, name: &str, content: u32, parent: Option<usize>) -> Result<()> {
        let (number, attributes) = (self.nodes.len() as u32, start + 1 + name.len());
        let local_name = attributes - local(name).len();
        let outer = parent.map_or(0, |parent| self.nodes[parent].scope);
        self.nodes.push(Node {
            name: local_name as u32,
            attributes: attributes as u32,
            content,
            content_end: content,
            next: number + 1,
            parent: parent.map_or(number, |parent| parent as u32),
            scope: outer,
        });
        let mut prefixes = FxHashMap::default();
        for attribute in attributes_in(&self.text[attributes..content as usize]) {
            let attribute = attribute.map_err(|error| self.fault(start, error))?;
            let value =
                attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| self.fault(start, error))?;
            if let Some(prefix) = declared_prefix(attribute.key.0) {
                prefixes.insert(prefix, self.namespaces.len());
                self.namespaces.push(value);
                continue;
            }
            match local(attribute.key.0) {
                "id" => {
                    self.by_id.entry(value).or_insert(number);
                }
                "href" => self.links.push(number),
                "srsName" => self.add_system(value, ["Point", "MultiPoint", "pos"].contains(&local(name))),
                _ => {}
            }
        }
        if !prefixes.is_empty() {
            self.nodes[number as usize].scope = self.scopes.len() as u32;
            self.scopes.push(Scope { prefixes, outer: outer as usize });
        }
        Ok(())
    }

    fn add_system(&mut self, name: Cow<'a, str>, is_of_point: bool) {
        if let Some((_, only_points)) = self.systems.iter_mut().find(|(known, _)| *known == name) {
            *only_points &= is_of_point;
        } else if self.systems.len() < MOST_SYSTEMS {
            self.systems.push((name, is_of_point));
        }
    }

    fn fault(&self, offset: usize, cause: impl std::fmt::Display) -> Error {
        let line = memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset.min(self.text.len())]).count() + 1;
        Error::unreadable(format!("not valid CityGML: on line {line}, {cause}"))
    }
}

fn attributes_in(end_of_tag: &str) -> Attributes<'_> {
    let mut attributes = Attributes::new(end_of_tag.trim_end_matches(['>', '/']), 0);
    // The check for repeated names is off, because its time grows with the square of their number.
    attributes.with_checks(false);
    attributes
}

/// Returns the prefix that an attribute declares, if it is a declaration.
pub fn declared_prefix(attribute: &str) -> Option<&str> {
    if attribute == "xmlns" { Some("") } else { attribute.strip_prefix("xmlns:") }
}

pub fn local(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

/// Returns the character that a character reference or one of XML's five predefined entities stands for.
fn letter(reference: &BytesRef) -> Option<char> {
    reference.resolve_char_ref().ok()?.or_else(|| resolve_xml_entity(reference)?.chars().next())
}
