//! Reads IFC: elements, their relations and their meshes. The only user of ifc-lite.

mod class;
mod clipping;
mod container;
mod elements;
mod glass;
mod meshing;
mod relations;
mod scan;
mod step;

pub use class::Class;
pub use container::unpack;
pub use elements::{Building, Element, Project};
pub use meshing::{Shape, shapes};
pub use step::File;
