//! The cell complex: space cut into convex cells by a binary space partition (BSP).
//!
//! # Method
//!
//! 1. `snap` gives nearly coplanar input faces one plane, whose coefficients are integers.
//! 2. `tree` cuts a box along those planes until no input face passes through a cell.
//! 3. `facets` finds the polygon between each two neighbouring cells, and how much of it input faces cover.
//! 4. The caller chooses which cells are inside, and has a [`CellUnion`].
//! 5. `boundary` stitches the facets between inside and outside into a closed, manifold mesh.
//!
//! Geometry is plane-based, as in Bernstein and Fussell (2009) and Campen and Kobbelt (2010): a vertex is the
//! intersection of three planes and is never rounded, and every predicate on it is exact. Chauve, Labatut and
//! Pons (2010) and Diazzi and Attene (2021) likewise get a solid from defective input by choosing among cells.
//!
//! # Invariant
//!
//! The cells fill space without gap or overlap, so the boundary of any choice of cells is closed. Input faces only
//! guide the cuts and the choice. They may be open, cross one another or be inside out.

mod arrangement;
mod boundary;
mod cell;
mod cell_union;
mod exact;
mod facets;
mod snap;
mod tree;

pub use arrangement::{Arrangement, PatchId, Winding, count_bodies};
pub use boundary::{Adjacency, Boundary, BoundaryFacet, CoplanarComponents};
pub use cell::{Cell, CellId, Cover, Facet, PerCell, Side, UNBOUNDED};
pub use cell_union::CellUnion;
pub use exact::{LARGEST_COORDINATE, Plane, PlaneId, Planes};
pub use snap::Snapper;

use crate::geometry::graph::UnionFind;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::ConvexPolygon;
use crate::geometry::{Bounds, Point};
use crate::index::ti_vec;

/// What a caller attaches to its input faces, and finds again on the facets that they cover.
pub trait Tag: Copy + PartialEq + Send + Sync {}

impl<T: Copy + PartialEq + Send + Sync> Tag for T {}

/// A convex face that the complex is cut along. It lies in its plane.
#[derive(Clone, Debug)]
pub struct InputFace<T> {
    pub polygon: ConvexPolygon,
    pub plane: PlaneId,
    /// The side of its plane that it looks towards.
    pub facing: Side,
    /// A face without a tag is a guide: it makes its plane cut, but covers nothing.
    pub tag: Option<T>,
    /// Whether it is part of a curved surface, which must keep to its own plane.
    pub is_curved: bool,
}

impl<T: Tag> InputFace<T> {
    /// Splits a patch into convex faces, and projects them onto the plane that it has been snapped to.
    pub fn from_patch(
        patch: &Patch,
        planes: &Planes,
        id: PlaneId,
        tag: Option<T>,
    ) -> impl Iterator<Item = Self> + use<T> {
        let plane = planes[id];
        let facing = Side::of(plane.normal().dot(&patch.normal));
        let is_curved = patch.form.is_gently_curved();
        patch.convex_polygons().into_iter().map(move |mut polygon| {
            polygon.iter_mut().for_each(|corner| *corner = plane.project(*corner));
            Self { polygon, plane: id, facing, tag, is_curved }
        })
    }

    /// A face that makes its plane cut, but covers nothing.
    pub fn guide(plane: PlaneId, polygon: ConvexPolygon) -> Self {
        Self { polygon, plane, facing: Side::Front, tag: None, is_curved: false }
    }
}

/// Convex cells that fill space, and the facets between them. `T` is the [`Tag`] of the input faces.
pub struct CellComplex<T> {
    pub planes: Planes,
    pub cells: PerCell<Cell>,
    pub facets: Vec<Facet<T>>,
    tree: tree::Tree,
}

