//! Affine maps of space.

use nalgebra::Matrix3;

use crate::geometry::{Point, Vector};

/// The map `point ↦ linear · point + shift`. Unlike a reprojection, it keeps every polygon flat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub linear: Matrix3<f64>,
    pub shift: Vector,
}

impl Affine {
    pub fn identity() -> Self {
        Self::scaling(Vector::repeat(1.0))
    }

    pub fn scaling(factors: Vector) -> Self {
        Self { linear: Matrix3::from_diagonal(&factors), shift: Vector::zeros() }
    }

    /// Returns the map that has this linear part and takes `from` to `to`.
    pub fn through(linear: Matrix3<f64>, from: Point, to: Point) -> Self {
        Self { linear, shift: to - linear * from }
    }

    pub fn apply(&self, point: Point) -> Point {
        self.linear * point + self.shift
    }

    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        Self { linear: next.linear * self.linear, shift: next.apply(self.shift) }
    }
}
