//! Snapping: gives nearly coplanar faces one exact plane.
//!
//! The method is greedy. Faces are offered from the largest down. Each joins the known plane that it fits best, or
//! founds a new one, so large faces keep their place and small ones yield. No corner moves by more than the
//! tolerance, because faces are compared with planes and never with one another.
//!
//! A face of a curved surface joins only a plane that it is parallel to. Its neighbours' planes pass within the tolerance
//! of it too, but joining one of those would tear the surface.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Plane, PlaneId, Planes};
use crate::geometry::mesh::{Form, Patch};
use crate::geometry::primitives::interval;
use crate::geometry::tolerance::{Angle, CURVED_FLATNESS};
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
/// The largest angle between a face and a plane of a curved surface that it joins.
const CURVED_TILT: Angle = Angle::degrees(0.02);
/// The share of the tolerance by which a corner may move so that a new plane is exactly parallel to an axis.
const ALIGNING_SHARE: f64 = 0.03;

/// Collects the planes of a complex. Offer it the largest faces first.
pub struct Snapper {
    planes: Planes,
    tolerance: f64,
    of_flat_faces: PlaneIndex,
    /// A curved surface has as many planes as faces, so these are in much finer buckets.
    of_curves: PlaneIndex,
}

/// Finds the planes that have about some normal.
struct PlaneIndex {
    /// The sine of the angle within which a plane is found.
    tilt: f64,
    /// Each plane is listed in every bucket of normals from which it is to be found.
    by_normal: FxHashMap<[i16; 3], SmallVec<[PlaneId; 4]>>,
}

impl Snapper {
    pub fn new(tolerance: f64) -> Self {
        let [of_flat_faces, of_curves] =
            [LARGEST_TILT, CURVED_TILT].map(|tilt| PlaneIndex { tilt: tilt.sin(), by_normal: FxHashMap::default() });
        Self { planes: Planes::default(), tolerance, of_flat_faces, of_curves }
    }

    /// Returns a plane that passes within the tolerance of a point, and has about this normal or its opposite.
    pub fn snap_point(&mut self, point: Point, normal: Vector) -> PlaneId {
        self.best_fit(&[point], normal, self.tolerance).unwrap_or_else(|| self.add_plane(&[point], normal, Form::Flat))
    }

    /// Returns a plane that passes within the tolerance of all corners of a patch. It may face either way.
    pub fn snap_patch(&mut self, patch: &Patch) -> PlaneId {
        let twist = match patch.form {
            Form::Flat | Form::Rounded if patch.area > LARGE_FACE => TWIST_OF_LARGE_FACE * self.tolerance,
            // The corners of a small face may lie anywhere from one tolerance behind the plane to one in front.
            Form::Flat | Form::Rounded => 2.0 * self.tolerance,
            Form::Rim | Form::Curved => 2.0 * CURVED_FLATNESS,
        };
        let (corners, normal) = (patch.corners(), patch.normal);
        self.best_fit(corners, normal, twist).unwrap_or_else(|| self.add_plane(corners, normal, patch.form))
    }

    pub fn planes(&self) -> &Planes {
        &self.planes
    }

    pub fn into_planes(self) -> Planes {
        self.planes
    }

    /// Returns the known plane that fits best with at most this twist.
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
        let candidates = self.of_flat_faces.near(normal).iter().chain(self.of_curves.near(normal));
        candidates.filter_map(|&id| misfit(id)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, id)| id)
    }

    fn add_plane(&mut self, corners: &[Point], normal: Vector, form: Form) -> PlaneId {
        let (size, tilt) = (Bounds::of(corners.iter().copied()).size(), LARGEST_TILT.sin());
        let largest_move = if form.is_gently_curved() { CURVED_FLATNESS } else { ALIGNING_SHARE * self.tolerance };
        let align = |coordinate: f64, size: f64| {
            let is_noise = coordinate.abs() < tilt && coordinate.abs() * size < largest_move;
            if is_noise { 0.0 } else { coordinate }
        };
        let aligned = normal.zip_map(&size, align).normalize();
        let id = self.planes.add(Plane::through(mean(corners.iter().copied()), aligned));
        if form.is_gently_curved() { &mut self.of_curves } else { &mut self.of_flat_faces }.insert(id, aligned);
        id
    }
}

impl PlaneIndex {
    fn near(&self, normal: Vector) -> &[PlaneId] {
        self.by_normal.get(&self.bucket(normal)).map_or(&[], |planes| planes)
    }

    fn insert(&mut self, plane: PlaneId, normal: Vector) {
        for direction in [normal, -normal] {
            let [low, high] = [-self.tilt, self.tilt].map(|tilt| self.bucket(direction.add_scalar(tilt)));
            for x in low[0]..=high[0] {
                for y in low[1]..=high[1] {
                    for z in low[2]..=high[2] {
                        self.by_normal.entry([x, y, z]).or_default().push(plane);
                    }
                }
            }
        }
    }

    fn bucket(&self, normal: Vector) -> [i16; 3] {
        /// No bucket is narrower than this, so that few planes of a curve are in several.
        const NARROWEST: f64 = 0.01;
        let width = (2.5 * self.tilt).max(NARROWEST);
        [normal.x, normal.y, normal.z].map(|coordinate| (coordinate / width).round() as i16)
    }
}
