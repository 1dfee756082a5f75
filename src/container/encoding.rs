//! Turns bytes into text, whichever way they were saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The number of bytes within which an XML declaration ends.
const DECLARATION: usize = 256;

/// Decodes a file. Editors change a file's encoding and leave its XML declaration, so the declaration counts
/// only for bytes that are not Unicode.
pub(super) fn decode(bytes: Cow<[u8]>) -> Cow<str> {
    let wide = |encoding: &'static Encoding| encoding.decode(&bytes).0.into_owned().into();
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => return from_utf32(&bytes, u32::from_le_bytes).into(),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, ..] => return from_utf32(&bytes, u32::from_be_bytes).into(),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => return wide(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => return wide(UTF_16BE),
        _ => {}
    }
    match bytes {
        Cow::Borrowed(bytes) => std::str::from_utf8(bytes).map_or_else(|_| from_legacy(bytes).into(), Cow::Borrowed),
        Cow::Owned(bytes) => String::from_utf8(bytes).unwrap_or_else(|error| from_legacy(error.as_bytes())).into(),
    }
}

/// Removes padding from the end of a text. Transfers pad a file with zeros, and DOS ends it with Ctrl-Z.
pub(super) fn unpadded(text: Cow<str>) -> Cow<str> {
    let length = text.trim_end_matches(['\0', '\u{1a}', '\r', '\n']).len();
    let length = text[length..].find(['\0', '\u{1a}']).map_or(text.len(), |padding| length + padding);
    match text {
        Cow::Borrowed(text) => text[..length].into(),
        Cow::Owned(mut text) => {
            text.truncate(length);
            text.into()
        }
    }
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    bytes.as_chunks().0.iter().map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Decodes bytes that are not valid UTF-8. Without a declaration they are nearly always Windows-1252, or
/// Latin-1, which agrees with it. Files that several programs wrote to mix that encoding with UTF-8.
fn from_legacy(bytes: &[u8]) -> String {
    if let Some(encoding) = declared(bytes).filter(|encoding| encoding.output_encoding() != UTF_8) {
        return encoding.decode_without_bom_handling(bytes).0.into_owned();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(DECLARATION)]);
    let (_, rest) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?.0.split_once("encoding")?;
    Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())
}
