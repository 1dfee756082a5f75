//! CityJSON 2.0, the text form of a model, and CityJSONSeq. Reading what was written gives the same model.

mod file;
mod markup;
mod read;
mod stream;
mod upgrade;
mod write;

pub use file::read_file;
pub use read::read;
pub(super) use stream::{write_document, write_sequence};
pub use write::write;

/// The member of an object that lists the indices of its LoD4 geometries. CityJSON has no LoD4 and allows no
/// further members in a geometry, so such a geometry is written with the `lod` 3.
const LOD4: &str = "lod4_geometry";
const TEMPLATES: &str = "geometry-templates";
