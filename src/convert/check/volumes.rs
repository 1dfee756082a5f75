//! Samples the file's spaces and the indoor air, and finds how much of them lies inside the result.

use std::borrow::Cow;

use super::windows::Window;
use super::{Share, Subject};
use crate::convert::prepare::Part;
use crate::convert::source::{ElementId, Role};
use crate::geometry::tolerance::Angle;
use crate::geometry::voxels::{Lattice, Run, VoxelGrid};
use crate::geometry::{Mesh, Point};

/// The rough number of samples in all spaces together, and again in the indoor air.
const SAMPLES: usize = 2000;
/// The least number of samples in one space.
const FEWEST_SAMPLES: usize = 12;
/// A space with a flat top that is lower than this is no room. Files draw such spaces on flat roofs, for their area.
const LOWEST_ROOM: f64 = 2.0;
/// A larger space is a lost room even if a window looks onto it, as an inner one may.
const LARGEST_LOGGIA: f64 = 100.0;
/// The top of a space slopes if it is steeper than this.
const SLOPING: Angle = Angle::degrees(5.0);

/// What became of the file's spaces.
#[derive(Default)]
pub(super) struct Spaces {
    /// The volume of the rooms, and the part of it that lies outside the result.
    pub outside: Share,
    /// The rooms that lie mostly outside the result, each with its volume.
    pub lost_rooms: Vec<(ElementId, f64)>,
    /// The spaces that were never rooms: terraces, balconies, loggias and roof areas.
    pub terraces: Vec<ElementId>,
}

pub(super) fn of_spaces(
    Subject { parts, classification, building, frame, .. }: &Subject,
    windows: &[Window],
) -> Spaces {
    let (grid, internal) = (&classification.grid, &classification.internal_spaces);
    let count = |runs: &[Run]| runs.iter().map(|run| run.x.len()).sum::<usize>();
    let all: usize = internal.values().map(|runs| count(runs)).sum();
    let mut spaces = Spaces::default();
    for (id, part) in parts.iter_enumerated().filter(|(_, part)| part.role == Role::Space) {
        let runs = match internal.get(&id) {
            Some(runs) => Cow::Borrowed(runs),
            // A space with a sloping top was drawn under a roof, however open it now is.
            None if has_sloping_top(part) => {
                Cow::Owned(part.meshes.iter().flat_map(|mesh| grid.interior_of(mesh)).collect())
            }
            None => {
                spaces.terraces.push(part.element);
                continue;
            }
        };
        let voxels = count(&runs);
        let points = spread_over(grid, &runs, voxels, FEWEST_SAMPLES.max(SAMPLES * voxels / all.max(voxels).max(1)));
        let are_outside: Vec<bool> = points.iter().map(|&point| !building.contains(point)).collect();
        let volume = voxels as f64 * grid.side().powi(3);
        if 2 * are_outside.iter().filter(|&&is_outside| is_outside).count() > points.len() {
            // A window that has the indoors behind it looks onto a loggia, and not onto a room that has lost a wall.
            let mut fronts =
                windows.iter().filter(|window| !window.is_door && !window.is_glazing).filter_map(|window| window.front);
            let is_loggia = volume < LARGEST_LOGGIA && fronts.any(|front| part.bounds.contains(front));
            if is_loggia || (part.bounds.size().z < LOWEST_ROOM && !has_sloping_top(part)) {
                spaces.terraces.push(part.element);
                continue;
            }
            spaces.lost_rooms.push((part.element, volume));
        }
        for (&point, is_outside) in points.iter().zip(are_outside) {
            spaces.outside.add(volume / points.len() as f64, is_outside, frame.result_point(point), Some(part.element));
        }
    }
    spaces
}

pub(super) fn of_indoor_air(Subject { classification, building, frame, .. }: &Subject) -> Share {
    let (grid, indoors) = (&classification.grid, &classification.indoors);
    let stride = ((indoors.population() / SAMPLES) as f64).cbrt().ceil().max(1.0);
    let mut share = Share::default();
    for voxel in Lattice::new(indoors, stride as usize).points {
        let point = grid.centre(voxel);
        share.add((stride * grid.side()).powi(3), !building.contains(point), frame.result_point(point), None);
    }
    share
}

/// Whether sloping faces cover more than half of a space's plan. They count whichever way they are turned.
fn has_sloping_top(space: &Part) -> bool {
    let faces = |mesh: &Mesh| (0..mesh.triangles.len()).map(|triangle| mesh.area_vector(triangle)).collect::<Vec<_>>();
    let (mut sloping, mut all) = (0.0, 0.0);
    for face in space.meshes.iter().flat_map(faces) {
        all += face.z.abs();
        if face.z.abs() < SLOPING.cos() * face.norm() {
            sloping += face.z.abs();
        }
    }
    // The top and the floor each cover the plan once.
    4.0 * sloping > all
}

/// Picks voxels evenly from some runs, which hold `count` of them.
fn spread_over(grid: &VoxelGrid, runs: &[Run], count: usize, wanted: usize) -> Vec<Point> {
    /// Multiples of the golden ratio keep the picks from lining up with the rows.
    const JITTER: f64 = 0.618_033_988_749_895;
    let place = |pick: usize| ((pick as f64 + (pick as f64 * JITTER).fract()) * count as f64 / wanted as f64) as usize;
    let (mut points, mut passed) = (Vec::new(), 0);
    for run in runs {
        while points.len() < wanted && place(points.len()) < passed + run.x.len() {
            points.push(grid.centre([run.x.start + place(points.len()).saturating_sub(passed), run.y, run.z]));
        }
        passed += run.x.len();
    }
    points
}
