//! Keeps the XML of each member of a document, and writes it again. This is the one means by which a round trip loses
//! nothing: it knows no class and no attribute, so an extension fares as well as the standard.
//!
//! `record` copies a member without its white space and comments, and gives the standard's namespaces fixed prefixes.
//! What depends on where the feature lies becomes a slot, which `replay` fills from the model:
//!
//! | In the file | In the markup | Is filled with |
//! |---|---|---|
//! | `pos`, `posList` and the like | The attribute `lod3:points`, a count | So many of the next [`Markup::vertices`] |
//! | `srsName` | An empty value | The system of the export |
//! | The envelope of a feature | `lod3:envelope` | The bounds of its positions |
//! | `transformationMatrix` | `lod3:instance`, a number | The matrix of that instance of the feature |
//! | A geometry that several members use | The element `lod3:shared` | The geometry the first time, and then a link |
//!
//! Invariant: a member's markup can be written without that of any other, because a city stores and exports features
//! one by one. `members` sees to that, by dealing out what the file says of several members at once.
//!
//! Markup may come from anyone, through the text form of a model. So it is parsed, checked and escaped again whenever it
//! is written, and is never copied into an export as it stands.

mod members;
mod positions;
mod record;
mod replay;

pub use members::keep;
pub use positions::Positions;
pub use record::Facts;
pub use replay::{Replay, Written};

use super::Version;
use crate::model::Markup;

const POINTS: &str = "lod3:points";
const ENVELOPE: &str = "lod3:envelope";
const INSTANCE: &str = "lod3:instance";
const SHARED: &str = "lod3:shared";
/// Marks the placeholder in the member that had the shared geometry in the file, and so has its appearances.
const LENT: &str = "lod3:lent";
const KEY: &str = "lod3:key";

/// Whether markup can be written in a version. Version 2 has all of version 1, in other namespaces.
pub fn suits(markup: &Markup, version: Version) -> bool {
    let is_known = markup.version == version.major() || (markup.version == 1 && version == Version::Two);
    is_known && !markup.is_outdated
}
