//! The exact kernel: planes with integer coefficients, and convex polygons made of planes alone.
//!
//! A vertex is the meet of three planes and is never rounded, so cutting adds no error however
//! often it is repeated. Floating point only ever answers where it is provably right.

mod plane;
mod polygon;

pub use plane::{LARGEST_COORDINATE, Line, Plane, PlaneId, Planes, VertexKey, sort_around};
pub use polygon::{ExactPolygon, Split};
