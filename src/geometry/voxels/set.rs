//! A dense set of voxels.

use std::ops::Range;

use rayon::prelude::*;

pub(super) const WORD: usize = u64::BITS as usize;

/// Fewer words than this are not worth handing to another thread.
const TASK_WORDS: usize = 1 << 14;

/// Words of each layer that are smeared upward together, so that they stay in cache.
const COLUMN_WORDS: usize = 256;

/// Consecutive voxels along x.
#[derive(Clone, Debug)]
pub struct Run {
    pub x: Range<usize>,
    pub y: usize,
    pub z: usize,
}

/// Rows along x, which fill whole words; rows make layers along y, and layers stack along z.
pub struct VoxelSet {
    pub(super) size: [usize; 3],
    pub(super) words: Vec<u64>,
}

/// The words of a row that a range of voxels touches, each with the bits that it takes.
#[inline]
pub(super) fn masks(x: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let words = if x.is_empty() { 0..0 } else { x.start / WORD..x.end.div_ceil(WORD) };
    words.map(move |word| {
        let from = x.start.saturating_sub(word * WORD);
        let spare = ((word + 1) * WORD).saturating_sub(x.end);
        (word, (u64::MAX << from) & (u64::MAX >> spare))
    })
}

impl Clone for VoxelSet {
    /// Most of the cost is in touching fresh memory, which threads can share.
    fn clone(&self) -> Self {
        let mut words = vec![0; self.words.len()];
        words
            .par_chunks_mut(TASK_WORDS)
            .zip(self.words.par_chunks(TASK_WORDS))
            .for_each(|(copy, own)| copy.copy_from_slice(own));
        Self { size: self.size, words }
    }
}

impl VoxelSet {
    pub(super) fn empty(size: [usize; 3]) -> Self {
        Self { size, words: vec![0; size[0] / WORD * size[1] * size[2]] }
    }

    pub(super) fn row_words(&self) -> usize {
        self.size[0] / WORD
    }

    pub(super) fn layer_words(&self) -> usize {
        self.row_words() * self.size[1]
    }

    fn row_start(&self, y: usize, z: usize) -> usize {
        (z * self.size[1] + y) * self.row_words()
    }

    pub fn contains(&self, [x, y, z]: [usize; 3]) -> bool {
        self.words[self.row_start(y, z) + x / WORD] >> (x % WORD) & 1 == 1
    }

    pub fn count(&self, run: &Run) -> usize {
        let start = self.row_start(run.y, run.z);
        masks(run.x.clone()).map(|(word, mask)| (self.words[start + word] & mask).count_ones() as usize).sum()
    }

    pub fn insert(&mut self, run: &Run) {
        let start = self.row_start(run.y, run.z);
        masks(run.x.clone()).for_each(|(word, mask)| self.words[start + word] |= mask);
    }

    pub fn complement(mut self) -> Self {
        self.words.par_iter_mut().with_min_len(TASK_WORDS).for_each(|word| *word = !*word);
        self
    }

    pub fn or(self, other: &Self) -> Self {
        self.combine(other, |a, b| a | b)
    }

    pub fn and(self, other: &Self) -> Self {
        self.combine(other, |a, b| a & b)
    }

    pub fn without(self, other: &Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }

    fn combine(mut self, other: &Self, rule: impl Fn(u64, u64) -> u64 + Sync) -> Self {
        let tasks = self.words.par_chunks_mut(TASK_WORDS).zip(other.words.par_chunks(TASK_WORDS));
        tasks.for_each(|(words, others)| {
            words.iter_mut().zip(others).for_each(|(word, &other)| *word = rule(*word, other))
        });
        self
    }

    /// Makes each voxel a box that reaches `down` voxels back along every axis and `up` forward.
    pub fn grown(mut self, down: usize, up: usize) -> Self {
        let (row, layer) = (self.row_words(), self.layer_words());
        self.words.par_chunks_mut(layer).for_each(|words| {
            // The bits of a row are shifted into its own words only.
            for words in words.chunks_mut(row).filter(|words| words.iter().any(|&word| word != 0)) {
                doubling(down).for_each(|step| smear_bits_down(words, step));
                doubling(up).for_each(|step| smear_bits_up(words, step));
            }
            smear(&mut words.chunks_mut(row).collect::<Vec<_>>(), down, up);
        });
        let mut columns: Vec<Vec<&mut [u64]>> = (0..layer.div_ceil(COLUMN_WORDS)).map(|_| Vec::new()).collect();
        for words in self.words.chunks_mut(layer) {
            columns.iter_mut().zip(words.chunks_mut(COLUMN_WORDS)).for_each(|(column, words)| column.push(words));
        }
        columns.par_iter_mut().for_each(|column| smear(column, down, up));
        self
    }

