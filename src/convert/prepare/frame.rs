//! The coordinates that a cluster is converted in: near the origin, and with the main walls along the axes.
//!
//! Exact arithmetic needs small coordinates. Voxels and the closing cube fit walls best that run along the axes.

use nalgebra::Rotation3;

use crate::geometry::mesh::main_direction;
use crate::geometry::tolerance::GRID;
use crate::geometry::{Bounds, Mesh, Point, Vector};

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The frame's origin in the project.
    origin: Point,
    /// The rotation from the frame to the project.
    rotation: Rotation3<f64>,
    /// The frame's origin in the result's coordinates.
    offset: Vector,
}

impl Frame {
    /// The result's coordinates are the project's, counted from `result_origin`.
    pub fn new(fabric: &[&Mesh], bounds: Bounds, result_origin: Point) -> Self {
        let origin = bounds.centre().map(f64::round);
        Self { origin, rotation: main_direction(fabric), offset: origin - result_origin }
    }

    /// Takes a mesh from the project into the frame.
    pub fn local_mesh(&self, mesh: &Mesh) -> Mesh {
        let points = mesh.points.iter().map(|point| self.rotation.inverse_transform_vector(&(point - self.origin)));
        Mesh { points: points.collect(), triangles: mesh.triangles.clone() }
    }

    /// Takes a height from the project into the frame.
    pub fn local_height(&self, height: f64) -> f64 {
        height - self.origin.z
    }

    /// Takes a point from the frame into the result's coordinates, without rounding it.
    pub fn result_point(&self, point: Point) -> Point {
        self.rotation * point + self.offset
    }

    /// Takes a point from the result's coordinates into the frame.
    pub fn local_point(&self, point: Point) -> Point {
        self.rotation.inverse_transform_vector(&(point - self.offset))
    }

    /// Takes a direction from the frame into the result's coordinates.
    pub fn result_direction(&self, direction: Vector) -> Vector {
        self.rotation * direction
    }

    /// Places a point: takes it into the result's coordinates, and rounds it to the grid.
    pub fn place(&self, point: Point) -> Point {
        self.place_against(point, Vector::zeros())
    }

    /// Places a point, but rounds it against a direction wherever it lies clearly between two points of the grid.
    pub fn place_against(&self, point: Point, direction: Vector) -> Point {
        /// The bias in steps of the grid. It is less than a half, so that a point on the grid stays there despite
        /// noise.
        const BIAS: f64 = 0.4;
        let bias = self.result_direction(direction).map(|along| if along == 0.0 { 0.0 } else { BIAS.copysign(along) });
        (self.result_point(point) / GRID - bias).map(|steps| steps.round() * GRID)
    }
}
