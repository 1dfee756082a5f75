//! The height of the ground around a cluster, in the cluster's frame.

use super::{Frame, Part, Parts};
use crate::convert::source::{GROUND_BAND, Role};
use crate::geometry::terrain::Terrain;
use crate::geometry::{Bounds, Point2};

/// The ground is the file's terrain. Where there is none, it is level with the ground floor.
pub struct Ground<'a> {
    /// The terrain, in the result's coordinates.
    terrain: Option<&'a Terrain>,
    frame: Frame,
    /// The height of the ground floor.
    pub floor: f64,
}

impl<'a> Ground<'a> {
    /// `ground_floor` is the height that the file states for it, in the project.
    pub fn new(terrain: Option<&'a Terrain>, ground_floor: Option<f64>, parts: &Parts, frame: Frame) -> Self {
        let bounds_of = |is_wanted: fn(Role) -> bool| {
            Bounds::around(
                parts.iter().filter(|part| part.role.encloses() && is_wanted(part.role)).map(|part| part.bounds),
            )
        };
        let (all, above_foundation) = (bounds_of(|_| true), bounds_of(|role| !role.is_foundation()));
        let lowest = if above_foundation.is_empty() { all.low.z } else { above_foundation.low.z };
        // A ground floor beneath everything is that of another cluster, or its height is wrong.
        let floor = ground_floor.map_or(lowest, |height| frame.local_height(height).max(lowest));
        let ground = Self { terrain, frame, floor };
        let is_met = |part: &Part| {
            let height = ground.terrain_height(part.bounds.centre().xy());
            part.role.encloses()
                && height.is_some_and(|height| part.bounds.low.z < height + GROUND_BAND && height < all.high.z)
        };
        // A terrain that passes under the whole building, or over it, was drawn at another height.
        if parts.iter().any(is_met) { ground } else { Self { terrain: None, ..ground } }
    }

    pub fn height(&self, point: Point2) -> f64 {
        self.terrain_height(point).unwrap_or(self.floor)
    }

    pub fn terrain_height(&self, point: Point2) -> Option<f64> {
        let at_zero = self.frame.result_point(point.push(0.0));
        Some(self.terrain?.height(at_zero.xy())? - at_zero.z)
    }
}
