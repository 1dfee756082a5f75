//! A dense set of voxels, with its Booleans, its morphology and flood filling.

use std::ops::Range;

use rayon::prelude::*;

/// The number of voxels in one word.
pub(super) const WORD: usize = u64::BITS as usize;

/// Fewer words than this are not worth handing to another thread.
const TASK_WORDS: usize = 1 << 14;

/// The number of words of each layer that are dilated along z together, so that they stay in cache.
const COLUMN_WORDS: usize = 256;

/// Consecutive voxels along x.
#[derive(Clone, Debug)]
pub struct Run {
    pub x: Range<usize>,
    pub y: usize,
    pub z: usize,
}

/// A set of the voxels of a grid. Rows run along x and fill whole words; rows make layers, and layers stack along z.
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
            .for_each(|(copy, words)| copy.copy_from_slice(words));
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

    /// Counts the voxels of a run that are in the set.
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

    pub fn union(self, other: &Self) -> Self {
        self.combine(other, |a, b| a | b)
    }

    pub fn intersection(self, other: &Self) -> Self {
        self.combine(other, |a, b| a & b)
    }

    pub fn difference(self, other: &Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }

    /// Lists the runs of the set, layer by layer and row by row.
    pub fn runs(&self) -> impl Iterator<Item = Run> + '_ {
        (0..self.size[2]).flat_map(move |z| (0..self.size[1]).flat_map(move |y| self.runs_in_row(y, z)))
    }

    pub(super) fn runs_in_row(&self, y: usize, z: usize) -> impl Iterator<Item = Run> + use<> {
        let words = &self.words[self.row_start(y, z)..][..self.row_words()];
        // A bit is set in `changes` wherever a voxel differs from the one before it.
        let mut ends = Vec::new();
        let mut carry = 0;
        for (index, &word) in words.iter().chain(&[0]).enumerate() {
            let mut changes = word ^ (word << 1 | carry);
            carry = word >> (WORD - 1);
            while changes != 0 {
                ends.push(index * WORD + changes.trailing_zeros() as usize);
                changes &= changes - 1;
            }
        }
        (0..ends.len() / 2).map(move |run| Run { x: ends[2 * run]..ends[2 * run + 1], y, z })
    }

    /// The number of voxels in the set.
    pub fn population(&self) -> usize {
        self.words.par_iter().with_min_len(TASK_WORDS).map(|word| word.count_ones() as usize).sum()
    }

    fn combine(mut self, other: &Self, rule: impl Fn(u64, u64) -> u64 + Sync) -> Self {
        let tasks = self.words.par_chunks_mut(TASK_WORDS).zip(other.words.par_chunks(TASK_WORDS));
        tasks.for_each(|(words, others)| {
            words.iter_mut().zip(others).for_each(|(word, &other)| *word = rule(*word, other))
        });
        self
    }

    /// Dilates by a cube that reaches `down` voxels back along every axis, and `up` voxels forward. The cube is
    /// separable, so this dilates along x, y and z in turn.
    pub fn dilated(mut self, down: usize, up: usize) -> Self {
        let (row, layer) = (self.row_words(), self.layer_words());
        self.words.par_chunks_mut(layer).for_each(|words| {
            // The bits of a row are shifted only within the words of that row.
            for words in words.chunks_mut(row).filter(|words| words.iter().any(|&word| word != 0)) {
                doubling(down).for_each(|step| dilate_row_down(words, step));
                doubling(up).for_each(|step| dilate_row_up(words, step));
            }
            dilate_across(&mut words.chunks_mut(row).collect::<Vec<_>>(), down, up);
        });
        let mut columns: Vec<Vec<&mut [u64]>> = (0..layer.div_ceil(COLUMN_WORDS)).map(|_| Vec::new()).collect();
        for words in self.words.chunks_mut(layer) {
            columns.iter_mut().zip(words.chunks_mut(COLUMN_WORDS)).for_each(|(column, words)| column.push(words));
        }
        columns.par_iter_mut().for_each(|column| dilate_across(column, down, up));
        self
    }

    /// Erodes by a cube that is `width` voxels wide. What is left are the lowest corners of the cubes that fit
    /// into the set.
    pub fn eroded(self, width: usize) -> Self {
        self.complement().dilated(width - 1, 0).complement()
    }

    /// This set, together with the voxels that a flood from it reaches.
    pub fn with_flood(self, through: Self, steps: usize) -> Self {
        let reached = self.flood(&through, steps);
        self.union(&reached)
    }

    /// Floods `through` from this set, breadth first, for at most `steps` steps between 6-connected voxels.
    /// Returns the voxels of `through` that the flood reaches.
    pub fn flood(&self, through: &Self, steps: usize) -> Self {
        let (row, layer) = (self.row_words(), self.layer_words());
        // A step past the end of a row lands at the start of the next. That is harmless, as both lie in the
        // empty margin of the grid.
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
        // The set may be vast, so in the first step each word of `through` looks for neighbours in it, in parallel.
        let first_step = |(at, &open): (usize, &u64)| {
            if open == 0 {
                return None;
            }
            let [here, after, before, a, b, c, d] =
                moves(at, 0).map(|(word, _)| self.words.get(word).copied().unwrap_or(0));
            let bits = open & (here << 1 | here >> 1 | after << (WORD - 1) | before >> (WORD - 1) | a | b | c | d);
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

/// Lists shifts, each shorter than a word, whose unions dilate a voxel by `reach` without leaving a gap.
fn doubling(reach: usize) -> impl Iterator<Item = usize> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let step = (done + 1).min(reach - done).min(WORD - 1);
        done += step;
        (step > 0).then_some(step)
    })
}

