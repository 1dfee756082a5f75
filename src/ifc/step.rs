//! A STEP file that is known to be complete, with its records indexed.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use ifc_lite_core::{
    AttributeValue, ColumnarEntityIndex, DecodedEntity, EntityDecoder, declared_schema_bounded, parse_entity,
};
use memchr::memmem;
use rayon::prelude::*;

use super::Class;
use super::scan::{Record, Scan, line_at, scan};
use super::tidying::{is_untidy, tidied};
use super::units::ProjectUnits;
use crate::findings::{self, Finding, FindingCode};
use crate::{Error, Result};

/// The number of bytes at the start of a file that are searched for the header.
const HEADER: usize = 1 << 16;
/// The number of records that one task decodes.
const BATCH: usize = 256;
/// The number of classes that a census lists.
const CENSUS_CLASSES: usize = 6;

pub struct File<'a> {
    pub(super) text: Cow<'a, [u8]>,
    index: Arc<ColumnarEntityIndex>,
    by_class: Vec<(Class, Vec<u32>)>,
    /// The schema, as the header names it.
    pub schema: String,
    /// The program that wrote the file.
    pub tool: Option<String>,
    pub metres_per_unit: f64,
    pub(super) radians_per_unit: f64,
    /// Oddities that did not stop the reading.
    pub(crate) findings: Vec<Finding>,
    /// The sentences of those findings.
    pub warnings: Vec<String>,
}

impl<'a> File<'a> {
    pub fn open(text: Cow<'a, str>) -> Result<Self> {
        let mut text = match text {
            text if is_untidy(text.as_bytes()) => Cow::Owned(tidied(text.as_bytes())),
            Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Cow::Owned(text) => Cow::Owned(text.into_bytes()),
        };
        let mut scan = scan(&text)?;
        shape_plain_representations(&mut text, &mut scan);
        let column = |field: fn(&Record) -> u32| scan.records.iter().map(field).collect();
        let index = ColumnarEntityIndex::from_owned_columns(
            column(|record| record.id),
            column(|record| record.start),
            column(|record| record.length),
        );
        drop(scan.records);
        let index = index.map_err(|error| Error::unreadable(error.to_string()))?;
        let repeated = scan.warning.map(|warning| Finding::new(FindingCode::RepeatedRecord, warning));
        let schema = declared_schema_bounded(&text).unwrap_or_default();
        if !schema.is_empty() && !schema.to_ascii_uppercase().starts_with("IFC") {
            return Err(Error::unreadable(format!("not an IFC file: this is a STEP file of the schema {schema:?}")));
        }
        let tool = originating_system(&text);
        let mut file = Self {
            text,
            index: Arc::new(index),
            by_class: scan.by_class,
            schema,
            tool,
            metres_per_unit: 1.0,
            radians_per_unit: 1.0,
            findings: Vec::from_iter(repeated),
            warnings: Vec::new(),
        };
        file.check_decimal_points()?;
        file.read_units()?;
        file.warnings = findings::sentences(&file.findings);
        Ok(file)
    }

    /// Returns the ids of the records of a class and its subtypes, in ascending order.
    pub(super) fn ids(&self, supertype: &str) -> Vec<u32> {
        let mut ids: Vec<u32> =
            self.by_class.iter().filter(|(class, _)| class.is(supertype)).flat_map(|(_, ids)| ids).copied().collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Returns the records of a class and its subtypes, or an error that names a record that cannot be read.
    pub(super) fn records(&self, supertype: &str) -> Result<Vec<DecodedEntity>> {
        let decode = |decoder: &EntityDecoder, id: u32| {
            let (start, end) = self.index.lookup(id).unwrap_or_default();
            decoder.decode_at_uncached(start, end).map_err(|_| {
                Error::unreadable(format!("record #{id} on line {} is malformed", line_at(&self.text, start)))
            })
        };
        let decode_all = |ids: &[u32]| {
            let decoder = self.decoder();
            ids.iter().map(|&id| decode(&decoder, id)).collect::<Vec<_>>()
        };
        self.ids(supertype).par_chunks(BATCH).flat_map_iter(decode_all).collect::<Vec<_>>().into_iter().collect()
    }

    /// Returns the offsets at which a record starts and ends.
    pub(super) fn span(&self, id: u32) -> Option<(usize, usize)> {
        self.index.lookup(id)
    }

    pub(super) fn text_of_record(&self, id: u32) -> Option<&[u8]> {
        self.span(id).and_then(|(start, end)| self.text.get(start..end))
    }

    pub(super) fn decoder(&self) -> EntityDecoder<'_> {
        let mut decoder =
            EntityDecoder::with_arc_columnar_index(&self.text[..], self.index.clone()).with_strict_reals();
        decoder.seed_unit_scales(self.metres_per_unit, self.radians_per_unit);
        decoder
    }

