//! The cells of a complex, and the facets between them.

use smallvec::SmallVec;

use super::exact::{PlaneId, PlanePolygon, Planes};
use crate::geometry::graph::PairwiseCost;
use crate::geometry::{Bounds, Point, Vector};
use crate::index::{TiVec, index_type};

index_type! {
    /// A cell of a complex.
    CellId
}

/// The one cell that is not convex: all of space beyond the box that was cut. It is always outside.
pub const UNBOUNDED: CellId = CellId(0);

/// A list with one entry for each cell.
pub type PerCell<T> = TiVec<CellId, T>;

/// A side of a plane. The front is where its normal points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Back,
    Front,
}

/// A convex cell.
#[derive(Clone, Debug)]
pub struct Cell {
    /// The half-spaces whose intersection it is.
    pub half_spaces: SmallVec<[(PlaneId, Side); 8]>,
    pub bounds: Bounds,
    pub volume: f64,
    /// The total area of its facets.
    pub area: f64,
}

/// The convex polygon in which two cells touch.
#[derive(Clone, Debug)]
pub struct Facet<T> {
    pub polygon: PlanePolygon,
    /// The mean of its corners.
    pub centre: Point,
    /// The cell behind the polygon's plane, and the one in front.
    pub cells: [CellId; 2],
    pub area: f64,
    /// The input faces that lie in it, whichever way they look. A facet without any is bare: it runs through air or
    /// through solid material.
    pub covers: SmallVec<[Cover<T>; 1]>,
}

/// The area of a facet that is covered by the input faces which have one tag and look one way.
#[derive(Clone, Copy, Debug)]
pub struct Cover<T> {
    pub tag: T,
    /// The side of the facet's plane that the faces look towards.
    pub facing: Side,
    pub area: f64,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Back, Self::Front];

    /// The side that has this signed distance from the plane. The plane itself counts as the back.
    #[inline]
    pub fn of(signed_distance: f64) -> Self {
        if signed_distance > 0.0 { Self::Front } else { Self::Back }
    }

    #[inline]
    pub fn opposite(self) -> Self {
        if self == Self::Front { Self::Back } else { Self::Front }
    }

    /// One for the front, and minus one for the back.
    #[inline]
    pub fn sign(self) -> f64 {
        if self == Self::Front { 1.0 } else { -1.0 }
    }

    /// Its place in a pair that lists the back first.
    #[inline]
    pub fn index(self) -> usize {
        self as usize
    }
}

impl Cell {
    /// Twice the volume over the area, which is exact for a thin plate and a third of the side for a cube.
    pub fn thickness(&self) -> f64 {
        2.0 * self.volume / self.area.max(f64::MIN_POSITIVE)
    }

    /// Narrows an interval of `t` to where `start + t * step` lies in the cell. If the line misses the cell, the
    /// interval ends before it starts.
    #[inline]
    pub fn clip_line(&self, planes: &Planes, start: Point, step: Vector, (mut from, mut to): (f64, f64)) -> (f64, f64) {
        for &(plane, side) in &self.half_spaces {
            let depth = side.sign() * planes[plane].signed_distance(start);
            let rate = side.sign() * planes[plane].normal().dot(&step);
            if rate > 0.0 {
                from = from.max(-depth / rate);
            } else if rate < 0.0 {
                to = to.min(-depth / rate);
            } else if depth < 0.0 {
                to = f64::NEG_INFINITY;
            }
        }
        (from, to)
    }
}

impl<T> Facet<T> {
    pub fn plane(&self) -> PlaneId {
        self.polygon.support
    }

    /// The cell on one side of the facet.
    #[inline]
    pub fn cell(&self, side: Side) -> CellId {
        self.cells[side.index()]
    }

    /// The side on which the inside is, if the facet parts an inside cell from an outside one.
    #[inline]
    pub fn inner_side(&self, inside: &PerCell<bool>) -> Option<Side> {
        match self.cells.map(|cell| inside[cell]) {
            [true, false] => Some(Side::Back),
            [false, true] => Some(Side::Front),
            _ => None,
        }
    }

    /// The covers whose faces look towards one side.
    pub fn covers_facing(&self, side: Side) -> impl Iterator<Item = &Cover<T>> + Clone {
        self.covers.iter().filter(move |cover| cover.facing == side)
    }

    /// The area that is covered by faces which look towards one side. Faces that overlap cover it at most once.
    pub fn covered_area(&self, facing: Side) -> f64 {
        self.covers_facing(facing).map(|cover| cover.area).sum::<f64>().min(self.area)
    }

    pub fn bounds(&self, planes: &Planes) -> Bounds {
        Bounds::of(self.polygon.positions(planes))
    }

    /// The facet as a term of a graph cut over cells, given its cost if the cell on one side alone is inside.
    pub fn pairwise_cost(&self, cost_if_inside: impl FnMut(Side) -> i64) -> PairwiseCost {
        PairwiseCost { nodes: self.cells.map(usize::from), costs: Side::BOTH.map(cost_if_inside) }
    }
}
