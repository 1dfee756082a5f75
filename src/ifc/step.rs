//! A STEP file that is known to be whole, with its records indexed.

use std::borrow::Cow;
use std::sync::Arc;

use ifc_lite_core::{
    AttributeValue, DecodedEntity, EntityDecoder, EntityIndex, EntityScanner, declared_schema_bounded, parse_entity,
    resolve_length_unit,
};
use memchr::memmem;
use rustc_hash::FxHashMap;

use super::Class;
use crate::{Error, ErrorKind, Result};

/// Bytes from the end of the last record within which the file must say that it ends.
const TRAILER: usize = 1 << 16;

pub struct File<'a> {
    pub(super) text: Cow<'a, [u8]>,
    index: Arc<EntityIndex>,
    /// The records of each class, in the order of the file.
    by_class: Vec<(Class, Vec<u32>)>,
    /// As the header names it.
    pub schema: String,
    /// The program that wrote the file.
    pub tool: Option<String>,
    pub metres_per_unit: f64,
    radians_per_unit: f64,
    /// Oddities that did not stop the reading.
    pub warnings: Vec<String>,
}

impl<'a> File<'a> {
    pub fn open(text: Cow<'a, [u8]>) -> Result<Self> {
        let (index, by_class, warnings) = scan(&text)?;
        let schema = declared_schema_bounded(&text).unwrap_or_default();
        if !schema.is_empty() && !schema.to_ascii_uppercase().starts_with("IFC") {
            return Err(Error::unreadable(format!("not an IFC file: this is a STEP file of the schema {schema:?}")));
        }
        let tool = originating_system(&text);
        let mut file = Self {
            text,
            index: Arc::new(index),
            by_class,
            schema,
            tool,
            metres_per_unit: 1.0,
            radians_per_unit: 1.0,
            warnings,
        };
        file.read_units()?;
        file.shape_plain_representations();
        Ok(file)
    }

    /// The ids of a class and its subtypes, ascending.
    pub(super) fn ids(&self, supertype: &str) -> Vec<u32> {
        let mut ids: Vec<u32> =
            self.by_class.iter().filter(|(class, _)| class.is(supertype)).flat_map(|(_, ids)| ids).copied().collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// The records of a class and its subtypes, or an error that names one that cannot be read.
    pub(super) fn records(&self, supertype: &str) -> Result<Vec<DecodedEntity>> {
        let decoder = self.decoder();
        let decode = |id: u32| {
            let (start, end) = self.index.get(&id).copied().unwrap_or_default();
            decoder.decode_at_uncached(start, end).map_err(|_| {
                Error::unreadable(format!("record #{id} on line {} is malformed", line_at(&self.text, start)))
            })
        };
        self.ids(supertype).into_iter().map(decode).collect()
    }

    pub(super) fn decoder(&self) -> EntityDecoder<'_> {
        let mut decoder = EntityDecoder::with_arc_index(&self.text[..], self.index.clone()).with_strict_reals();
        decoder.seed_unit_scales(self.metres_per_unit, self.radians_per_unit);
        decoder
    }

