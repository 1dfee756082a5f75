//! The height of a shell's top over a grid of points in its footprint, found by casting vertical rays.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::LabelledShell;
use crate::geometry::bsp::{Cell, Planes};
use crate::geometry::mesh::RegionId;
use crate::geometry::primitives::{MultiPolygon, barycentric, orient2d};
use crate::geometry::{Bounds, Point, Point2, Vector};
use crate::model::Label;

/// The distance between rays, unless that would make too many or too few.
const SPACING: f64 = 0.2;
/// The fewest rays in a footprint, and the most in its bounding rectangle.
const RAY_COUNT: Range<f64> = 1e3..2.5e5;
/// The share of the spacing by which the rays are shifted. Round dimensions would otherwise fall on them, where
/// noise decides.
const SHIFT: Point2 = Point2::new(0.471, 0.517);
/// The most rays that are sampled along each side of a cell.
const SAMPLES_PER_AXIS: usize = 24;
/// A triangle with less than half this area in plan is vertical, and no ray hits it.
const EDGE_ON: f64 = 1e-9;
/// Anything thinner than this that hangs over an open roof is the eave of another roof, and is not the top.
const THICKEST_EAVE: f64 = 1.0;
/// A roof is open if this share of it has the sky above, unlike the floor of an open attic.
const OPEN_SHARE: f64 = 0.25;
/// The share of the footprint that may reach below the base, as piles and pits do.
const BELOW_BASE: f64 = 0.1;
/// The least height of a block.
const LOWEST_BLOCK: f64 = 0.01;

pub(super) struct HeightMap {
    origin: Point2,
    spacing: f64,
    /// The number of rays along x and along y.
    counts: [usize; 2],
    /// The top on each ray, row by row. There is none outside the footprint, or where that spans a slot.
    tops: Vec<Option<Hit>>,
    /// The height of the flat ground that the lower levels of detail have.
    pub base: f64,
    pub mean_top: f64,
}

/// A point where a ray passes through the shell.
#[derive(Clone, Copy)]
struct Hit {
    ray: usize,
    height: f64,
    triangle: usize,
}

impl HeightMap {
    /// Returns `None` if no ray hits the shell.
    pub fn new(shell: &LabelledShell, footprint: &MultiPolygon) -> Option<Self> {
        let bounds = Bounds::of(footprint.rings().flatten().map(|corner| corner.push(0.0)));
        let size = bounds.size().xy();
        let spacing =
            SPACING.min((footprint.area() / RAY_COUNT.start).sqrt()).max((size.product() / RAY_COUNT.end).sqrt());
        let origin = bounds.low.xy() + SHIFT * spacing;
        let counts = [size.x, size.y].map(|length| (length / spacing).ceil() as usize);
        let mut map =
            Self { origin, spacing, counts, tops: vec![None; counts[0] * counts[1]], base: 0.0, mean_top: 0.0 };

        let hits = map.hits(shell);
        let mut by_ray: Vec<&[Hit]> = hits.chunk_by(|a, b| a.ray == b.ray).collect();
        by_ray.retain(|hits| footprint.contains(map.position(hits[0].ray)));
        let open_roofs = open_roofs(&by_ray, shell);
        let mut bottoms = Vec::new();
        for hits in by_ray {
            bottoms.push(hits[0].height);
            map.tops[hits[0].ray] = top(hits, |hit| open_roofs.contains(&shell.boundary.regions[hit.triangle]));
        }
        bottoms.sort_by(f64::total_cmp);
        map.base = *bottoms.get((BELOW_BASE * bottoms.len() as f64) as usize)?;
        let sum: f64 = map.tops.iter().flatten().map(|top| top.height).sum();
        map.mean_top = (sum / bottoms.len() as f64).max(map.base + LOWEST_BLOCK);
        Some(map)
    }

