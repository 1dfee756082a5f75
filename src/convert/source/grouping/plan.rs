//! The plan of a file on a raster, which says where there is a roof and where there is a floor on the ground.
//!
//! A pixel is *roofed* if something is overhead there: high above the ground, or high above another element, as the
//! top of an underground garage is. An element whose top comes down to the ground, as a sloping terrain does, is not
//! high above it anywhere. Roofed pixels count only in blocks of three by three, so that the top of a wall is no roof.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Member;
use crate::convert::source::{GROUND_BAND, LabelsByFacing, Role, Source};
use crate::geometry::bsp::LARGEST_COORDINATE;
use crate::geometry::primitives::{barycentric, orient2d};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector};

/// The side of a pixel, unless there would be too many.
const FINEST_PIXEL: f64 = 0.5;
/// The most pixels that the largest element may have.
const MOST_PIXELS: f64 = 100_000.0;
/// An element with a larger plan than this is left off the raster, whose pixels would else grow past a small house.
const LARGEST_PLAN: f64 = 1_000_000.0;
/// A flat element on the ground with a larger plan than this is left off the raster. It is no roof of a garage.
const LARGEST_FLOOR: f64 = 30_000.0;
/// The height from which something is overhead.
const HEADROOM: f64 = 1.8;
/// The number of pixels from the middle of a roofed block within which a point is near it. That is about a metre past
/// the edge of the roof.
const NEAR: i64 = 3;

type Pixel = [i64; 2];

pub struct Plan {
    side: f64,
    /// The pixels in the middle of a roofed block.
    roofed: FxHashSet<Pixel>,
    /// The height of the highest top in each pixel that lies on the ground.
    floors: FxHashMap<Pixel, f64>,
}

/// The tops of the elements over one pixel.
struct Stack {
    lowest: f64,
    highest: f64,
    is_high_above_ground: bool,
}

impl Plan {
    /// Each member comes with the height of the ground around it.
    pub fn new(source: &Source, members: &[(Member, f64)]) -> Self {
        let footprint = |member: &Member| source.bounds[member.element].size().xy().product();
        let is_drawn = |&&(member, ground): &&(Member, f64)| {
            let Bounds { low, high } = source.bounds[member.element];
            let is_terrain = footprint(&member) > LARGEST_FLOOR
                && low.z < ground + GROUND_BAND
                && high.z - low.z < (high - low).xy().min() / 10.0;
            member.role.encloses()
                && !is_terrain
                && footprint(&member) <= LARGEST_PLAN
                && (high - low).max() <= LARGEST_COORDINATE
        };
        let drawn: Vec<&(Member, f64)> = members.iter().filter(is_drawn).collect();
        let largest = drawn.iter().map(|(member, _)| footprint(member)).fold(0.0, f64::max);
        let side = FINEST_PIXEL.max((largest / MOST_PIXELS).sqrt());
        let tops: Vec<_> =
            drawn.par_iter().map(|(member, _)| tops(&source.shapes[member.element].meshes, side)).collect();

        let (mut stacks, mut floors) = (FxHashMap::<Pixel, Stack>::default(), FxHashMap::<Pixel, f64>::default());
        for (&&(member, ground), tops) in drawn.iter().zip(tops) {
            let is_roof = member.role == Role::Fabric(LabelsByFacing::ROOF);
            let is_of_site = source.elements[member.element].building.is_none() && !source.buildings.is_empty();
            let is_overhead = is_roof || (!is_of_site && tops.iter().all(|&(_, top)| top > ground + GROUND_BAND));
            for (pixel, top) in tops {
                let stack =
                    stacks.entry(pixel).or_insert(Stack { lowest: top, highest: top, is_high_above_ground: false });
                (stack.lowest, stack.highest) = (stack.lowest.min(top), stack.highest.max(top));
                stack.is_high_above_ground |= is_overhead && (is_roof || top > ground + HEADROOM);
                if top < ground + GROUND_BAND && !member.role.is_wall() {
                    floors.entry(pixel).and_modify(|floor| *floor = floor.max(top)).or_insert(top);
                }
            }
        }
        stacks.retain(|_, stack| stack.is_high_above_ground || stack.highest - stack.lowest > HEADROOM);
        let is_in_block = |&pixel: &Pixel| around(pixel, 1).all(|other| stacks.contains_key(&other));
        Self { side, roofed: stacks.keys().copied().filter(is_in_block).collect(), floors }
    }

