//! Points, boxes, polygons and triangles, in floating point.

mod bounds;
mod convex;
mod multipolygon;
mod planar;
mod polygon;
mod segment;
mod triangle;
mod triangulate;
mod weld;

pub use bounds::{Bounds, BoundsIndex};
pub use convex::{ConvexPolygon, fan, split};
pub use multipolygon::{MultiPolygon, Ring};
pub use planar::{Axes, convex_hull, encloses, orient2d, signed_area};
pub use polygon::{Polygon, Shell, bounds_of, volume_of};
pub use segment::nearest_on_segment;
pub use triangle::Triangle;
pub use triangulate::{triangulate, triangulate_polygon, triangulate_rings};
pub use weld::{NearPoints, PointSet, Welder};

/// A position in space.
pub type Point = nalgebra::Vector3<f64>;
/// A direction or displacement in space.
pub type Vector = nalgebra::Vector3<f64>;
/// A position in a plane.
pub type Point2 = nalgebra::Vector2<f64>;

/// Each item of a ring with the one after it, the last with the first.
pub fn cyclic_pairs<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> + Clone + '_ {
    let following = ring.iter().skip(1).chain(ring.first());
    ring.iter().copied().zip(following.copied())
}

/// The normal of a ring, as long as its area.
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
    vector.try_normalize(1e-150).unwrap_or_default()
}

/// The mean of some points; the origin if there are none.
pub fn mean(points: impl IntoIterator<Item = Point>) -> Point {
    let (sum, count) = points.into_iter().fold((Point::zeros(), 0.0), |(sum, count), point| (sum + point, count + 1.0));
    sum / f64::max(count, 1.0)
}

/// The least and the greatest height of some points.
#[inline]
pub fn interval(points: &[Point], height: impl Fn(Point) -> f64) -> (f64, f64) {
    points
        .iter()
        .map(|&point| height(point))
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), height| (low.min(height), high.max(height)))
}
