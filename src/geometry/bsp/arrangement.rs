//! Union, intersection and difference of closed meshes, as labellings of one set of cells.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{BEYOND, Boundary, CellComplex, CellUnion, Facet, InputFace, Snapper};
use crate::geometry::graph::UnionFind;
use crate::geometry::graph::{PairwiseCost, minimum_cut};
use crate::geometry::mesh::{LabelledMesh, Patch, patches};
use crate::geometry::{Bounds, Mesh, Point};

/// Metres. Faces that agree to this share a plane, as those of a stored solid do after rounding.
pub const PRECISION: f64 = 5e-5;

/// The share of the precision by which a face may overshoot a plane. It is small, as winding numbers
/// need every face counted on its own plane.
const OVERSHOOT: f64 = 0.02;

/// Space cut up by two operands, each of any number of closed shells.
pub struct Arrangement {
    pub complex: CellComplex,
    /// For each cell, how many times each operand winds around it.
    windings: Vec<[i32; 2]>,
    precision: f64,
}

impl Arrangement {
    /// Faces that agree to within `precision` share a plane. The sources of covers count through
    /// the patches of both operands.
    pub fn new(operands: [Vec<Patch>; 2], precision: f64) -> Self {
        Self::guided(operands, &[], precision)
    }

    /// The same, but cut along some more faces, which bound nothing.
    pub fn guided(operands: [Vec<Patch>; 2], guides: &[Patch], precision: f64) -> Self {
        let mut all: Vec<(&Patch, Option<u32>)> = operands.iter().flatten().zip((0..).map(Some)).collect();
        all.sort_by(|a, b| b.0.area.total_cmp(&a.0.area));
        all.extend(guides.iter().map(|guide| (guide, None)));
        let bounds = Bounds::around(all.iter().map(|(patch, _)| patch.bounds()))
            .union(Bounds::of(all.is_empty().then(Point::zeros)));
        let mut snapper = Snapper::new(precision);
        let faces_of = |(patch, number)| {
            let id = snapper.snap_patch(patch);
            InputFace::all_of(patch, snapper.planes(), id, number)
        };
        let faces = all.into_iter().flat_map(faces_of).collect();
        let complex = CellComplex::build(snapper, faces, bounds.grown(0.1), OVERSHOOT * precision);
        let windings = windings(&complex, |source| usize::from(source as usize >= operands[0].len()));
        Self { complex, windings, precision }
    }

    pub fn of_meshes(operands: [&Mesh; 2], precision: f64) -> Self {
        Self::new(operands.map(|mesh| patches(mesh, precision / 2.0)), precision)
    }

    pub fn skins(&self, rule: impl Fn(bool, bool) -> bool) -> Vec<LabelledMesh> {
        skins(&CellUnion::new(&self.complex, self.select(rule)), self.precision)
    }

    /// The cells for which a rule holds, given whether they lie in each operand.
    pub fn select(&self, rule: impl Fn(bool, bool) -> bool) -> Vec<bool> {
        /// Integer units of cost in a square metre.
        const UNITS: f64 = 1e12;
        const CERTAIN: i64 = 1 << 60;
        let CellComplex { cells, facets, .. } = &self.complex;
        // The winding of a sliver is an accident of snapping, so it goes with its surroundings.
        let is_sliver: Vec<bool> = cells
            .iter()
            .enumerate()
            .map(|(number, cell)| number != BEYOND && cell.thickness() < self.precision / 2.0)
            .collect();
        let pull = |(&[first, second], &is_sliver): (&[i32; 2], &bool)| if rule(first > 0, second > 0) { 1 } else { -1 } * if is_sliver { 1 } else { CERTAIN };
        let bond =
            |facet: &Facet| PairwiseCost { nodes: facet.cells, costs: [2 + (facet.area.min(1e3) * UNITS) as i64; 2] };
        let bonds: Vec<PairwiseCost> =
            facets.iter().filter(|facet| facet.cells.iter().any(|&cell| is_sliver[cell])).map(bond).collect();
        minimum_cut(self.windings.iter().zip(&is_sliver).map(pull).collect(), &bonds)
    }
}

