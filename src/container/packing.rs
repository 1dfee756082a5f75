//! Opens gzip and ZIP.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use flate2::bufread::GzDecoder;
use zip::result::ZipError;

use super::Kind;
use crate::{Error, Result};

/// The number of layers of packing that are opened. A gzipped file in a ZIP in a ZIP in a gzip is the deepest that
/// people pack one.
const DEEPEST_PACKING: usize = 4;
/// The endings of the archives that are opened within an archive.
const ARCHIVES: [&str; 2] = [".ifczip", ".zip"];

/// A file's path in its archive, and its content.
type Member<'a> = (Option<String>, Cow<'a, [u8]>);

pub(super) fn open<'a>(bytes: &'a [u8], wanted: &[Kind], limit: usize) -> Result<Vec<Member<'a>>> {
    let mut members: Vec<Member> = vec![(None, Cow::Borrowed(bytes))];
    for _ in 0..DEEPEST_PACKING {
        let mut allowance = Allowance { limit, left: limit };
        for (path, content) in std::mem::take(&mut members) {
            match content[..] {
                [0x1f, 0x8b, ..] => members.push((path, gunzip(&content, &mut allowance)?.into())),
                [b'P', b'K', 3 | 5, ..] => {
                    let unzipped = unzip(&content, path.as_deref(), wanted, &mut allowance);
                    members.extend(
                        unzipped.map_err(|error| path.as_ref().map_or(error.clone(), |path| error.within(path)))?,
                    );
                }
                _ => {
                    allowance.spend(content.len())?;
                    members.push((path, content));
                }
            }
        }
    }
    if members.is_empty() { Err(no_model(wanted)) } else { Ok(members) }
}

/// Whether a member's name leaves open that it is no model.
pub(super) fn may_be_stray(path: &str) -> bool {
    let path = path.to_ascii_lowercase();
    path.ends_with(".xml") || (path.ends_with(".json") && !path.ends_with(".city.json"))
}

/// The number of bytes that all members may have together, and how many of them are left.
struct Allowance {
    limit: usize,
    left: usize,
}

impl Allowance {
    fn spend(&mut self, length: usize) -> Result<()> {
        let too_large = || {
            Error::past_limit(format!("the file's text is larger than the limit of {} bytes", self.limit))
                .with_hint("A superuser can raise lod3.max_input_size.")
        };
        self.left = self.left.checked_sub(length).ok_or_else(too_large)?;
        Ok(())
    }

    fn read(&mut self, reader: impl Read, what: &str) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        match reader.take((self.left as u64).saturating_add(1)).read_to_end(&mut content) {
            Ok(length) => self.spend(length).map(|()| content),
            Err(error) if error.kind() == std::io::ErrorKind::OutOfMemory => {
                Err(Error::past_limit(format!("the {what} does not fit in memory"))
                    .with_hint("A superuser can raise lod3.max_memory."))
            }
            Err(error) => Err(Error::unreadable(format!("the {what} is damaged or cut off: {error}"))),
        }
    }
}

/// Unpacks gzip. Several streams may follow each other, and padding may follow them.
fn gunzip(mut bytes: &[u8], allowance: &mut Allowance) -> Result<Vec<u8>> {
    let mut content = allowance.read(GzDecoder::new(&mut bytes), "gzip file")?;
    while bytes.iter().any(|&byte| byte != 0 && !byte.is_ascii_whitespace()) {
        content.extend(allowance.read(GzDecoder::new(&mut bytes), "gzip file")?);
    }
    Ok(content)
}

/// Unpacks the models in a ZIP archive. They are sorted by path, because the order in an archive depends on the
/// program that packed it. `outer` is the archive's own path, if it lies in another.
fn unzip(
    bytes: &[u8],
    outer: Option<&str>,
    wanted: &[Kind],
    allowance: &mut Allowance,
) -> Result<Vec<Member<'static>>> {
    let damaged = |error: ZipError| Error::unreadable(format!("the ZIP archive is damaged or cut off: {error}"));
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let endings = || wanted.iter().flat_map(|kind| kind.endings()).chain(&ARCHIVES);
    let mut models = Vec::new();
    for number in 0..archive.len() {
        let member = archive.by_index_raw(number).map_err(damaged)?;
        let path = String::from_utf8_lossy(member.name_raw()).into_owned();
        // macOS adds a hidden twin of each file.
        let is_hidden = path.rsplit(['/', '\\']).next().is_some_and(|name| name.starts_with("._"));
        let name = path.to_ascii_lowercase();
        if !is_hidden && endings().any(|ending| name.trim_end_matches(".gz").ends_with(ending)) {
            if member.encrypted() {
                return Err(Error::unreadable(format!("{path:?} in the ZIP archive is protected by a password")));
            }
            models.push((path, number));
        }
    }
    // A plain ZIP within another may hold drawings, or anything else.
    if models.is_empty() && outer.is_none_or(|path| path.to_ascii_lowercase().ends_with(ARCHIVES[0])) {
        return Err(no_model(wanted));
    }
    models.sort();
    let read = |(path, number): (String, usize)| {
        let member = archive.by_index(number).map_err(|error| match error {
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => Error::unreadable(format!(
                "{path:?} in the ZIP archive is packed by a method that is not read: {error}"
            ))
            .with_hint("Pack it with Deflate, Deflate64, bzip2, LZMA or xz."),
            error => damaged(error),
        })?;
        let content = allowance.read(member, "ZIP archive")?;
        Ok((Some(outer.map_or(path.clone(), |outer| format!("{outer}/{path}"))), content.into()))
    };
    models.into_iter().map(read).collect()
}

fn no_model(wanted: &[Kind]) -> Error {
    let names: Vec<&str> = wanted.iter().map(|kind| kind.name()).collect();
    let patterns: Vec<String> =
        wanted.iter().flat_map(|kind| kind.endings()).map(|ending| format!("*{ending}")).collect();
    Error::unreadable(format!("the ZIP archive holds no {} file ({})", names.join(" or "), patterns.join(", ")))
}
