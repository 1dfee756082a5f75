//! Snapping: gives nearly coplanar faces one exact plane.
//!
//! The method is greedy. Faces are offered from the largest down. Each joins the known plane that it fits best, or
//! founds a new one, so large faces keep their place and small ones yield. No corner moves by more than the
//! tolerance, because faces are compared with planes and never with one another.

use rustc_hash::FxHashMap;

use super::{Plane, PlaneId, Planes};
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::interval;
use crate::geometry::tolerance::Angle;
use crate::geometry::{Bounds, Point, Vector, mean};

/// The largest angle between a face and a plane that it joins. Without a limit, narrow faces would take up the
/// slope of any plane that happens to pass through them.
const LARGEST_TILT: Angle = Angle::degrees(2.2924);
/// Above this area, a face's tilt against a plane is taken as intended. Snapping such a face would swing it into
/// whatever stands beside it.
const LARGE_FACE: f64 = 10.0;
/// The twist of a face is how much the signed distances of its corners from a plane differ. That of a large face may
/// be this share of the tolerance.
const TWIST_OF_LARGE_FACE: f64 = 1.0 / 3.0;
/// The number of buckets for each unit of a normal's coordinate. A bucket is wider than twice the largest tilt.
const BUCKETS: f64 = 10.0;
/// The share of the tolerance by which a corner may move so that a new plane is exactly parallel to an axis.
const ALIGNING_SHARE: f64 = 0.03;

/// Collects the planes of a complex. Offer it the largest faces first.
pub struct Snapper {
    planes: Planes,
    tolerance: f64,
    /// Each plane is listed in every bucket of normals from which a face could join it.
    by_normal: FxHashMap<[i8; 3], Vec<PlaneId>>,
}

impl Snapper {
    pub fn new(tolerance: f64) -> Self {
        Self { planes: Planes::default(), tolerance, by_normal: FxHashMap::default() }
    }

    /// Returns a plane that passes within the tolerance of a point, and has about this normal or its opposite.
    pub fn snap_point(&mut self, point: Point, normal: Vector) -> PlaneId {
        self.snap(&[point], normal, self.tolerance)
    }

    /// Returns a plane that passes within the tolerance of all corners of a patch. It may face either way.
    pub fn snap_patch(&mut self, patch: &Patch) -> PlaneId {
        // The corners of a small face may lie anywhere from one tolerance behind the plane to one in front.
        let twist = self.tolerance * if patch.area > LARGE_FACE { TWIST_OF_LARGE_FACE } else { 2.0 };
        self.snap(patch.corners(), patch.normal, twist)
    }

    pub fn planes(&self) -> &Planes {
        &self.planes
    }

    pub fn into_planes(self) -> Planes {
        self.planes
    }

    /// Returns the known plane that fits best with at most this twist, or else a new one.
    fn snap(&mut self, corners: &[Point], normal: Vector, twist: f64) -> PlaneId {
        self.best_fit(corners, normal, twist).unwrap_or_else(|| self.add_plane(corners, normal))
    }

    fn best_fit(&self, corners: &[Point], normal: Vector, twist: f64) -> Option<PlaneId> {
        let misfit = |id: PlaneId| {
            let plane = &self.planes[id];
            if plane.signed_distance(corners[0]).abs() > self.tolerance
                || plane.normal().cross(&normal).norm() > LARGEST_TILT.sin()
            {
                return None;
            }
            let (low, high) = interval(corners, |corner| plane.signed_distance(corner));
            let misfit = high.max(-low);
            (misfit <= self.tolerance && high - low <= twist).then_some((misfit, id))
        };
        let candidates = self.by_normal.get(&bucket(normal))?;
        candidates.iter().filter_map(|&id| misfit(id)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, id)| id)
    }

    fn add_plane(&mut self, corners: &[Point], normal: Vector) -> PlaneId {
        let (size, tilt) = (Bounds::of(corners.iter().copied()).size(), LARGEST_TILT.sin());
        let align = |coordinate: f64, size: f64| {
            let is_noise = coordinate.abs() < tilt && coordinate.abs() * size < ALIGNING_SHARE * self.tolerance;
            if is_noise { 0.0 } else { coordinate }
        };
        let aligned = normal.zip_map(&size, align).normalize();
        let id = self.planes.add(Plane::through(mean(corners.iter().copied()), aligned));
        for direction in [aligned, -aligned] {
            let (low, high) = (bucket(direction.add_scalar(-tilt)), bucket(direction.add_scalar(tilt)));
            for x in low[0]..=high[0] {
                for y in low[1]..=high[1] {
                    for z in low[2]..=high[2] {
                        self.by_normal.entry([x, y, z]).or_default().push(id);
                    }
                }
            }
        }
        id
    }
}

fn bucket(normal: Vector) -> [i8; 3] {
    [normal.x, normal.y, normal.z].map(|coordinate| (coordinate * BUCKETS).round() as i8)
}
