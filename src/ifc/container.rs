//! Gets at the STEP text in a file as it was saved, or says what the file is instead.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use memchr::memmem;

use crate::{Error, Result};

/// A ZIP in a gzip is the deepest that people pack a file.
const DEEPEST_PACKING: usize = 2;
/// Bytes at the start of a file in which to look for what it is.
const HEAD: usize = 4096;
const EXPORT_HINT: &str = "Export the model as IFC (STEP text, *.ifc) from the program that made it.";

/// How files that are not STEP begin, and what they are.
const FOREIGN: [(&[u8], &str); 9] = [
    (b"%PDF", "a PDF document"),
    (b"\xD0\xCF\x11\xE0", "a Revit or Office file"),
    (b"AC10", "a DWG drawing"),
    (b"\x89PNG", "a PNG picture"),
    (b"\xFF\xD8\xFF", "a JPEG picture"),
    (b"\xFD7zXZ", "an xz archive"),
    (b"7z\xBC\xAF", "a 7-Zip archive"),
    (b"<", "XML, such as ifcXML or CityGML"),
    (b"{", "JSON, such as IFCX or CityJSON"),
];

/// The STEP text of a plain, gzipped or zipped file, if it is at most `limit` bytes long.
pub fn unpack(bytes: &[u8], limit: usize) -> Result<Cow<'_, [u8]>> {
    let mut content = Cow::Borrowed(bytes);
    for _ in 0..DEEPEST_PACKING {
        content = match content[..] {
            [0x1f, 0x8b, ..] => {
                read_within(flate2::read::MultiGzDecoder::new(&content[..]), limit, "gzip file")?.into()
            }
            [b'P', b'K', 3 | 5, ..] => unzip(&content, limit)?.into(),
            _ => break,
        };
    }
    if content.len() > limit {
        return Err(too_large(limit));
    }
    if let Some(text) = from_utf16(&content) {
        content = text.into_bytes().into();
    }
    check_is_step(&content)?;
    if std::str::from_utf8(&content).is_err() {
        content = from_windows_1252(&content).into_bytes().into();
    }
    Ok(content)
}

fn too_large(limit: usize) -> Error {
    Error::past_limit(format!("the IFC text is larger than the limit of {limit} bytes"))
        .with_hint("A superuser can raise lod3.max_input_size.")
}

fn read_within(reader: impl Read, limit: usize, what: &str) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    let read = reader.take((limit as u64).saturating_add(1)).read_to_end(&mut content);
    match read {
        Ok(length) if length > limit => Err(too_large(limit)),
        Ok(_) => Ok(content),
        Err(error) if error.kind() == std::io::ErrorKind::OutOfMemory => {
            Err(Error::past_limit(format!("the {what} does not fit in memory"))
                .with_hint("A superuser can raise lod3.max_memory."))
        }
        Err(error) => Err(Error::unreadable(format!("the {what} is damaged or cut off: {error}"))),
    }
}

fn unzip(bytes: &[u8], limit: usize) -> Result<Vec<u8>> {
    let damaged =
        |error: zip::result::ZipError| Error::unreadable(format!("the ZIP archive is damaged or cut off: {error}"));
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut models = Vec::new();
    for number in 0..archive.len() {
        let member = archive.by_index_raw(number).map_err(damaged)?;
        let path = String::from_utf8_lossy(member.name_raw()).into_owned();
        // macOS adds a hidden twin of each file.
        let is_hidden = path.rsplit(['/', '\\']).next().is_some_and(|name| name.starts_with("._"));
        if path.to_ascii_lowercase().ends_with(".ifc") && !is_hidden {
            models.push((number, path));
        }
    }
    match &models[..] {
        [] => Err(Error::unreadable("the ZIP archive holds no *.ifc file")),
        [(number, _)] => read_within(archive.by_index(*number).map_err(damaged)?, limit, "ZIP archive"),
        [(_, first), (_, second), ..] => Err(Error::unreadable(format!(
            "the ZIP archive holds {} IFC files, among them {first:?} and {second:?}",
            models.len()
        ))
        .with_hint("Convert them one at a time.")),
    }
}

/// Windows editors and shells save text like this.
fn from_utf16(bytes: &[u8]) -> Option<String> {
    let (unit, text): (fn([u8; 2]) -> u16, _) = match bytes {
        [0xff, 0xfe, text @ ..] => (u16::from_le_bytes, text),
        [0xfe, 0xff, text @ ..] => (u16::from_be_bytes, text),
        [1..=127, 0, 1..=127, 0, ..] => (u16::from_le_bytes, bytes),
        [0, 1..=127, 0, 1..=127, ..] => (u16::from_be_bytes, bytes),
        _ => return None,
    };
    let units = text.as_chunks().0.iter().map(|&pair| unit(pair));
    Some(char::decode_utf16(units).map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

/// STEP has escapes for letters beyond ASCII, but programs write them raw. What is not UTF-8 is
/// nearly always this code page, or Latin-1, which agrees with it.
fn from_windows_1252(bytes: &[u8]) -> String {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let letter = |&byte: &u8| FROM_0X80.chars().nth(usize::from(byte & 0x7f)).unwrap_or(char::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(letter));
    }
    text
}

fn check_is_step(content: &[u8]) -> Result<()> {
    let text = content.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(content).trim_ascii_start();
    let head = text[..text.len().min(HEAD)].to_ascii_uppercase();
    if text.is_empty() {
        Err(Error::unreadable("the file is empty"))
    } else if let Some((_, what)) = FOREIGN.iter().find(|(start, _)| text.starts_with(start)) {
        Err(Error::unreadable(format!("not an IFC file: this is {what}")).with_hint(EXPORT_HINT))
    } else if memmem::find(&head, b"ISO-10303-21").is_some() {
        Ok(())
    } else if head.starts_with(b"VERSION HTTPS://GIT-LFS") {
        Err(Error::unreadable("not an IFC file: this is a Git LFS pointer")
            .with_hint("Fetch the real file with git lfs pull."))
    } else if head.trim_ascii_end().ends_with(b".IFC") {
        Err(Error::unreadable("not an IFC file: this is a file's name")
            .with_hint("Pass the file's bytes, for example with pg_read_binary_file()."))
    } else {
        Err(Error::unreadable("not an IFC file: it does not start with ISO-10303-21").with_hint(EXPORT_HINT))
    }
}
