//! Finds the records of a STEP file (ISO 10303-21), and checks that the file is complete.
//!
//! The text is cut into chunks that are scanned in parallel. Each chunk starts at a guess: a line that begins
//! with `#`. A guess is wrong if that line lies in a string or a comment, so each scan runs on to the first
//! record beyond its chunk, and that must be the record with which the next scan began. If any two scans
//! disagree, or any finds a flaw, the text is scanned again in one pass.
//!
//! Invariant: the result is that of a single scan from the start, whatever the number of threads. Records are
//! sorted by id, and each id occurs once.

use ifc_lite_core::EntityScanner;
use memchr::memmem;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Class;
use crate::{Error, Result};

/// The number of bytes at the end of a file that are searched for `END-ISO-10303-21`.
const TRAILER: usize = 1 << 16;
/// The most records that a file may have, which is five times as many as a real file of 500 MB has.
const MOST_RECORDS: usize = 50_000_000;
/// The number of bytes that one task scans.
const CHUNK: usize = 1 << 19;

#[derive(Clone, Copy)]
pub(super) struct Record {
    pub id: u32,
    pub start: u32,
    pub length: u32,
}

pub(super) struct Scan {
    /// The records, by ascending id.
    pub records: Vec<Record>,
    pub by_class: Vec<(Class, Vec<u32>)>,
    pub warning: Option<String>,
}

#[derive(Default)]
struct Chunk<'a> {
    records: Vec<Record>,
    by_keyword: FxHashMap<&'a str, Vec<u32>>,
    /// The offsets at which the chunk's first record and the first record after the chunk start.
    ends: [Option<usize>; 2],
    flaw: Option<(usize, &'static str)>,
}

pub(super) fn scan(text: &[u8]) -> Result<Scan> {
    if text.len() > i32::MAX as usize {
        return Err(Error::past_limit(format!("the IFC text has {} bytes, and the limit is 2 GB", text.len())));
    }
    if text.len() > MOST_RECORDS && memchr::memchr_iter(b';', text).count() > MOST_RECORDS {
        return Err(Error::past_limit(format!("the IFC file has more than {MOST_RECORDS} records")));
    }
    // A line that starts like a record may lie in a string or a comment. Then the chunks disagree.
    let guess = |offset: usize| {
        memmem::find(&text[offset..text.len().min(offset + CHUNK)], b"\n#").map(|found| offset + found + 1)
    };
    let starts: Vec<usize> =
        [0].into_iter().chain((CHUNK..text.len()).step_by(CHUNK).filter_map(guess)).chain([usize::MAX]).collect();
    let mut chunks: Vec<Chunk> = starts.par_windows(2).map(|range| Chunk::scan(text, range[0], range[1])).collect();
    if chunks.windows(2).any(|pair| pair[0].ends[1] != pair[1].ends[0] || pair.iter().any(|chunk| chunk.flaw.is_some()))
    {
        chunks = vec![Chunk::scan(text, 0, usize::MAX)];
    }

    let mut records: Vec<Record> = chunks.iter().flat_map(|chunk| &chunk.records).copied().collect();
    let last_end = records.last().map_or(0, |record| (record.start + record.length) as usize);
    if memmem::find(&text[last_end.max(text.len().saturating_sub(TRAILER))..].to_ascii_uppercase(), b"END-ISO-10303-21")
        .is_none()
    {
        let message =
            format!("the file is cut off: it ends on line {} without END-ISO-10303-21", line_at(text, text.len()));
        return Err(Error::unreadable(message).with_hint("Copy or export the file again."));
    }
    if let Some((start, flaw)) = chunks.iter().find_map(|chunk| chunk.flaw) {
        return Err(Error::unreadable(format!("the record on line {} {flaw}", line_at(text, start))));
    }
    records.par_sort_by_key(|record| (record.id, std::cmp::Reverse(record.start)));
    let repeated = records.windows(2).find(|pair| pair[0].id == pair[1].id).map(|pair| pair[0].id);
    let count = records.len();
    records.dedup_by_key(|record| record.id);
    let warning = repeated.map(|id| {
        format!("{} records repeat an earlier id, such as #{id}; the last of each counts", count - records.len())
    });
    Ok(Scan { records, by_class: by_class(chunks), warning })
}

fn by_class(chunks: Vec<Chunk>) -> Vec<(Class, Vec<u32>)> {
    let mut all = FxHashMap::<String, Vec<u32>>::default();
    for (keyword, ids) in chunks.into_iter().flat_map(|chunk| chunk.by_keyword) {
        all.entry(keyword.to_ascii_uppercase()).or_default().extend(ids);
    }
    all.into_iter().filter_map(|(keyword, ids)| Some((Class::named(&keyword)?, ids))).collect()
}

impl<'a> Chunk<'a> {
    fn scan(text: &'a [u8], from: usize, to: usize) -> Self {
        let mut chunk = Self::default();
        let mut scanner = if from == 0 { EntityScanner::new(text) } else { EntityScanner::new_at(text, from) };
        while let Some((id, keyword, start, end)) = scanner.next_entity() {
            chunk.ends[0].get_or_insert(start);
            if start >= to {
                chunk.ends[1] = Some(start);
                break;
            }
            chunk.records.push(Record { id, start: start as u32, length: (end - start) as u32 });
            chunk.by_keyword.entry(keyword).or_default().push(id);
        }
        let oversized =
            scanner.skipped_oversized_id_starts().first().map(|&start| (start, "has an id of more than 32 bits"));
        chunk.flaw = scanner.malformed_record_start().map(|start| (start, "is malformed")).or(oversized);
        chunk
    }
}

pub(super) fn line_at(text: &[u8], offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text[..offset]).count() + 1
}
