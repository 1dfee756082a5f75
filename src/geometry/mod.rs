//! The geometric kernel. It knows no buildings.
//!
//! Each folder imports only from those before it in this list.
//!
//! | Module | Holds |
//! |---|---|
//! | `tolerance` | The lengths and angles that modules share |
//! | `primitives` | Points, boxes, polygons and triangles, in floating point |
//! | `graph` | Union-find and the minimum cut |
//! | `mesh` | Triangle meshes, as they come from a file and as they leave a cell complex |
//! | `bsp` | The exact cell complex, and the boundary of a union of its cells |
//! | `voxels` | Sets of voxels, their morphology and their visibility |
//! | `validate` | Validity by ISO 19107 |
//! | `repair` | Turns an exact boundary into polygons that are valid at a millimetre |
//! | `csg` | Booleans, morphology and sweeps |
//! | `terrain` | Triangulated terrain, its intersection with surfaces, and draping |
//!
//! Lengths are metres, areas square metres and volumes cubic metres. The z axis points up.

pub(crate) mod bsp;
pub(crate) mod csg;
pub(crate) mod graph;
pub(crate) mod mesh;
pub(crate) mod primitives;
pub(crate) mod repair;
pub mod terrain;
pub(crate) mod tolerance;
pub mod validate;
pub(crate) mod voxels;

pub use mesh::Mesh;
pub use primitives::{Bounds, Point, Point2, Polygon, Shell, Vector, area_vector, bounds_of, cyclic_pairs, volume_of};
pub(crate) use primitives::{BoundsIndex, mean, unit};

// Programs that were written against release 0.1.0 find these under the paths that they had there.

#[doc(hidden)]
pub mod drape {
    pub use super::terrain::Terrain as Ground;
    pub use super::terrain::drape::drape;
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
