//! Fits a simple solid to a footprint and a height map. It is a choice of cells, so its roofs meet exactly in ridges.
//!
//! Space over the footprint is cut by the footprint's walls, the main planes, the ground and one flat top. A graph
//! cut then minimises this energy, which is counted in cubic metres:
//!
//! ```text
//! E = volume of inside cells over the height map + volume of outside cells under it
//!   + 0.4 · area of roofs, and of walls between roofs
//!   + 0.04 · area of walls on the footprint
//!   + 2 · area of tops that lie in no roof's plane
//! ```
//!
//! Three constraints have an infinite cost: cells beside the footprint or under the ground are outside, cells on the
//! ground are inside, and no face but the ground looks down. The solid thus covers its footprint and has no overhangs.

use rayon::prelude::*;

use super::height_map::HeightMap;
use super::roofs::MainPlane;
use crate::convert::prepare::Frame;
use crate::convert::repair::{self, SemanticGeometry, semantic_surface};
use crate::convert::shell::partition::Rectangle;
use crate::geometry::bsp::{
    Boundary, CellComplex, CellUnion, Facet, InputFace, PerCell, Plane, PlaneId, Side, Snapper, UNBOUNDED,
};
use crate::geometry::graph::minimum_cut;
use crate::geometry::mesh::{Patch, RegionId};
use crate::geometry::primitives::MultiPolygon;
use crate::geometry::tolerance::VALIDATOR_TOLERANCE;
use crate::geometry::{Bounds, Point, Vector};
use crate::model::Label;

/// The distance within which faces share a plane. It is less than the shell's, as the main planes lie far apart.
const MASSING_SNAP: f64 = 2.0 * VALIDATOR_TOLERANCE;
/// The distance by which a plane reaches past its faces, to stand in for the details beside them.
const REACH: f64 = 1.5;
/// The distance by which the complex reaches past its faces.
const MARGIN: f64 = 0.1;
/// The cost of a square metre of roof, or of wall between roofs. A feature that is less than twice this thick is
/// not worth its surface.
const SURFACE: f64 = 0.4;
/// The cost of a square metre of wall on the footprint, which is there anyway.
const FACADE: f64 = 0.04;
/// The cost of a square metre of top that lies in no roof's plane.
const UNSUPPORTED_TOP: f64 = 2.0;
/// The integer cost of a cubic metre.
const UNITS: f64 = 1e6;
/// A cost that is more than the volume of any block.
const INFINITE: i64 = 1 << 44;
/// The cost of leaving out a cell on the ground. It outweighs all volumes, but yields to the other constraints.
const ON_GROUND: i64 = INFINITE / 1024;

/// The tag of the faces that stand on the edges of the footprint.
#[derive(Clone, Copy, PartialEq)]
struct Facade;

/// The cells around one footprint.
struct FootprintCells {
    complex: CellComplex<Facade>,
    ground: PlaneId,
    /// The main planes, in ascending order.
    main_planes: Vec<PlaneId>,
    /// The centre of each cell that lies over the footprint and above the ground.
    centres: PerCell<Option<Point>>,
}

/// Extrudes a footprint between two heights.
pub(super) fn prism(footprint: &MultiPolygon, base: f64, top: f64, frame: &Frame) -> Option<SemanticGeometry> {
    let cells = FootprintCells::new(footprint, [base, top], &[]);
    cells.solid(cells.centres.iter().map(|centre| centre.is_some_and(|centre| centre.z < top)).collect(), frame)
}

/// Finds the solid with the least energy.
pub(super) fn roofed(
    footprint: &MultiPolygon,
    heights: &HeightMap,
    main_planes: &[MainPlane],
    frame: &Frame,
) -> Option<SemanticGeometry> {
    let cells = FootprintCells::new(footprint, [heights.base, heights.mean_top], main_planes);
    let complex = &cells.complex;
    let preference = |(cell, centre): (_, &Option<Point>)| match centre {
        Some(_) => (heights.volume_under_less_over(cell, &complex.planes) * UNITS) as i64,
        None => -INFINITE,
    };
    let mut unary: PerCell<i64> =
        complex.cells.raw.par_iter().zip(&cells.centres.raw).map(preference).collect::<Vec<_>>().into();
    for cell in complex.facets.iter().filter(|facet| facet.plane() == cells.ground).flat_map(|facet| facet.cells) {
        if cells.centres[cell].is_some() {
            unary[cell] = ON_GROUND;
        }
    }
    let pairwise: Vec<_> =
        complex.facets.iter().map(|facet| facet.pairwise_cost(|inner| cells.cost(facet, inner))).collect();
    cells.solid(minimum_cut(unary.into(), &pairwise).into(), frame)
}

