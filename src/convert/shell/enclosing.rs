//! Finds the proxies that part the indoors from the outdoors. They are walls and roofs, whatever their class.

use rayon::prelude::*;

use super::{AirClass, Classification};
use crate::convert::prepare::{Part, Parts};
use crate::convert::source::{LabelsByFacing, Role};
use crate::geometry::Mesh;
use crate::geometry::mesh::{Sample, samples};
use crate::geometry::tolerance::UPRIGHT;

/// The number of points at which a proxy is probed.
const SAMPLES: usize = 200;
/// The greatest thickness of a wall or a roof.
const THICKEST: f64 = 1.0;
/// The least area over which a proxy must have the indoors on one side and the outdoors on the other.
const SMALLEST_AREA: f64 = 1.0;
/// The least share of its surface that this area must be. A duct that passes through a roof has less.
const SMALLEST_SHARE: f64 = 0.05;

/// Makes fabric of each such proxy, so that all of it is in the shell, with the label of a wall or a roof.
pub fn promote_enclosing_proxies(parts: &mut Parts, classification: &Classification) {
    parts.raw.par_iter_mut().filter(|part| part.role == Role::Proxy).for_each(|part| {
        if classification.may_expose(part.bounds)
            && classification.borders_indoors(part.bounds)
            && let Some(labels) = labels_as_fabric(part, classification)
        {
            part.role = Role::Fabric(labels);
        }
    });
}

fn labels_as_fabric(part: &Part, classification: &Classification) -> Option<LabelsByFacing> {
    let (samples, area_each) = samples(part.meshes.iter().flat_map(Mesh::all_corners), SAMPLES);
    let (mut as_wall, mut as_roof, mut as_floor, mut facing_indoors) = (0.0, 0.0, 0.0, 0.0);
    // A proxy may be wound either way, so both sides of each face are tried.
    for (point, outward) in samples.iter().flat_map(|&Sample { point, normal }| [(point, normal), (point, -normal)]) {
        match classification.air_in_front(point, outward) {
            Some(AirClass::Indoors) => facing_indoors += area_each,
            Some(AirClass::Outdoors)
                if classification.air_along(point, -outward, THICKEST) == Some(AirClass::Indoors) =>
            {
                match outward.z {
                    z if z > UPRIGHT.sin() => as_roof += area_each,
                    z if z < -UPRIGHT.sin() => as_floor += area_each,
                    _ => as_wall += area_each,
                }
            }
            _ => {}
        }
    }
    // A sign on a wall has the indoors close behind it too, but does not touch it.
    let least = SMALLEST_AREA.max(SMALLEST_SHARE * area_each * samples.len() as f64);
    if facing_indoors < least || as_wall + as_roof + as_floor < least {
        return None;
    }
    Some(match (as_wall >= least, as_roof >= least) {
        (true, true) => LabelsByFacing::BODY,
        (true, false) => LabelsByFacing::WALL,
        (false, true) => LabelsByFacing::ROOF,
        (false, false) => LabelsByFacing::SLAB,
    })
}
