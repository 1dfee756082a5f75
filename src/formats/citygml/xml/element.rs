//! An element of a document, and the ways to its names, its content and its relatives.

use std::borrow::Cow;

use quick_xml::events::Event;
use quick_xml::{Reader, XmlVersion};

use super::{Document, Node, attributes_in, letter, local};
use crate::Error;

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub(super) document: &'a Document<'a>,
    pub number: u32,
}

impl<'a> Element<'a> {
    pub fn name(self) -> &'a str {
        &self.document.text[self.node().name as usize..self.node().attributes as usize]
    }

    pub fn prefix(self) -> &'a str {
        let start = &self.document.text[self.start() + 1..self.node().name as usize];
        start.strip_suffix(':').unwrap_or(start)
    }

    pub fn namespace(self) -> Option<&'a str> {
        Some(&self.document.namespaces[self.namespace_of(self.prefix())?])
    }

    /// Returns the place in [`Document::namespaces`] of the namespace that a prefix has at this element.
    pub fn namespace_of(self, prefix: &str) -> Option<usize> {
        let mut scope = self.node().scope as usize;
        while scope > 0 {
            let declared = &self.document.scopes[scope];
            if let Some(&namespace) = declared.prefixes.get(prefix) {
                return Some(namespace);
            }
            scope = declared.outer;
        }
        None
    }

    /// Whether the element is a GML object, and not a property of one.
    pub fn is_object(self) -> bool {
        self.name().starts_with(char::is_uppercase)
    }

    pub fn attribute(self, name: &str) -> Option<Cow<'a, str>> {
        let found = self.attributes().find(|attribute| local(attribute.key.0) == name)?;
        found.normalized_value(XmlVersion::Implicit1_0).ok()
    }

    /// Returns the attribute that has a name with this very prefix.
    pub fn qualified(self, name: &str) -> Option<Cow<'a, str>> {
        self.attributes().find(|attribute| attribute.key.0 == name)?.normalized_value(XmlVersion::Implicit1_0).ok()
    }

    /// Returns the name, with its prefix, and the value of each attribute.
    pub fn attribute_list(self) -> impl Iterator<Item = (&'a str, Cow<'a, str>)> {
        self.attributes().filter_map(|found| Some((found.key.0, found.normalized_value(XmlVersion::Implicit1_0).ok()?)))
    }

    /// Returns the element's parent, then the parent's parent, and so on.
    pub fn ancestors(self) -> impl Iterator<Item = Self> + use<'a> {
        std::iter::successors(self.parent(), |element| element.parent())
    }

    pub fn parent(self) -> Option<Self> {
        (self.node().parent != self.number).then(|| self.document.element(self.node().parent))
    }

    /// Returns the numbers of the element and its descendants.
    pub fn numbers(self) -> std::ops::Range<u32> {
        self.number..self.node().next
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
        Some(self.document.find(&self.attribute("href")?))
    }

    /// Returns the trimmed content of a leaf.
    pub fn text(self) -> Cow<'a, str> {
        decoded(self.content().trim_ascii())
    }

    /// Returns the text before each child, and then that after the last one. Nothing is trimmed.
    pub fn texts(self) -> Vec<Cow<'a, str>> {
        let (text, mut from, mut texts) = (self.document.text, self.node().content as usize, Vec::new());
        for child in self.children() {
            texts.push(decoded(&text[from..child.start()]));
            from = child.end();
        }
        texts.push(decoded(&text[from..self.node().content_end as usize]));
        texts
    }

    /// Returns the element as it stands in the document, with its tags.
    pub fn source(self) -> &'a str {
        &self.document.text[self.start()..self.end()]
    }

    /// Returns an error that names the line of the element.
    pub fn fault(self, cause: impl std::fmt::Display) -> Error {
        self.document.fault(self.node().name as usize, cause)
    }

    fn attributes(self) -> impl Iterator<Item = quick_xml::events::attributes::Attribute<'a>> {
        attributes_in(&self.document.text[self.node().attributes as usize..self.node().content as usize]).flatten()
    }

    fn content(self) -> &'a str {
        &self.document.text[self.node().content as usize..self.node().content_end as usize]
    }

    fn start(self) -> usize {
        self.document.text.as_bytes()[..self.node().name as usize].iter().rposition(|&byte| byte == b'<').unwrap_or(0)
    }

    fn end(self) -> usize {
        let (text, Node { content, content_end, .. }) = (self.document.text, self.node());
        let content_end = *content_end as usize;
        if text[..*content as usize].ends_with("/>") {
            return content_end;
        }
        text[content_end..].find('>').map_or(text.len(), |length| content_end + length + 1)
    }

    fn node(self) -> &'a Node {
        &self.document.nodes[self.number as usize]
    }
}

/// Resolves the references and the sections of character data in a text, and drops its comments.
fn decoded(raw: &str) -> Cow<'_, str> {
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
