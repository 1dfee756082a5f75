//! Finds outdoor air that is shaped like a room, and that nothing marks as outdoor space.
//!
//! A room that has lost its outer wall looks like a loggia: it has a floor, a ceiling and three walls. But a window
//! looks onto a loggia, and a porch or a balcony is shallow or reaches only a few steps from its door. Air in a recess
//! that is none of these is *blind*. Where the file draws a space in a recess, only a window speaks for it.

use super::windows::Window;
use super::{Share, Subject};
use crate::convert::shell::Classification;
use crate::convert::source::Role;
use crate::geometry::Point;
use crate::geometry::voxels::Lattice;

/// The rough number of samples in the box around the building.
const SAMPLES: f64 = 8000.0;
/// The least height of a room.
const LOWEST_ROOM: f64 = 1.7;
/// A recess that is shallower than this, from its back wall to the edge of its ceiling, is a balcony or a niche.
const SHALLOWEST_ROOM: f64 = 2.0;
/// The distance from a door that a porch reaches.
const PORCH_REACH: f64 = 2.5;
/// The number of windows that are looked for from each sample, which are the nearest.
const NEAREST_WINDOWS: usize = 8;

type Voxel = [usize; 3];

/// Returns the volume of the recesses, and the part of it that is blind.
pub(super) fn measure(Subject { parts, classification, frame, .. }: &Subject, windows: &[Window]) -> Share {
    let grid = &classification.grid;
    let stride = (grid.voxel_count() / SAMPLES).cbrt().ceil();
    let fronts = |of_doors: bool| {
        windows.iter().filter(move |window| window.is_door == of_doors).filter_map(|window| window.front)
    };
    let mut share = Share::default();
    for voxel in Lattice::new(&classification.outdoors, stride as usize).points {
        let Some(depth) = depth_of_recess(classification, voxel) else { continue };
        let point = grid.centre(voxel);
        let is_in_view = |front: Point| is_clear_between(classification, point, front);
        let is_porch = || fronts(true).any(|front| (front - point).xy().norm() < PORCH_REACH && is_in_view(front));
        let is_in_space = || parts.iter().any(|part| part.role == Role::Space && part.bounds.contains(point));
        let sees_window = || {
            let mut fronts: Vec<Point> = fronts(false).collect();
            fronts.sort_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()));
            fronts.into_iter().take(NEAREST_WINDOWS).any(is_in_view)
        };
        let is_blind = ((depth >= SHALLOWEST_ROOM && !is_porch()) || is_in_space()) && !sees_window();
        share.add((stride * grid.side()).powi(3), is_blind, frame.result_point(point), None);
    }
    share
}

/// A voxel is in a recess if it has a floor, a ceiling, and walls under that ceiling on at least three sides. Two opposite
/// ones are enough above the indoors, as in an attic without gables. The depth is the lesser extent of the covered air.
fn depth_of_recess(air: &Classification, voxel: Voxel) -> Option<f64> {
    let (top, bottom) = (last_outdoors(air, voxel, [0, 0, 1])?, last_outdoors(air, voxel, [0, 0, -1])?);
    let (mut walls, mut extents) = ([0, 0], [1, 1]);
    for (axis, step) in [(0, [1, 0, 0]), (0, [-1, 0, 0]), (1, [0, 1, 0]), (1, [0, -1, 0])] {
        for next in air.grid.line(voxel, step) {
            if !air.outdoors.contains(next) {
                walls[axis] += 1;
                break;
            } else if last_outdoors(air, next, [0, 0, 1]).is_none() {
                break;
            }
            extents[axis] += 1;
        }
    }
    let in_metres = |voxels: usize| voxels as f64 * air.grid.side();
    let is_attic = || {
        let is_under_sky = air.grid.line(top, [0, 0, 1]).all(|above| !air.indoors.contains(above));
        walls.contains(&2) && is_under_sky && air.grid.line(bottom, [0, 0, -1]).any(|below| air.indoors.contains(below))
    };
    ((walls[0] + walls[1] >= 3 || is_attic()) && in_metres(top[2] + 1 - bottom[2]) >= LOWEST_ROOM)
        .then(|| in_metres(extents[0].min(extents[1])))
}

/// Follows a line through the outdoors up to an obstacle. Returns `None` if it meets none.
fn last_outdoors(air: &Classification, from: Voxel, step: [isize; 3]) -> Option<Voxel> {
    let mut last = from;
    for voxel in air.grid.line(from, step) {
        if !air.outdoors.contains(voxel) {
            return Some(last);
        }
        last = voxel;
    }
    None
}

fn is_clear_between(air: &Classification, from: Point, to: Point) -> bool {
    let steps = 1 + air.grid.in_voxels((to - from).norm());
    (1..=steps).all(|step| air.outdoors.contains(air.grid.voxel(from.lerp(&to, step as f64 / steps as f64))))
}