    /// This set, and all that it spreads to.
    pub fn reaching(self, through: Self, steps: usize) -> Self {
        let reached = self.spread(&through, steps);
        self.or(&reached)
    }

    /// The voxels of `through` that are at most `steps` face-to-face steps from this set, going
    /// through `through` alone.
    pub fn spread(&self, through: &Self, steps: usize) -> Self {
        let (row, layer) = (self.row_words(), self.layer_words());
        // Past the end of a row lies the start of the next; both are in the margin.
        let moves = |at: usize, bits: u64| {
            [
                (at, bits << 1 | bits >> 1),
                (at + 1, bits >> (WORD - 1)),
                (at.wrapping_sub(1), bits << (WORD - 1)),
                (at + row, bits),
                (at.wrapping_sub(row), bits),
                (at + layer, bits),
                (at.wrapping_sub(layer), bits),
            ]
        };
        // The set may be vast, so the first step is found from the far side, and in parallel.
        let first_step = |(at, &open): (usize, &u64)| {
            if open == 0 {
                return None;
            }
            let [own, after, before, a, b, c, d] =
                moves(at, 0).map(|(word, _)| self.words.get(word).copied().unwrap_or(0));
            let bits = open & (own << 1 | own >> 1 | after << (WORD - 1) | before >> (WORD - 1) | a | b | c | d);
            (bits != 0).then_some((at, bits))
        };
        let mut front: Vec<(usize, u64)> =
            through.words.par_iter().enumerate().with_min_len(TASK_WORDS).filter_map(first_step).collect();
        let mut reached = Self::empty(self.size);
        front.iter().for_each(|&(at, bits)| reached.words[at] = bits);
        for _ in 1..steps {
            let mut next = Vec::with_capacity(front.len());
            for (to, bits) in front.iter().flat_map(|&(at, bits)| moves(at, bits)) {
                let new = through.words.get(to).map_or(0, |&open| bits & open);
                if new != 0 && new & !reached.words[to] != 0 {
                    next.push((to, new & !reached.words[to]));
                    reached.words[to] |= new;
                }
            }
            if next.is_empty() {
                break;
            }
            front = next;
        }
        reached
    }
}

/// Shifts, each shorter than a word, that smear a voxel over `reach` more without a gap.
fn doubling(reach: usize) -> impl Iterator<Item = usize> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let step = (done + 1).min(reach - done).min(WORD - 1);
        done += step;
        (step > 0).then_some(step)
    })
}

fn smear_bits_down(row: &mut [u64], step: usize) {
    let mut carry = 0;
    for word in row.iter_mut().rev() {
        (*word, carry) = (*word | *word >> step | carry, *word << (WORD - step));
    }
}

fn smear_bits_up(row: &mut [u64], step: usize) {
    let mut carry = 0;
    for word in row {
        (*word, carry) = (*word | *word << step | carry, *word >> (WORD - step));
    }
}

/// Smears across slices of one length: the rows of a layer, or a piece of each layer.
fn smear(slices: &mut [&mut [u64]], down: usize, up: usize) {
    let count = slices.len();
    let mut merge = |target: usize, source: usize| {
        if let Ok([target, source]) = slices.get_disjoint_mut([target, source]) {
            target.iter_mut().zip(source.iter()).for_each(|(target, source)| *target |= source);
        }
    };
    for step in doubling(down) {
        (step..count).for_each(|source| merge(source - step, source));
    }
    for step in doubling(up) {
        (step..count).rev().for_each(|target| merge(target, target - step));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn single(x: usize, y: usize, z: usize) -> VoxelSet {
        let mut grid = VoxelSet::empty([128, 20, 20]);
        grid.insert(&Run { x: x..x + 1, y, z });
        grid
    }

    fn population(grid: &VoxelSet) -> u32 {
        grid.words.iter().map(|word| word.count_ones()).sum()
    }

    #[test]
    fn growing_crosses_word_boundaries() {
        let grown = single(63, 8, 8).grown(2, 5);
        assert_eq!(population(&grown), 8 * 8 * 8);
        assert!(grown.contains([61, 6, 6]) && grown.contains([68, 13, 13]));
    }

    #[test]
    fn spreading_makes_an_octahedron() {
        let start = single(64, 8, 8);
        let reached = start.spread(&start.clone().complement(), 2);
        assert_eq!(population(&reached), 6 + 18);
        assert!(reached.contains([62, 8, 8]) && !reached.contains([62, 9, 8]));
    }
}
