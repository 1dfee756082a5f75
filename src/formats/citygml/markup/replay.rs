//! Writes markup as members of a document. Each step returns `None` if the markup is not what `record` would make.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ENVELOPE, INSTANCE, KEY, LENT, POINTS, Positions, SHARED};
use crate::formats::citygml::gml::Gml;
use crate::formats::citygml::ids::XmlIds;
use crate::formats::citygml::schema::Class;
use crate::formats::citygml::xml::{Document, Element, declared_prefix, escaped, is_name, nearest_name};
use crate::formats::citygml::{Version, namespaces};
use crate::model::{Feature, Geometry, GeometryKind, Markup, Templates};

/// Each link repeats the id of a shared geometry, so a long one would make little markup stand for a vast export.
const LONGEST_SHARED_ID: usize = 256;

/// What an export has written, and must not write again.
#[derive(Default)]
pub struct Written {
    /// The id of each shared geometry, by its key.
    shared: FxHashMap<u64, String>,
    /// The keys of the shared geometries that features with painted templates use, and of those whose lender was written.
    painted: FxHashSet<u64>,
    lent: FxHashSet<u64>,
    schemas: FxHashSet<String>,
    classes: FxHashMap<String, Class>,
}

impl Written {
    /// Counts the templates that were written without the feature that has their appearances.
    pub fn bare_templates(&self) -> usize {
        self.painted.difference(&self.lent).count()
    }
}

pub struct Replay<'a> {
    gml: &'a Gml<'a>,
    templates: &'a Templates,
    ids: &'a mut XmlIds,
    written: &'a mut Written,
    instances: Vec<&'a Geometry>,
    /// The keys of the shared geometries that this feature has written.
    new_keys: Vec<u64>,
    xml: String,
}

/// The markup of a member or of a shared geometry, ready to be written.
struct Piece<'a> {
    document: &'a Document<'a>,
    positions: Positions,
    /// The ids that had to change, by their element.
    renamed: FxHashMap<u32, String>,
    is_turned: bool,
    is_shared: bool,
}

impl<'a> Replay<'a> {
    /// Returns the members that a feature was read from.
    pub fn feature(
        feature: &Feature<'a>,
        gml: &'a Gml<'a>,
        templates: &'a Templates,
        ids: &'a mut XmlIds,
        written: &'a mut Written,
    ) -> Option<String> {
        let geometries = feature.iter().flat_map(|object| &object.geometries);
        let instances = geometries.filter(|geometry| geometry.kind == GeometryKind::GeometryInstance).collect();
        let mut replay = Self { gml, templates, ids, written, instances, new_keys: Vec::new(), xml: String::new() };
        let mut markups = feature.iter().filter_map(|object| object.markup.as_ref());
        if markups.try_for_each(|markup| replay.members(markup)).is_some() {
            return Some(replay.xml);
        }
        for key in &replay.new_keys {
            replay.written.shared.remove(key);
        }
        None
    }

    fn members(&mut self, markup: &Markup) -> Option<()> {
        let text = markup.xml.text().ok()?;
        let document = Document::parse(&text).ok()?;
        let piece = self.piece(&document, &markup.vertices, markup.is_turned)?;
        for member in document.root().children() {
            let is_member = ["cityObjectMember", "appearanceMember", "featureMember"].contains(&member.name());
            if !is_member || document.root().attribute_list().next().is_some() {
                return None;
            }
            self.element(member, &piece)?;
        }
        Some(())
    }

    fn piece<'b>(&mut self, document: &'b Document<'b>, vertices: &[u32], is_turned: bool) -> Option<Piece<'b>> {
        let positions = Positions::new(document, vertices, is_turned)?;
        let mut renamed = FxHashMap::default();
        for element in document.root().numbers().map(|number| document.element(number)) {
            if let Some(wanted) = element.qualified("gml:id") {
                let id = self.ids.claim_kept(&wanted);
                if id != wanted {
                    renamed.insert(element.number, id);
                }
            }
        }
        Some(Piece { document, positions, renamed, is_turned, is_shared: false })
    }