fn dilate_row_down(row: &mut [u64], step: usize) {
    let mut carry = 0;
    for word in row.iter_mut().rev() {
        (*word, carry) = (*word | *word >> step | carry, *word << (WORD - step));
    }
}

fn dilate_row_up(row: &mut [u64], step: usize) {
    let mut carry = 0;
    for word in row {
        (*word, carry) = (*word | *word << step | carry, *word >> (WORD - step));
    }
}

/// Dilates from slice to slice. The slices are the rows of a layer, or the same words of each layer.
fn dilate_across(slices: &mut [&mut [u64]], down: usize, up: usize) {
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
        let mut set = VoxelSet::empty([128, 20, 20]);
        set.insert(&Run { x: x..x + 1, y, z });
        set
    }

    #[test]
    fn dilation_crosses_word_boundaries() {
        let dilated = single(63, 8, 8).dilated(2, 5);
        assert_eq!(dilated.population(), 8 * 8 * 8);
        assert!(dilated.contains([61, 6, 6]) && dilated.contains([68, 13, 13]));
    }

    #[test]
    fn erosion_leaves_the_lowest_corner_of_the_only_cube_that_fits() {
        let eroded = single(63, 8, 8).dilated(0, 2).eroded(3);
        assert!(eroded.population() == 1 && eroded.contains([63, 8, 8]));
    }

    #[test]
    fn runs_cross_word_boundaries_and_reach_the_end_of_a_row() {
        let mut set = single(0, 3, 5);
        set.insert(&Run { x: 60..128, y: 3, z: 5 });
        assert_eq!(Vec::from_iter(set.runs().map(|run| (run.x, run.y, run.z))), [(0..1, 3, 5), (60..128, 3, 5)]);
    }

    #[test]
    fn a_flood_makes_an_octahedron() {
        let start = single(64, 8, 8);
        let reached = start.flood(&start.clone().complement(), 2);
        assert_eq!(reached.population(), 6 + 18);
        assert!(reached.contains([62, 8, 8]) && !reached.contains([62, 9, 8]));
    }
}
