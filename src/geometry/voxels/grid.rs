//! A dense set of voxels.

use std::ops::Range;

use rayon::prelude::*;

pub(super) const WORD: usize = u64::BITS as usize;

/// Consecutive voxels along x.
#[derive(Clone, Debug)]
pub struct Run {
    pub x: Range<usize>,
    pub y: usize,
    pub z: usize,
}

/// Rows along x, which fill whole words; rows make layers along y, and layers stack along z.
#[derive(Clone)]
pub struct Grid {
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

impl Grid {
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
        self.words.iter_mut().for_each(|word| *word = !*word);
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

    fn combine(mut self, other: &Self, rule: impl Fn(u64, u64) -> u64) -> Self {
        self.words.iter_mut().zip(&other.words).for_each(|(word, &other)| *word = rule(*word, other));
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
            smear_words(words, row, down, up);
        });
        smear_words(&mut self.words, layer, down, up);
        self
    }

    /// The voxels of `through` that are at most `steps` face-to-face steps from this set, going
    /// through `through` alone.
    pub fn spread(&self, through: &Self, steps: usize) -> Self {
        let (row, layer) = (self.row_words(), self.layer_words());
        let mut reached = Self::empty(self.size);
        let mut front: Vec<(usize, u64)> =
            self.words.iter().copied().enumerate().filter(|&(_, bits)| bits != 0).collect();
        let mut fresh = vec![0; self.words.len()];
        for _ in 0..steps {
            if front.is_empty() {
                break;
            }
            let mut touched = Vec::new();
            for (at, bits) in front {
                // Past the end of a row lies the start of the next; both are in the margin.
                let moves = [
                    (at, bits << 1 | bits >> 1),
                    (at + 1, bits >> (WORD - 1)),
                    (at.wrapping_sub(1), bits << (WORD - 1)),
                    (at + row, bits),
                    (at.wrapping_sub(row), bits),
                    (at + layer, bits),
                    (at.wrapping_sub(layer), bits),
                ];
                for (to, bits) in moves {
                    let new = through.words.get(to).map_or(0, |&open| bits & open);
                    if new != 0 && new & !reached.words[to] != 0 {
                        if fresh[to] == 0 {
                            touched.push(to);
                        }
                        fresh[to] |= new & !reached.words[to];
                        reached.words[to] |= new;
                    }
                }
            }
            front = touched.into_iter().map(|at| (at, std::mem::take(&mut fresh[at]))).collect();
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

fn smear_words(words: &mut [u64], stride: usize, down: usize, up: usize) {
    for shift in doubling(down).map(|step| step * stride) {
        (shift..words.len()).for_each(|at| words[at - shift] |= words[at]);
    }
    for shift in doubling(up).map(|step| step * stride) {
        (shift..words.len()).rev().for_each(|at| words[at] |= words[at - shift]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn single(x: usize, y: usize, z: usize) -> Grid {
        let mut grid = Grid::empty([128, 20, 20]);
        grid.insert(&Run { x: x..x + 1, y, z });
        grid
    }

    fn population(grid: &Grid) -> u32 {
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
