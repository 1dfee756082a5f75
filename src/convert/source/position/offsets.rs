//! Corrects the errors that exporters are known to make in a map conversion.
//!
//! There are three: a `Scale` that holds a ratio of units, an offset that is also in the model's placement, and an
//! offset in another unit than the stated one. The last two are corrected only if the model then lies within the
//! area of its reference system.

use nalgebra::Matrix3;

use crate::geometry::{Point, Vector};
use crate::ifc::Conversion;
use crate::model::{Affine, Crs};

const MILLIMETRE: f64 = 0.001;
/// The lengths of the units that get mixed up: millimetres, centimetres, inches, feet and metres.
const UNITS: [f64; 5] = [MILLIMETRE, 0.01, 0.0254, 0.3048, 1.0];
/// The most that the scale factor of a map differs from one, where the map is meant for surveying.
const GRID_FACTOR: f64 = 0.01;
/// Web Mercator stretches by this factor in the far north. No map stretches or shrinks by more.
const LARGEST_STRETCH: f64 = 3.0;
/// An offset that is within this share of the model's coordinates is the same offset.
const SAME_OFFSET: f64 = 0.01;

/// Returns the transformation from the project's metres to metres on the map, and what had to be corrected.
/// `centre` is the model's, which should end up within the area of `crs`.
pub(super) fn corrected(
    conversion: &Conversion,
    project_unit: f64,
    centre: Point,
    crs: Option<&Crs>,
) -> (Affine, Vec<String>) {
    let stated = conversion.scale * conversion.metres_per_map_unit / project_unit;
    let factor = without_unit_ratio(stated);
    let mut corrections = Vec::new();
    if factor != stated {
        corrections.push(format!(
            "the Scale of {} would make the model {stated} times its size, so the units are converted instead",
            conversion.scale
        ));
    }
    let linear = conversion.turn * Matrix3::from_diagonal(&(conversion.factors.map(without_unit_ratio) * factor));
    let with_offset_in = |unit: f64| Affine { linear, shift: conversion.offset * unit };
    let as_stated = with_offset_in(conversion.metres_per_map_unit);
    let Some(crs) = crs else { return (as_stated, corrections) };

    let fits = |map: &Affine| crs.covers(map.apply(centre).component_div(&crs.metres_per_unit));
    let units = [conversion.metres_per_map_unit, crs.metres_per_unit.x, 1.0, project_unit, MILLIMETRE];
    let mut offsets = units.into_iter().map(|unit| conversion.offset * unit);
    if let Some(offset) = offsets.find(|offset| (offset - centre).xy().norm() < SAME_OFFSET * centre.xy().norm()) {
        let has_height_too = (offset.z - centre.z).abs() < centre.z.abs();
        let once = Affine { shift: Vector::z() * if has_height_too { 0.0 } else { offset.z }, ..Affine::identity() };
        if fits(&once) {
            corrections
                .push("the offset is in the placement of the model as well, and is applied only once".to_owned());
            return (once, corrections);
        }
    }
    if !fits(&as_stated)
        && let Some(unit) = units.into_iter().find(|&unit| fits(&with_offset_in(unit)))
    {
        corrections
            .push(format!("the offset is taken in units of {unit} m, as the stated unit puts the model off the map"));
        return (with_offset_in(unit), corrections);
    }
    (as_stated, corrections)
}

/// Divides a scale by the ratio of two units, or by its square, if that brings it close to one.
fn without_unit_ratio(scale: f64) -> f64 {
    let ratios =
        UNITS.iter().flat_map(|first| UNITS.map(|second| first / second)).flat_map(|ratio| [ratio, ratio * ratio]);
    let near_one =
        std::iter::once(1.0).chain(ratios).map(|ratio| scale / ratio).find(|factor| (factor - 1.0).abs() < GRID_FACTOR);
    near_one.unwrap_or(if (1.0 / LARGEST_STRETCH..LARGEST_STRETCH).contains(&scale) { scale } else { 1.0 })
}
