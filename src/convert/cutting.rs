//! Snaps the exposed faces to planes, and cuts space into cells along them.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::air::Air;
use crate::geometry::bsp::{CellComplex, InputFace, Plane, PlaneId, Snapper};
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::{Axes, ConvexPolygon};
use crate::geometry::{Bounds, Point, Point2, Vector};

/// Square metres from which a face's plane reaches past its edges, to span narrow gaps.
const REACHING_AREA: f64 = 0.05;
/// Square metres of faces from which a plane is offered as the cap of a wide hole.
const CAPPING_AREA: f64 = 1.0;
/// Metres. Such a plane is offered in squares of this side, wherever the air is in doubt.
const CAP_TILE: f64 = 2.0;

/// A face, and the number of its part.
pub type Sourced<'a> = (u32, &'a Patch);

/// A rectangle in the axes of a plane.
#[derive(Clone, Copy)]
pub struct Extent {
    low: Point2,
    high: Point2,
}

pub fn cells(mut patches: Vec<Sourced>, skirts: &[&Patch], air: &Air, closing: f64, tolerance: f64) -> CellComplex {
    patches.par_sort_by(|a, b| b.1.area.total_cmp(&a.1.area));
    let bounds = Bounds::around(patches.iter().map(|(_, patch)| patch.bounds()));
    let mut snapper = Snapper::new(tolerance);
    let ids: Vec<PlaneId> = patches.iter().map(|(_, patch)| snapper.snap_patch(patch)).collect();
    let skirts: Vec<(&Patch, PlaneId)> = skirts.iter().map(|&skirt| (skirt, snapper.snap_patch(skirt))).collect();
    let planes = snapper.planes();
    let mut faces: Vec<InputFace> = patches
        .par_iter()
        .zip(&ids)
        .flat_map_iter(|(&(source, patch), &id)| InputFace::all_of(patch, planes, id, Some(source)))
        .collect();
    faces.extend(skirts.into_iter().flat_map(|(skirt, id)| InputFace::all_of(skirt, planes, id, None)));

    let mut spreads = BTreeMap::<PlaneId, (Extent, f64)>::new();
    for (&(_, patch), &id) in patches.iter().zip(&ids).take_while(|((_, patch), _)| patch.area > REACHING_AREA) {
        let extent = Extent::of(patch.corners(), &planes[id]).grown(closing / 2.0);
        faces.push(guide(id, extent.outline(&planes[id])));
        let (spread, area) = spreads.entry(id).or_insert((extent, 0.0));
        (*spread, *area) =
            (Extent { low: spread.low.inf(&extent.low), high: spread.high.sup(&extent.high) }, *area + patch.area);
    }
    let caps = |(id, (spread, area)): (PlaneId, (Extent, f64))| {
        let is_offered = area > CAPPING_AREA && air.is_doubtful_at(&spread.outline(&planes[id]));
        let tiles = is_offered.then(|| spread.tiles()).into_iter().flatten().map(move |tile| tile.outline(&planes[id]));
        tiles.filter(|tile| air.is_doubtful_at(tile)).map(move |tile| guide(id, tile))
    };
    faces.par_extend(spreads.into_par_iter().flat_map_iter(caps));

    // A building without a base slab is closed at the foot of its walls.
    let floor = snapper.snap_point(bounds.low, Vector::z());
    let plane = &snapper.planes()[floor];
    faces.push(guide(floor, Extent::of(&[bounds.low, bounds.high], plane).outline(plane)));
    CellComplex::build(snapper, faces, bounds.grown(closing + 0.5), tolerance / 2.0)
}

/// A face that makes its plane cut, but covers nothing.
pub fn guide(plane: PlaneId, outline: ConvexPolygon) -> InputFace {
    InputFace { outline, plane, forward: true, source: None }
}

impl Extent {
    pub fn of(points: &[Point], plane: &Plane) -> Self {
        let axes = Axes::new(plane.normal());
        let empty = Self { low: Point2::repeat(f64::INFINITY), high: Point2::repeat(f64::NEG_INFINITY) };
        points
            .iter()
            .map(|&point| axes.flatten(point))
            .fold(empty, |extent, flat| Self { low: extent.low.inf(&flat), high: extent.high.sup(&flat) })
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub fn outline(self, plane: &Plane) -> ConvexPolygon {
        let (Self { low, high }, axes) = (self, Axes::new(plane.normal()));
        [low, Point2::new(high.x, low.y), high, Point2::new(low.x, high.y)]
            .map(|flat| plane.project(axes.lift(flat, 0.0)))
            .into()
    }

    fn tiles(self) -> impl Iterator<Item = Self> {
        let counts = (self.high - self.low).map(|length| (length / CAP_TILE).ceil() as usize);
        (0..counts.x * counts.y).map(move |tile| {
            let low = self.low + Point2::new((tile % counts.x) as f64, (tile / counts.x) as f64) * CAP_TILE;
            Self { low, high: low.add_scalar(CAP_TILE).inf(&self.high) }
        })
    }
}