/// Walks from beyond the bounds to every cell, always through the facet that leaves the least
/// doubt about how many faces lie in it.
fn windings(complex: &CellComplex, operand_of: impl Fn(u32) -> usize) -> Vec<[i32; 2]> {
    let layers = |facet: &Facet| {
        let mut layers = [0.0; 2];
        for cover in &facet.covers {
            layers[operand_of(cover.source)] +=
                cover.area.copysign(if cover.forward { 1.0 } else { -1.0 }) / facet.area.max(f64::MIN_POSITIVE);
        }
        layers
    };
    let certainty = |facet: &Facet| {
        let doubt = layers(facet).map(|layers| (layers - layers.round()).abs());
        // Around a sliver, a face may have been counted for the plane on its other side.
        let thickness =
            facet.cells.map(|cell| if cell == BEYOND { 1.0 } else { complex.cells[cell].thickness().clamp(0.0, 1.0) });
        // The bits of positive numbers sort as the numbers do.
        (facet.area.min(1.0) * thickness[0].min(thickness[1]).powi(2) * (1.0 - 2.0 * doubt[0].max(doubt[1])).powi(8))
            .to_bits()
    };
    let mut facets_of = vec![Vec::new(); complex.cells.len()];
    complex
        .facets
        .iter()
        .enumerate()
        .for_each(|(number, facet)| facet.cells.iter().for_each(|&cell| facets_of[cell].push(number)));

    let mut windings = vec![None; complex.cells.len()];
    let mut pending = BinaryHeap::from([(0, BEYOND, [0; 2])]);
    while let Some((_, cell, winding)) = pending.pop() {
        if windings[cell].is_some() {
            continue;
        }
        windings[cell] = Some(winding);
        for facet in facets_of[cell].iter().map(|&facet| &complex.facets[facet]) {
            let (next, sign) = if facet.cells[0] == cell { (facet.cells[1], -1) } else { (facet.cells[0], 1) };
            if windings[next].is_none() {
                let layers = layers(facet);
                pending.push((
                    certainty(facet),
                    next,
                    [0, 1].map(|operand| winding[operand] + sign * layers[operand].round() as i32),
                ));
            }
        }
    }
    windings.into_iter().map(Option::unwrap_or_default).collect()
}

/// The surfaces around some cells, without any that are thinner than `precision`.
pub fn skins(solid: &CellUnion, precision: f64) -> Vec<LabelledMesh> {
    let boundary = Boundary::new(solid);
    let mut regions = FxHashMap::default();
    let mut region = |side| {
        let count = regions.len() as u32;
        *regions.entry(side).or_insert(count)
    };
    let region_of: Vec<u32> = boundary.tiles.iter().map(|tile| region(tile.side())).collect();
    let mut skins = boundary.skins(&region_of);
    skins.retain(|skin| 2.0 * skin.mesh.volume().abs() > precision * skin.mesh.area());
    skins
}

/// Into how many pieces the interior of a closed mesh falls.
pub fn count_bodies(mesh: &Mesh) -> usize {
    /// Metres. A larger mesh is scaled down to this, as exact arithmetic has a limited range.
    const LARGEST_SIZE: f64 = 1000.0;
    let mut centred = mesh.shifted(-mesh.bounds().centre());
    let scale = (LARGEST_SIZE / mesh.bounds().size().max()).min(1.0);
    centred.points.iter_mut().for_each(|point| *point *= scale);
    let arrangement = Arrangement::of_meshes([&centred, &Mesh::default()], PRECISION);
    let (complex, inside) = (&arrangement.complex, arrangement.select(|first, _| first));
    let is_passage = |facet: &&Facet| facet.cells.iter().all(|&cell| inside[cell]) && facet.area > 100.0 * PRECISION;
    let bodies =
        UnionFind::from_pairs(inside.len(), complex.facets.iter().filter(is_passage).map(|facet| facet.cells.into()))
            .sets();
    let is_body = |cells: &&Vec<usize>| {
        inside[cells[0]] && cells.iter().any(|&cell| complex.cells[cell].volume > PRECISION * complex.cells[cell].area)
    };
    bodies.iter().filter(is_body).count()
}
