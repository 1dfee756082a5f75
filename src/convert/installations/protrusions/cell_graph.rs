//! The cells of a building as a graph, whose edges are the facets between them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::convert::prepare::{PartId, Parts};
use crate::convert::source::{Role, Source};
use crate::geometry::bsp::{CellId, CellUnion, Cover, Facet, PlaneId, Planes, Side};
use crate::geometry::graph::UnionFind;
use crate::geometry::tolerance::UPRIGHT;
use crate::geometry::{Bounds, Point, Vector};

/// A plane, and the side of it that something looks towards.
pub(super) type OrientedPlane = (PlaneId, Side);

pub(super) struct CellGraph<'a> {
    pub building: &'a CellUnion<'a, PartId>,
    pub source: &'a Source,
    pub parts: &'a Parts,
    /// The facets of inside cell `n` are `facets[first_facet[n]..first_facet[n + 1]]`.
    first_facet: Vec<usize>,
    facets: Vec<u32>,
    /// The building's boundary, as the outer half-facets of each oriented plane.
    pub outer_by_plane: FxHashMap<OrientedPlane, Vec<HalfFacet<'a>>>,
}

/// A facet as one of its two cells has it.
#[derive(Clone, Copy)]
pub(super) struct HalfFacet<'a> {
    pub facet: &'a Facet<PartId>,
    pub planes: &'a Planes,
    pub cell: CellId,
    /// The cell on the facet's other side.
    pub neighbour: CellId,
    /// The unit normal that points from the cell to its neighbour.
    pub normal: Vector,
    /// Whether the neighbour is outside the building.
    pub is_outer: bool,
}

/// The half-facets around a set of cells.
pub(super) struct SetBoundary<'a> {
    /// These face the outside.
    pub outer: Vec<HalfFacet<'a>>,
    /// These face the rest of the building.
    pub attachments: Vec<HalfFacet<'a>>,
}

impl<'a> CellGraph<'a> {
    pub fn new(building: &'a CellUnion<'a, PartId>, source: &'a Source, parts: &'a Parts) -> Self {
        // A counting sort gathers the facets by cell.
        let incidences = || {
            let facets = building.complex.facets.iter().zip(0..);
            let all = facets.flat_map(|(facet, number)| facet.cells.map(|cell| (cell, number)));
            all.filter(|&(cell, _)| building.inside[cell]).map(|(cell, number)| (usize::from(cell), number))
        };
        let mut first_facet = vec![0; building.inside.len() + 1];
        for (cell, _) in incidences() {
            first_facet[cell] += 1;
        }
        for cell in 1..first_facet.len() {
            first_facet[cell] += first_facet[cell - 1];
        }
        let mut facets = vec![0; first_facet[building.inside.len()]];
        for (cell, facet) in incidences() {
            first_facet[cell] -= 1;
            facets[first_facet[cell]] = facet;
        }

        let mut graph = Self { building, source, parts, first_facet, facets, outer_by_plane: FxHashMap::default() };
        for facet in &building.complex.facets {
            if let Some(side) = facet.inner_side(&building.inside) {
                let half = graph.half_facet(facet, facet.cell(side));
                graph.outer_by_plane.entry(half.oriented_plane()).or_default().push(half);
            }
        }
        graph
    }

    fn half_facet(&self, facet: &'a Facet<PartId>, cell: CellId) -> HalfFacet<'a> {
        let facing = if facet.cell(Side::Back) == cell { Side::Front } else { Side::Back };
        let (neighbour, normal) = (facet.cell(facing), self.building.complex.planes[facet.plane()].normal());
        HalfFacet {
            facet,
            planes: &self.building.complex.planes,
            cell,
            neighbour,
            normal: normal * facing.sign(),
            is_outer: !self.building.inside[neighbour],
        }
    }

    /// Lists the half-facets of a cell that is inside.
    pub fn half_facets(&self, cell: CellId) -> impl Iterator<Item = HalfFacet<'a>> {
        let number = usize::from(cell);
        let facets = self.facets[self.first_facet[number]..self.first_facet[number + 1]].iter();
        facets.map(move |&facet| self.half_facet(&self.building.complex.facets[facet as usize], cell))
    }

