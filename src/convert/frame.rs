//! The coordinates that a cluster is converted in: near the origin, and square to its main walls.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Rotation3;
use rayon::prelude::*;

use crate::geometry::{Bounds, Mesh, Point, Vector, area_vector};
use crate::model::GRID;

/// Bins over a quarter turn in which the directions of walls are counted.
const BINS: usize = 180;
/// Radians within which walls are taken to have one direction.
const SAME_DIRECTION: f64 = 2e-5;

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
        Self {
            origin,
            turn: Rotation3::from_axis_angle(&Vector::z_axis(), main_direction(fabric)),
            offset: origin - result_origin,
        }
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

/// The direction, within an eighth of a turn from the x axis, along or across which most walls run.
fn main_direction(fabric: &[&Mesh]) -> f64 {
    let upright = fabric
        .par_iter()
        .flat_map_iter(|mesh| mesh.all_corners())
        .map(area_vector)
        .filter(|vector| vector.z.abs() < 0.01 * vector.xy().norm());
    let folded = |angle: f64| angle - (angle / FRAC_PI_2).round() * FRAC_PI_2;
    let walls: Vec<(f64, f64)> = upright.map(|vector| (folded(vector.y.atan2(vector.x)), vector.norm())).collect();
    let bin = |angle: f64| ((angle / FRAC_PI_2 + 1.0) * BINS as f64).round() as usize % BINS;
    let mut areas = [0.0; BINS];
    walls.iter().for_each(|&(angle, area)| areas[bin(angle)] += area);
    let fullest = (0..BINS).max_by(|&a, &b| areas[a].total_cmp(&areas[b]));
    let Some(&(lead, _)) = walls.iter().filter(|wall| Some(bin(wall.0)) == fullest).max_by(|a, b| a.1.total_cmp(&b.1))
    else {
        return 0.0;
    };
    let alike = walls
        .iter()
        .map(|&(angle, area)| (folded(angle - lead), area))
        .filter(|(deviation, _)| deviation.abs() < SAME_DIRECTION);
    let (moment, weight) =
        alike.fold((0.0, 0.0), |(moment, weight), (deviation, area)| (moment + deviation * area, weight + area));
    Some(lead + moment / weight).filter(|angle| angle.abs() > 1e-7).unwrap_or(0.0)
}