    fn element(&mut self, element: Element, piece: &Piece) -> Option<()> {
        let (prefix, name) = (element.prefix(), element.name());
        self.check_name(element, prefix, name)?;
        if element.is_leaf() && element.qualified(ENVELOPE).is_some() {
            self.xml += &self.gml.envelope_of(piece.positions.of(element.parent()?));
            return Some(());
        }
        self.xml.extend(["<", prefix, ":", name]);
        self.attributes(element, piece)?;
        let placeholder =
            element.children().next().filter(|inner| SHARED.split_once(':') == Some((inner.prefix(), inner.name())));
        let key = placeholder.and_then(|placeholder| placeholder.qualified(KEY)?.parse::<u64>().ok());
        if let Some((key, placeholder)) = key.zip(placeholder) {
            self.note_use(key, placeholder);
        }
        if let Some(id) = key.and_then(|key| self.written.shared.get(&key)) {
            if element.qualified("xlink:href").is_some() {
                return None;
            }
            self.xml.extend([" xlink:href=\"#", id, "\"/>\n"]);
            return Some(());
        }
        let tag_end = self.xml.len();
        self.xml.push('>');
        if let Some(key) = key {
            self.shared_geometry(key, piece.positions.of(element), piece)?;
        } else if element.is_leaf() {
            self.leaf(element, piece)?;
        } else {
            let mut children = self.in_order(element).into_iter();
            for text in element.texts() {
                self.xml += &escaped(&text);
                children.next().map_or(Some(()), |child| self.element(child, piece))?;
            }
        }
        if self.xml.len() == tag_end + 1 {
            self.xml.insert(tag_end, '/');
        } else {
            self.xml.extend(["</", prefix, ":", name, ">"]);
        }
        // A line ends only where the standard allows no text.
        let is_in_city_object = !["gml", "xAL"].contains(&prefix) && namespaces::is_declared(prefix, self.gml.version);
        if (is_in_city_object && !element.is_object()) || (prefix == "gml" && name.ends_with("Member")) {
            self.xml.push('\n');
        }
        Some(())
    }