    /// Lists the outer half-facets of the whole building that pass a test. The test may depend only on the normal, as
    /// it is made once for each oriented plane.
    pub fn outer_facets(&self, is_wanted: fn(&HalfFacet<'a>) -> bool) -> impl Iterator<Item = &HalfFacet<'a>> {
        self.outer_by_plane.values().filter(move |halves| is_wanted(&halves[0])).flatten()
    }

    /// Returns the half-facets around some cells, which must be in ascending order.
    pub fn boundary_of(&self, cells: &[CellId]) -> SetBoundary<'a> {
        let all = cells.iter().flat_map(|&cell| self.half_facets(cell));
        let around = all.filter(|half| cells.binary_search(&half.neighbour).is_err());
        let (outer, attachments) = around.partition(|half| half.is_outer);
        SetBoundary { outer, attachments }
    }

    /// Splits some cells into their connected components, each in ascending order.
    pub fn components(&self, cells: FxHashSet<CellId>) -> Vec<Vec<CellId>> {
        let mut cells: Vec<CellId> = cells.into_iter().collect();
        cells.sort_unstable();
        let mut connected = UnionFind::new(cells.len());
        for (number, &cell) in cells.iter().enumerate() {
            for neighbour in self.half_facets(cell).filter_map(|half| cells.binary_search(&half.neighbour).ok()) {
                connected.union(number, neighbour);
            }
        }
        connected.sets().into_iter().map(|numbers| numbers.into_iter().map(|number| cells[number]).collect()).collect()
    }

    pub fn bounds(&self, cells: &[CellId]) -> Bounds {
        Bounds::around(cells.iter().map(|&cell| self.building.complex.cells[cell].bounds))
    }

    /// The area of some half-facets that is covered by parts of a wanted role.
    pub fn covered_area(&self, halves: &[HalfFacet], is_wanted: fn(Role) -> bool) -> f64 {
        let covers = halves.iter().flat_map(HalfFacet::covers);
        covers.filter(|cover| is_wanted(self.parts[cover.tag].role)).map(|cover| cover.area).sum()
    }
}

impl HalfFacet<'_> {
    fn facing(&self) -> Side {
        if self.facet.cell(Side::Back) == self.cell { Side::Front } else { Side::Back }
    }

    pub fn oriented_plane(&self) -> OrientedPlane {
        (self.facet.plane(), self.facing())
    }

    /// The oriented plane of the same facet as the neighbour has it.
    pub fn opposite_plane(&self) -> OrientedPlane {
        (self.facet.plane(), self.facing().opposite())
    }

    pub fn is_upright(&self) -> bool {
        self.normal.z.abs() < UPRIGHT.sin()
    }

    pub fn looks_up(&self) -> bool {
        self.normal.z > UPRIGHT.sin()
    }

    pub fn looks_down(&self) -> bool {
        self.normal.z < -UPRIGHT.sin()
    }

    pub fn centre(&self) -> Point {
        self.facet.centre
    }

    pub fn bounds(&self) -> Bounds {
        self.facet.bounds(self.planes)
    }

    /// The covers whose faces look the same way as it does.
    pub fn covers(&self) -> impl Iterator<Item = &Cover<PartId>> {
        self.facet.covers_facing(self.facing())
    }
}

pub(super) fn area<'a>(halves: impl IntoIterator<Item = &'a HalfFacet<'a>>) -> f64 {
    halves.into_iter().map(|half| half.facet.area).sum()
}

pub(super) fn largest<'a, 'b>(halves: &'b [HalfFacet<'a>]) -> Option<&'b HalfFacet<'a>> {
    halves.iter().max_by(|a, b| a.facet.area.total_cmp(&b.facet.area))
}

pub(super) fn highest_point(halves: &[HalfFacet]) -> f64 {
    Bounds::around(halves.iter().map(HalfFacet::bounds)).high.z
}
