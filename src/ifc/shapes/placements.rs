//! Evaluates the placements of products: local, on a grid, or along a curve.
//!
//! Each placement is relative to another. A linear one that names none is relative to that of its alignment, and one on a
//! grid is always relative to the grid's. Placements and the curves that they lie on are shared by many products, so both
//! are remembered.
//!
//! Invariant: what a placement is charged, and the problem that it reports, do not depend on what is remembered.

use std::sync::Arc;

use ifc_lite_core::IfcType;
use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::path::{DISTANCE, Path};
use super::problem::{Problem, ShapeResult};
use super::{Builder, CACHED_RECORDS, CACHED_WORK, Effort, Record};
use crate::geometry::tolerance::CURVE_DEVIATION;
use crate::ifc::File;
use crate::ifc::records::Records;

/// The greatest length of a chain of placements. No real one is this long, so one that is runs in a circle.
const LONGEST_CHAIN: usize = 2000;
/// A curve is charged this share of its work at each use, since most uses find it remembered.
const REUSE: usize = 64;
/// The distance in metres within which two statements of a placement agree.
const SAME_PLACE: f64 = 0.01;
/// The most curves that one curve is derived from in turn, as cant is from a gradient and that from a plan.
const MOST_LAYERS: usize = 8;

#[derive(Default)]
pub(super) struct Placements {
    placed: FxHashMap<u32, Placed>,
    guides: FxHashMap<u32, (ShapeResult<Arc<Path>>, usize)>,
    /// The work that the remembered curves took.
    work: usize,
}

#[derive(Clone)]
struct Placed {
    frame: Frame,
    /// The length of its chain, and the work and the first problem of all of that.
    effort: Effort,
}

/// Returns the placement of each alignment, by the ids of its curves.
pub(super) fn alignment_placements(file: &File) -> FxHashMap<u32, u32> {
    let (mut records, mut placements) = (Records::new(file), FxHashMap::default());
    for id in file.ids("IfcAlignment") {
        let Some(alignment) = records.get(id) else { continue };
        let shapes = records.follow(&alignment, 6).and_then(|definition| definition.get_refs(2)).unwrap_or_default();
        let curves = shapes.into_iter().filter_map(|shape| records.get(shape)?.get_refs(3)).flatten();
        placements.extend(curves.filter_map(|curve| Some((curve, alignment.get_ref(5)?))));
    }
    placements
}