impl<T: Tag> CellComplex<T> {
    /// Cuts `bounds`, which hold all faces, until no face passes through a cell.
    /// A face that crosses a plane by less than `overshoot` is not split by it, as that would only make thin
    /// cells, unless the face is nearly parallel to the plane.
    pub fn build(snapper: Snapper, faces: Vec<InputFace<T>>, bounds: Bounds, overshoot: f64) -> Self {
        let (planes, tree, cuts, _) = tree::build(snapper, faces, bounds, overshoot, usize::MAX);
        Self::of_tree(planes, tree, cuts)
    }

    /// Builds as [`Self::build`] does, but gives up as soon as that takes more than `most_cells`.
    pub fn build_within(
        most_cells: usize,
        snapper: Snapper,
        faces: Vec<InputFace<T>>,
        bounds: Bounds,
        overshoot: f64,
    ) -> Option<Self> {
        let (planes, tree, cuts, is_cut_short) = tree::build(snapper, faces, bounds, overshoot, most_cells);
        (!is_cut_short).then(|| Self::of_tree(planes, tree, cuts))
    }

    fn of_tree(planes: Planes, tree: tree::Tree, cuts: Vec<tree::Cut<T>>) -> Self {
        let facets = facets::between_cells(&planes, &tree, cuts);
        let cells = facets::measure_cells(&planes, &facets, tree.cell_count);
        let complex = Self { planes, cells, facets, tree };
        debug_assert!(complex.has_closed_cells(), "the facets of a cell leave a gap");
        complex
    }

    /// Replaces the tag of every cover, and drops the covers for which there is no new one.
    pub fn retagged<U: Tag>(self, new_tag: impl Fn(T) -> Option<U>) -> CellComplex<U> {
        let cover = |Cover { tag, facing, area }| Some(Cover { tag: new_tag(tag)?, facing, area });
        let facet = |Facet { polygon, centre, cells, area, covers }| Facet {
            polygon,
            centre,
            cells,
            area,
            covers: covers.into_iter().filter_map(cover).collect(),
        };
        let facets = self.facets.into_iter().map(facet).collect();
        CellComplex { planes: self.planes, cells: self.cells, facets, tree: self.tree }
    }

    /// A point within each bounded cell: the mean of the centres of its facets.
    pub fn cell_centres(&self) -> PerCell<Point> {
        let mut sums: PerCell<(Point, f64)> = ti_vec![(Point::zeros(), 0.0); self.cells.len()];
        for facet in &self.facets {
            for cell in facet.cells {
                sums[cell].0 += facet.centre;
                sums[cell].1 += 1.0;
            }
        }
        sums.into_iter().map(|(sum, count)| sum / f64::max(count, 1.0)).collect()
    }

    /// Numbers the connected components that the cells form through the facets which are `passable`.
    pub fn components(&self, passable: impl Fn(&Facet<T>) -> bool) -> PerCell<usize> {
        let edges = self.facets.iter().filter(|facet| passable(facet)).map(|facet| facet.cells.map(usize::from).into());
        UnionFind::from_pairs(self.cells.len(), edges).set_numbers().0.into()
    }

    /// Takes every cavity in too: a cell stays outside only if outside cells connect it to the unbounded one.
    pub fn with_cavities_filled(&self, inside: &PerCell<bool>) -> PerCell<bool> {
        let components = self.components(|facet| facet.cells.iter().all(|&cell| !inside[cell]));
        components.iter().map(|&component| component != components[UNBOUNDED]).collect()
    }

    /// Checks the invariant: the outward area vectors of a closed cell add up to zero.
    fn has_closed_cells(&self) -> bool {
        /// The error that floating point may leave in that sum, relative to one plus the cell's area.
        const NOISE: f64 = 1e-5;
        let mut sums: PerCell<Point> = ti_vec![Point::zeros(); self.cells.len()];
        for facet in &self.facets {
            let vector = self.planes[facet.plane()].normal() * facet.area;
            sums[facet.cell(Side::Back)] += vector;
            sums[facet.cell(Side::Front)] -= vector;
        }
        sums.iter().zip(&self.cells).all(|(sum, cell)| sum.norm() <= NOISE * (1.0 + cell.area))
    }
}
