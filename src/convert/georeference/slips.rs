//! Corrects the mistakes that exporters are known to make in a map conversion.

use nalgebra::Matrix3;

use crate::geometry::{Point, Vector};
use crate::ifc::Conversion;
use crate::model::{Affine, Crs};

/// Metres in the units that get mixed up: millimetres, centimetres, inches, feet and metres.
const UNITS: [f64; 5] = [0.001, 0.01, 0.0254, 0.3048, 1.0];
/// How far from 1 the scale of a map's grid is, at most, where the map is meant for surveying.
const GRID_FACTOR: f64 = 0.01;
/// Web Mercator stretches this much in the far north; no map stretches or shrinks more.
const LARGEST_STRETCH: f64 = 3.0;

/// The map from the project's metres to metres on the map, and what had to be corrected. `middle`
/// is the model's, which should end up within the area of `crs`.
pub(super) fn corrected(
    conversion: &Conversion,
    project_unit: f64,
    middle: Point,
    crs: Option<&Crs>,
) -> (Affine, Vec<String>) {
    let stated = conversion.scale * conversion.metres_per_map_unit / project_unit;
    let factor = grid_factor(stated);
    let mut corrections = Vec::new();
    if factor != stated {
        corrections.push(format!(
            "the Scale of {} would make the model {stated} times its size, so the units are converted instead",
            conversion.scale
        ));
    }
    let factors = conversion.factors.map(grid_factor) * factor;
    let linear = conversion.turn * Matrix3::from_diagonal(&factors);
    let with_unit = |unit: f64| Affine { linear, shift: conversion.offset * unit };
    let as_stated = with_unit(conversion.metres_per_map_unit);
    let Some(crs) = crs else { return (as_stated, corrections) };

    let fits = |map: &Affine| crs.covers(map.apply(middle).component_div(&crs.metres_per_unit));
    let units = [conversion.metres_per_map_unit, crs.metres_per_unit.x, 1.0, project_unit, 0.001];
    let is_twice = |&unit: &f64| (conversion.offset * unit - middle).xy().norm() < 0.01 * middle.xy().norm();
    let once = units.into_iter().find(is_twice).map(|unit| {
        let is_height_twice = (conversion.offset.z * unit - middle.z).abs() < middle.z.abs();
        let shift = Vector::z() * if is_height_twice { 0.0 } else { conversion.offset.z * unit };
        (
            Affine { shift, ..Affine::identity() },
            "the offset is in the placement of the model as well, and is applied only once".to_owned(),
        )
    });
    let rescaled = units.into_iter().map(|unit| {
        (
            with_unit(unit),
            format!("the offset is taken in units of {unit} m, as the stated unit puts the model off the map"),
        )
    });
    match once.into_iter().chain(rescaled.filter(|_| !fits(&as_stated))).find(|(map, _)| fits(map)) {
        Some((map, correction)) => (map, corrections.into_iter().chain([correction]).collect()),
        None => (as_stated, corrections),
    }
}

/// A scale without the ratio of two units that may have got into it.
fn grid_factor(scale: f64) -> f64 {
    let ratios =
        UNITS.iter().flat_map(|first| UNITS.map(|second| first / second)).flat_map(|ratio| [ratio, ratio * ratio]);
    let near_one =
        std::iter::once(1.0).chain(ratios).map(|ratio| scale / ratio).find(|factor| (factor - 1.0).abs() < GRID_FACTOR);
    near_one.unwrap_or(if (1.0 / LARGEST_STRETCH..LARGEST_STRETCH).contains(&scale) { scale } else { 1.0 })
}
