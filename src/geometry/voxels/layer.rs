//! One layer of voxels, as bands of equal rows.

use std::ops::Range;
use std::sync::OnceLock;

use super::row::{self, Row, Rule};

/// The number of voxels in one word of the row that rectangles are painted on.
const WORD: u32 = u64::BITS;

/// Its bands follow one another from the first row of the grid to the last, and no two neighbours are equal. So two
/// layers with the same voxels are equal field by field.
#[derive(Default)]
pub(super) struct Layer {
    bands: Vec<Band>,
    /// The rows of all bands, one after the other.
    rows: Vec<u32>,
    /// The band of each row of the grid. Few layers are ever asked for single rows, so this is made on demand.
    band_of: OnceLock<Box<[u32]>>,
}

/// A band starts where the one before it ends, both in the grid and in [`Layer::rows`].
#[derive(Clone, Copy, Default, PartialEq)]
struct Band {
    end_y: u32,
    end_of_row: u32,
}

#[derive(Clone)]
pub(super) struct Rectangle {
    pub x: Range<u32>,
    pub y: Range<u32>,
}

/// A band, as a reader sees it.
#[derive(Clone, Copy)]
pub(super) struct BandRef<'a> {
    pub end_y: u32,
    pub row: &'a Row,
    /// The number of its first span among all spans of its layer.
    pub first_span: usize,
}

impl Rectangle {
    pub fn holds(&self, Self { x, y }: &Self) -> bool {
        self.x.start <= x.start && x.end <= self.x.end && self.y.start <= y.start && y.end <= self.y.end
    }
}

impl PartialEq for Layer {
    fn eq(&self, other: &Self) -> bool {
        self.bands == other.bands && self.rows == other.rows
    }
}

impl Eq for Layer {}

impl Layer {
    /// A layer in which each of `height` rows is the same.
    pub fn uniform(row: &Row, height: u32) -> Self {
        let mut layer = Self::default();
        layer.push_band(height, |out| out.extend_from_slice(row));
        layer
    }

    /// An unfinished layer with room for as much as another holds.
    pub fn with_room_for(other: &Self) -> Self {
        let (bands, rows) = (Vec::with_capacity(other.bands.len()), Vec::with_capacity(other.rows.len()));
        Self { bands, rows, band_of: OnceLock::new() }
    }

    /// Unites rectangles by a sweep along y. Wherever one starts or ends, those that are met are painted on a row of bits.
    pub fn of_rectangles(mut rectangles: Vec<Rectangle>, [width, height]: [u32; 2]) -> Self {
        rectangles.sort_unstable_by_key(|rectangle| rectangle.y.start);
        let (mut layer, mut met, mut waiting) =
            (Self::default(), Vec::<&Rectangle>::new(), rectangles.iter().peekable());
        let (mut bits, mut y) = (vec![0_u64; (width / WORD + 1) as usize], 0);
        while y < height {
            met.extend(std::iter::from_fn(|| waiting.next_if(|rectangle| rectangle.y.start == y)));
            let (mut end_y, mut low, mut high) = (waiting.peek().map_or(height, |next| next.y.start), width, 0);
            for Rectangle { x, y } in &met {
                paint(&mut bits, x);
                (end_y, low, high) = (end_y.min(y.end), low.min(x.start), high.max(x.end));
            }
            layer.push_band(end_y, |out| take_painted(&mut bits, low / WORD..high / WORD + 1, out));
            y = end_y;
            met.retain(|rectangle| rectangle.y.end > y);
        }
        layer
    }