    /// Lists the most frequent kinds of product, to tell a user what the file holds.
    pub fn census(&self) -> String {
        let mut counts: Vec<_> = self
            .by_class
            .iter()
            .filter(|(class, _)| class.is("IfcProduct"))
            .map(|(class, ids)| (ids.len(), class.name()))
            .collect();
        counts.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.cmp(b.1)));
        let listed: Vec<_> =
            counts.iter().take(CENSUS_CLASSES).map(|(count, name)| format!("{count} {name}")).collect();
        if listed.is_empty() { "no products".to_owned() } else { listed.join(", ") }
    }

    /// Fails if the file has decimal commas. A program that follows its user's locale writes 2,5 for 2.5, which
    /// reads as two numbers.
    fn check_decimal_points(&self) -> Result<()> {
        /// The number of points that are looked at. A single stray point is the fault of its element, and not
        /// of the file.
        const SAMPLE: usize = 100;
        let points =
            self.by_class.iter().filter(|(class, _)| class.name() == "IfcCartesianPoint").flat_map(|(_, ids)| ids);
        let records = points.take(SAMPLE).filter_map(|&id| Some((id, self.index.lookup(id)?)));
        let is_split = |text: &[u8]| {
            memchr::memchr_iter(b',', text).count() > 2
                && !text.windows(2).any(|pair| pair[0] == b'.' && pair[1].is_ascii_digit())
        };
        match records.filter(|&(_, (start, end))| is_split(&self.text[start..end])).nth(2) {
            None => Ok(()),
            Some((id, _)) => Err(Error::unreadable(format!(
                "the file has decimal commas: #{id} and other points have more than three numbers"
            ))
            .with_hint("Export it again with a point as the decimal separator.")),
        }
    }

    fn read_units(&mut self) -> Result<()> {
        let ProjectUnits { metres, radians, findings } = ProjectUnits::read(self)?;
        (self.metres_per_unit, self.radians_per_unit) = (metres, radians);
        self.findings.extend(findings);
        Ok(())
    }
}

/// Replaces each `IfcProductRepresentation` by an `IfcProductDefinitionShape`. Some programs write the former,
/// which is the supertype of the record that ifc-lite expects. The two have the same attributes, so a copy
/// under the other name is appended to the text.
fn shape_plain_representations(text: &mut Cow<[u8]>, scan: &mut Scan) {
    let plain =
        scan.by_class.iter().filter(|(class, _)| class.name() == "IfcProductRepresentation").flat_map(|(_, ids)| ids);
    for index in
        plain.filter_map(|id| scan.records.binary_search_by_key(id, |record| record.id).ok()).collect::<BTreeSet<_>>()
    {
        let record = &mut scan.records[index];
        let (start, end) = (record.start as usize, (record.start + record.length) as usize);
        let Some(attributes) = memchr::memchr(b'(', &text[start..end]) else { continue };
        let text = text.to_mut();
        record.start = text.len() as u32;
        text.extend(format!("#{}=IFCPRODUCTDEFINITIONSHAPE", record.id).bytes());
        text.extend_from_within(start + attributes..end);
        record.length = text.len() as u32 - record.start;
    }
}

/// Returns the program that the header's `FILE_NAME` names. That entry parses as a record once it is given an id.
fn originating_system(text: &[u8]) -> Option<String> {
    let header = &text[..text.len().min(HEADER)];
    let record = [b"#1=", &header[memmem::find(&header.to_ascii_uppercase(), b"FILE_NAME")?..]].concat();
    let (_, _, tokens) = parse_entity(&record[..]).ok()?;
    [5, 4].into_iter().find_map(|attribute| text_of(&AttributeValue::from_token(tokens.get(attribute)?)))
}

/// Returns a string that is not blank, without any NUL, which PostgreSQL cannot store.
pub(super) fn text_of(value: &AttributeValue) -> Option<String> {
    let text = value.as_string()?.replace('\0', "");
    if text.trim().is_empty() { None } else { Some(text) }
}
