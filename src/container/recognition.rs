//! Tells what a file is by its content.

use super::Kind;
use crate::{Error, Result};

/// The number of bytes at the start of a file that are searched to tell what it is.
const HEAD: usize = 1 << 16;
/// The greatest length of a file's name, in bytes.
const LONGEST_PATH: usize = 4096;
/// The bytes at which a tar archive names its format.
const TAR_MAGIC: std::ops::Range<usize> = 257..262;
const EXPORT: &str = "Export the model as IFC (STEP text, *.ifc) from the program that made it.";
const UNPACK: &str = "Unpack it first. Only gzip and ZIP are opened.";
const ORIGINAL: &str = "Pass the original file, as its program saved it.";
const DECODE: &str = "Pass the file's bytes, for example with decode(text, 'base64').";

/// The first bytes of each other kind of file, with its description and a hint for the user.
const FOREIGN: [(&[u8], &str, &str); 17] = [
    (b"{\\rtf", "a rich text document", ORIGINAL),
    (b"```", "text in a Markdown code block", ORIGINAL),
    (b"\\x", "hexadecimal text", "Pass the file's bytes, for example with text::bytea."),
    (b"%PDF", "a PDF document", EXPORT),
    (b"\xD0\xCF\x11\xE0", "a Revit or Office file", EXPORT),
    (b"AC10", "a DWG drawing", EXPORT),
    (b"glTF", "a glTF model", EXPORT),
    (b"3D Geometry File", "a Rhino model", EXPORT),
    (b"\xFF\xFE\xFF\x0E", "a SketchUp model", EXPORT),
    (b"\0\0\x27\x0A", "a shapefile", EXPORT),
    (b"\x89PNG", "a PNG picture", EXPORT),
    (b"\xFF\xD8\xFF", "a JPEG picture", EXPORT),
    (b"\xFD7zXZ", "an xz archive", UNPACK),
    (b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (b"Rar!", "a RAR archive", UNPACK),
    (b"BZh", "a bzip2 archive", UNPACK),
    (b"\x28\xB5\x2F\xFD", "a Zstandard archive", UNPACK),
];
/// The first characters of STEP, XML, JSON, a byte-order mark, gzip and ZIP in base64.
const BASE64: [&str; 6] = ["SVNPLTEw", "PD94bW", "eyJ", "77u/", "H4sI", "UEsDB"];

/// Returns the kind of a text, if it is wanted. `saved` is the file before it was unpacked and decoded.
pub(super) fn recognise(text: &str, saved: &[u8], wanted: &[Kind]) -> Result<Kind> {
    let text =
        text.trim_start_matches(|letter: char| letter.is_whitespace() || ['\u{feff}', '\u{1e}'].contains(&letter));
    if text.is_empty() {
        return Err(Error::unreadable("the file is empty"));
    }
    let (what, hint) = match identify(text, saved) {
        Ok(kind) if wanted.contains(&kind) => return Ok(kind),
        Ok(Kind::Ifc) => ("IFC", "Convert it with ifc_to_lod3."),
        Ok(Kind::CityGml) => ("CityGML", "Read it with lod3_from_citygml."),
        Ok(Kind::CityJson) => ("CityJSON", "Read it with lod3_from_cityjson."),
        Err(foreign) => foreign,
    };
    let (expected, start) = match wanted {
        [Kind::Ifc] => ("an IFC", "ISO-10303-21"),
        [Kind::CityGml] => ("a CityGML", "an XML element"),
        [Kind::CityJson] => ("a CityJSON", "a JSON object"),
        _ => ("an IFC, CityGML or CityJSON", "ISO-10303-21, an XML element or a JSON object"),
    };
    let cause = if what.is_empty() { format!("it does not start with {start}") } else { format!("this is {what}") };
    let hint = if hint != EXPORT || wanted.contains(&Kind::Ifc) { Some(hint.to_owned()) } else { None };
    Err(Error { hint, ..Error::unreadable(format!("not {expected} file: {cause}")) })
}

/// Returns the kind of a text. For any other text the error has a description, which is empty if the text is
/// not recognised, and a hint.
fn identify(text: &str, saved: &[u8]) -> std::result::Result<Kind, (&'static str, &'static str)> {
    let head = text[..text.floor_char_boundary(HEAD)].to_ascii_lowercase();
    let is_one_line = text.len() < LONGEST_PATH && !text.trim_end().contains('\n');
    let has_ending = || {
        let endings = Kind::ALL.iter().flat_map(|kind| kind.endings()).chain(&[".gz", ".zip", ".ifczip"]);
        endings
            .into_iter()
            .any(|ending| head.trim_end_matches(|letter: char| !letter.is_alphanumeric()).ends_with(ending))
    };
    if let Some(&(_, what, hint)) = FOREIGN.iter().find(|(start, ..)| saved.starts_with(start)) {
        return Err((what, hint));
    }
    match text.as_bytes() {
        _ if head.matches("=3d").count() > head.matches('=').count() / 2 => {
            Err(("a mail's quoted-printable text", ORIGINAL))
        }
        [b'"', ..] if head.contains(";\\n") || head.contains(";\\r") => Err(("text within a JSON string", ORIGINAL)),
        [b'I', ..] if !head.contains('\'') && head.contains(['’', '‘']) => {
            Err(("text with typographic quotes", ORIGINAL))
        }
        [b'I', ..] if !head.contains('\'') && head.contains("(&") => Err(("text with HTML escapes", ORIGINAL)),
        [b'<', ..] if head.contains("ifcxml") || head.contains("iso_10303_28") => Err(("ifcXML", EXPORT)),
        [b'<', ..] if head.contains("<html") => {
            Err(("a web page", "Download the file itself, not the page that shows it."))
        }
        [b'<', ..] if head.contains("citymodel") || head.contains("/citygml/") => Ok(Kind::CityGml),
        [b'<', ..] => Err(("XML without a CityModel", EXPORT)),
        [b'{', ..] if text.contains("\"CityJSON") => Ok(Kind::CityJson),
        [b'{', ..] if head.contains("ifcx") || head.contains("bsi::") => Err(("IFCX (IFC 5)", EXPORT)),
        [b'{' | b'[', ..] => Err(("JSON, such as IFCX or GeoJSON, but not CityJSON", EXPORT)),
        _ if head.get(TAR_MAGIC) == Some("ustar") => Err(("a tar archive", UNPACK)),
        _ if head.contains("iso-10303-21") => Ok(Kind::Ifc),
        _ if head.starts_with("version https://git-lfs") => {
            Err(("a Git LFS pointer", "Fetch the real file with git lfs pull."))
        }
        _ if head.starts_with("data:") || BASE64.iter().any(|start| text.starts_with(start)) => {
            Err(("base64 text", DECODE))
        }
        _ if is_one_line && has_ending() => {
            Err(("a file's name", "Pass the file's bytes, for example with pg_read_binary_file()."))
        }
        _ => Err(("", EXPORT)),
    }
}
