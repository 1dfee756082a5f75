//! Figures in a plane: axes, hulls, and convex outlines that planes cut in floating point.

use super::{Point, Point2, Vector, cyclic_pairs, unit};

/// Right-handed axes in a plane. `across` is level, so that rectangles in them stand upright.
#[derive(Clone, Copy, Debug)]
pub struct Axes {
    pub across: Vector,
    pub along: Vector,
    pub normal: Vector,
}

impl Axes {
    pub fn new(normal: Vector) -> Self {
        let reference = if normal.z.abs() > 0.9999 { Vector::y() } else { Vector::z() };
        let across = unit(reference.cross(&normal));
        Self { across, along: normal.cross(&across), normal }
    }

    pub fn flatten(&self, point: Point) -> Point2 {
        Point2::new(point.dot(&self.across), point.dot(&self.along))
    }

    /// The point at `flat` on the plane that lies `distance` along the normal.
    pub fn lift(&self, flat: Point2, distance: f64) -> Point {
        self.across * flat.x + self.along * flat.y + self.normal * distance
    }
}

/// Twice the area of a triangle, positive if it runs anticlockwise.
pub fn orient2d(a: Point2, b: Point2, c: Point2) -> f64 {
    (b - a).perp(&(c - a))
}

/// Positive for an anticlockwise ring.
pub fn signed_area(ring: &[Point2]) -> f64 {
    cyclic_pairs(ring).map(|(from, to)| orient2d(ring[0], from, to)).sum::<f64>() / 2.0
}

/// Whether a point lies within a ring; either answer may come for a point on it.
pub fn encloses(ring: &[Point2], point: Point2) -> bool {
    let crosses = |&(from, to): &(Point2, Point2)| {
        (from.y > point.y) != (to.y > point.y) && (orient2d(from, to, point) > 0.0) == (to.y > from.y)
    };
    cyclic_pairs(ring).filter(crosses).count() % 2 == 1
}

/// The convex hull, anticlockwise, without the corners that stand out by less than `tolerance`.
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
