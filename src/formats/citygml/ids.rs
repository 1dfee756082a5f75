//! Hands out the ids of an export, each of which is an XML name and occurs once.

use rustc_hash::FxHashSet;

use super::xml::nearest_name;
use crate::model::Ids;

/// A repeated id gets up to so many underscores before it, and after that a number behind it.
const MOST_UNDERSCORES: usize = 8;

#[derive(Default)]
pub struct XmlIds {
    taken: Ids,
    /// The ids from which the writer derives others. Those others are too many to be listed in `taken`.
    stems: Ids,
    /// The stems of the ids in markup that look derived.
    kept_stems: Ids,
    /// The targets of links that had not been written when the link was.
    expected: FxHashSet<String>,
    /// The number of ids that had to change, and the first of them with its new name.
    renamed: Option<(usize, String, String)>,
}

impl XmlIds {
    /// Returns the free name that is nearest to the id of an object or a surface. Others may be derived from it.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut id = nearest_name(wanted).into_owned();
        while stem_of(&id).is_some() || self.kept_stems.has(&id) {
            id.push('_');
        }
        let id = self.taken.claim(&id);
        self.stems.take(&id);
        id
    }

    /// Returns the free name that is nearest to an id that a CityGML file had, and notes it if that is another.
    pub fn claim_kept(&mut self, wanted: &str) -> String {
        let name = nearest_name(wanted);
        let mut candidates = (0..=MOST_UNDERSCORES).map(|count| "_".repeat(count) + &name);
        let free = candidates.find(|id| stem_of(id).is_none_or(|stem| !self.stems.has(stem)) && self.taken.take(id));
        let id = free.unwrap_or_else(|| self.taken.claim(&format!("{name}_")));
        if let Some(stem) = stem_of(&id) {
            self.kept_stems.take(stem);
        }
        self.note_change(wanted, &id);
        id
    }

    pub fn note_change(&mut self, wanted: &str, id: &str) {
        if wanted != id {
            self.renamed.get_or_insert_with(|| (0, wanted.to_owned(), id.to_owned())).0 += 1;
        }
    }

    /// Notes that a link points to an id.
    pub fn expect(&mut self, id: &str) {
        if !self.taken.has(id) {
            self.expected.insert(id.to_owned());
        }
    }

    pub fn into_warnings(self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some((count, old, new)) = self.renamed {
            warnings.push(format!(
                "ids that are repeated or are no XML names were changed ({count}), such as {old:?} to {new:?}"
            ));
        }
        let missing: Vec<&String> = self.expected.iter().filter(|id| !self.taken.has(id)).collect();
        if let Some(first) = missing.iter().min() {
            warnings
                .push(format!("links point to ids that are not in the export ({}), such as {first:?}", missing.len()));
        }
        warnings
    }
}

/// Returns the id from which another was derived, if that has the form that the writer gives to polygons, rings and
/// surfaces.
pub fn stem_of(id: &str) -> Option<&str> {
    let rest = id.trim_end_matches(|letter: char| letter.is_ascii_digit());
    if rest.len() == id.len() { None } else { [".p", ".r", ".s"].into_iter().find_map(|mark| rest.strip_suffix(mark)) }
}
