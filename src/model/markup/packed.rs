//! XML that is deflated against a dictionary of CityGML's common phrases, without which one building is too short to
//! pack well.
//!
//! The stream is that of the dictionary followed by the text, with a flush between the two, and only what follows the
//! flush is stored. The dictionary is therefore part of the stored form, and must never change.

use std::io::{Read, Write};

use flate2::Compression;
use serde::{Deserialize, Serialize};

use crate::{Error, ErrorKind, Result};

const DICTIONARY: &[u8] = include_bytes!("dictionary.txt");

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packed(pub Vec<u8>);

impl Packed {
    pub fn new(text: &str) -> Result<Self> {
        let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), Compression::new(4));
        encoder.write_all(DICTIONARY)?;
        encoder.flush()?;
        encoder.get_mut().clear();
        encoder.write_all(text.as_bytes())?;
        Ok(Self(encoder.finish()?))
    }

    /// Unpacks the text, which may be a thousand times as long.
    pub fn text(&self) -> Result<String> {
        // The dictionary goes first as a stored block, which starts with a zero, its length and the length's complement.
        let length = DICTIONARY.len() as u16;
        let header = [&[0][..], &length.to_le_bytes(), &(!length).to_le_bytes()].concat();
        let mut text = String::new();
        flate2::bufread::DeflateDecoder::new(header.chain(DICTIONARY).chain(&self.0[..]))
            .read_to_string(&mut text)
            .map_err(|error| Error::new(ErrorKind::Unreadable, format!("the model's CityGML is damaged: {error}")))?;
        text.drain(..DICTIONARY.len().min(text.len()));
        Ok(text)
    }
}
