//! Space cut into convex cells by the planes of some faces.
//!
//! The faces only guide: they choose which plane cuts where, and they tell how much of a facet is
//! covered. The cells and the facets between them are exact, so any choice of cells has a closed
//! boundary, however open or tangled the faces were.

pub mod arrangement;
mod boundary;
mod cell_union;
mod exact;
mod facets;
mod snap;
mod tree;

pub use arrangement::Arrangement;
pub use boundary::{Boundary, BoundaryFacet, Contact};
pub use cell_union::CellUnion;
pub use exact::{LARGEST_COORDINATE, Plane, PlaneId, Planes};
pub use facets::{Cell, Cover, Facet};
pub use snap::Snapper;

use crate::geometry::graph::UnionFind;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::ConvexPolygon;
use crate::geometry::{Bounds, Point};

/// A convex piece of input surface, lying in its plane.
#[derive(Clone, Debug)]
pub struct InputFace {
    pub outline: ConvexPolygon,
    pub plane: PlaneId,
    /// Whether it faces the way its plane does.
    pub forward: bool,
    /// The caller's number for it. A face without one makes its plane cut, but covers nothing.
    pub source: Option<u32>,
}

impl InputFace {
    /// The convex faces of a patch, moved onto the plane that it has been snapped to.
    pub fn all_of(
        patch: &Patch,
        planes: &Planes,
        id: PlaneId,
        source: Option<u32>,
    ) -> impl Iterator<Item = Self> + use<> {
        let plane = planes[id];
        let forward = plane.normal().dot(&patch.normal) > 0.0;
        patch.convex_polygons().into_iter().map(move |mut outline| {
            outline.iter_mut().for_each(|corner| *corner = plane.project(*corner));
            Self { outline, plane: id, forward, source }
        })
    }
}

/// The cell that holds everything beyond the bounds.
pub const BEYOND: usize = 0;

pub struct CellComplex {
    pub planes: Planes,
    pub cells: Vec<Cell>,
    pub facets: Vec<Facet>,
    tree: tree::Tree,
}

impl CellComplex {
    /// Cuts `bounds`, which hold all faces, until no face passes through a cell.
    /// A face that crosses a plane by less than `overshoot` is not split by it.
    pub fn build(snapper: Snapper, faces: Vec<InputFace>, bounds: Bounds, overshoot: f64) -> Self {
        let (planes, tree, cuts) = tree::build(snapper, faces, bounds, overshoot);
        let facets = facets::between_cells(&planes, &tree, cuts);
        let cells = facets::measure_cells(&planes, &facets, tree.cell_count);
        Self { planes, cells, facets, tree }
    }

    /// A point within each cell.
    pub fn middles(&self) -> Vec<Point> {
        let mut sums = vec![(Point::zeros(), 0.0); self.cells.len()];
        for facet in &self.facets {
            facet.cells.iter().for_each(|&cell| sums[cell] = (sums[cell].0 + facet.centre(), sums[cell].1 + 1.0));
        }
        sums.into_iter().map(|(sum, count)| sum / f64::max(count, 1.0)).collect()
    }

    /// The chosen cells, and every cavity among them.
    pub fn filled(&self, inside: &[bool]) -> Vec<bool> {
        let open = self.facets.iter().filter(|facet| facet.cells.iter().all(|&cell| !inside[cell]));
        let (spaces, _) = UnionFind::from_pairs(inside.len(), open.map(|facet| facet.cells.into())).set_numbers();
        spaces.iter().map(|&space| space != spaces[BEYOND]).collect()
    }
}
