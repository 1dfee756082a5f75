//! Gets at the text in a file as it was saved, or says what the file is instead.

mod encoding;
mod packing;
mod recognition;

use std::borrow::Cow;

use crate::{Error, Result};

/// The kinds of file that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Ifc,
    CityGml,
    /// CityJSON or CityJSONSeq.
    CityJson,
}

pub struct Unpacked<'a> {
    pub kind: Kind,
    /// The file's path in the archive that it came from.
    pub path: Option<String>,
    pub text: Cow<'a, str>,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Ifc, Self::CityGml, Self::CityJson];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ifc => "IFC",
            Self::CityGml => "CityGML",
            Self::CityJson => "CityJSON",
        }
    }

    /// Returns the endings that the names of such files have, in lower case and with the longest first.
    pub fn endings(self) -> &'static [&'static str] {
        match self {
            Self::Ifc => &[".ifc"],
            Self::CityGml => &[".citygml", ".gml", ".xml"],
            Self::CityJson => &[".city.jsonl", ".city.json", ".cityjson", ".jsonl", ".json"],
        }
    }
}

/// Returns the files of a wanted kind in a plain, gzipped or zipped file, if they have at most `limit` bytes.
/// There is at least one, and all are of one kind.
pub fn unpack_all<'a>(bytes: &'a [u8], wanted: &[Kind], limit: usize) -> Result<Vec<Unpacked<'a>>> {
    let (mut files, mut refusal) = (Vec::new(), None);
    for (path, content) in packing::open(bytes, wanted, limit)? {
        let text = encoding::unpadded(encoding::decode(content));
        match recognition::recognise(&text, bytes, wanted) {
            Ok(kind) => files.push(Unpacked { kind, path, text }),
            // An archive may hold any XML or JSON beside its model, but no broken model.
            Err(error) if path.as_deref().is_some_and(packing::may_be_stray) => refusal = refusal.or(Some(error)),
            Err(error) => return Err(path.map_or(error.clone(), |path| error.within(&path))),
        }
    }
    match &files[..] {
        [] => Err(refusal.unwrap_or_else(|| Error::unreadable("the file is empty"))),
        [first, rest @ ..] if rest.iter().any(|file| file.kind != first.kind) => Err(several(&files)),
        _ => Ok(files),
    }
}

/// Unpacks a file as [`unpack_all`] does, but fails if it is an archive of several models.
pub fn unpack<'a>(bytes: &'a [u8], wanted: &[Kind], limit: usize) -> Result<Unpacked<'a>> {
    only(unpack_all(bytes, wanted, limit)?)
}

pub fn only(files: Vec<Unpacked>) -> Result<Unpacked> {
    <[Unpacked; 1]>::try_from(files).map(|[file]| file).map_err(|files| several(&files))
}

fn several(files: &[Unpacked]) -> Error {
    let paths: Vec<String> =
        files.iter().take(2).map(|file| format!("{:?}", file.path.as_deref().unwrap_or_default())).collect();
    Error::unreadable(format!("the ZIP archive holds {} models, among them {}", files.len(), paths.join(" and ")))
        .with_hint("Pass them one at a time.")
}
