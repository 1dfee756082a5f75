//! Polygons with holes, as city models hold them.

use super::{Bounds, Point, Vector, area_vector, mean, triangulate_polygon};

/// A flat polygon in space. Its outer ring comes first, and runs anticlockwise seen from the front; its holes
/// follow. No ring repeats its first point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polygon {
    pub rings: Vec<Vec<Point>>,
}

/// Polygons that are meant to enclose a volume.
pub type Shell = Vec<Polygon>;

impl Polygon {
    pub fn from_ring(ring: impl IntoIterator<Item = Point>) -> Self {
        Self { rings: vec![ring.into_iter().collect()] }
    }

    pub fn from_indexed(rings: &[Vec<u32>], points: &[Point]) -> Self {
        Self { rings: rings.iter().map(|ring| ring.iter().map(|&vertex| points[vertex as usize]).collect()).collect() }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.rings.iter().flatten().copied()
    }

    /// The normal, scaled so that its length is the polygon's area.
    pub fn area_vector(&self) -> Vector {
        self.rings.iter().map(|ring| area_vector(ring.iter().copied())).sum()
    }

    /// Winds the outer ring anticlockwise about the direction `front`, and the holes clockwise.
    #[must_use]
    pub fn facing(mut self, front: Vector) -> Self {
        for (ring, number) in self.rings.iter_mut().zip(0..) {
            if (area_vector(ring.iter().copied()).dot(&front) > 0.0) != (number == 0) {
                ring.reverse();
            }
        }
        self
    }

    /// Triangulates the polygon, even if it is not valid.
    pub(crate) fn triangles(&self) -> Vec<[Point; 3]> {
        let (points, mut numbers) = (self.points().collect::<Vec<_>>(), 0..);
        if let [a, b, c] = points[..] {
            return vec![[a, b, c]];
        }
        let rings = self.rings.iter().map(|ring| numbers.by_ref().take(ring.len()).collect()).collect();
        let triangles = triangulate_polygon(rings, &points).into_iter();
        triangles.map(|corners| corners.map(|vertex| points[vertex as usize])).collect()
    }

    /// Turns the polygon over.
    pub(crate) fn reverse(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.reverse());
    }

    pub fn map(&self, change: impl Fn(Point) -> Point) -> Self {
        Self { rings: self.rings.iter().map(|ring| ring.iter().map(|&point| change(point)).collect()).collect() }
    }
}

pub fn bounds_of(polygons: &[Polygon]) -> Bounds {
    Bounds::of(polygons.iter().flat_map(Polygon::points))
}

/// The volume within a shell. It is negative if the shell faces inward, as a cavity's does.
pub fn volume_of(shell: &[Polygon]) -> f64 {
    let centre = bounds_of(shell).centre();
    let cone = |polygon: &Polygon| polygon.area_vector().dot(&mean(polygon.points().map(|point| point - centre)));
    shell.iter().map(cone).sum::<f64>() / 3.0
}
