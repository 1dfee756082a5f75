//! Each operation is held against its definition, voxel by voxel.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{Run, VoxelSet};
use crate::geometry::voxels::Visibility;

type Voxel = [usize; 3];

const SIZE: Voxel = [70, 7, 6];

fn all() -> impl Iterator<Item = Voxel> {
    (0..SIZE[2]).flat_map(|z| (0..SIZE[1]).flat_map(move |y| (0..SIZE[0]).map(move |x| [x, y, z])))
}

fn moved(voxel: Voxel, step: [isize; 3]) -> Option<Voxel> {
    let moved = [0, 1, 2].map(|axis| voxel[axis].wrapping_add_signed(step[axis]));
    (0..3).all(|axis| moved[axis] < SIZE[axis]).then_some(moved)
}

fn cube(voxel: Voxel, steps: std::ops::RangeInclusive<isize>) -> Vec<Voxel> {
    let steps: Vec<isize> = steps.collect();
    let plane: Vec<_> = steps.iter().flat_map(|&x| steps.iter().map(move |&y| (x, y))).collect();
    plane.iter().flat_map(|&(x, y)| steps.iter().filter_map(move |&z| moved(voxel, [x, y, z]))).collect()
}

fn face_neighbours(voxel: Voxel) -> impl Iterator<Item = Voxel> {
    [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]
        .into_iter()
        .filter_map(move |step| moved(voxel, step))
}

fn sets() -> impl Strategy<Value = VoxelSet> {
    let ends =
        |length: usize| (0..length, 1..=length / 2).prop_map(move |(start, size)| start..length.min(start + size));
    prop::collection::vec((ends(SIZE[0]), ends(SIZE[1]), ends(SIZE[2])), 0..14).prop_map(|boxes| {
        let mut runs = Vec::new();
        for (x, rows, layers) in boxes {
            runs.extend(layers.flat_map(|z| rows.clone().map(move |y| (y, z))).map(|(y, z)| Run {
                x: x.clone(),
                y,
                z,
            }));
        }
        VoxelSet::of_runs(SIZE, &runs)
    })
}

impl std::fmt::Debug for VoxelSet {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_list().entries(self.boxes()).finish()
    }
}

/// The set must also be stored in the one way that its voxels allow.
#[track_caller]
fn assert_is(set: &VoxelSet, holds: impl Fn(Voxel) -> bool) {
    let runs: Vec<Run> = all().filter(|&voxel| holds(voxel)).map(|[x, y, z]| Run { x: x..x + 1, y, z }).collect();
    assert!(all().all(|voxel| set.contains(voxel) == holds(voxel)));
    assert!(set.layers == VoxelSet::of_runs(SIZE, &runs).layers);
    assert_eq!(set.population(), runs.len());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn booleans_hold_for_each_voxel(a in sets(), b in sets()) {
        assert_is(&a.union(&b), |voxel| a.contains(voxel) || b.contains(voxel));
        assert_is(&a.intersection(&b), |voxel| a.contains(voxel) && b.contains(voxel));
        assert_is(&a.difference(&b), |voxel| a.contains(voxel) && !b.contains(voxel));
        assert_is(&a.complement(), |voxel| !a.contains(voxel));
    }

    #[test]
    fn morphology_holds_for_each_voxel(set in sets(), down in 0..3_isize, up in 0..2_isize) {
        let dilated = set.dilated(down as usize, up as usize);
        assert_is(&dilated, |voxel| cube(voxel, -up..=down).into_iter().any(|other| set.contains(other)));
        let free = set.complement();
        assert_is(&free.eroded(down as usize + 1), |voxel| cube(voxel, 0..=down).into_iter().all(|other| free.contains(other)));
    }

    #[test]
    fn connected_voxels_are_those_that_a_flood_reaches(set in sets(), seeds in sets()) {
        let mut pending: Vec<Voxel> = all().filter(|&voxel| seeds.contains(voxel)).collect();
        let mut reached = BTreeSet::new();
        while let Some(voxel) = pending.pop() {
            if set.contains(voxel) && reached.insert(voxel) {
                pending.extend(face_neighbours(voxel));
            }
        }
        assert_is(&set.connected_to(&seeds), |voxel| reached.contains(&voxel));
    }

    #[test]
    fn a_voxel_sees_out_along_the_lines_that_are_free(obstacles in sets()) {
        let free = obstacles.complement();
        let sees = |voxel, step| std::iter::successors(Some(voxel), |&at| moved(at, step)).all(|at| free.contains(at));
        let compass = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [1, -1], [-1, 1], [-1, -1]];
        let directions = |voxel| compass.iter().filter(|&&[x, y]| sees(voxel, [x, y, 0])).count();
        let Visibility { sky, horizon, wide } = Visibility::new(&free);
        assert_is(&sky, |voxel| sees(voxel, [0, 0, 1]));
        assert_is(&horizon, |voxel| directions(voxel) >= 1);
        assert_is(&wide, |voxel| directions(voxel) >= 5);
    }
}

#[test]
fn spreading_makes_a_cube_that_no_wall_lets_through() {
    let wall: Vec<Run> = all().filter(|voxel| voxel[0] == 62).map(|[x, y, z]| Run { x: x..x + 1, y, z }).collect();
    let seed = VoxelSet::of_runs(SIZE, &[Run { x: 64..65, y: 3, z: 3 }]);
    let spread = seed.spread(&VoxelSet::of_runs(SIZE, &wall).complement(), 3);
    assert_is(&spread, |voxel| (63..=67).contains(&voxel[0]));
}
