//! Visibility: which free voxels have a straight, unobstructed line out of the grid.
//!
//! Nine directions count: straight up, and eight horizontal ones. A voxel "sees" along a direction if it is free and
//! its neighbour that way sees along it. One sweep from the far side of the grid therefore settles a direction for all
//! voxels, 64 at a time.

use rayon::prelude::*;

use super::set::{VoxelSet, WORD, masks};

/// The steps in x and y of the eight horizontal directions.
const COMPASS: [(isize, isize); 8] = [(1, 0), (-1, 0), (0, 1), (1, 1), (-1, 1), (0, -1), (1, -1), (-1, -1)];

pub struct Visibility {
    /// The free voxels that see out straight up.
    pub sky: VoxelSet,
    /// The free voxels that see out along at least one horizontal direction.
    pub horizon: VoxelSet,
    /// The free voxels that see out along at least five horizontal directions. A voxel beside a wall does, even under
    /// an eave. One in a gateway sees along three or four.
    pub wide: VoxelSet,
}

impl Visibility {
    pub fn new(free: &VoxelSet) -> Self {
        let (sky, [horizon, wide]) = rayon::join(|| look_up(free), || look_around(free));
        Self { sky, horizon, wide }
    }
}

fn look_up(free: &VoxelSet) -> VoxelSet {
    let mut sky = free.clone();
    let mut layers = sky.words.chunks_mut(free.layer_words()).rev();
    if let Some(mut above) = layers.next() {
        for layer in layers {
            keep_if_neighbour_sees(above, 0, layer);
            above = layer;
        }
    }
    sky
}

/// Counts the directions of 64 voxels at a time, with a bit-sliced adder that has one word for each binary digit.
fn look_around(free: &VoxelSet) -> [VoxelSet; 2] {
    let (row, layer) = (free.row_words(), free.layer_words());
    let [mut any, mut wide] = [(); 2].map(|()| VoxelSet::empty(free.size));
    let layers = (free.words.par_chunks(layer), any.words.par_chunks_mut(layer), wide.words.par_chunks_mut(layer));
    layers.into_par_iter().for_each(|(free, any, wide)| {
        let [mut sees, mut ones, mut twos, mut fours] = [(); 4].map(|()| vec![0; layer]);
        for step in COMPASS {
            look_horizontally(free, row, step, &mut sees);
            for at in 0..layer {
                // A count reaches five when a direction is added to four.
                wide[at] |= fours[at] & sees[at];
                any[at] |= sees[at];
                let carry = ones[at] & sees[at];
                fours[at] |= twos[at] & carry;
                twos[at] ^= carry;
                ones[at] ^= sees[at];
            }
        }
    });
    [any, wide]
}

fn look_horizontally(free: &[u64], row: usize, (dx, dy): (isize, isize), sees: &mut [u64]) {
    if dy == 0 {
        return sees.chunks_mut(row).zip(free.chunks(row)).for_each(|(sees, free)| look_along_row(free, dx, sees));
    }
    sees.copy_from_slice(free);
    let mut rows = sees.chunks_mut(row);
    let mut take = || if dy > 0 { rows.next_back() } else { rows.next() };
    let Some(mut next) = take() else { return };
    while let Some(sees) = take() {
        keep_if_neighbour_sees(next, dx, sees);
        next = sees;
    }
}

/// Keeps the voxels whose neighbour in `next`, `dx` along, sees out. Every voxel past the ends does.
#[inline]
fn keep_if_neighbour_sees(next: &[u64], dx: isize, sees: &mut [u64]) {
    let last = next.len() - 1;
    let pairs = next.iter().zip(&next[1..]);
    match dx {
        0 => sees.iter_mut().zip(next).for_each(|(sees, next)| *sees &= next),
        1 => {
            sees.iter_mut().zip(pairs).for_each(|(sees, (low, high))| *sees &= low >> 1 | high << (WORD - 1));
            sees[last] &= next[last] >> 1 | 1 << (WORD - 1);
        }
        _ => {
            sees[1..].iter_mut().zip(pairs).for_each(|(sees, (low, high))| *sees &= high << 1 | low >> (WORD - 1));
            sees[0] &= next[0] << 1 | 1;
        }
    }
}

/// Finds the voxels of a row that see along it: those beyond its last obstacle in that direction.
fn look_along_row(free: &[u64], dx: isize, sees: &mut [u64]) {
    let end = free.len() * WORD;
    let mut obstacles = free.iter().enumerate().filter(|&(_, &word)| word != u64::MAX);
    let clear = if dx > 0 {
        obstacles.next_back().map_or(0, |(index, word)| (index + 1) * WORD - word.leading_ones() as usize)..end
    } else {
        0..obstacles.next().map_or(end, |(index, word)| index * WORD + word.trailing_ones() as usize)
    };
    sees.fill(0);
    masks(clear).for_each(|(word, mask)| sees[word] = mask);
}
