//! Geometry in a plane: its axes, orientation, area, point in polygon and the convex hull.

use super::{Point, Point2, Vector, cyclic_pairs, unit};
use crate::geometry::tolerance::Angle;

/// The slope within which a plane is horizontal, so that the vertical cannot orient its axes.
const HORIZONTAL: Angle = Angle::degrees(0.8103);

/// Right-handed axes in a plane. `across` is horizontal, so that a rectangle in these axes stands upright.
#[derive(Clone, Copy, Debug)]
pub struct Axes {
    pub across: Vector,
    pub along: Vector,
    pub normal: Vector,
}

impl Axes {
    pub fn new(normal: Vector) -> Self {
        let reference = if normal.z.abs() > HORIZONTAL.cos() { Vector::y() } else { Vector::z() };
        let across = unit(reference.cross(&normal));
        Self { across, along: normal.cross(&across), normal }
    }

    /// The coordinates in the plane of a point that is projected onto it.
    pub fn flatten(&self, point: Point) -> Point2 {
        Point2::new(point.dot(&self.across), point.dot(&self.along))
    }

    /// The point with the coordinates `flat` on the plane that lies `distance` from the origin along the normal.
    pub fn lift(&self, flat: Point2, distance: f64) -> Point {
        self.across * flat.x + self.along * flat.y + self.normal * distance
    }
}

/// Twice the signed area of a triangle, which is positive if it runs anticlockwise.
pub fn orient2d(a: Point2, b: Point2, c: Point2) -> f64 {
    (b - a).perp(&(c - a))
}

/// The barycentric coordinates of a point in a triangle. None is negative if the triangle holds the point.
pub fn barycentric([a, b, c]: [Point2; 3], point: Point2) -> Vector {
    Vector::new(orient2d(point, b, c), orient2d(a, point, c), orient2d(a, b, point)) / orient2d(a, b, c)
}

/// The area of a ring, which is positive if it runs anticlockwise.
pub fn signed_area(ring: &[Point2]) -> f64 {
    cyclic_pairs(ring).map(|(from, to)| orient2d(ring[0], from, to)).sum::<f64>() / 2.0
}

/// Whether a point lies within a ring, by the even-odd rule. A point on the ring may get either answer.
pub fn encloses(ring: &[Point2], point: Point2) -> bool {
    let crosses = |&(from, to): &(Point2, Point2)| {
        (from.y > point.y) != (to.y > point.y) && (orient2d(from, to, point) > 0.0) == (to.y > from.y)
    };
    cyclic_pairs(ring).filter(crosses).count() % 2 == 1
}

/// The convex hull by Andrew's monotone chain, anticlockwise, without the corners that stand out by less than
/// `tolerance`.
pub fn convex_hull(mut points: Vec<Point2>, tolerance: f64) -> Vec<Point2> {
    points.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut hull: Vec<Point2> = Vec::new();
    for _half in 0..2 {
        let start = hull.len();
        for &point in &points {
            while matches!(hull[start..], [.., a, b] if orient2d(a, b, point) <= 0.0) {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    let mut corner = 0;
    while corner < hull.len() && hull.len() > 3 {
        let (before, after) = (hull[(corner + hull.len() - 1) % hull.len()], hull[(corner + 1) % hull.len()]);
        if orient2d(before, hull[corner], after) < tolerance * (after - before).norm() {
            hull.remove(corner);
        } else {
            corner += 1;
        }
    }
    hull
}