impl FootprintCells {
    /// Beside the main planes, there is one at the height `base`, and one at a height `top` that will do for a flat
    /// top.
    fn new(footprint: &MultiPolygon, [base, top]: [f64; 2], main_planes: &[MainPlane]) -> Self {
        let corners = footprint.rings().flatten().flat_map(|corner| [corner.push(base), corner.push(top)]);
        let corners: Vec<Point> = corners.collect();
        let roof_corners = main_planes.iter().flat_map(|plane| plane.faces.iter().flatten().copied());
        let ceiling = Bounds::of(roof_corners).high.z.max(top) + 2.0 * REACH;

        let (mut snapper, mut faces) = (Snapper::new(MASSING_SNAP), Vec::new());
        let mut edges: Vec<_> = footprint.edges().collect();
        edges.sort_by(|a, b| (b.1 - b.0).norm().total_cmp(&(a.1 - a.0).norm()));
        for (from, to) in edges {
            let wall = Patch::from_convex(&[from.push(base), to.push(base), to.push(ceiling), from.push(ceiling)]);
            let id = snapper.snap_patch(&wall);
            faces.extend(InputFace::from_patch(&wall, snapper.planes(), id, Some(Facade)));
        }
        // A plane is offered as one guide around each of its faces.
        let mut offer = |point: Point, normal: Vector, corners_of_faces: &[Vec<Point>]| {
            let around = |corners: &[Point], plane: &Plane| Rectangle::around(corners, plane).grown(REACH).on(plane);
            let id = snapper
                .snap_patch(&Patch::from_convex(&around(&corners_of_faces.concat(), &Plane::through(point, normal))));
            faces.extend(
                corners_of_faces.iter().map(|corners| InputFace::guide(id, around(corners, &snapper.planes()[id]))),
            );
            id
        };
        let mut main_planes: Vec<PlaneId> =
            main_planes.iter().map(|plane| offer(plane.point, plane.normal, &plane.faces)).collect();
        main_planes.sort_unstable();
        let [ground, _] =
            [base, top].map(|height| offer(Vector::z() * height, Vector::z(), std::slice::from_ref(&corners)));

        let bounds = Bounds::of(faces.iter().flat_map(|face| face.polygon.iter().copied()));
        let complex = CellComplex::build(snapper, faces, bounds.grown(MARGIN), MASSING_SNAP / 2.0);
        let if_over_footprint = |centre: Point| (centre.z > base && footprint.contains(centre.xy())).then_some(centre);
        let mut centres: PerCell<_> =
            complex.cell_centres().raw.into_par_iter().map(if_over_footprint).collect::<Vec<_>>().into();
        centres[UNBOUNDED] = None;
        Self { complex, ground, main_planes, centres }
    }

    /// The cost of a facet as part of the boundary, with the inside on the side `inner`.
    fn cost(&self, facet: &Facet<Facade>, inner: Side) -> i64 {
        let normal_z = self.complex.planes[facet.plane()].normal().z * inner.opposite().sign();
        let rate = if facet.plane() == self.ground {
            0.0
        } else if normal_z < 0.0 {
            return INFINITE;
        } else if normal_z == 0.0 {
            if facet.covers.is_empty() { SURFACE } else { FACADE }
        } else if self.main_planes.binary_search(&facet.plane()).is_ok() {
            SURFACE
        } else {
            UNSUPPORTED_TOP
        };
        1 + (rate * facet.area * UNITS) as i64
    }

    /// Returns the largest body that some cells make, if that is valid. Its faces are labelled by the way they look.
    fn solid(&self, inside: PerCell<bool>, frame: &Frame) -> Option<SemanticGeometry> {
        let boundary = Boundary::new(&CellUnion::new(&self.complex, inside));
        let regions = boundary.coplanar_components(&boundary.adjacencies(), |_| ());
        let describe = |region: RegionId| {
            let label = match boundary.facets[regions.facets_of[region][0]].normal.z {
                0.0 => Label::Wall,
                ..0.0 => Label::Ground,
                _ => Label::Roof,
            };
            (semantic_surface(label.name(), None), None)
        };
        repair::separate_solids(boundary.meshes(&regions.region_of), 0.0, frame, describe).into_iter().next()?
    }
}
