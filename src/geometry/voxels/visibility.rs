//! Visibility: which free voxels have a straight, unobstructed line out of the grid.
//!
//! Seventeen directions count: eight horizontal ones, the same eight rising by one voxel at each step, and straight
//! up. A voxel "sees" along a direction if it is free and its neighbour that way sees along it. One sweep from the
//! far side of the grid therefore settles a direction for all voxels, 64 at a time.

use rayon::prelude::*;

use super::set::{VoxelSet, WORD, masks};

/// The steps in x and y of the eight horizontal directions.
const COMPASS: [(isize, isize); 8] = [(1, 0), (-1, 0), (0, 1), (1, 1), (-1, 1), (0, -1), (1, -1), (-1, -1)];
/// The rough number of words in a band of layers that is swept at once. It is large enough to share among threads,
/// and small enough to stay in cache.
const BAND_WORDS: usize = 8192;

pub struct Visibility {
    /// The free voxels that see out along at least one direction.
    pub any: VoxelSet,
    /// The free voxels that see out along at least seven directions, not counting straight up. A voxel in a doorway
    /// sees along six at most, and one beside a wall or under an eave along more.
    pub wide: VoxelSet,
    /// The free voxels that see out straight up.
    pub sky: VoxelSet,
}

/// The sweep along one direction, from the top layer down.
struct DirectionSweep {
    step: (isize, isize),
    is_rising: bool,
    /// The voxels that see along the direction, in the layers of the current band and then in the layer above it.
    sees: Vec<u64>,
}

impl Visibility {
    pub fn new(free: &VoxelSet) -> Self {
        let (row, layer) = (free.row_words(), free.layer_words());
        let band = BAND_WORDS.next_multiple_of(layer);
        let slanting = [false, true].into_iter().flat_map(|is_rising| COMPASS.map(|step| (step, is_rising)));
        let mut sweeps: Vec<DirectionSweep> = [((0, 0), true)]
            .into_iter()
            .chain(slanting)
            .map(|(step, is_rising)| DirectionSweep { step, is_rising, sees: vec![u64::MAX; band + layer] })
            .collect();
        let [mut any, mut wide, mut sky] = [(); 3].map(|()| VoxelSet::empty(free.size));
        let results = any.words.chunks_mut(band).zip(wide.words.chunks_mut(band)).zip(sky.words.chunks_mut(band));
        for (free, ((any, wide), sky)) in free.words.chunks(band).zip(results).rev() {
            sweeps.par_iter_mut().for_each(|sweep| sweep.advance(free, row, layer));
            sky.copy_from_slice(&sweeps[0].sees[..free.len()]);
            any.par_chunks_mut(BLOCK)
                .zip(wide.par_chunks_mut(BLOCK))
                .enumerate()
                .for_each(|(block, (any, wide))| count_directions(&sweeps, block * BLOCK, any, wide));
        }
        Self { any, wide, sky }
    }

    /// The free voxels that see out along at least `least` of the eight horizontal directions.
    pub fn horizontally(free: &VoxelSet, least: usize) -> VoxelSet {
        let (row, layer, mut found) = (free.row_words(), free.layer_words(), VoxelSet::empty(free.size));
        found.words.par_chunks_mut(layer).zip(free.words.par_chunks(layer)).for_each(|(found, free)| {
            // `reached[n]` holds the voxels that see along at least `n` of the directions so far.
            let (mut sees, mut reached) = (vec![0; layer], vec![vec![0; layer]; least + 1]);
            reached[0].copy_from_slice(free);
            for step in COMPASS {
                look_horizontally(free, row, step, &mut sees);
                for count in (0..least).rev() {
                    (0..layer).for_each(|at| reached[count + 1][at] |= reached[count][at] & sees[at]);
                }
            }
            found.copy_from_slice(&reached[least]);
        });
        found
    }
}

/// The number of words whose directions are counted together.
const BLOCK: usize = 256;

/// Counts the directions of 64 voxels at a time, with a bit-sliced adder that has one word for each binary digit.
fn count_directions(sweeps: &[DirectionSweep], start: usize, any: &mut [u64], wide: &mut [u64]) {
    let [mut ones, mut twos, mut fours, mut more] = [[0; BLOCK]; 4];
    for sweep in &sweeps[1..] {
        for (at, &sees) in sweep.sees[start..][..any.len().min(BLOCK)].iter().enumerate() {
            let carry = ones[at] & sees;
            more[at] |= fours[at] & twos[at] & carry;
            fours[at] ^= twos[at] & carry;
            twos[at] ^= carry;
            ones[at] ^= sees;
        }
    }
    for (at, ((any, wide), up)) in any.iter_mut().zip(wide).zip(&sweeps[0].sees[start..]).enumerate() {
        // A count is seven or more if it has reached eight, or if its three low bits are all set.
        *wide = more[at] | (ones[at] & twos[at] & fours[at]);
        *any = up | *wide | ones[at] | twos[at] | fours[at];
    }
}

impl DirectionSweep {
    /// Sweeps the next band down, whose free voxels are given.
    fn advance(&mut self, free: &[u64], row: usize, layer: usize) {
        self.sees.copy_within(..layer, free.len());
        for (z, free) in free.chunks(layer).enumerate().rev() {
            let (sees, above) = self.sees[z * layer..].split_at_mut(layer);
            if self.is_rising {
                look_rising(free, row, self.step, &above[..layer], sees)
            } else {
                look_horizontally(free, row, self.step, sees)
            }
        }
    }
}

/// Finds the voxels of a layer that see along a rising direction, by shifting the layer above as one long row.
fn look_rising(free: &[u64], row: usize, (dx, dy): (isize, isize), above: &[u64], sees: &mut [u64]) {
    let (from, to) = (if dy > 0 { row } else { 0 }, if dy < 0 { row } else { 0 });
    let length = free.len() - from - to;
    sees.copy_from_slice(free);
    keep_if_neighbour_sees(&above[from..][..length], dx, &mut sees[to..][..length]);
    // A line that leaves by the end of a row is unobstructed, whatever the start of the next row sees.
    let (word, edge) = if dx > 0 { (row - 1, 1 << (WORD - 1)) } else { (0, u64::from(dx < 0)) };
    sees.iter_mut().zip(free).skip(word).step_by(row).for_each(|(sees, free)| *sees |= free & edge);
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
