//! One row of voxels, as the ascending places along x at which it changes.
//!
//! The row `[2, 5, 8, 9]` has the two *spans* `2..5` and `8..9`. Spans are never empty, and never touch. Each function
//! that makes a row appends it to a list, which may hold other rows before it.

use std::ops::Range;

pub(super) type Row = [u32];

/// A Boolean operation, as its truth table. Bit 1 is for a voxel that only the first set has, bit 2 for one that only
/// the second has, and bit 3 for one that both have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rule {
    Union = 0b1110,
    Intersection = 0b1000,
    Difference = 0b0010,
}

impl Rule {
    #[inline]
    pub fn holds(self, in_first: bool, in_second: bool) -> bool {
        self as u32 >> (u32::from(in_first) | u32::from(in_second) << 1) & 1 == 1
    }
}

#[inline]
pub(super) fn spans(row: &Row) -> impl Iterator<Item = Range<u32>> + Clone + '_ {
    row.as_chunks().0.iter().map(|&[start, end]| start..end)
}

/// The span that holds a voxel.
#[inline]
pub(super) fn span_at(row: &Row, x: u32) -> Option<Range<u32>> {
    let passed = row.partition_point(|&end| end <= x);
    (passed % 2 == 1).then(|| row[passed - 1]..row[passed])
}

/// Counts the voxels of a range that a row has.
#[inline]
pub(super) fn count(row: &Row, x: Range<u32>) -> u32 {
    let first = row.partition_point(|&end| end <= x.start) & !1;
    let met = spans(&row[first..]).take_while(|span| span.start < x.end);
    met.map(|span| span.end.min(x.end).saturating_sub(span.start.max(x.start))).sum()
}

#[inline]
pub(super) fn combine(first: &Row, second: &Row, rule: Rule, out: &mut Vec<u32>) {
    let (mut in_first, mut in_second, mut is_in) = (0, 0, false);
    while let (Some(&a), Some(&b)) = (first.get(in_first), second.get(in_second)) {
        in_first += usize::from(a <= b);
        in_second += usize::from(b <= a);
        if rule.holds(in_first % 2 == 1, in_second % 2 == 1) != is_in {
            is_in = !is_in;
            out.push(a.min(b));
        }
    }
    // One row has ended, so what is left of the other is either all kept or all dropped.
    if rule.holds(true, false) {
        out.extend_from_slice(&first[in_first..]);
    }
    if rule.holds(false, true) {
        out.extend_from_slice(&second[in_second..]);
    }
}

/// Moves the start and the end of each span, and joins the spans that then meet. The result stays within `0..length`.
#[inline]
pub(super) fn stretch(row: &Row, [of_start, of_end]: [i32; 2], length: u32, out: &mut Vec<u32>) {
    let first = out.len();
    for span in spans(row) {
        let (start, end) =
            (span.start.saturating_add_signed(of_start), span.end.saturating_add_signed(of_end).min(length));
        match &mut out[first..] {
            _ if start >= end => {}
            [.., last] if *last >= start => *last = end,
            _ => out.extend([start, end]),
        }
    }
}

/// Visits each pair of spans that overlap, by their numbers in the two rows.
#[inline]
pub(super) fn for_each_overlap(first: &Row, second: &Row, mut visit: impl FnMut(usize, usize)) {
    let (first, second) = (first.as_chunks::<2>().0, second.as_chunks::<2>().0);
    let (mut in_first, mut in_second) = (0, 0);
    while let (Some(a), Some(b)) = (first.get(in_first), second.get(in_second)) {
        if a[0] < b[1] && b[0] < a[1] {
            visit(in_first, in_second);
        }
        in_first += usize::from(a[1] <= b[1]);
        in_second += usize::from(b[1] <= a[1]);
    }
}
