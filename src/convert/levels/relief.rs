//! The height of a shell over a grid of points in a footprint.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Shell;
use crate::geometry::bsp::{Cell, Planes};
use crate::geometry::primitives::{MultiPolygon, orient2d};
use crate::geometry::{Bounds, Point, Point2, Vector};
use crate::model::Label;

/// Metres between columns, unless that would make too many or too few.
const PITCH: f64 = 0.2;
const COLUMNS: Range<f64> = 1e3..2.5e5;
/// About how many columns are looked at along each side of a cell.
const SAMPLES: usize = 24;
/// Metres. Anything thinner that hangs over a roof is the eave of another.
const THINNEST: f64 = 1.0;
/// The share of a roof that must be under the open sky for that.
const OPEN_SHARE: f64 = 0.25;
/// The share of the footprint that may reach below the base, as piles and pits do.
const BELOW_BASE: f64 = 0.1;
/// Metres. No block is lower.
const LOWEST: f64 = 0.01;

pub struct Relief {
    origin: Point2,
    pitch: f64,
    counts: [usize; 2],
    /// Row by row; `None` outside the footprint, and where it spans a slot.
    tops: Vec<Option<Crossing>>,
    /// The height of the one ground that the lower levels have.
    pub base: f64,
    pub mean_top: f64,
}

#[derive(Clone, Copy)]
struct Crossing {
    column: usize,
    height: f64,
    triangle: usize,
}

impl Relief {
    /// `None` if no column meets the shell.
    pub fn new(shell: &Shell, footprint: &MultiPolygon) -> Option<Self> {
        let bounds = Bounds::of(footprint.rings().flatten().map(|corner| corner.push(0.0)));
        let size = bounds.size().xy();
        let pitch = PITCH.min((footprint.area() / COLUMNS.start).sqrt()).max((size.product() / COLUMNS.end).sqrt());
        // Round dimensions should not fall on a column, where noise would decide.
        let origin = bounds.low.xy() + Point2::new(0.471, 0.517) * pitch;
        let counts = [size.x, size.y].map(|length| (length / pitch).ceil() as usize);
        let tops = vec![None; counts[0] * counts[1]];
        let mut relief = Self { origin, pitch, counts, tops, base: 0.0, mean_top: 0.0 };

        let (crossings, mut bottoms) = (relief.crossings(shell), Vec::new());
        let mut columns: Vec<&[Crossing]> = crossings.chunk_by(|a, b| a.column == b.column).collect();
        columns.retain(|column| footprint.contains(relief.place(column[0].column)));
        let open = open_roofs(&columns, shell);
        for column in columns {
            bottoms.push(column[0].height);
            relief.tops[column[0].column] = top(column, |beneath| open.contains(&shell.skin.regions[beneath.triangle]));
        }
        bottoms.sort_by(f64::total_cmp);
        relief.base = *bottoms.get((BELOW_BASE * bottoms.len() as f64) as usize)?;
        let sum: f64 = relief.tops.iter().flatten().map(|top| top.height).sum();
        relief.mean_top = (sum / bottoms.len() as f64).max(relief.base + LOWEST);
        Some(relief)
    }

    /// The triangle and the area of each column whose top goes on in its plane, to within
    /// `tolerance`, over a width of `width` both ways.
    pub fn broad_tops(&self, shell: &Shell, width: f64, tolerance: f64) -> Vec<(usize, f64)> {
        let reach = (width / 2.0 / self.pitch).round().max(1.0) as usize;
        let is_broad = |top: &&Crossing| {
            let steps = [reach, reach * self.counts[0]];
            let mut around = steps.into_iter().flat_map(|step| [top.column + step, top.column.wrapping_sub(step)]);
            around.all(|column| {
                self.tops.get(column).copied().flatten().is_some_and(|other| {
                    shell.skin.normals[top.triangle].dot(&(self.point(&other) - self.point(top))).abs() < tolerance
                })
            })
        };
        self.tops.iter().flatten().filter(is_broad).map(|top| (top.triangle, self.pitch.powi(2))).collect()
    }