    /// Finds the rays around which the top stays in one plane, to within `tolerance`, over `width` along x and y.
    /// Returns for each the triangle that it hits, and the area that it stands for.
    pub fn broad_tops(&self, shell: &LabelledShell, width: f64, tolerance: f64) -> Vec<(usize, f64)> {
        let reach = (width / 2.0 / self.spacing).round().max(1.0) as usize;
        let is_broad = |top: &&Hit| {
            let steps = [reach, reach * self.counts[0]];
            let mut around = steps.into_iter().flat_map(|step| [top.ray + step, top.ray.wrapping_sub(step)]);
            around.all(|ray| {
                self.tops.get(ray).copied().flatten().is_some_and(|other| {
                    shell.boundary.normals[top.triangle].dot(&(self.point(&other) - self.point(top))).abs() < tolerance
                })
            })
        };
        self.tops.iter().flatten().filter(is_broad).map(|top| (top.triangle, self.spacing.powi(2))).collect()
    }

    /// Estimates a cell's volume under the top, less its volume over the top.
    pub fn volume_under_less_over(&self, cell: &Cell, planes: &Planes) -> f64 {
        let [columns, rows] = self.rays_within(cell.bounds);
        let [column_step, row_step] = [&columns, &rows].map(|range| range.len().div_ceil(SAMPLES_PER_AXIS).max(1));
        let mut sum = 0.0;
        for row in rows.skip(row_step / 2).step_by(row_step) {
            for column in columns.clone().skip(column_step / 2).step_by(column_step) {
                let Some(top) = self.tops[row * self.counts[0] + column] else { continue };
                // Heights along the ray are counted from the top.
                let (low, high) =
                    cell.clip_line(planes, self.point(&top), Vector::z(), (f64::NEG_INFINITY, f64::INFINITY));
                if low < high {
                    sum += 2.0 * 0.0_f64.clamp(low, high) - low - high;
                }
            }
        }
        sum * (column_step * row_step) as f64 * self.spacing.powi(2)
    }

    fn position(&self, ray: usize) -> Point2 {
        self.origin + Point2::new((ray % self.counts[0]) as f64, (ray / self.counts[0]) as f64) * self.spacing
    }

    fn point(&self, hit: &Hit) -> Point {
        self.position(hit.ray).push(hit.height)
    }

    /// The columns and the rows of the rays that pass through a box.
    fn rays_within(&self, bounds: Bounds) -> [Range<usize>; 2] {
        [0, 1].map(|axis| {
            let steps = |corner: Point| ((corner[axis] - self.origin[axis]) / self.spacing).ceil() as usize;
            steps(bounds.low)..steps(bounds.high).min(self.counts[axis])
        })
    }

    /// Lists all hits, by ray and then upward.
    fn hits(&self, shell: &LabelledShell) -> Vec<Hit> {
        let mut hits = Vec::new();
        for (triangle, corners) in shell.boundary.mesh.all_corners().enumerate() {
            let plan = corners.map(|corner| corner.xy());
            if orient2d(plan[0], plan[1], plan[2]).abs() <= EDGE_ON {
                continue;
            }
            let [columns, rows] = self.rays_within(Bounds::of(corners));
            for ray in rows.flat_map(|row| columns.clone().map(move |column| row * self.counts[0] + column)) {
                let weights = barycentric(plan, self.position(ray));
                if weights.min() >= 0.0 {
                    hits.push(Hit {
                        ray,
                        height: weights.dot(&Vector::from(corners.map(|corner| corner.z))),
                        triangle,
                    });
                }
            }
        }
        hits.sort_by(|a, b| a.ray.cmp(&b.ray).then(a.height.total_cmp(&b.height)));
        hits
    }
}

fn open_roofs(by_ray: &[&[Hit]], shell: &LabelledShell) -> BTreeSet<RegionId> {
    let mut surpluses = BTreeMap::<RegionId, f64>::new();
    for (hits_above, hit) in by_ray.iter().flat_map(|hits| hits.iter().rev().enumerate()) {
        if shell.label(hit.triangle) == Label::Roof {
            *surpluses.entry(shell.boundary.regions[hit.triangle]).or_default() +=
                f64::from(hits_above == 0) - OPEN_SHARE;
        }
    }
    surpluses.into_iter().filter(|&(_, surplus)| surplus > 0.0).map(|(region, _)| region).collect()
}

/// The highest hit of one ray that is not on an eave.
fn top(mut hits: &[Hit], is_open_roof: impl Fn(&Hit) -> bool) -> Option<Hit> {
    while let [.., beneath, underside, top] = hits
        && top.height - underside.height < THICKEST_EAVE
        && is_open_roof(beneath)
    {
        hits = &hits[..hits.len() - 2];
    }
    hits.last().copied()
}
