//! The arrangement of two sets of closed meshes: one cell complex, in which every Boolean is a choice of cells.
//!
//! # Method
//!
//! Each cell gets the winding number of each operand. The numbers start at zero in the unbounded cell, and change
//! by one for each layer of faces that a facet holds. Snapping can leave a facet only partly covered, so the numbers
//! travel along a maximum spanning tree of the facets, weighted by how certain their count of layers is. A cell lies
//! in an operand if its winding number is positive, so an operand may overlap itself.
//!
//! The winding number of a sliver, a cell that is thinner than the snapping, is an accident. Slivers are therefore
//! decided by a minimum cut, which holds all other cells fixed and minimises the area of the boundary.

use std::collections::{BTreeSet, BinaryHeap};

use super::{CellComplex, CellId, CellUnion, Facet, InputFace, PerCell, Side, Snapper, UNBOUNDED};
use crate::geometry::graph::minimum_cut;
use crate::geometry::mesh::{LabelledMesh, Patch, patches};
use crate::geometry::tolerance::STORED_SNAP;
use crate::geometry::{Bounds, Mesh, Point};
use crate::index::{index_type, ti_vec};

/// The share of the snapping tolerance by which a face may overshoot a plane. It is small, as winding numbers
/// need every face to be counted on the plane that it was snapped to.
const OVERSHOOT: f64 = 0.02;
/// The distance by which the complex reaches past its operands.
const MARGIN: f64 = 0.1;

index_type! {
    /// A patch of an arrangement. Those of the first operand are counted first, in their order.
    PatchId
}

/// Which operands a cell lies in.
#[derive(Clone, Copy)]
pub struct Winding {
    pub in_first: bool,
    pub in_second: bool,
}

/// Space, cut up by two operands, each of any number of closed shells.
pub struct Arrangement {
    pub complex: CellComplex<PatchId>,
    winding_numbers: PerCell<[i32; 2]>,
    snap: f64,
}

impl Arrangement {
    /// Faces that agree to within `snap` share a plane.
    pub fn new(operands: [Vec<Patch>; 2], snap: f64) -> Self {
        Self::with_guides(operands, &[], snap)
    }

    /// Also cuts along some guides, which bound nothing.
    pub fn with_guides(operands: [Vec<Patch>; 2], guides: &[Patch], snap: f64) -> Self {
        let tags = (0..).map(|number: usize| Some(PatchId::from(number)));
        let mut all: Vec<(&Patch, Option<PatchId>)> = operands.iter().flatten().zip(tags).collect();
        all.sort_by(|a, b| b.0.area.total_cmp(&a.0.area));
        all.extend(guides.iter().map(|guide| (guide, None)));
        let bounds = if all.is_empty() {
            Bounds::of([Point::zeros()])
        } else {
            Bounds::around(all.iter().map(|(patch, _)| patch.bounds()))
        };
        let (mut snapper, mut faces) = (Snapper::new(snap), Vec::new());
        for (patch, tag) in all {
            let plane = snapper.snap_patch(patch);
            faces.extend(InputFace::from_patch(patch, snapper.planes(), plane, tag));
        }
        let complex = CellComplex::build(snapper, faces, bounds.grown(MARGIN), OVERSHOOT * snap);
        let winding_numbers = winding_numbers(&complex, PatchId::from(operands[0].len()));
        Self { complex, winding_numbers, snap }
    }

    pub fn of_meshes(operands: [&Mesh; 2], snap: f64) -> Self {
        Self::new(operands.map(|mesh| patches(mesh, snap / 2.0)), snap)
    }

    /// The surfaces around the cells for which a rule holds.
    pub fn surfaces(&self, rule: impl Fn(Winding) -> bool) -> Vec<LabelledMesh> {
        CellUnion::new(&self.complex, self.select(rule)).surfaces(self.snap)
    }

    /// Chooses the cells for which a rule holds.
    pub fn select(&self, rule: impl Fn(Winding) -> bool) -> PerCell<bool> {
        /// The integer cost of a square metre.
        const UNITS: f64 = 1e12;
        /// The area at which a facet's cost is capped, so that sums of costs stay far below `CERTAIN`.
        const LARGEST_AREA: f64 = 1e3;
        /// A unary cost that no facets outweigh.
        const CERTAIN: i64 = 1 << 60;
        /// A unary cost that only breaks ties. Every facet costs more.
        const SLIGHT: i64 = 1;

        let CellComplex { cells, facets, .. } = &self.complex;
        let is_sliver: PerCell<bool> =
            cells.iter_enumerated().map(|(id, cell)| id != UNBOUNDED && cell.thickness() < self.snap / 2.0).collect();
        let unary = self.winding_numbers.iter().zip(&is_sliver).map(|(&[first, second], &is_sliver)| {
            let cost = if is_sliver { SLIGHT } else { CERTAIN };
            if rule(Winding { in_first: first > 0, in_second: second > 0 }) { cost } else { -cost }
        });
        let pairwise: Vec<_> = facets
            .iter()
            .filter(|facet| facet.cells.iter().any(|&cell| is_sliver[cell]))
            .map(|facet| facet.pairwise_cost(|_| 2 * SLIGHT + (facet.area.min(LARGEST_AREA) * UNITS) as i64))
            .collect();
        minimum_cut(unary.collect(), &pairwise).into()
    }
}

