//! Samples the file's spaces and the indoor air, and finds how much of them lies inside the result.

use super::{RejectedSpace, Share, Subject};
use crate::convert::source::Role;
use crate::geometry::Point;
use crate::geometry::voxels::{Lattice, Run, VoxelGrid};

/// The rough number of samples in all spaces together, and again in the indoor air.
const SAMPLES: usize = 2000;
/// The least number of samples in one space.
const FEWEST_SAMPLES: usize = 12;

/// Returns the volume of the internal spaces with what lies outside, and the spaces of which most does.
pub(super) fn of_spaces(subject: &Subject) -> (Share, Vec<RejectedSpace>) {
    let Subject { parts, classification, building, frame, .. } = subject;
    let (grid, internal) = (&classification.grid, &classification.internal_spaces);
    let count = |runs: &[Run]| runs.iter().map(|run| run.x.len()).sum::<usize>();
    let all: usize = internal.values().map(|runs| count(runs)).sum();
    let (mut share, mut rejected) = (Share::default(), Vec::new());
    for (id, part) in parts.iter_enumerated().filter(|(_, part)| part.role == Role::Space) {
        let Some(runs) = internal.get(&id) else {
            rejected.push(RejectedSpace { element: part.element, volume: 0.0, is_terrace: true });
            continue;
        };
        let volume = count(runs) as f64 * grid.side().powi(3);
        let points = spread_over(grid, runs, count(runs), FEWEST_SAMPLES.max(SAMPLES * count(runs) / all.max(1)));
        let faults_before = share.faults.len();
        for &point in &points {
            share.add(
                volume / points.len() as f64,
                !building.contains(point),
                frame.result_point(point),
                Some(part.element),
            );
        }
        if 2 * (share.faults.len() - faults_before) > points.len() {
            rejected.push(RejectedSpace { element: part.element, volume, is_terrace: false });
        }
    }
    (share, rejected)
}

pub(super) fn of_indoor_air(Subject { classification, building, frame, .. }: &Subject) -> Share {
    let (grid, indoors) = (&classification.grid, &classification.indoors);
    let stride = ((indoors.population() / SAMPLES) as f64).cbrt().ceil().max(1.0);
    let mut share = Share::default();
    for voxel in Lattice::new(indoors, stride as usize).points {
        let point = centre(grid, voxel);
        share.add((stride * grid.side()).powi(3), !building.contains(point), frame.result_point(point), None);
    }
    share
}

/// Picks voxels evenly from some runs, which hold `count` of them.
fn spread_over(grid: &VoxelGrid, runs: &[Run], count: usize, wanted: usize) -> Vec<Point> {
    /// Multiples of the golden ratio keep the picks from lining up with the rows.
    const JITTER: f64 = 0.618_033_988_749_895;
    let place = |pick: usize| ((pick as f64 + (pick as f64 * JITTER).fract()) * count as f64 / wanted as f64) as usize;
    let (mut points, mut passed) = (Vec::new(), 0);
    for run in runs {
        while points.len() < wanted && place(points.len()) < passed + run.x.len() {
            points.push(centre(grid, [run.x.start + place(points.len()).saturating_sub(passed), run.y, run.z]));
        }
        passed += run.x.len();
    }
    points
}

fn centre(grid: &VoxelGrid, voxel: [usize; 3]) -> Point {
    grid.corner(voxel).add_scalar(grid.side() / 2.0)
}