    /// Adds the rows up to `end_y`, which are all the one that `write` appends.
    #[inline]
    pub fn push_band(&mut self, end_y: u32, write: impl FnOnce(&mut Vec<u32>)) {
        let start = self.rows.len();
        write(&mut self.rows);
        let (before, row) = self.rows.split_at(start);
        let start_of_last = if let [.., earlier, _] = self.bands[..] { earlier.end_of_row as usize } else { 0 };
        match self.bands.last_mut() {
            Some(last) if before[start_of_last..].iter().eq(row) => {
                last.end_y = end_y;
                self.rows.truncate(start);
            }
            _ => self.bands.push(Band { end_y, end_of_row: self.rows.len() as u32 }),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn span_count(&self) -> usize {
        self.rows.len() / 2
    }

    fn height(&self) -> u32 {
        self.bands.last().map_or(0, |band| band.end_y)
    }

    #[inline]
    fn band(&self, number: usize) -> BandRef<'_> {
        let start = number.checked_sub(1).map_or(0, |before| self.bands[before].end_of_row as usize);
        let Band { end_y, end_of_row } = self.bands[number];
        BandRef { end_y, row: &self.rows[start..end_of_row as usize], first_span: start / 2 }
    }

    /// Lists the bands, each with the rows of the grid that it stands for.
    pub fn bands(&self) -> impl DoubleEndedIterator<Item = (Range<u32>, BandRef<'_>)> {
        (0..self.bands.len()).map(|number| {
            let start = number.checked_sub(1).map_or(0, |before| self.bands[before].end_y);
            (start..self.bands[number].end_y, self.band(number))
        })
    }

    #[inline]
    pub fn band_at(&self, y: usize) -> BandRef<'_> {
        if self.bands.len() == 1 {
            return self.band(0);
        }
        let index = || self.bands().zip(0..).flat_map(|((rows, _), number)| rows.map(move |_| number)).collect();
        self.band(self.band_of.get_or_init(index)[y] as usize)
    }

    /// Walks two layers side by side. Each visit is for the rows up to some y, in which neither changes.
    #[inline]
    pub fn zip_bands(&self, other: &Self, mut visit: impl FnMut(u32, BandRef, BandRef)) {
        let (mut own_number, mut other_number) = (0, 0);
        while own_number < self.bands.len() {
            let (own, others) = (self.band(own_number), other.band(other_number));
            visit(own.end_y.min(others.end_y), own, others);
            own_number += usize::from(own.end_y <= others.end_y);
            other_number += usize::from(others.end_y <= own.end_y);
        }
    }

    pub fn combined(&self, other: &Self, rule: Rule) -> Self {
        let mut layer = Self::with_room_for(self);
        self.zip_bands(other, |end_y, own, others| {
            layer.push_band(end_y, |out| row::combine(own.row, others.row, rule, out));
        });
        layer
    }

    /// Makes each row anew from the old one.
    pub fn with_rows(&self, write: impl Fn(BandRef, &mut Vec<u32>)) -> Self {
        let mut layer = Self::with_room_for(self);
        for (_, band) in self.bands() {
            layer.push_band(band.end_y, |out| write(band, out));
        }
        layer
    }

    /// Combines the layer with a copy that is moved along y. Past the border of the grid, the copy repeats its last row.
    pub fn combined_with_shifted(&self, shift: i32, rule: Rule) -> Self {
        let (mut layer, height, last) = (Self::with_room_for(self), self.height(), self.bands.len() - 1);
        let shifted_end = |number: usize| match number == last {
            true => height,
            false => self.bands[number].end_y.saturating_add_signed(shift).min(height),
        };
        let (mut own_number, mut copy_number) = (0, (0..last).take_while(|&number| shifted_end(number) == 0).count());
        while own_number <= last {
            let (own, copy, copy_end) = (self.band(own_number), self.band(copy_number), shifted_end(copy_number));
            layer.push_band(own.end_y.min(copy_end), |out| match own_number == copy_number {
                true => out.extend_from_slice(own.row),
                false => row::combine(own.row, copy.row, rule, out),
            });
            own_number += usize::from(own.end_y <= copy_end);
            copy_number += usize::from(copy_end <= own.end_y);
        }
        layer
    }

    /// The number of voxels in it.
    pub fn population(&self) -> usize {
        let in_row = |row| row::spans(row).map(|span| span.len()).sum::<usize>();
        self.bands().map(|(rows, band)| rows.len() * in_row(band.row)).sum()
    }
}

#[inline]
fn paint(bits: &mut [u64], x: &Range<u32>) {
    let (first, last) = ((x.start / WORD) as usize, (x.end / WORD) as usize);
    let (from_start, before_end) = (u64::MAX << (x.start % WORD), !(u64::MAX << (x.end % WORD)));
    if first == last {
        bits[first] |= from_start & before_end;
    } else {
        bits[first] |= from_start;
        bits[first + 1..last].fill(u64::MAX);
        bits[last] |= before_end;
    }
}

/// Appends the places at which the bits of some words change, and clears those words.
fn take_painted(bits: &mut [u64], words: Range<u32>, out: &mut Vec<u32>) {
    let mut carry = 0;
    for number in words {
        let word = std::mem::take(&mut bits[number as usize]);
        let mut changes = word ^ (word << 1 | carry);
        carry = word >> (WORD - 1);
        while changes != 0 {
            out.push(number * WORD + changes.trailing_zeros());
            changes &= changes - 1;
        }
    }
}
