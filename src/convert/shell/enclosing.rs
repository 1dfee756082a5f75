//! Finds the proxies that part the indoors from the outdoors. They are walls and roofs, whatever their class.

use rayon::prelude::*;

use super::{AirClass, Classification};
use crate::convert::prepare::{Part, Parts};
use crate::convert::source::{LabelsByFacing, Role};
use crate::geometry::mesh::{Sample, samples};
use crate::geometry::primitives::Triangle;
use crate::geometry::tolerance::{SNAP, UPRIGHT};
use crate::geometry::{Bounds, Mesh, Point};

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
    let promotion = |part: &Part| {
        let is_candidate = part.role == Role::Proxy
            && classification.may_expose(part.bounds)
            && classification.borders_indoors(part.bounds);
        if is_candidate { labels_as_fabric(part, parts, classification) } else { None }
    };
    let promotions: Vec<_> = parts.raw.par_iter().map(promotion).collect();
    for (part, labels) in parts.iter_mut().zip(promotions) {
        part.role = labels.map_or(part.role, Role::Fabric);
    }
}

fn labels_as_fabric(part: &Part, parts: &Parts, classification: &Classification) -> Option<LabelsByFacing> {
    let (samples, area_each) = samples(part.meshes.iter().flat_map(Mesh::all_corners), SAMPLES);
    let (mut as_wall, mut as_roof, mut as_floor, mut steps_indoors) = (0.0, 0.0, 0.0, Vec::new());
    // A proxy may be wound either way, so both sides of each face are tried.
    for (point, outward) in samples.iter().flat_map(|&Sample { point, normal }| [(point, normal), (point, -normal)]) {
        match classification.air_in_front(point, outward) {
            Some(AirClass::Indoors) => steps_indoors.push((point, point + outward * classification.touching())),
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
    if as_wall + as_roof + as_floor < least || area_each * (count_clear(&steps_indoors, parts) as f64) < least {
        return None;
    }
    Some(match (as_wall >= least, as_roof >= least) {
        (true, true) => LabelsByFacing::BODY,
        (true, false) => LabelsByFacing::WALL,
        (false, true) => LabelsByFacing::ROOF,
        (false, false) => LabelsByFacing::SLAB,
    })
}

/// Counts the segments that pass through no wall, roof or pane. Voxels cannot tell a shutter from the window behind it.
fn count_clear(segments: &[(Point, Point)], parts: &Parts) -> usize {
    let around = Bounds::of(segments.iter().flat_map(|&(from, to)| [from, to]));
    let near = parts.iter().filter(|part| part.role.makes_shell() && part.bounds.meets(&around));
    let faces = near.flat_map(|part| &part.meshes).flat_map(Mesh::all_corners);
    let screens: Vec<Triangle> =
        faces.filter(|&face| Bounds::of(face).meets(&around)).map(|face| Triangle::new([0, 1, 2], face)).collect();
    segments.iter().filter(|&&segment| screens.iter().all(|screen| screen.pierced_by(segment, SNAP).is_none())).count()
}
