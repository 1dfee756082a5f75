//! Gives nearly coplanar faces one exact plane.

use rustc_hash::FxHashMap;

use super::{Plane, PlaneId, Planes};
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::interval;
use crate::geometry::{Bounds, Point, Vector, mean};

/// Sine of the largest angle between a face and a plane that it joins. Without a limit, narrow
/// faces would take up the slope of any plane that happens to pass through them.
const LARGEST_TILT: f64 = 0.04;
/// Square metres. A larger face that tilts against a plane by more than rounding is meant to, and
/// would swing into whatever stands beside it if it were snapped.
const LARGE_FACE: f64 = 10.0;
/// Buckets for each unit of a normal's coordinate; a bucket is wider than twice the largest tilt.
const BUCKETS: f64 = 10.0;
/// The share of the tolerance by which a corner may move so that a new plane is exactly upright,
/// level or square.
const SQUARING: f64 = 0.03;

/// Collects planes. Offer it the largest faces first: they keep their place, and the rest yield.
pub struct Snapper {
    planes: Planes,
    tolerance: f64,
    by_direction: FxHashMap<[i8; 3], Vec<PlaneId>>,
}

impl Snapper {
    pub fn new(tolerance: f64) -> Self {
        Self { planes: Planes::default(), tolerance, by_direction: FxHashMap::default() }
    }

    /// A plane through about this point.
    pub fn snap_point(&mut self, point: Point, normal: Vector) -> PlaneId {
        self.snap(&[point], normal, self.tolerance)
    }

    /// The plane that all corners are within the tolerance of, and whose distance from them varies
    /// by at most `twist`; new if there is none. It may face either way.
    fn snap(&mut self, corners: &[Point], normal: Vector, twist: f64) -> PlaneId {
        self.nearest(corners, normal, twist).unwrap_or_else(|| self.found(corners, normal))
    }

    pub fn snap_patch(&mut self, patch: &Patch) -> PlaneId {
        let twist = self.tolerance * if patch.area > LARGE_FACE { 1.0 / 3.0 } else { 2.0 };
        self.snap(patch.corners(), patch.normal, twist)
    }

    pub fn planes(&self) -> &Planes {
        &self.planes
    }

    pub fn into_planes(self) -> Planes {
        self.planes
    }

    fn nearest(&self, corners: &[Point], normal: Vector, twist: f64) -> Option<PlaneId> {
        let misfit = |id: PlaneId| {
            let plane = &self.planes[id];
            if plane.height(corners[0]).abs() > self.tolerance || plane.normal().cross(&normal).norm() > LARGEST_TILT {
                return None;
            }
            let (low, high) = interval(corners, |corner| plane.height(corner));
            Some((high.max(-low), id)).filter(|&(misfit, _)| misfit <= self.tolerance && high - low <= twist)
        };
        let candidates = self.by_direction.get(&bucket(normal))?;
        candidates.iter().filter_map(|&id| misfit(id)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, id)| id)
    }

    fn found(&mut self, corners: &[Point], normal: Vector) -> PlaneId {
        let size = Bounds::of(corners.iter().copied()).size();
        let squared = normal
            .zip_map(&size, |part, size| {
                if part.abs() < LARGEST_TILT && part.abs() * size < SQUARING * self.tolerance { 0.0 } else { part }
            })
            .normalize();
        let id = self.planes.add(Plane::through(mean(corners.iter().copied()), squared));
        for direction in [squared, -squared] {
            let (low, high) = (bucket(direction.add_scalar(-LARGEST_TILT)), bucket(direction.add_scalar(LARGEST_TILT)));
            for x in low[0]..=high[0] {
                for y in low[1]..=high[1] {
                    for z in low[2]..=high[2] {
                        self.by_direction.entry([x, y, z]).or_default().push(id);
                    }
                }
            }
        }
        id
    }
}

fn bucket(normal: Vector) -> [i8; 3] {
    [normal.x, normal.y, normal.z].map(|part| (part * BUCKETS).round() as i8)
}
