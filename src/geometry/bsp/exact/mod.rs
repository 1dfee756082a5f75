//! The exact kernel: planes with integer coefficients, and convex polygons that are made of planes alone.
//!
//! This is the plane-based representation of Bernstein and Fussell (2009). A vertex is the intersection of three
//! planes and is never rounded, so cutting a polygon adds no error however often it is repeated. Each predicate is
//! filtered: floating point answers where it is provably right, and 128-bit integers answer the rest.

mod plane;
mod polygon;

pub use plane::{LARGEST_COORDINATE, Line, Plane, PlaneId, Planes, VertexKey, sort_around};
pub use polygon::{ExactPolygon, PlanePolygon};