/// Spreads the winding numbers from the unbounded cell, by Prim's algorithm. The second operand's patches start at
/// `second_operand`.
fn winding_numbers(complex: &CellComplex<PatchId>, second_operand: PatchId) -> PerCell<[i32; 2]> {
    let mut facets_of: PerCell<Vec<&Facet<PatchId>>> = ti_vec![Vec::new(); complex.cells.len()];
    for facet in &complex.facets {
        for cell in facet.cells {
            facets_of[cell].push(facet);
        }
    }
    let mut numbers: PerCell<Option<[i32; 2]>> = ti_vec![None; complex.cells.len()];
    let mut pending = BinaryHeap::from([(0, UNBOUNDED, [0; 2])]);
    while let Some((_, cell, here)) = pending.pop() {
        if numbers[cell].is_some() {
            continue;
        }
        numbers[cell] = Some(here);
        for facet in &facets_of[cell] {
            // A step to the front leaves the solids whose faces look to the front.
            let (side, sign) = if facet.cell(Side::Back) == cell { (Side::Front, -1) } else { (Side::Back, 1) };
            if numbers[facet.cell(side)].is_none() {
                let layers = layers(facet, second_operand);
                let there = [0, 1].map(|operand| here[operand] + sign * layers[operand].round() as i32);
                // The bits of positive floats sort as the floats do.
                pending.push((certainty(complex, facet, layers).to_bits(), facet.cell(side), there));
            }
        }
    }
    numbers.into_iter().map(Option::unwrap_or_default).collect()
}

/// For each operand, how many times its faces cover a facet. Faces that look to the back count as negative.
fn layers(facet: &Facet<PatchId>, second_operand: PatchId) -> [f64; 2] {
    let mut layers = [0.0; 2];
    for cover in &facet.covers {
        layers[usize::from(cover.tag >= second_operand)] +=
            cover.area * cover.facing.sign() / facet.area.max(f64::MIN_POSITIVE);
    }
    layers
}

/// A weight from zero to one. It is high for a large facet between thick cells whose layers are whole numbers.
fn certainty(complex: &CellComplex<PatchId>, facet: &Facet<PatchId>, layers: [f64; 2]) -> f64 {
    /// The power by which a fraction of a layer lowers the certainty, so that it outweighs size.
    const STEEPNESS: i32 = 8;
    let [first, second] = layers.map(|layers| (layers - layers.round()).abs());
    // Around a sliver, a face may have been counted for the plane on the sliver's other side.
    let thickness =
        |cell: CellId| if cell == UNBOUNDED { 1.0 } else { complex.cells[cell].thickness().clamp(0.0, 1.0) };
    let [behind, in_front] = facet.cells.map(thickness);
    facet.area.min(1.0) * behind.min(in_front).powi(2) * (1.0 - 2.0 * first.max(second)).powi(STEEPNESS)
}

/// Counts the connected components of the interior of a closed mesh.
pub fn count_bodies(mesh: &Mesh) -> usize {
    /// The size to which a larger mesh is scaled down, as exact arithmetic has a limited range.
    const LARGEST_SIZE: f64 = 1000.0;
    /// The area below which a facet is an effect of snapping, and connects nothing: a sliver 100 m long.
    const SMALLEST_PASSAGE: f64 = 100.0 * STORED_SNAP;

    let mut centred = mesh.shifted(-mesh.bounds().centre());
    let scale = (LARGEST_SIZE / mesh.bounds().size().max()).min(1.0);
    centred.points.iter_mut().for_each(|point| *point *= scale);
    let arrangement = Arrangement::of_meshes([&centred, &Mesh::default()], STORED_SNAP);
    let (complex, inside) = (&arrangement.complex, arrangement.select(|cell| cell.in_first));
    let components =
        complex.components(|facet| facet.cells.iter().all(|&cell| inside[cell]) && facet.area > SMALLEST_PASSAGE);
    let thick =
        complex.cells.iter_enumerated().filter(|&(id, cell)| inside[id] && cell.volume > STORED_SNAP * cell.area);
    thick.map(|(id, _)| components[id]).collect::<BTreeSet<_>>().len()
}
