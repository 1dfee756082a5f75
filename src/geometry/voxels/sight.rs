//! Which voxels have a straight, free way out of the grid.
//!
//! Seventeen directions count: eight level ones, the same eight rising at 45°, and straight up.
//! A voxel sees along a direction if it is free and its neighbour that way sees along it, so one
//! sweep settles a direction for all voxels.

use super::grid::{Grid, WORD, masks};

const COMPASS: [(isize, isize); 8] = [(1, 0), (-1, 0), (0, 1), (1, 1), (-1, 1), (0, -1), (1, -1), (-1, -1)];
/// In a doorway, a voxel sees along six directions at most; beside a wall and under an eave, along more.
const WIDE_VIEW: usize = 7;

pub struct Sight {
    /// Free voxels that see out along some direction.
    pub any: Grid,
    /// Those that see the sky above or have a wide view.
    pub wide: Grid,
    /// Those that see the sky above.
    pub sky: Grid,
}

impl Sight {
    pub fn new(free: &Grid) -> Self {
        let (row, layer) = (free.row_words(), free.layer_words());
        let [mut any, mut wide, mut sky] = [(); 3].map(|()| Grid::empty(free.size));
        let mut rising = COMPASS.map(|_| vec![u64::MAX; layer]);
        let mut upward = vec![u64::MAX; layer];
        let mut sees = vec![0; layer];
        // `at_least[n]` holds the voxels of a layer that see along more than `n` directions.
        let mut at_least = [(); WIDE_VIEW].map(|()| vec![0; layer]);
        for (z, free) in free.words.chunks(layer).enumerate().rev() {
            at_least.iter_mut().for_each(|words| words.fill(0));
            for (direction, above) in COMPASS.into_iter().zip(&mut rising) {
                look_level(free, row, direction, &mut sees);
                tally(&mut at_least, &sees);
                look_rising(free, row, direction, above, &mut sees);
                tally(&mut at_least, &sees);
                std::mem::swap(above, &mut sees);
            }
            for (index, up) in upward.iter_mut().enumerate() {
                *up &= free[index];
                sky.words[z * layer + index] = *up;
                any.words[z * layer + index] = *up | at_least[0][index];
                wide.words[z * layer + index] = *up | at_least[WIDE_VIEW - 1][index];
            }
        }
        Self { any, wide, sky }
    }
}

fn tally(at_least: &mut [Vec<u64>; WIDE_VIEW], sees: &[u64]) {
    for level in (1..WIDE_VIEW).rev() {
        let (fewer, more) = at_least.split_at_mut(level);
        for ((more, fewer), sees) in more[0].iter_mut().zip(&fewer[level - 1]).zip(sees) {
            *more |= fewer & sees;
        }
    }
    at_least[0].iter_mut().zip(sees).for_each(|(any, sees)| *any |= sees);
}

fn look_rising(free: &[u64], row: usize, (dx, dy): (isize, isize), above: &[u64], sees: &mut [u64]) {
    for (y, (sees, free)) in sees.chunks_mut(row).zip(free.chunks(row)).enumerate() {
        let next = y.checked_add_signed(dy).and_then(|y| above.get(y * row..(y + 1) * row));
        follow(free, next, dx, sees);
    }
}

fn look_level(free: &[u64], row: usize, (dx, dy): (isize, isize), sees: &mut [u64]) {
    let rows = sees.chunks_mut(row).zip(free.chunks(row));
    let mut next: Option<&[u64]> = None;
    match dy {
        0 => rows.for_each(|(sees, free)| look_along_row(free, dx, sees)),
        1 => {
            for (sees, free) in rows.rev() {
                follow(free, next, dx, sees);
                next = Some(sees);
            }
        }
        _ => {
            for (sees, free) in rows {
                follow(free, next, dx, sees);
                next = Some(sees);
            }
        }
    }
}

/// Sets a row from the `next` one along the line of sight. Past the grid, all is open.
#[inline]
fn follow(free: &[u64], next: Option<&[u64]>, dx: isize, sees: &mut [u64]) {
    let Some(next) = next else {
        return sees.copy_from_slice(free);
    };
    let word = |index: usize| next.get(index).copied().unwrap_or(u64::MAX);
    for (index, (sees, free)) in sees.iter_mut().zip(free).enumerate() {
        *sees = free
            & match dx {
                0 => word(index),
                1 => word(index) >> 1 | word(index + 1) << (WORD - 1),
                _ => word(index) << 1 | word(index.wrapping_sub(1)) >> (WORD - 1),
            };
    }
}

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