    /// By how many cubic metres more of a cell lies under the top than over it.
    pub fn balance(&self, cell: &Cell, planes: &Planes) -> f64 {
        let [along, across] = self.within(cell.bounds);
        let [step, row_step] = [&along, &across].map(|range| range.len().div_ceil(SAMPLES).max(1));
        let mut sum = 0.0;
        for row in across.skip(row_step / 2).step_by(row_step) {
            let columns = along.clone().skip(step / 2).step_by(step);
            for top in columns.filter_map(|place| self.tops[row * self.counts[0] + place]) {
                let (start, mut low, mut high) = (self.point(&top), f64::NEG_INFINITY, f64::INFINITY);
                for &(plane, in_front) in &cell.walls {
                    let sign = if in_front { 1.0 } else { -1.0 };
                    let (depth, rate) = (sign * planes[plane].height(start), sign * planes[plane].normal().z);
                    if rate > 0.0 {
                        low = low.max(-depth / rate);
                    } else if rate < 0.0 {
                        high = high.min(-depth / rate);
                    } else if depth < 0.0 {
                        high = f64::NEG_INFINITY;
                    }
                }
                sum += if low < high { 2.0 * 0.0_f64.clamp(low, high) - low - high } else { 0.0 };
            }
        }
        sum * (step * row_step) as f64 * self.pitch.powi(2)
    }

    fn place(&self, column: usize) -> Point2 {
        self.origin + Point2::new((column % self.counts[0]) as f64, (column / self.counts[0]) as f64) * self.pitch
    }

    fn point(&self, crossing: &Crossing) -> Point {
        self.place(crossing.column).push(crossing.height)
    }

    fn within(&self, bounds: Bounds) -> [Range<usize>; 2] {
        [0, 1].map(|axis| {
            let steps = |corner: Point| ((corner[axis] - self.origin[axis]) / self.pitch).ceil() as usize;
            steps(bounds.low)..steps(bounds.high).min(self.counts[axis])
        })
    }

    /// Ordered by column, then upward.
    fn crossings(&self, shell: &Shell) -> Vec<Crossing> {
        let mut crossings = Vec::new();
        for (triangle, corners) in shell.skin.mesh.all_corners().enumerate() {
            let [a, b, c] = corners.map(|corner| corner.xy());
            let (whole, [along, across]) = (orient2d(a, b, c), self.within(Bounds::of(corners)));
            for row in across.filter(|_| whole.abs() > 1e-9) {
                for column in along.clone().map(|place| row * self.counts[0] + place) {
                    let at = self.place(column);
                    let weights = Vector::new(orient2d(at, b, c), orient2d(a, at, c), orient2d(a, b, at)) / whole;
                    if weights.min() >= 0.0 {
                        let height = weights.dot(&Vector::from(corners.map(|corner| corner.z)));
                        crossings.push(Crossing { column, height, triangle });
                    }
                }
            }
        }
        crossings.sort_by(|a, b| a.column.cmp(&b.column).then(a.height.total_cmp(&b.height)));
        crossings
    }
}

/// The roofs that the sky sees a good part of, unlike the floor of an open attic.
fn open_roofs(columns: &[&[Crossing]], shell: &Shell) -> BTreeSet<u32> {
    let mut balances = BTreeMap::<u32, f64>::new();
    for (depth, crossing) in columns.iter().flat_map(|column| column.iter().rev().enumerate()) {
        if shell.label(crossing.triangle) == Label::Roof {
            *balances.entry(shell.skin.regions[crossing.triangle]).or_default() += f64::from(depth == 0) - OPEN_SHARE;
        }
    }
    balances.into_iter().filter(|&(_, balance)| balance > 0.0).map(|(region, _)| region).collect()
}

fn top(mut column: &[Crossing], is_open_roof: impl Fn(&Crossing) -> bool) -> Option<Crossing> {
    while let [.., beneath, underside, top] = column
        && top.height - underside.height < THINNEST
        && is_open_roof(beneath)
    {
        column = &column[..column.len() - 2];
    }
    column.last().copied()
}
