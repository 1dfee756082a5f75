//! Solids on a footprint, as choices of cells, so that roofs meet exactly in their ridges.

use rayon::prelude::*;

use super::relief::Relief;
use super::roofs::Spread;
use crate::convert::cutting::{Extent, guide};
use crate::convert::draft::{Draft, surface};
use crate::convert::frame::Frame;
use crate::geometry::bsp::{BEYOND, Boundary, CellComplex, CellUnion, Facet, InputFace, Plane, PlaneId, Snapper};
use crate::geometry::graph::{PairwiseCost, minimum_cut};
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::MultiPolygon;
use crate::geometry::{Bounds, Point, Vector};
use crate::model::Label;

/// Metres within which faces share a plane.
const SNAPPING: f64 = 0.002;
/// Metres by which a plane reaches past its faces, to stand in for details beside them.
const REACH: f64 = 1.5;
/// What a square metre of roof or of wall between roofs costs, in cubic metres on the wrong side of
/// the top. Whatever is less than twice as thick is not worth its surface.
const SURFACE: f64 = 0.4;
/// The same for a wall on the footprint, which is there anyway.
const FACADE: f64 = 0.04;
/// The same for a top in no roof's plane.
const MAKESHIFT: f64 = 2.0;
/// Integer units of cost in a cubic metre.
const UNITS: f64 = 1e6;
/// More than any block holds.
const CERTAIN: i64 = 1 << 44;

/// The cells around a footprint.
struct Site {
    complex: CellComplex,
    ground: PlaneId,
    roofs: Vec<PlaneId>,
    /// For each cell, a point within it if that is over the footprint and its ground.
    middles: Vec<Option<Point>>,
}

pub fn prism(footprint: &MultiPolygon, base: f64, top: f64, frame: &Frame) -> Option<Draft> {
    let site = Site::new(footprint, [base, top], &[]);
    site.solid(site.middles.iter().map(|middle| middle.is_some_and(|middle| middle.z < top)).collect(), frame)
}

/// The solid without overhangs that follows a relief best, given what its surface costs.
pub fn roofed(footprint: &MultiPolygon, relief: &Relief, spreads: &[Spread], frame: &Frame) -> Option<Draft> {
    let site = Site::new(footprint, [relief.base, relief.mean_top], spreads);
    let CellComplex { cells, facets, planes, .. } = &site.complex;
    let pull = |(cell, middle): (_, &Option<Point>)| {
        middle.map_or(-CERTAIN, |_| (relief.balance(cell, planes) * UNITS) as i64)
    };
    let mut pulls: Vec<i64> = cells.par_iter().zip(&site.middles).map(pull).collect();
    let on_ground = facets.iter().filter(|facet| facet.polygon.support() == site.ground).flat_map(|facet| facet.cells);
    on_ground.filter(|&cell| site.middles[cell].is_some()).for_each(|cell| pulls[cell] = CERTAIN / 1024);
    let bonds: Vec<PairwiseCost> = facets.iter().map(|facet| site.bond(facet)).collect();
    site.solid(minimum_cut(pulls, &bonds), frame)
}

impl Site {
    /// There is a plane at the base, and one at a height that will do for a flat top.
    fn new(footprint: &MultiPolygon, [base, top]: [f64; 2], spreads: &[Spread]) -> Self {
        let corners = footprint.rings().flatten().flat_map(|corner| [corner.push(base), corner.push(top)]);
        let corners: Vec<Point> = corners.collect();
        let roof_corners = spreads.iter().flat_map(|spread| spread.faces.iter().flatten().copied());
        let ceiling = Bounds::of(roof_corners).high.z.max(top) + 2.0 * REACH;

        let (mut snapper, mut faces) = (Snapper::new(SNAPPING), Vec::new());
        let mut edges: Vec<_> = footprint.edges().collect();
        edges.sort_by(|a, b| (b.1 - b.0).norm().total_cmp(&(a.1 - a.0).norm()));
        for (from, to) in edges {
            let wall = Patch::from_convex(&[from.push(base), to.push(base), to.push(ceiling), from.push(ceiling)]);
            let id = snapper.snap_patch(&wall);
            faces.extend(InputFace::all_of(&wall, snapper.planes(), id, Some(0)));
        }
        let mut offer = |anchor: Point, normal: Vector, patches: &[Vec<Point>]| {
            let wanted = Plane::through(anchor, normal);
            let spread = Extent::of(&patches.concat(), &wanted).grown(REACH).outline(&wanted);
            let id = snapper.snap_patch(&Patch::from_convex(&spread));
            let plane = &snapper.planes()[id];
            faces.extend(
                patches.iter().map(|corners| guide(id, Extent::of(corners, plane).grown(REACH).outline(plane))),
            );
            id
        };
        let mut roofs: Vec<PlaneId> = spreads.iter().map(|own| offer(own.anchor, own.normal, &own.faces)).collect();
        let [ground, _] =
            [base, top].map(|height| offer(Vector::z() * height, Vector::z(), std::slice::from_ref(&corners)));
        roofs.sort_unstable();

        let bounds = Bounds::of(faces.iter().flat_map(|face| face.outline.iter().copied()));
        let complex = CellComplex::build(snapper, faces, bounds.grown(0.1), SNAPPING / 2.0);
        let is_over_ground = |(cell, middle): (usize, Point)| {
            let is_over = middle.z > base && footprint.contains(middle.xy());
            (cell != BEYOND && is_over).then_some(middle)
        };
        let middles = complex.middles().into_par_iter().enumerate().map(is_over_ground).collect();
        Self { complex, ground, roofs, middles }
    }

    fn bond(&self, facet: &Facet) -> PairwiseCost {
        let plane = facet.polygon.support();
        let upward = self.complex.planes[plane].normal().z;
        let cost = |upward: f64| {
            let rate = match upward {
                _ if plane == self.ground => 0.0,
                0.0 if facet.covers.is_empty() => SURFACE,
                0.0 => FACADE,
                ..0.0 => return CERTAIN,
                _ if self.roofs.binary_search(&plane).is_ok() => SURFACE,
                _ => MAKESHIFT,
            };
            1 + (rate * facet.area * UNITS) as i64
        };
        PairwiseCost { nodes: facet.cells, costs: [upward, -upward].map(cost) }
    }

    fn solid(&self, inside: Vec<bool>, frame: &Frame) -> Option<Draft> {
        let solid = CellUnion::new(&self.complex, inside);
        let boundary = Boundary::new(&solid);
        let stretches = boundary.flats(|_| ());
        let label = |tiles: &Vec<usize>| match boundary.tiles[tiles[0]].normal.z {
            0.0 => Label::Wall,
            ..0.0 => Label::Ground,
            _ => Label::Roof,
        };
        let surfaces: Vec<_> = stretches.iter().map(|tiles| surface(label(tiles).name(), None)).collect();
        Draft::solids(&boundary, &stretches, &surfaces, frame, 0.0).into_iter().next()?
    }
}
