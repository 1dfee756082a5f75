//! Points, boxes, polygons and triangles, in floating point.

pub mod bounds;
pub mod multipolygon;
pub mod planar;
pub mod polygon;
pub mod triangle;
pub mod triangulate;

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
