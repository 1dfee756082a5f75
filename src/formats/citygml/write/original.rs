//! Makes use of markup that cannot be written again, because the version is another or the feature was edited.
//!
//! The model lacks the units, code spaces and types of values and the ids of polygons, so the writer looks them up here.
//! Afterwards every value and id of the markup is sought in what was written, and whatever is missing is counted.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::citygml::ids::stem_of;
use crate::formats::citygml::markup::Positions;
use crate::formats::citygml::xml::{Document, Element, nearest_name};
use crate::model::{Face, Feature};

/// The elements whose content is geometry or links to it, and is not compared.
const GEOMETRY: [&str; 9] = [
    "pos",
    "posList",
    "coordinates",
    "transformationMatrix",
    "textureCoordinates",
    "target",
    "ring",
    "lod",
    "mimeType",
];

#[derive(Default)]
pub struct Original {
    /// The qualifiers of each name and value, in the order of the file.
    qualifiers: FxHashMap<(String, String), VecDeque<Qualifiers>>,
    /// The ids of the polygons that have each set of corners.
    polygon_ids: FxHashMap<Vec<u32>, VecDeque<String>>,
    /// Each thing that the markup says: what it is called in a warning, and its value.
    statements: Vec<(String, String)>,
}

#[derive(Clone, Default)]
pub struct Qualifiers {
    pub unit: Option<String>,
    pub code_space: Option<String>,
    /// The type of a generic attribute, such as `date`.
    pub kind: Option<String>,
}

impl Original {
    pub fn of(feature: &Feature) -> Self {
        let mut original = Self::default();
        for markup in feature.iter().filter_map(|object| object.markup.as_ref()) {
            let text = markup.xml.text().unwrap_or_default();
            let Ok(document) = Document::parse(&text) else { continue };
            let positions = Positions::new(&document, &markup.vertices, false);
            for element in document.root().descendants() {
                original.note_qualifiers(element);
                if element.name() == "Polygon"
                    && let Some(((id, ring), positions)) =
                        stated_id(element).zip(element.child("exterior")).zip(positions.as_ref())
                {
                    let ring = positions.of(ring);
                    let open = if ring.first() == ring.last() { &ring[..ring.len().saturating_sub(1)] } else { ring };
                    let face = Face { rings: vec![open.to_vec()], surface: None };
                    original.polygon_ids.entry(face.corner_set()).or_default().push_back(id);
                }
                original.statements.extend(statements(element));
            }
        }
        original
    }

    fn note_qualifiers(&mut self, element: Element) {
        let (Some(parent), true) = (element.parent(), element.is_leaf()) else { return };
        let kind = if element.name() == "value" { parent.name().strip_suffix("Attribute") } else { None };
        let name = match (kind, parent.name()) {
            (Some(_), _) => {
                parent.attribute("name").or_else(|| Some(parent.children().next()?.text())).unwrap_or_default()
            }
            (None, "Height") => "measuredHeight".into(),
            (None, _) => element.name().into(),
        };
        let [unit, code_space] = ["uom", "codeSpace"].map(|name| element.attribute(name).map(String::from));
        let qualifiers = Qualifiers { unit, code_space, kind: kind.map(str::to_ascii_lowercase) };
        self.qualifiers.entry((name.into_owned(), plain(&element.text()))).or_default().push_back(qualifiers);
    }

    /// Returns the qualifiers of a value. If the file had the value several times, each call gets the next.
    pub fn qualifiers(&mut self, name: &str, value: &str) -> Qualifiers {
        let Some(queue) = self.qualifiers.get_mut(&(name.to_owned(), plain(value))) else {
            return Qualifiers::default();
        };
        let first = queue.front().cloned().unwrap_or_default();
        queue.rotate_left(1.min(queue.len()));
        first
    }

    pub fn polygon_id(&mut self, face: &Face) -> Option<String> {
        if self.polygon_ids.is_empty() { None } else { self.polygon_ids.get_mut(&face.corner_set())?.pop_front() }
    }

    /// Counts what the markup says and some members of a document do not.
    pub fn missing_from(self, members: &str) -> BTreeMap<String, usize> {
        let mut missing = BTreeMap::new();
        if self.statements.is_empty() {
            return missing;
        }
        let (text, mut written) = (format!("<members>{members}</members>"), FxHashSet::default());
        if let Ok(document) = Document::parse(&text) {
            for element in document.root().descendants() {
                written.extend(statements(element).into_iter().map(|(_, value)| value));
                written.extend(element.attribute("name").map(|name| plain(&name)));
            }
        }
        for (what, _) in self.statements.into_iter().filter(|(_, value)| !written.contains(value)) {
            *missing.entry(what).or_default() += 1;
        }
        missing
    }
}

fn stated_id(element: Element) -> Option<String> {
    element.qualified("gml:id").filter(|id| stem_of(id).is_none()).map(String::from)
}

fn statements(element: Element) -> Vec<(String, String)> {
    let (name, mut found) = (element.name(), Vec::new());
    if element.is_leaf() && !GEOMETRY.contains(&name) && !element.text().is_empty() {
        found.push((format!("values of {name}"), plain(&element.text())));
    }
    if let Some(id) = stated_id(element) {
        let what = if element.prefix() == "gml" && name != "Polygon" { "rings and sets of geometry" } else { name };
        found.push((format!("ids of {what}"), nearest_name(&id).trim_start_matches('_').to_owned()));
    }
    for (attribute, what) in [("uom", "units"), ("codeSpace", "code spaces"), ("role", "roles")] {
        found.extend(element.attribute(attribute).map(|value| (what.to_owned(), plain(&value))));
    }
    found
}

/// Returns a value in one of its spellings. A year is the same as its first day, and a day as its midnight.
fn plain(text: &str) -> String {
    let text = text.trim().trim_end_matches("T00:00:00").trim_end_matches("-01-01");
    let word = |word: &str| match word {
        "true" => "1".to_owned(),
        "false" => "0".to_owned(),
        _ => word.parse::<f64>().map_or_else(|_| word.to_owned(), |number| number.to_string()),
    };
    text.split_ascii_whitespace().map(word).collect::<Vec<_>>().join(" ")
}
