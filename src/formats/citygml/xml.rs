//! An XML document as a compact tree over its text.
//!
//! One pass of a pull parser checks the text and records five integers for each element. Names, attributes and
//! content stay in the text, and are parsed again on demand. The same pass indexes the ids, so that an
//! `xlink:href` can be followed forward as well as back. Entities are never expanded or fetched.
//!
//! Invariant: nodes are stored in the order of their start tags (preorder). The descendants of node `n` are
//! therefore the nodes from `n + 1` up to its `next`, and `next` is its following sibling if it has one.
//!
//! Names are compared without their prefix: they are the same in all versions of CityGML, and files
//! get their namespaces wrong.

use std::borrow::Cow;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, Event};
use quick_xml::{Reader, XmlVersion};
use rustc_hash::FxHashMap;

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
    /// The names of reference systems, each once.
    pub systems: Vec<Cow<'a, str>>,
}

/// An element as offsets into the text, which runs: `<prefix:`, name, attributes, `>`, content, `</`.
struct Node {
    name: u32,
    attributes: u32,
    content: u32,
    content_end: u32,
    /// The number of the first later node that is not a descendant.
    next: u32,
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    document: &'a Document<'a>,
    pub number: u32,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        if u32::try_from(text.len()).is_err() {
            return Err(Error::past_limit(format!("the XML has {} bytes, and the limit is 4 GB", text.len())));
        }
        let mut document = Self { text, nodes: Vec::new(), by_id: FxHashMap::default(), systems: Vec::new() };
        let (mut reader, mut open) = (Reader::from_str(text), Vec::new());
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event().map_err(|error| document.fault(reader.error_position() as usize, error))?;
            match event {
                Event::Start(ref tag) | Event::Empty(ref tag) => {
                    if open.len() == DEEPEST {
                        return Err(Error::past_limit(format!("the XML nests more than {DEEPEST} elements deep")));
                    }
                    if matches!(event, Event::Start(_)) {
                        open.push(document.nodes.len());
                    }
                    document.add(start, tag.name().0, reader.buffer_position() as u32)?;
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
        Element { document: self, number: 0 }
    }

    pub fn element_count(&self) -> usize {
        self.nodes.len()
    }

    fn add(&mut self, start: usize, name: &str, content: u32) -> Result<()> {
        let (number, attributes) = (self.nodes.len() as u32, start + 1 + name.len());
        let local_name = attributes - local(name).len();
        self.nodes.push(Node {
            name: local_name as u32,
            attributes: attributes as u32,
            content,
            content_end: content,
            next: number + 1,
        });
        for attribute in attributes_in(&self.text[attributes..content as usize]) {
            let attribute = attribute.map_err(|error| self.fault(start, error))?;
            let value =
                attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| self.fault(start, error))?;
            match local(attribute.key.0) {
                "id" => {
                    self.by_id.entry(value).or_insert(number);
                }
                "srsName" if self.systems.len() < MOST_SYSTEMS && !self.systems.contains(&value) => {
                    self.systems.push(value)
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn fault(&self, offset: usize, cause: impl std::fmt::Display) -> Error {
        let line = memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset.min(self.text.len())]).count() + 1;
        Error::unreadable(format!("not valid CityGML: on line {line}, {cause}"))
    }
}

impl<'a> Element<'a> {
    pub fn name(self) -> &'a str {
        &self.document.text[self.node().name as usize..self.node().attributes as usize]
    }

    /// Whether the element is a GML object, and not a property of one.
    pub fn is_object(self) -> bool {
        self.name().starts_with(char::is_uppercase)
    }

    pub fn attribute(self, name: &str) -> Option<Cow<'a, str>> {
        let found = self.attributes().find(|attribute| local(attribute.key.0) == name)?;
        found.normalized_value(XmlVersion::Implicit1_0).ok()
    }

    /// Returns the namespaces that the element declares.
    pub fn namespaces(self) -> impl Iterator<Item = Cow<'a, str>> {
        self.attributes().filter(|attribute| attribute.key.0.starts_with("xmlns")).map(|attribute| attribute.value)
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let (end, document) = (self.node().next, self.document);
        let at = move |number: u32| (number < end).then_some(Self { document, number });
        std::iter::successors(at(self.number + 1), move |child| at(child.node().next))
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    pub fn descendants(self) -> impl Iterator<Item = Self> + use<'a> {
        (self.number + 1..self.node().next).map(move |number| Self { document: self.document, number })
    }

    pub fn is_leaf(self) -> bool {
        self.node().next == self.number + 1
    }

    /// Returns the element that a property without content links to. The result is `None` if the property is no
    /// such link, and `Some(None)` if its target is not in the document.
    pub fn target(self) -> Option<Option<Self>> {
        if !self.is_leaf() {
            return None;
        }
        let link = self.attribute("href")?;
        let number = self.document.by_id.get(link.trim().trim_start_matches('#'));
        Some(number.map(|&number| Self { document: self.document, number }))
    }

    /// Returns the trimmed content of a leaf.
    pub fn text(self) -> Cow<'a, str> {
        let raw = self.document.text[self.node().content as usize..self.node().content_end as usize].trim_ascii();
        if memchr::memchr3(b'&', b'<', b'\r', raw.as_bytes()).is_none() {
            return raw.into();
        }
        let (mut reader, mut text) = (Reader::from_str(raw), String::new());
        loop {
            match reader.read_event() {
                Ok(Event::Text(part)) => text.push_str(&part.xml10_content()),
                Ok(Event::CData(part)) => text.push_str(&part.xml10_content()),
                Ok(Event::GeneralRef(reference)) => text.extend(letter(&reference)),
                Ok(Event::Eof) | Err(_) => return text.into(),
                Ok(_) => {}
            }
        }
    }

    /// Returns an error that names the line of the element.
    pub fn fault(self, cause: impl std::fmt::Display) -> Error {
        self.document.fault(self.node().name as usize, cause)
    }

    fn attributes(self) -> impl Iterator<Item = quick_xml::events::attributes::Attribute<'a>> {
        attributes_in(&self.document.text[self.node().attributes as usize..self.node().content as usize]).flatten()
    }

    fn node(self) -> &'a Node {
        &self.document.nodes[self.number as usize]
    }
}

fn attributes_in(end_of_tag: &str) -> Attributes<'_> {
    let mut attributes = Attributes::new(end_of_tag.trim_end_matches(['>', '/']), 0);
    // The check for repeated names is off, because its time grows with the square of their number.
    attributes.with_checks(false);
    attributes
}

fn local(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

/// Returns the character that a character reference or one of XML's five predefined entities stands for.
fn letter(reference: &BytesRef) -> Option<char> {
    reference.resolve_char_ref().ok()?.or_else(|| resolve_xml_entity(reference)?.chars().next())
}
