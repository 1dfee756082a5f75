//! Coordinate systems: placements and transformation operators.

use ifc_lite_core::IfcType;
use nalgebra::Matrix3;

use super::problem::{Problem, ShapeResult};
use super::reading::optional;
use super::{Builder, Record};
use crate::geometry::primitives::Axes;
use crate::geometry::{Mesh, Point, Vector, unit};
use crate::ifc::records::PARALLEL;

/// A coordinate system, whose axes may be scaled and mirrored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub origin: Point,
    pub axes: Matrix3<f64>,
}

impl Frame {
    pub fn identity() -> Self {
        Self { origin: Point::zeros(), axes: Matrix3::identity() }
    }

    /// Returns the right-handed frame about the unit vector `z` whose first axis is as near to `x` as can be.
    pub fn new(origin: Point, z: Vector, x: Vector) -> Self {
        let x = (x - z * z.dot(&x)).try_normalize(PARALLEL).unwrap_or_else(|| Axes::new(z).across);
        Self { origin, axes: Matrix3::from_columns(&[x, z.cross(&x), z]) }
    }

    pub fn apply(&self, point: Point) -> Point {
        self.origin + self.axes * point
    }

    /// Returns the inverse of a frame whose axes are neither scaled nor skewed.
    pub fn inverse(self) -> Self {
        Self { origin: -self.axes.tr_mul(&self.origin), axes: self.axes.transpose() }
    }

    pub fn then(self, outer: Self) -> Self {
        Self { origin: outer.apply(self.origin), axes: outer.axes * self.axes }
    }

    /// Transforms a mesh. A triangle that faced outward still does, even if the frame mirrors.
    pub fn moved(&self, mesh: &Mesh) -> Mesh {
        let mut triangles = mesh.triangles.clone();
        if self.axes.determinant() < 0.0 {
            triangles.iter_mut().for_each(|corners| corners.reverse());
        }
        Mesh { points: mesh.points.iter().map(|&point| self.apply(point)).collect(), triangles }
    }
}

impl Builder<'_> {
    /// Reads the `IfcAxis2Placement` in an attribute, which may be left out.
    pub(super) fn frame(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Frame> {
        owner
            .get_ref(attribute)
            .map_or(Ok(Frame::identity()), |id| self.get(id).and_then(|record| self.placement(&record)))
    }

    pub(super) fn placement(&mut self, record: &Record) -> ShapeResult<Frame> {
        let (origin, axes) = self.records.axes(record).ok_or_else(|| Problem::malformed(record))?;
        Ok(Frame { origin, axes })
    }

    /// Reads the `IfcCartesianTransformationOperator` in an attribute, as the schema's function `IfcBaseAxis` does.
    pub(super) fn operator(&mut self, owner: &Record, attribute: usize) -> ShapeResult<Frame> {
        if owner.get_ref(attribute).is_none() {
            return Ok(Frame::identity());
        }
        let record = self.follow(owner, attribute)?;
        let is_2d = record.ifc_type.is_subtype_of(IfcType::IfcCartesianTransformationOperator2D);
        let (x, y) = (self.direction(&record, 0)?, self.direction(&record, 1)?);
        let z = if is_2d { None } else { self.direction(&record, 4)? }.unwrap_or(Vector::z());
        let implied = if is_2d { y.map(|y| y.cross(&z)) } else { None };
        let default = if z.yz().norm() < PARALLEL { Vector::y() } else { Vector::x() };
        let mut frame = Frame::new(self.point(&record, 2)?, z, x.or(implied).unwrap_or(default));

        let scale = optional(&record, 3).unwrap_or(1.0);
        let [across, up] = if is_2d { [optional(&record, 4), None] } else { [5, 6].map(|at| optional(&record, at)) };
        // In space, a second axis that is left out is the y axis, and not the one that makes the frame right-handed.
        let y = if is_2d { y } else { y.or(Some(Vector::y())) };
        let is_mirrored = y.is_some_and(|y| unit(y).dot(&frame.axes.column(1)) < -PARALLEL);
        let across = across.unwrap_or(scale) * if is_mirrored { -1.0 } else { 1.0 };
        frame.axes *= Matrix3::from_diagonal(&Vector::new(scale, across, up.unwrap_or(scale)));
        Ok(frame)
    }
}
