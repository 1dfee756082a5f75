//! The coordinates that a cluster is converted in: near the origin, and square to its main walls.

use nalgebra::Rotation3;

use crate::geometry::mesh::main_direction;
use crate::geometry::{Bounds, Mesh, Point, Vector};
use crate::model::GRID;

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    origin: Point,
    /// From the frame to the project.
    turn: Rotation3<f64>,
    /// The frame's origin in the result's coordinates.
    offset: Vector,
}

impl Frame {
    /// Results will be relative to `result_origin`, a point of the project.
    pub fn new(fabric: &[&Mesh], bounds: Bounds, result_origin: Point) -> Self {
        let origin = bounds.centre().map(f64::round);
        Self { origin, turn: main_direction(fabric), offset: origin - result_origin }
    }

    pub fn localise(&self, mesh: &Mesh) -> Mesh {
        let points = mesh.points.iter().map(|point| self.turn.inverse_transform_vector(&(point - self.origin)));
        Mesh { points: points.collect(), triangles: mesh.triangles.clone() }
    }

    /// A height of the project.
    pub fn local_height(&self, height: f64) -> f64 {
        height - self.origin.z
    }

    /// A point of the frame as it will be stored.
    pub fn place(&self, point: Point) -> Point {
        self.place_behind(point, Vector::zeros())
    }

    /// The same, but a point between those of the grid is rounded away from a direction.
    pub fn place_behind(&self, point: Point, direction: Vector) -> Point {
        /// Steps of the grid; less than half, so that a point on the grid stays, noise and all.
        const BIAS: f64 = 0.4;
        let bias = (self.turn * direction).map(|part| if part == 0.0 { 0.0 } else { BIAS.copysign(part) });
        ((self.turn * point + self.offset) / GRID - bias).map(|steps| steps.round() * GRID)
    }

    pub fn place_direction(&self, direction: Vector) -> Vector {
        self.turn * direction
    }
}
