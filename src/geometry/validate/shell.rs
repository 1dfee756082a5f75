//! The checks on how valid polygons fit together.

use super::{Code, Fault, Tolerances, Triangulated};
use crate::geometry::graph::UnionFind;
use crate::geometry::mean;
use crate::geometry::mesh::{HalfEdge, by_edge, half_edges, touching_triangles};

/// Runs the checks in turn, and returns the faults of the first that finds any.
pub(super) fn faults(surface: &Triangulated, must_close: bool, tolerances: Tolerances) -> Vec<Fault> {
    let halves = half_edges(&surface.mesh.triangles);
    let at_edges = |code: Code, is_faulty: fn(&[HalfEdge]) -> bool| -> Vec<Fault> {
        let fault = |halves: &[HalfEdge]| {
            let middle = mean([halves[0].ends.0, halves[0].ends.1].map(|vertex| surface.mesh.points[vertex as usize]));
            Fault::new(code, middle).in_polygons(halves.iter().map(|edge| surface.polygon_of[edge.triangle]))
        };
        by_edge(&halves).filter(|halves| is_faulty(halves)).map(fault).collect()
    };
    let checks: [&dyn Fn() -> Vec<Fault>; 6] = [
        &|| at_edges(Code::NonManifold, |halves| halves.len() > 2),
        &|| {
            at_edges(
                Code::PolygonReversed,
                |halves| matches!(halves, [first, second] if first.ascends == second.ascends),
            )
        },
        &|| pinched_vertices(surface, &halves),
        &|| stray_components(surface),
        &|| if must_close { at_edges(Code::NotClosed, |halves| halves.len() == 1) } else { Vec::new() },
        &|| intersections(surface, tolerances.clearance),
    ];
    checks.iter().map(|check| check()).find(|faults| !faults.is_empty()).unwrap_or_default()
}

/// Reports the vertices that have a complete fan of triangles, and more triangles besides.
fn pinched_vertices(surface: &Triangulated, halves: &[HalfEdge]) -> Vec<Fault> {
    let corners = surface.mesh.triangles.as_flattened();
    let ends = |edge: &HalfEdge| [edge.corner, (edge.corner + 1) % 3].map(|corner| 3 * edge.triangle + corner);
    let mut fans = UnionFind::new(corners.len());
    let mut has_complete_fan = vec![false; surface.mesh.points.len()];
    for halves in by_edge(halves) {
        if let [first, second] = halves {
            for (here, there) in ends(first).into_iter().zip(ends(second).into_iter().rev()) {
                has_complete_fan[corners[here] as usize] |= !fans.union(here, there);
            }
        }
    }
    let mut fans_at: Vec<_> = corners.iter().map(|&vertex| vertex as usize).zip(fans.set_numbers().0).collect();
    fans_at.sort_unstable();
    fans_at.dedup();
    let pinched = fans_at.chunk_by(|a, b| a.0 == b.0).filter(|fans| fans.len() > 1 && has_complete_fan[fans[0].0]);
    pinched.map(|fans| Fault::new(Code::NonManifold, surface.mesh.points[fans[0].0])).collect()
}

/// Reports every connected component but the first.
fn stray_components(surface: &Triangulated) -> Vec<Fault> {
    let components = surface.mesh.connected_vertices().sets();
    let fault = |vertices: &Vec<usize>| Fault::new(Code::SeveralComponents, surface.mesh.points[vertices[0]]);
    components.iter().skip(1).map(fault).collect()
}

fn intersections(surface: &Triangulated, clearance: f64) -> Vec<Fault> {
    let triangles = surface.mesh.measured_triangles();
    let fault = |(first, second): (usize, usize)| {
        let smaller = if triangles[first].bounds().size().norm() < triangles[second].bounds().size().norm() {
            first
        } else {
            second
        };
        Fault::new(Code::ShellSelfIntersection, mean(triangles[smaller].corners))
            .in_polygons([first, second].map(|triangle| surface.polygon_of[triangle]))
    };
    let mut faults: Vec<_> = touching_triangles(&triangles, clearance).into_iter().map(fault).collect();
    faults.sort_by(|a, b| a.polygons.cmp(&b.polygons));
    faults.dedup_by(|a, b| a.polygons == b.polygons);
    faults
}
