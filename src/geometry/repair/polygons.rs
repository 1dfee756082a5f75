//! Merges the triangles of a skin into polygons, as far as these stay valid.

use rayon::prelude::*;

use crate::geometry::mesh::{LabelledMesh, rings};
use crate::geometry::validate::{self, Code, Fault, Tolerances};
use crate::geometry::{Polygon, Shell, area_vector, unit};

/// Cosine of the angle within which triangles of a bent polygon are kept together.
const ALIGNED: f64 = 0.9995;
/// A crossing is cured by taking its polygons apart; one that is left after that is real.
const ATTEMPTS: usize = 3;

/// A polygon, and the region that it lies in.
#[derive(Clone, Debug)]
pub struct RegionPolygon {
    pub polygon: Polygon,
    pub region: u32,
}

/// One polygon for each connected part of a region, valid or not.
pub fn merged(skin: &LabelledMesh) -> Vec<RegionPolygon> {
    skin.connected_regions().iter().map(|triangles| piece(skin, triangles)).collect()
}

/// Few polygons that make a valid shell; or the best that there is, and its faults.
pub fn valid_shell(skin: &LabelledMesh) -> (Vec<RegionPolygon>, Vec<Fault>) {
    let mut groups: Vec<Vec<usize>> =
        skin.connected_regions().into_par_iter().flat_map_iter(|triangles| valid_groups(skin, triangles)).collect();
    let mut attempt = 0;
    loop {
        let pieces: Vec<RegionPolygon> = groups.par_iter().map(|triangles| piece(skin, triangles)).collect();
        let shell: Shell = pieces.iter().map(|piece| piece.polygon.clone()).collect();
        let faults = validate::solid(&[shell], Tolerances::STRICT).err().unwrap_or_default();
        // A polygon that is not quite flat may be triangulated otherwise than the skin was.
        let curable =
            faults.iter().filter(|fault| matches!(fault.code, Code::ShellSelfIntersection | Code::NonManifold));
        let mut is_suspect = vec![false; groups.len()];
        curable.flat_map(|fault| &fault.polygons).for_each(|&polygon| is_suspect[polygon] = groups[polygon].len() > 1);
        attempt += 1;
        if attempt > ATTEMPTS || !is_suspect.contains(&true) {
            return (pieces, faults);
        }
        groups = groups
            .into_iter()
            .zip(is_suspect)
            .flat_map(|(group, is_suspect)| if is_suspect { singly(group) } else { vec![group] })
            .collect();
    }
}

fn outline(skin: &LabelledMesh, triangles: &[usize]) -> Vec<Vec<u32>> {
    let normal = triangles.iter().map(|&triangle| skin.mesh.area_vector(triangle)).sum();
    rings::boundary_rings(
        triangles.iter().map(|&triangle| &skin.mesh.triangles[triangle][..]),
        &skin.mesh.points,
        normal,
    )
}

fn piece(skin: &LabelledMesh, triangles: &[usize]) -> RegionPolygon {
    RegionPolygon {
        polygon: Polygon::from_indexed(&outline(skin, triangles), &skin.mesh.points),
        region: skin.regions[triangles[0]],
    }
}

/// Keeps connected triangles together if they make a valid polygon. If not, sets apart those that
/// tilt against the largest and, failing that, halves them.
fn valid_groups(skin: &LabelledMesh, mut triangles: Vec<usize>) -> Vec<Vec<usize>> {
    if triangles.len() == 1
        || validate::is_valid_polygon(&outline(skin, &triangles), &skin.mesh.points, Tolerances::STRICT)
    {
        return vec![triangles];
    }
    let vector = |triangle: usize| area_vector(skin.mesh.corners(triangle));
    triangles.sort_by(|&a, &b| vector(b).norm().total_cmp(&vector(a).norm()));
    let normal = unit(vector(triangles[0]));
    let (mut first, mut second): (Vec<_>, Vec<_>) =
        triangles.iter().partition(|&&triangle| unit(vector(triangle)).dot(&normal) > ALIGNED);
    if first.is_empty() || second.is_empty() {
        let axis = skin.mesh.subset(&triangles).bounds().size().imax();
        let place = |triangle: usize| skin.mesh.corners(triangle).iter().map(|corner| corner[axis]).sum::<f64>();
        triangles.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
        second = triangles.split_off(triangles.len() / 2);
        first = triangles;
    }
    [first, second]
        .iter()
        .flat_map(|half| skin.edge_connected(half))
        .flat_map(|group| valid_groups(skin, group))
        .collect()
}

fn singly(triangles: Vec<usize>) -> Vec<Vec<usize>> {
    triangles.into_iter().map(|triangle| vec![triangle]).collect()
}
