//! CityJSON 2.0, the text form of a model, and CityJSONSeq. Reading what was written gives the same model.

mod file;
mod read;
mod stream;
mod write;

pub use file::read_file;
pub use read::read;
pub(super) use stream::{write_document, write_sequence};
pub use write::write;

/// CityJSON has no LoD4, and allows no further members in a geometry. So such a geometry has the
/// `lod` 3, and this member of its object lists its place.
const LOD4: &str = "lod4_geometry";
const TEMPLATES: &str = "geometry-templates";