    /// The most frequent kinds of product, for telling a user what a file holds.
    pub fn census(&self) -> String {
        let mut counts: Vec<_> = self
            .by_class
            .iter()
            .filter(|(class, _)| class.is("IfcProduct"))
            .map(|(class, ids)| (ids.len(), class.name()))
            .collect();
        counts.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.cmp(b.1)));
        let listed: Vec<_> = counts.iter().take(6).map(|(count, name)| format!("{count} {name}")).collect();
        if listed.is_empty() { "no products".to_owned() } else { listed.join(", ") }
    }

    fn read_units(&mut self) -> Result<()> {
        let Some(&project) = self.ids("IfcProject").first() else {
            self.warnings.push("the file has no IfcProject, so its lengths are taken as metres".to_owned());
            return Ok(());
        };
        let mut decoder = EntityDecoder::with_arc_index(&self.text[..], self.index.clone());
        let unreadable =
            |error| Error::unreadable(format!("the units of IfcProject #{project} cannot be read: {error}"));
        let metres =
            resolve_length_unit(&mut decoder, project).and_then(|unit| unit.for_geometry()).map_err(unreadable)?;
        let radians = ifc_lite_core::extract_plane_angle_to_radians(&mut decoder, project).map_err(unreadable)?;
        (self.metres_per_unit, self.radians_per_unit) = (metres, radians);
        Ok(())
    }

    /// Some programs give products the supertype of the record that ifc-lite expects. The two have
    /// the same attributes, so a copy under the other name stands in for each.
    fn shape_plain_representations(&mut self) {
        let plain = self
            .by_class
            .iter()
            .filter(|(class, _)| class.name() == "IfcProductRepresentation")
            .flat_map(|(_, ids)| ids);
        for &id in plain {
            let Some(&(start, end)) = self.index.get(&id) else { continue };
            let Some(attributes) = memchr::memchr(b'(', &self.text[start..end]) else { continue };
            let text = self.text.to_mut();
            let copy = text.len();
            text.extend(format!("#{id}=IFCPRODUCTDEFINITIONSHAPE").bytes());
            text.extend_from_within(start + attributes..end);
            Arc::make_mut(&mut self.index).insert(id, (copy, text.len()));
        }
    }
}

type Scan = (EntityIndex, Vec<(Class, Vec<u32>)>, Vec<String>);

fn scan(text: &[u8]) -> Result<Scan> {
    let mut index = EntityIndex::with_capacity_and_hasher(text.len() / 64, Default::default());
    let mut by_keyword = FxHashMap::<&str, Vec<u32>>::default();
    let (mut scanner, mut last_end, mut repeated) = (EntityScanner::new(text), 0, Vec::new());
    while let Some((id, keyword, start, end)) = scanner.next_entity() {
        if index.insert(id, (start, end)).is_some() {
            repeated.push(id);
        }
        by_keyword.entry(keyword).or_default().push(id);
        last_end = end;
    }
    let trailer = text[last_end.max(text.len().saturating_sub(TRAILER))..].to_ascii_uppercase();
    if memmem::find(&trailer, b"END-ISO-10303-21").is_none() {
        let message =
            format!("the file is cut off: it ends on line {} without END-ISO-10303-21", line_at(text, text.len()));
        return Err(Error::unreadable(message).with_hint("Copy or export the file again."));
    }
    if let Some(start) = scanner.malformed_record_start() {
        return Err(Error::unreadable(format!("the record on line {} is malformed", line_at(text, start))));
    }
    if let Some(&start) = scanner.skipped_oversized_id_starts().first() {
        return Err(Error::new(
            ErrorKind::PastLimit,
            format!("the record on line {} has an id above {}", line_at(text, start), u32::MAX),
        ));
    }
    let warnings = repeated
        .first()
        .map(|id| format!("{} records repeat an earlier id, such as #{id}; the last of each counts", repeated.len()));
    let mut by_class: Vec<_> =
        by_keyword.into_iter().filter_map(|(keyword, ids)| Some((Class::named(keyword)?, ids))).collect();
    by_class.sort_by_key(|(_, ids)| ids[0]);
    Ok((index, by_class, warnings.into_iter().collect()))
}

fn line_at(text: &[u8], offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text[..offset]).count() + 1
}

/// From the header's `FILE_NAME`, which reads like a record once it has an id.
fn originating_system(text: &[u8]) -> Option<String> {
    let header = &text[..text.len().min(TRAILER)];
    let record = [b"#1=", &header[memmem::find(&header.to_ascii_uppercase(), b"FILE_NAME")?..]].concat();
    let (_, _, tokens) = parse_entity(&record[..]).ok()?;
    [5, 4].into_iter().find_map(|place| text_of(&AttributeValue::from_token(tokens.get(place)?)))
}

/// A string that is not blank, without the NUL that PostgreSQL cannot store.
pub(super) fn text_of(value: &AttributeValue) -> Option<String> {
    Some(value.as_string()?.replace('\0', "")).filter(|text| !text.trim().is_empty())
}
