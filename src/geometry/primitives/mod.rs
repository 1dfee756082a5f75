//! Points, boxes, polygons and triangles, in floating point.

mod bounds;
mod bounds_index;
mod collinear;
mod convex;
mod jogs;
mod mitre;
mod multipolygon;
mod planar;
mod polygon;
mod segment;
mod triangle;
mod triangulate;
mod weld;

pub use bounds::Bounds;
pub use bounds_index::BoundsIndex;
pub use collinear::{Spikes, path_without_collinear, ring_without_collinear};
pub use convex::{ConvexPolygon, fan, split};
pub use mitre::{LEAST_MITRE_COSINE, across_mitre, onto_mitre};
pub use multipolygon::{MultiPolygon, Ring};
pub use planar::{Axes, barycentric, convex_hull, encloses, orient2d, signed_area};
pub use polygon::{Polygon, Shell, bounds_of, volume_of};
pub use segment::{distance_to_segment, nearest_on_segment};
pub use triangle::Triangle;
pub use triangulate::{triangulate, triangulate_polygon, triangulate_rings};
pub use weld::{NearPoints, PointSet, Welder};

use super::tolerance::GRID;

/// A position in space.
pub type Point = nalgebra::Vector3<f64>;
/// A direction or displacement in space.
pub type Vector = nalgebra::Vector3<f64>;
/// A position in a plane.
pub type Point2 = nalgebra::Vector2<f64>;

/// Pairs each item of a ring with the one after it, and the last with the first.
pub fn cyclic_pairs<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> + Clone + '_ {
    let following = ring.iter().skip(1).chain(ring.first());
    ring.iter().copied().zip(following.copied())
}

/// The normal of a ring, scaled so that its length is the ring's area.
pub fn area_vector(ring: impl IntoIterator<Item = Point>) -> Vector {
    let mut ring = ring.into_iter();
    let Some(first) = ring.next() else {
        return Vector::zeros();
    };
    let (mut sum, mut previous) = (Vector::zeros(), Vector::zeros());
    for point in ring {
        sum += previous.cross(&(point - first));
        previous = point - first;
    }
    sum / 2.0
}

/// The vector scaled to length one, or zero if it has no direction.
pub fn unit(vector: Vector) -> Vector {
    /// The length below which the squares of a vector's coordinates underflow.
    const SHORTEST: f64 = 1e-150;
    vector.try_normalize(SHORTEST).unwrap_or_default()
}

/// The nearest point of the grid that results are rounded to.
pub fn on_grid(point: Point) -> Point {
    point.map(|value| (value / GRID).round() * GRID)
}

/// The mean of some points, or the origin if there are none.
pub fn mean(points: impl IntoIterator<Item = Point>) -> Point {
    let (sum, count) = points.into_iter().fold((Point::zeros(), 0.0), |(sum, count), point| (sum + point, count + 1.0));
    sum / f64::max(count, 1.0)
}

/// The least and the greatest value that a function takes on some points.
#[inline]
pub fn interval(points: &[Point], value: impl Fn(Point) -> f64) -> (f64, f64) {
    let values = points.iter().map(|&point| value(point));
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}
