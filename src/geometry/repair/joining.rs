//! Joins neighbouring regions that lie so nearly in one plane that they make one polygon, as the two triangles of a
//! slightly warped face of a curved surface do.

use crate::geometry::mesh::{LabelledMesh, RegionId, by_edge, half_edges};
use crate::geometry::tolerance::{SAME_NORMAL, VALIDATOR_TOLERANCE};

/// The distance from the plane of the largest of some regions within which all their vertices must lie.
const WARP: f64 = 2.0 * VALIDATOR_TOLERANCE;

/// Each region, from the largest down, takes in the neighbours that fit its plane and that it `may_take`.
pub(super) fn join_regions(labelled: &mut LabelledMesh, may_take: &dyn Fn(RegionId, RegionId) -> bool) {
    let LabelledMesh { mesh, regions, normals } = labelled;
    let mut pairs = Vec::new();
    for halves in by_edge(&half_edges(&mesh.triangles)) {
        if let [first, second] = halves
            && let (own, other) = (regions[first.triangle], regions[second.triangle])
            && own != other
            && normals[first.triangle].dot(&normals[second.triangle]) > SAME_NORMAL.cos()
        {
            pairs.extend([(own, other), (other, own)].into_iter().filter(|&(taker, taken)| may_take(taker, taken)));
        }
    }
    if pairs.is_empty() {
        return;
    }
    pairs.sort_unstable();
    pairs.dedup();
    let count = regions.iter().max().map_or(0, |&last| usize::from(last) + 1);
    let (mut triangles_of, mut areas) = (vec![Vec::new(); count], vec![0.0; count]);
    for (triangle, &region) in regions.iter().enumerate() {
        triangles_of[usize::from(region)].push(triangle);
        areas[usize::from(region)] += mesh.area_vector(triangle).norm();
    }
    let mut seeds: Vec<RegionId> = pairs.chunk_by(|a, b| a.0 == b.0).map(|pairs| pairs[0].0).collect();
    seeds.sort_by(|&a, &b| areas[usize::from(b)].total_cmp(&areas[usize::from(a)]));

    let mut is_settled = vec![false; count];
    for seed in seeds {
        if std::mem::replace(&mut is_settled[usize::from(seed)], true) {
            continue;
        }
        let first = triangles_of[usize::from(seed)][0];
        let (normal, anchor) = (normals[first], mesh.corners(first)[0]);
        let fits =
            |&triangle: &usize| mesh.corners(triangle).iter().all(|corner| normal.dot(&(corner - anchor)).abs() < WARP);
        let mut pending = vec![seed];
        while let Some(member) = pending.pop() {
            let neighbours =
                pairs[pairs.partition_point(|pair| pair.0 < member)..].iter().take_while(|pair| pair.0 == member);
            for &(_, other) in neighbours {
                let triangles = &triangles_of[usize::from(other)];
                if !is_settled[usize::from(other)] && triangles.iter().all(fits) {
                    is_settled[usize::from(other)] = true;
                    triangles.iter().for_each(|&triangle| regions[triangle] = seed);
                    pending.push(other);
                }
            }
        }
    }
}
