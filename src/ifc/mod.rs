//! Reads IFC: elements, their relations and their meshes. No other module uses ifc-lite.
//!
//! Attributes are read by their index, which counts from zero in the order of the schema.

mod addresses;
mod buildings;
mod class;
mod descriptions;
mod elements;
mod finishes;
mod glass;
mod meshing;
mod position;
mod properties;
mod records;
mod relations;
mod scan;
mod shapes;
mod status;
mod step;
mod storeys;
mod tidying;
mod units;

pub use buildings::{Building, Construction};
pub use class::Class;
pub use descriptions::{Description, descriptions};
pub use elements::{Element, Project};
pub(crate) use finishes::{Finish, Finishes, finishes};
pub(crate) use meshing::{GlazedShape, glazed_shapes};
pub use meshing::{Shape, shapes};
pub use position::{Conversion, Elevation, Position, Site, StatedSystem};
pub use step::File;
pub use storeys::Storey;
