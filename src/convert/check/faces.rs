//! Samples the fabric that is seen from outside.
//!
//! A sample is seen if the outdoors lies right in front of it, and no other face is in between.

use super::{Share, Subject};
use crate::convert::prepare::PartId;
use crate::convert::shell::AirClass;
use crate::geometry::mesh::{Patch, Sample, Sampler};
use crate::geometry::primitives::Triangle;
use crate::geometry::tolerance::{SNAP, UPRIGHT};
use crate::geometry::{Bounds, BoundsIndex, Point, Vector};

/// The number of samples on the exposed faces, of which about half are seen.
const SAMPLES: usize = 3000;
/// The distance within which a sample lies on the result.
const FAITHFUL: f64 = 0.02;
/// The distance in front of a sample within which a face hides it. The voxels cannot tell.
const HIDING: f64 = 0.35;
/// The greatest thickness of a free-standing wall, with the voxels at its faces.
const THICKEST_WALL: f64 = 0.9;
/// A wall stands free if it does so this far above and below a sample. A parapet is lower.
const HALF_HEIGHT: f64 = 0.8;

/// Returns the area that is seen with what does not lie on the result, and the walls with what stands free.
pub(super) fn measure(subject: &Subject) -> (Share, Share) {
    let Subject { parts, exposures, classification, building, frame, .. } = subject;
    let of_parts = exposures.iter_enumerated().filter(|&(part, _)| parts[part].role.encloses());
    let faces: Vec<(PartId, &Patch)> =
        of_parts.flat_map(|(part, exposure)| exposure.patches.iter().map(move |patch| (part, patch))).collect();
    let fabric = || faces.iter().filter(|&&(part, _)| parts[part].role.is_fabric());
    let mut sampler = Sampler::new(fabric().map(|(_, patch)| patch.area).sum(), SAMPLES);
    let (area, mut index) = (sampler.area_per_sample(), None);
    let (mut astray, mut free_walls) = (Share::default(), Share::default());
    for &(part, patch) in fabric() {
        for Sample { point, normal } in patch.triangles.iter().flat_map(|&corners| sampler.on(corners)) {
            if classification.air_in_front(point, normal) != Some(AirClass::Outdoors) {
                continue;
            }
            let (back, front) = (point - normal * FAITHFUL, point + normal * FAITHFUL);
            let is_faithful =
                building.meets_segment(back, front) && !(building.contains(back) && building.contains(front));
            // Few samples need this index, and a faithful building may never build it.
            let new_index = || BoundsIndex::new(faces.iter().map(|(_, patch)| patch.bounds()).enumerate());
            if !is_faithful && is_hidden(point, normal, &faces, index.get_or_insert_with(new_index)) {
                continue;
            }
            let (location, element) = (frame.result_point(point), Some(parts[part].element));
            astray.add(area, !is_faithful, location, element);
            if normal.z.abs() < UPRIGHT.sin() && !parts[part].role.is_foundation() {
                free_walls.add(area, stands_free(subject, point, normal), location, element);
            }
        }
    }
    (astray, free_walls)
}

fn is_hidden(point: Point, normal: Vector, faces: &[(PartId, &Patch)], index: &BoundsIndex) -> bool {
    let segment = (point + normal * SNAP, point + normal * HIDING);
    let mut triangles = index.meeting(Bounds::of([segment.0, segment.1])).flat_map(|face| &faces[face].1.triangles);
    triangles.any(|&corners| Triangle::new([0, 1, 2], corners).pierced_by(segment, 0.0).is_some())
}

fn stands_free(Subject { classification, building, .. }: &Subject, point: Point, normal: Vector) -> bool {
    [0.0, -HALF_HEIGHT, HALF_HEIGHT].map(|rise| point + Vector::z() * rise).iter().all(|&point| {
        classification.air_along(point, -normal, THICKEST_WALL) == Some(AirClass::Outdoors)
            && building.meets_segment(point, point - normal * THICKEST_WALL / 2.0)
    })
}
