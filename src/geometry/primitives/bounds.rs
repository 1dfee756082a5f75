//! Axis-aligned bounding boxes, and an R-tree over them.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::{Point, Vector};

/// An axis-aligned box. The empty box has `low` above `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        low: Point::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        high: Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { low: point, high: point }))
    }

    pub fn around(boxes: impl IntoIterator<Item = Self>) -> Self {
        boxes.into_iter().fold(Self::EMPTY, Self::union)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.zip_map(&other.low, f64::min), high: self.high.zip_map(&other.high, f64::max) }
    }

    /// The box with each of its six sides moved outward by a margin.
    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    /// Whether two boxes overlap or touch.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..3).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    pub fn contains(&self, point: Point) -> bool {
        self.meets(&Self { low: point, high: point })
    }

    pub fn is_empty(&self) -> bool {
        self.low.x > self.high.x
    }

    pub fn size(&self) -> Vector {
        self.high - self.low
    }

    pub fn centre(&self) -> Point {
        (self.low + self.high) / 2.0
    }
}

type Entry = GeomWithData<Rectangle<[f64; 3]>, usize>;

/// Finds the numbered boxes that meet a given one. Coordinates must be finite.
pub struct BoundsIndex(RTree<Entry>);

impl BoundsIndex {
    pub fn new(boxes: impl IntoIterator<Item = (usize, Bounds)>) -> Self {
        Self(RTree::bulk_load(boxes.into_iter().map(|(number, bounds)| entry(number, bounds)).collect()))
    }

    pub fn insert(&mut self, number: usize, bounds: Bounds) {
        self.0.insert(entry(number, bounds));
    }

    pub fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = usize> + '_ {
        let window = AABB::from_corners(bounds.low.into(), bounds.high.into());
        self.0.locate_in_envelope_intersecting(window).map(|entry| entry.data)
    }

    /// Lists each pair of boxes that meet once, with the lower number first.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let pairs = self.0.intersection_candidates_with_other_tree(&self.0);
        pairs.map(|(first, second)| (first.data, second.data)).filter(|(first, second)| first < second)
    }
}

fn entry(number: usize, bounds: Bounds) -> Entry {
    Entry::new(Rectangle::from_corners(bounds.low.into(), bounds.high.into()), number)
}