    /// Returns the children of an element. Those of a building, its parts and its surfaces in version 1 or 2 are sorted as
    /// the schema demands, because many programs get that wrong. An unknown child stays behind the one before it.
    fn in_order<'b>(&mut self, element: Element<'b>) -> Vec<Element<'b>> {
        let (name, version) = (element.name(), self.gml.version);
        let prefix = match (element.prefix(), name) {
            _ if version == Version::Three || !element.is_object() => return element.children().collect(),
            ("bldg", _) if name.ends_with("Surface") || ["Building", "BuildingPart"].contains(&name) => "bldg",
            // The order of these changed from version 1 to version 2.
            ("tran", "TrafficArea") => "tran",
            _ => return element.children().collect(),
        };
        let class = self.written.classes.entry(name.to_owned()).or_insert_with(|| Class::new(prefix, name, version));
        let (mut placed, mut last) = (Vec::new(), 0);
        for child in element.children() {
            let (prefix, property) = match (child.prefix(), child.name()) {
                ("gen" | "app", _) => ("core", "genericAttribute"),
                other => other,
            };
            let place = class.place(property).filter(|&(_, expected)| expected == prefix);
            last = place.map_or(last, |(place, _)| place);
            placed.push((last, child));
        }
        placed.sort_by_key(|&(place, _)| place);
        placed.into_iter().map(|(_, child)| child).collect()
    }

    fn leaf(&mut self, element: Element, piece: &Piece) -> Option<()> {
        let vertices = piece.positions.of(element);
        if !vertices.is_empty() {
            let dimension = if element.attribute("srsDimension").is_some_and(|stated| stated == "2") { 2 } else { 3 };
            self.gml.push_numbers(&mut self.xml, vertices.iter(), dimension);
        } else if let Some(number) = element.qualified(INSTANCE) {
            self.xml += &self.gml.matrix(self.instances.get(number.parse::<usize>().ok()?)?);
        } else if (element.prefix(), element.name()) == ("app", "target") && !element.text().is_empty() {
            let link = self.link(&element.text(), piece);
            self.xml += &escaped(&link);
        } else if piece.is_turned && element.name() == "textureCoordinates" && is_on_map(element, piece) {
            let text = element.text();
            let words: Vec<&str> = text.split_ascii_whitespace().collect();
            self.xml += &escaped(&words.chunks(2).rev().map(|pair| pair.join(" ")).collect::<Vec<_>>().join(" "));
        } else {
            self.xml += &escaped(&element.texts().concat());
        }
        Some(())
    }

    fn attributes(&mut self, element: Element, piece: &Piece) -> Option<()> {
        let mut names = Vec::new();
        for (name, mut value) in element.attribute_list() {
            match (declared_prefix(name), name.split_once(':')) {
                (Some(prefix), _) if namespaces::is_reserved(prefix) || !is_name(prefix) || value.is_empty() => {
                    return None;
                }
                (Some(_), _) | (None, Some(("lod3", _))) => {}
                (None, Some((prefix, name))) => self.check_name(element, prefix, name)?,
                (None, None) => is_name(name).then_some(())?,
            }
            let mut name = name;
            match name {
                "gml:id" => value = piece.renamed.get(&element.number).map_or(value, Cow::from),
                "xlink:href" | "ring" | "uri" => value = self.link(&value, piece).into(),
                "srsName" if value.is_empty() => match self.gml.system_name() {
                    Some(system) => value = system.into(),
                    None => continue,
                },
                "xsi:schemaLocation" if !self.written.schemas.insert(value.to_string()) => continue,
                POINTS if element.qualified("srsDimension").is_none() => (name, value) = ("srsDimension", "3".into()),
                _ if name.starts_with("lod3:") => continue,
                _ => {}
            }
            self.xml.extend([" ", name, "=\"", &escaped(&value), "\""]);
            names.push(name);
        }
        names.sort_unstable();
        names.windows(2).all(|pair| pair[0] != pair[1]).then_some(())
    }

    fn check_name(&self, element: Element, prefix: &str, name: &str) -> Option<()> {
        let is_bound = namespaces::is_declared(prefix, self.gml.version) || element.namespace_of(prefix).is_some();
        (is_bound && is_name(prefix) && is_name(name)).then_some(())
    }

    /// Returns a link as it must be after ids have changed. One to another document stays as it is.
    fn link(&mut self, link: &str, piece: &Piece) -> String {
        match (piece.document.find(link), link.trim().strip_prefix('#')) {
            (Some(target), _) => {
                piece.renamed.get(&target.number).map_or_else(|| link.to_owned(), |id| format!("#{id}"))
            }
            (None, Some(id)) => {
                let id = nearest_name(id);
                self.ids.expect(&id);
                format!("#{id}")
            }
            (None, None) => link.to_owned(),
        }
    }

    fn note_use(&mut self, key: u64, placeholder: Element) {
        let mut used = self.instances.iter().filter_map(|instance| self.templates.geometries.get(instance.template()?));
        if placeholder.qualified(LENT).is_some() {
            self.written.lent.insert(key);
        } else if !self.written.lent.contains(&key) && used.any(Geometry::has_appearance) {
            self.written.painted.insert(key);
        }
    }

    fn shared_geometry(&mut self, key: u64, vertices: &[u32], outer: &Piece) -> Option<()> {
        if outer.is_shared {
            return None;
        }
        let text = self.templates.markup.get(&key)?.text().ok()?;
        let document = Document::parse(&text).ok()?;
        let piece = Piece { is_shared: true, ..self.piece(&document, vertices, outer.is_turned)? };
        let id = piece.renamed.get(&0).cloned().or_else(|| Some(document.root().qualified("gml:id")?.into_owned()));
        self.written.shared.insert(key, id.filter(|id| id.len() <= LONGEST_SHARED_ID)?);
        self.new_keys.push(key);
        self.element(document.root(), &piece)
    }
}

/// Whether texture coordinates belong to a ring on the map, and not to one of a template, which is never turned.
fn is_on_map(coordinates: Element, piece: &Piece) -> bool {
    let ring = coordinates.attribute("ring").and_then(|link| piece.document.find(&link));
    ring.is_some_and(|ring| !piece.positions.of(ring).is_empty())
}
