//! Splits meshes into connected components, and turns each to face outward.
//!
//! A flood across the edges makes the winding of neighbouring triangles agree. The sign of a component's volume
//! then tells whether it is inside out.

use smallvec::SmallVec;

use super::{Mesh, by_edge, half_edges};
use crate::geometry::graph::UnionFind;
use crate::geometry::tolerance::THINNEST_SOLID;

/// A component whose holes, seen from any side, make up a larger share of its area bounds no volume.
const LARGEST_HOLE_SHARE: f64 = 0.2;

/// A connected component of a mesh, facing outward.
#[derive(Clone, Debug)]
pub struct Component {
    pub mesh: Mesh,
    /// Whether it is a sheet: too open or too thin to have an inside, so that its winding says nothing.
    pub is_sheet: bool,
    pub is_closed: bool,
    pub was_inside_out: bool,
}

/// The components of the meshes of one object. Closed components are taken mesh by mesh, as they
/// may touch one another. The open ones are welded together, since a solid may be drawn one face at a time.
pub fn oriented_components(meshes: &[Mesh]) -> Vec<Component> {
    let mut found = Vec::new();
    let mut open = Vec::new();
    for mesh in meshes {
        let mut mesh = mesh.clone();
        for (triangles, is_closed) in wind_consistently(&mut mesh) {
            if is_closed {
                found.push(outward(mesh.subset(&triangles), true));
            } else {
                open.extend(triangles.iter().map(|&triangle| mesh.corners(triangle)));
            }
        }
    }
    let mut pool = Mesh::welded(open);
    wind_consistently(&mut pool);
    found.extend(vertex_connected(&pool).iter().map(|triangles| outward(pool.subset(triangles), false)));
    found
}

/// Makes neighbours agree, keeping the winding of the greater area. Returns each set of triangles
/// that are connected by edges, and whether it is closed.
fn wind_consistently(mesh: &mut Mesh) -> Vec<(Vec<usize>, bool)> {
    let count = mesh.triangles.len();
    let mut neighbours = vec![SmallVec::<[(usize, bool); 3]>::new(); count];
    for halves in by_edge(&half_edges(&mesh.triangles)) {
        if let [first, second] = halves {
            let disagree = first.ascends == second.ascends;
            neighbours[first.triangle].push((second.triangle, disagree));
            neighbours[second.triangle].push((first.triangle, disagree));
        }
    }
    let mut reversed = vec![None; count];
    let mut sets = Vec::new();
    for seed in 0..count {
        if reversed[seed].is_some() {
            continue;
        }
        reversed[seed] = Some(false);
        let (mut members, mut next) = (vec![(seed, false)], 0);
        while let Some(&(triangle, is_reversed)) = members.get(next) {
            next += 1;
            for &(neighbour, disagree) in &neighbours[triangle] {
                if reversed[neighbour].is_none() {
                    reversed[neighbour] = Some(is_reversed != disagree);
                    members.push((neighbour, is_reversed != disagree));
                }
            }
        }
        if members.iter().any(|&(_, is_reversed)| is_reversed) {
            follow_majority(mesh, &members);
        }
        let is_closed = members.iter().all(|&(triangle, _)| neighbours[triangle].len() == 3);
        sets.push((members.into_iter().map(|(triangle, _)| triangle).collect(), is_closed));
    }
    sets
}

/// Reverses either the marked triangles or the others, whichever have less area.
fn follow_majority(mesh: &mut Mesh, members: &[(usize, bool)]) {
    let signed_area = |&(triangle, is_reversed): &(usize, bool)| {
        mesh.area_vector(triangle).norm() * if is_reversed { 1.0 } else { -1.0 }
    };
    let majority = members.iter().map(signed_area).sum::<f64>() > 0.0;
    for &(triangle, is_reversed) in members {
        if is_reversed != majority {
            mesh.triangles[triangle].reverse();
        }
    }
}

fn vertex_connected(mesh: &Mesh) -> Vec<Vec<usize>> {
    let mut first_triangle_at = vec![None; mesh.points.len()];
    let mut sets = UnionFind::new(mesh.triangles.len());
    for (triangle, corners) in mesh.triangles.iter().enumerate() {
        for &vertex in corners {
            sets.union(triangle, *first_triangle_at[vertex as usize].get_or_insert(triangle));
        }
    }
    sets.sets()
}

fn outward(mut mesh: Mesh, is_closed: bool) -> Component {
    let (area, volume) = (mesh.area(), mesh.volume());
    let hole = mesh.projected_hole_area();
    if volume < 0.0 {
        mesh.reverse();
    }
    let is_sheet = hole > LARGEST_HOLE_SHARE * area || 2.0 * volume.abs() < THINNEST_SOLID * area;
    Component { mesh, is_sheet, is_closed, was_inside_out: volume < 0.0 }
}