impl Builder<'_> {
    /// Returns the coordinate system of a product, in the project.
    pub(super) fn object_placement(&mut self, product: &Record) -> ShapeResult<Frame> {
        if self.placements.placed.len() > CACHED_RECORDS || self.placements.work > CACHED_WORK {
            self.placements = Placements::default();
        }
        let outer = std::mem::take(&mut self.effort);
        let placed = self.climb(product.get_ref(5));
        self.effort = outer;
        let Placed { frame, effort } = placed.map_err(|problem| Problem::Placement(problem.to_string()))?;
        self.adopt(&effort)?;
        Ok(frame)
    }

    /// Goes up a chain of placements to its end or to one that is remembered, and then down again.
    fn climb(&mut self, mut next: Option<u32>) -> ShapeResult<Placed> {
        let (mut chain, mut placed) = (Vec::new(), Placed { frame: Frame::identity(), effort: Effort::default() });
        while let Some(id) = next {
            if let Some(known) = self.placements.placed.get(&id) {
                placed = known.clone();
                break;
            }
            if chain.len() > LONGEST_CHAIN {
                return Err(Problem::Circular);
            }
            let record = self.records.get(id).ok_or(Problem::Missing(id))?;
            next = self.parent(&record);
            chain.push(record);
        }
        for record in chain.iter().rev() {
            if placed.effort.depth > LONGEST_CHAIN {
                return Err(Problem::Circular);
            }
            self.effort = Effort { depth: 0, ..placed.effort };
            let frame = match record.ifc_type {
                IfcType::IfcLocalPlacement => self.frame(record, 1),
                IfcType::IfcGridPlacement => self.grid_placement(record),
                IfcType::IfcLinearPlacement => self.linear_placement(record),
                _ => Err(Problem::unknown(record)),
            }?;
            let effort = Effort { depth: placed.effort.depth + 1, ..std::mem::take(&mut self.effort) };
            placed = Placed { frame: frame.then(placed.frame), effort };
            self.placements.placed.insert(record.id, placed.clone());
        }
        Ok(placed)
    }

    /// Returns the id of the placement that another is relative to.
    fn parent(&mut self, placement: &Record) -> Option<u32> {
        if placement.ifc_type == IfcType::IfcLocalPlacement {
            return placement.get_ref(0);
        }
        // Before IFC4X3, the first attribute of the other kinds is something else.
        let stated = self.part(placement, IfcType::IfcObjectPlacement).map(|parent| parent.id);
        if placement.ifc_type == IfcType::IfcGridPlacement {
            let axes = self.part(placement, IfcType::IfcVirtualGridIntersection).and_then(|place| place.get_refs(0));
            let grid = axes.and_then(|axes| self.records.decoder.grid_of_axis(*axes.first()?));
            return grid.and_then(|grid| self.records.get(grid)).map_or(stated, |grid| grid.get_ref(5));
        }
        stated.or_else(|| self.placement_of_alignment(placement))
    }

    fn placement_of_alignment(&mut self, placement: &Record) -> Option<u32> {
        let position = self.part(placement, IfcType::IfcAxis2PlacementLinear)?;
        let location = self.records.follow(&position, 0)?;
        let (mut curve, file) = (self.records.follow(&location, 4)?, self.records.file);
        let placements = self.shared.alignments.get_or_init(|| alignment_placements(file));
        for _ in 0..MOST_LAYERS {
            if let Some(&found) = placements.get(&curve.id) {
                return Some(found);
            }
            curve = self.part(&curve, IfcType::IfcCurve)?;
        }
        None
    }

    /// Returns the first record of a class that a record refers to. Releases differ in where they put them.
    pub(super) fn part(&mut self, owner: &Record, class: IfcType) -> Option<Record> {
        let mut parts = owner.attributes.iter().filter_map(|value| self.records.get(value.as_entity_ref()?));
        parts.find(|part| part.ifc_type.is_subtype_of(class.clone()))
    }

    /// The curve counts. `CartesianPosition` is the exporter's own evaluation of it, and stands in if ours fails. If the two
    /// agree on the place, its axes are taken too, because the specification leaves their defaults open.
    fn linear_placement(&mut self, placement: &Record) -> ShapeResult<Frame> {
        let stated =
            self.part(placement, IfcType::IfcAxis2Placement3D).map(|axes| self.placement(&axes)).transpose()?;
        match (self.along_curve(placement), stated) {
            (Ok(frame), Some(stated)) if (frame.origin - stated.origin).norm() > SAME_PLACE => {
                self.remark(Problem::flawed(placement, "has a CartesianPosition off its curve, which is passed over"));
                Ok(frame)
            }
            (_, Some(stated)) => Ok(stated),
            (evaluated, None) => evaluated,
        }
    }

    fn along_curve(&mut self, placement: &Record) -> ShapeResult<Frame> {
        let malformed = || Problem::malformed(placement);
        let (position, curve) = if let Some(position) = self.part(placement, IfcType::IfcAxis2PlacementLinear) {
            let location = self.follow(&position, 0)?;
            (position, self.follow(&location, 4)?)
        } else {
            // IFC4X1 and IFC4X2 have the curve and a bare distance in the placement itself.
            let mut parts = placement.attributes.iter().filter_map(|value| self.records.get(value.as_entity_ref()?));
            let distance =
                parts.find(|part| part.ifc_type.name().contains("DistanceExpression")).ok_or_else(malformed)?;
            (distance, self.part(placement, IfcType::IfcCurve).ok_or_else(malformed)?)
        };
        let path = self.guide(&curve)?;
        let (distance, relative) = self.linear_position(&position, &path)?;
        let is_beyond = distance < path.start().distance - SAME_PLACE || distance > path.end().distance + SAME_PLACE;
        if is_beyond && curve.ifc_type != IfcType::IfcLine {
            self.remark(Problem::flawed(placement, "lies beyond the end of its curve, which is continued straight"));
        }
        // A station's axes are left, up and ahead, and a product's are ahead, left and up.
        let Frame { origin, axes } = relative.then(path.extended(DISTANCE, distance).upright());
        Ok(Frame { origin, axes: Matrix3::from_columns(&[axes.column(2), axes.column(0), axes.column(1)]) })
    }

    /// Returns a curve that products are placed on. Of a line it is the first step, which [`Path::extended`] continues.
    pub(super) fn guide(&mut self, curve: &Record) -> ShapeResult<Arc<Path>> {
        if !self.placements.guides.contains_key(&curve.id) {
            // A user's tolerance is for the look of curves, and must not move what stands on them.
            let outer = (std::mem::take(&mut self.effort), std::mem::replace(&mut self.tolerance, CURVE_DEVIATION));
            let path = match curve.ifc_type {
                IfcType::IfcLine => self.line(curve).map(|(origin, step)| Path::polyline(&[origin, origin + step])),
                _ => self.curve(curve),
            };
            let path = path.and_then(|path| {
                if path.0.len() < 2 { Err(Problem::flawed(curve, "has no length")) } else { Ok(Arc::new(path)) }
            });
            self.placements.work += self.effort.work;
            self.placements.guides.insert(curve.id, (path, self.effort.work));
            (self.effort, self.tolerance) = outer;
        }
        let (path, work) = self.placements.guides[&curve.id].clone();
        self.spend(work / REUSE)?;
        path
    }
}
