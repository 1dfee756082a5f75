//! Exact planes, cells, polygon meshes and their validation. Knows no buildings.
//!
//! Lengths are metres.

pub(crate) mod bsp;
pub(crate) mod csg;
pub(crate) mod graph;
pub(crate) mod mesh;
pub(crate) mod primitives;
pub(crate) mod repair;
pub mod terrain;
pub mod validate;
pub(crate) mod voxels;

pub use mesh::Mesh;
pub use primitives::{Bounds, Point, Point2, Polygon, Shell, Vector, area_vector, bounds_of, cyclic_pairs, volume_of};
pub(crate) use primitives::{BoundsIndex, mean, unit};

// Programs that were written against release 0.1.0 find these under the paths that they had there.

#[doc(hidden)]
pub mod drape {
    pub use super::terrain::drape::{Ground, drape};
}

#[doc(hidden)]
pub mod orient {
    pub use super::mesh::{Component as Piece, oriented_components as pieces};
}

#[doc(hidden)]
pub mod solids {
    pub use super::csg::solids::{Cube, Operation, apply, volume};
}

#[doc(hidden)]
pub mod sweep {
    pub use super::csg::sweep::prism;
}
