//! Merges the triangles of each region into polygons, as far as these stay valid.

use rayon::prelude::*;

use crate::geometry::mesh::{LabelledMesh, RegionId, rings};
use crate::geometry::tolerance::SAME_NORMAL;
use crate::geometry::validate::{self, Code, Fault, Tolerances};
use crate::geometry::{Polygon, Shell, unit};

/// The number of times that polygons which cross are taken apart. A crossing that is left after that is real.
const ROUNDS: usize = 3;

/// A polygon, and the region that it lies in.
#[derive(Clone, Debug)]
pub struct RegionPolygon {
    pub polygon: Polygon,
    pub region: RegionId,
}

/// Makes one polygon of each connected region, whether that is valid or not.
pub fn region_polygons(labelled: &LabelledMesh) -> Vec<RegionPolygon> {
    labelled.connected_regions().iter().map(|triangles| polygon(labelled, triangles)).collect()
}

/// Returns few polygons that make a valid shell. If there are none, it returns the last that it tried, and their
/// faults.
pub(super) fn valid_polygons(labelled: &LabelledMesh) -> (Vec<RegionPolygon>, Vec<Fault>) {
    let regions = labelled.connected_regions().into_par_iter();
    let mut sets: Vec<Vec<usize>> = regions.flat_map_iter(|triangles| split_until_valid(labelled, triangles)).collect();
    let mut round = 0;
    loop {
        let polygons: Vec<RegionPolygon> = sets.par_iter().map(|triangles| polygon(labelled, triangles)).collect();
        let shell: Shell = polygons.iter().map(|merged| merged.polygon.clone()).collect();
        let faults = validate::solid(&[shell], Tolerances::STRICT).err().unwrap_or_default();
        // The validator may triangulate a polygon that is not quite flat otherwise than the mesh did, and then find
        // a crossing. Going back to the mesh's triangles cures that.
        let mut is_suspect = vec![false; sets.len()];
        for fault in faults.iter().filter(|fault| matches!(fault.code, Code::ShellSelfIntersection | Code::NonManifold))
        {
            for &set in &fault.polygons {
                is_suspect[set] = sets[set].len() > 1;
            }
        }
        if round == ROUNDS || !is_suspect.contains(&true) {
            return (polygons, faults);
        }
        round += 1;
        for (triangles, is_suspect) in std::mem::take(&mut sets).into_iter().zip(is_suspect) {
            if is_suspect {
                sets.extend(triangles.into_iter().map(|triangle| vec![triangle]));
            } else {
                sets.push(triangles);
            }
        }
    }
}

fn boundary_rings(LabelledMesh { mesh, .. }: &LabelledMesh, triangles: &[usize]) -> Vec<Vec<u32>> {
    let normal = triangles.iter().map(|&triangle| mesh.area_vector(triangle)).sum();
    rings::boundary_rings(triangles.iter().map(|&triangle| &mesh.triangles[triangle][..]), &mesh.points, normal)
}

fn polygon(labelled: &LabelledMesh, triangles: &[usize]) -> RegionPolygon {
    RegionPolygon {
        polygon: Polygon::from_indexed(&boundary_rings(labelled, triangles), &labelled.mesh.points),
        region: labelled.regions[triangles[0]],
    }
}

/// Splits connected triangles into sets that each make a valid polygon. It first sets apart the triangles that
/// tilt against the largest. If there are none, it halves the set along its longest side.
fn split_until_valid(labelled: &LabelledMesh, mut triangles: Vec<usize>) -> Vec<Vec<usize>> {
    let mesh = &labelled.mesh;
    if triangles.len() == 1
        || validate::is_valid_polygon(&boundary_rings(labelled, &triangles), &mesh.points, Tolerances::STRICT)
    {
        return vec![triangles];
    }
    triangles.sort_by(|&a, &b| mesh.area_vector(b).norm().total_cmp(&mesh.area_vector(a).norm()));
    let normal = unit(mesh.area_vector(triangles[0]));
    let (mut first, mut second): (Vec<_>, Vec<_>) =
        triangles.iter().partition(|&&triangle| unit(mesh.area_vector(triangle)).dot(&normal) > SAME_NORMAL.cos());
    if first.is_empty() || second.is_empty() {
        let axis = mesh.subset(&triangles).bounds().size().imax();
        let position = |triangle: usize| mesh.corners(triangle).iter().map(|corner| corner[axis]).sum::<f64>();
        triangles.sort_by(|&a, &b| position(a).total_cmp(&position(b)));
        second = triangles.split_off(triangles.len() / 2);
        first = triangles;
    }
    let halves = [first, second];
    let connected = halves.iter().flat_map(|half| labelled.edge_connected(half));
    connected.flat_map(|triangles| split_until_valid(labelled, triangles)).collect()
}
