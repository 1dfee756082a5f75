//! Works out clippings and trees of Boolean operations with the kernel in `geometry`.
//!
//! ifc-lite takes tenths of a second for a wall under a hipped roof, and gives up on some.

use ifc_lite_core::IfcType;
use rustc_hash::FxHashSet;

use super::loft::Section;
use super::problem::{Problem, ShapeResult};
use super::reading::agrees;
use super::{Builder, Record};
use crate::geometry::csg::combine;
use crate::geometry::mesh::oriented_components;
use crate::geometry::primitives::Axes;
use crate::geometry::{Bounds, Mesh, Point, Point2};

/// The cost of cutting a triangle, which takes about this many times as long as making it.
const CUTTING_COST: usize = 20;
/// The distance in metres by which the box that stands for a half space reaches beyond the solid that it cuts.
const MARGIN: f64 = 0.1;

impl Builder<'_> {
    pub(super) fn boolean(&mut self, root: &Record) -> ShapeResult<Vec<Mesh>> {
        if root.ifc_type == IfcType::IfcCsgSolid {
            let tree = self.follow(root, 0)?;
            return self.meshes(&tree);
        }
        // A chain of one operation is done at once. A clipping is always a difference.
        let operator_of = |record: &Record| match record.ifc_type {
            IfcType::IfcBooleanResult => record.get_enum(0).map(str::to_ascii_uppercase),
            IfcType::IfcBooleanClippingResult => Some("DIFFERENCE".to_owned()),
            _ => None,
        };
        let operator = operator_of(root).ok_or_else(|| Problem::malformed(root))?;
        let (mut base, mut operands) = (root.clone(), Vec::new());
        let mut seen = FxHashSet::default();
        while operator_of(&base).as_ref() == Some(&operator) {
            if !seen.insert(base.id) {
                return Err(Problem::Circular);
            }
            operands.push(self.follow(&base, 2)?);
            base = self.follow(&base, 1)?;
        }
        if operator == "INTERSECTION"
            && is_half_space(&base)
            && let Some(solid) = operands.iter_mut().find(|other| !is_half_space(other))
        {
            std::mem::swap(solid, &mut base);
        }
        let solid = self.meshes(&base)?;
        let bounds = Bounds::around(solid.iter().map(Mesh::bounds));
        let mut others = Vec::new();
        for operand in &operands {
            let meshes = if is_half_space(operand) && operator != "UNION" {
                self.half_space(operand, bounds)
            } else {
                self.meshes(operand)
            };
            others.extend(self.tolerate(meshes)?.map(|meshes| outward(&meshes)));
        }
        let triangles: usize = solid.iter().chain(others.iter().flatten()).map(|mesh| mesh.triangles.len()).sum();
        self.spend(triangles * CUTTING_COST)?;

        let result = match operator.as_str() {
            "DIFFERENCE" => self.cutter.subtract(&solid, &others.concat()),
            "UNION" => combine(&outward(&solid), &others.concat(), |first, second| first || second),
            "INTERSECTION" => others
                .iter()
                .try_fold(outward(&solid), |rest, other| combine(&rest, other, |first, second| first && second)),
            _ => return Err(Problem::malformed(root)),
        };
        if operator == "UNION"
            && triangles > 0
            && result.as_ref().is_some_and(|united| united.iter().all(|mesh| mesh.triangles.is_empty()))
        {
            // Sheets enclose nothing, so their union is just all of them.
            return Ok([solid, others.concat()].concat());
        }
        let result = result
            .ok_or_else(|| Problem::flawed(root, "is too large to be worked out, so only its first operand is drawn"));
        Ok(self.tolerate(result)?.unwrap_or(solid))
    }

    /// Returns a solid that coincides with a half space throughout the bounds.
    fn half_space(&mut self, record: &Record, bounds: Bounds) -> ShapeResult<Vec<Mesh>> {
        let surface = self.follow(record, 0)?;
        if surface.ifc_type != IfcType::IfcPlane {
            return Err(Problem::unknown(&surface));
        }
        if bounds.is_empty() {
            return Ok(Vec::new());
        }
        let plane = self.frame(&surface, 0)?;
        // The `AgreementFlag` is true if the normal points away from the material.
        let axes = Axes::new(plane.axes.column(2) * if agrees(record, 1) { -1.0 } else { 1.0 });
        let (reach, middle) = (bounds.size().norm() / 2.0 + MARGIN, axes.normal.dot(&bounds.centre()));
        let square = [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]]
            .map(|corner| axes.flatten(bounds.centre()) + Point2::from(corner) * reach);
        let start = axes.normal.dot(&plane.origin).clamp(middle - reach, middle + reach);
        let side = Mesh::prism(&square, [start, middle + reach + MARGIN], |flat, depth| axes.lift(flat, depth));
        let side = vec![side.ok_or_else(|| Problem::malformed(record))?];
        if record.ifc_type != IfcType::IfcPolygonalBoundedHalfSpace {
            return Ok(side);
        }
        let (frame, outline) = (self.frame(record, 2)?, Section::closed(vec![self.curve_of(record, 3)?.points()]));
        let (reach, middle) = (bounds.size().norm(), frame.inverse().apply(bounds.centre()).z);
        let depths = [middle - reach, middle + reach];
        let prism = self.loft(2, |end| outline.map(|point: Point| frame.apply(point.xy().push(depths[end]))))?;
        self.spend(prism.triangles.len() * CUTTING_COST)?;
        combine(&side, &[prism.rewelded()], |first, second| first && second)
            .ok_or_else(|| Problem::flawed(record, "is too large to be cut away"))
    }
}

fn is_half_space(record: &Record) -> bool {
    record.ifc_type.is_subtype_of(IfcType::IfcHalfSpaceSolid)
}

fn outward(meshes: &[Mesh]) -> Vec<Mesh> {
    oriented_components(meshes).into_iter().map(|component| component.mesh).collect()
}