    pub fn has_roof(&self) -> bool {
        !self.roofed.is_empty()
    }

    pub fn roofed_area(&self) -> f64 {
        self.roofed.len() as f64 * self.side.powi(2)
    }

    pub fn has_roof_within(&self, Bounds { low, high }: Bounds) -> bool {
        let ([west, south], [east, north]) = (self.pixel(low), self.pixel(high));
        self.roofed.iter().any(|[x, y]| (west..=east).contains(x) && (south..=north).contains(y))
    }

    /// Eaves do not count, since a roofed block reaches half a metre past its middle.
    pub fn is_under_roof(&self, point: Point) -> bool {
        self.roofed.contains(&self.pixel(point))
    }

    pub fn is_near_roof(&self, point: Point) -> bool {
        let pixel = self.pixel(point);
        self.roofed.contains(&pixel) || around(pixel, NEAR).any(|other| self.roofed.contains(&other))
    }

    /// The height of the highest floor on the ground at a point, or right beside it.
    pub fn floor_at(&self, point: Point) -> Option<f64> {
        let pixel = self.pixel(point);
        std::iter::once(pixel).chain(around(pixel, 1)).find_map(|pixel| self.floors.get(&pixel).copied())
    }

    fn pixel(&self, point: Point) -> Pixel {
        [point.x, point.y].map(|coordinate| (coordinate / self.side - SHIFT).round() as i64)
    }
}

/// The share of a pixel by which the raster is shifted, so that round coordinates do not fall on its centres.
const SHIFT: f64 = 0.37;

fn around([x, y]: Pixel, reach: i64) -> impl Iterator<Item = Pixel> {
    (-reach..=reach).flat_map(move |dx| (-reach..=reach).map(move |dy| [x.saturating_add(dx), y.saturating_add(dy)]))
}

/// The height of the top of some meshes, over the centre of each pixel that they cover.
fn tops(meshes: &[Mesh], side: f64) -> Vec<(Pixel, f64)> {
    /// A triangle with less than half this area in square pixels, seen from above, is upright.
    const EDGE_ON: f64 = 1e-6;
    let Bounds { low, high } = Bounds::around(meshes.iter().map(Mesh::bounds));
    let [first, last] = [low, high].map(|corner| (corner.xy() / side).map(|pixels| (pixels - SHIFT).floor() as i64));
    let size = (last - first).add_scalar(1);
    let mut heights = vec![f64::NEG_INFINITY; size.product() as usize];
    for corners in meshes.iter().flat_map(Mesh::all_corners) {
        let flat = corners.map(|corner| (corner.xy() / side).add_scalar(-SHIFT));
        if orient2d(flat[0], flat[1], flat[2]).abs() <= EDGE_ON {
            continue;
        }
        let (low, high) = (flat[0].inf(&flat[1]).inf(&flat[2]), flat[0].sup(&flat[1]).sup(&flat[2]));
        for x in low.x.ceil() as i64..=high.x.floor() as i64 {
            for y in low.y.ceil() as i64..=high.y.floor() as i64 {
                let weights = barycentric(flat, Point2::new(x as f64, y as f64));
                if weights.min() >= 0.0 {
                    let height = &mut heights[((x - first.x) * size.y + y - first.y) as usize];
                    *height = height.max(weights.dot(&Vector::from(corners.map(|corner| corner.z))));
                }
            }
        }
    }
    let pixels = (first.x..=last.x).flat_map(|x| (first.y..=last.y).map(move |y| [x, y]));
    pixels.zip(heights).filter(|(_, height)| height.is_finite()).collect()
}
