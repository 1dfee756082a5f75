//! Finds the direction in plan that most vertical faces of some meshes are parallel or square to.
//!
//! The areas of the faces vote in a histogram over a quarter turn. The largest face in the fullest bin leads, and
//! the faces that agree with it are averaged, which cancels the rounding in a file.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Rotation3;
use rayon::prelude::*;

use super::Mesh;
use crate::geometry::tolerance::{Angle, PLUMB};
use crate::geometry::{Vector, area_vector};

/// The number of bins in the histogram.
const BINS: usize = 180;
/// The angle within which a face agrees with the leading one.
const AGREEING: Angle = Angle::degrees(0.001_146);
/// A smaller rotation than this is noise, and would only spoil round coordinates.
const NEGLIGIBLE: Angle = Angle::degrees(5.73e-6);

/// The rotation about z, by at most 45°, that takes the x axis onto the main direction.
pub fn main_direction(meshes: &[&Mesh]) -> Rotation3<f64> {
    let radians = main_azimuth(meshes);
    Rotation3::from_axis_angle(&Vector::z_axis(), if radians.abs() > NEGLIGIBLE.radians() { radians } else { 0.0 })
}

fn main_azimuth(meshes: &[&Mesh]) -> f64 {
    let fold = |radians: f64| radians - (radians / FRAC_PI_2).round() * FRAC_PI_2;
    let votes: Vec<(f64, f64)> = meshes
        .par_iter()
        .flat_map_iter(|mesh| mesh.all_corners())
        .map(area_vector)
        .filter(|vector| vector.z.abs() < PLUMB.tan() * vector.xy().norm())
        .map(|vector| (fold(vector.y.atan2(vector.x)), vector.norm()))
        .collect();
    let bin = |radians: f64| ((radians / FRAC_PI_2 + 1.0) * BINS as f64).round() as usize % BINS;
    let mut areas = [0.0; BINS];
    for &(azimuth, area) in &votes {
        areas[bin(azimuth)] += area;
    }
    let fullest = (0..BINS).max_by(|&a, &b| areas[a].total_cmp(&areas[b]));
    let in_fullest = votes.iter().filter(|&&(azimuth, _)| Some(bin(azimuth)) == fullest);
    let Some(&(lead, _)) = in_fullest.max_by(|a, b| a.1.total_cmp(&b.1)) else { return 0.0 };

    let (mut moment, mut weight) = (0.0, 0.0);
    for &(azimuth, area) in &votes {
        let deviation = fold(azimuth - lead);
        if deviation.abs() < AGREEING.radians() {
            moment += deviation * area;
            weight += area;
        }
    }
    lead + moment / weight
}
