//! Welding: gives one number to points that lie close together.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Point, cyclic_pairs};

/// A spatial hash of numbered points, which finds those within a fixed distance of any point.
pub struct NearPoints {
    reach: f64,
    buckets: FxHashMap<[i64; 3], SmallVec<[u32; 2]>>,
}

impl NearPoints {
    /// Buckets are this many times as wide as the reach, so that most searches look into only one.
    const BUCKET: f64 = 16.0;
    /// The share of a bucket by which its borders are shifted, so that round coordinates do not lie on them.
    const SHIFT: f64 = 0.37;

    pub fn new(reach: f64) -> Self {
        Self { reach, buckets: FxHashMap::default() }
    }

    pub fn insert(&mut self, number: u32, point: Point) {
        self.buckets.entry(self.bucket(point)).or_default().push(number);
    }

    /// Lists every point within reach, and some that are farther away.
    pub fn candidates(&self, point: Point) -> impl Iterator<Item = u32> + '_ {
        let (low, high) = (self.bucket(point.add_scalar(-self.reach)), self.bucket(point.add_scalar(self.reach)));
        let keys = (low[0]..=high[0])
            .flat_map(move |x| (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z])));
        keys.filter_map(|key| self.buckets.get(&key)).flatten().copied()
    }

    fn bucket(&self, point: Point) -> [i64; 3] {
        [point.x, point.y, point.z].map(|value| (value / (Self::BUCKET * self.reach) + Self::SHIFT).floor() as i64)
    }
}

/// Numbers points, giving each the number of an earlier one that is closer than a tolerance.
pub struct Welder {
    near: NearPoints,
    pub points: Vec<Point>,
}

impl Welder {
    pub fn new(tolerance: f64) -> Self {
        Self { near: NearPoints::new(tolerance), points: Vec::new() }
    }

    /// Numbers the points of a ring, and drops each that is welded to the one after it.
    pub fn ring(&mut self, points: impl IntoIterator<Item = Point>) -> Vec<u32> {
        let all: Vec<u32> = points.into_iter().map(|point| self.insert(point)).collect();
        cyclic_pairs(&all).filter(|(from, to)| from != to).map(|(from, _)| from).collect()
    }

    pub fn insert(&mut self, point: Point) -> u32 {
        let is_close = |&number: &u32| (self.points[number as usize] - point).norm() < self.near.reach;
        let earlier = self.near.candidates(point).filter(is_close).min();
        earlier.unwrap_or_else(|| {
            self.near.insert(self.points.len() as u32, point);
            self.points.push(point);
            self.points.len() as u32 - 1
        })
    }
}

/// Numbers points, giving one number to those that round to the same point of a grid. It is faster than a
/// [`Welder`], but may part two close points that lie across a border of the grid.
pub struct PointSet {
    per_metre: f64,
    points: Vec<Point>,
    numbers: FxHashMap<[i64; 3], u32>,
}

impl PointSet {
    pub fn new(grid: f64) -> Self {
        Self { per_metre: 1.0 / grid, points: Vec::new(), numbers: FxHashMap::default() }
    }

    pub fn insert(&mut self, point: Point) -> u32 {
        // Round dimensions lie in the middle of a grid cell, where noise cannot part them.
        let key = [point.x, point.y, point.z].map(|value| (value * self.per_metre + 0.5_f64.copysign(value)) as i64);
        *self.numbers.entry(key).or_insert_with(|| {
            self.points.push(point);
            self.points.len() as u32 - 1
        })
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    pub fn into_points(self) -> Vec<Point> {
        self.points
    }
}
