//! Removes short edges and thin triangles, looking no further than their neighbours.

use super::editable::{Edit, EditableMesh, least_height};
use crate::geometry::{area_vector, cyclic_pairs};

/// Each pass makes edits possible for the next. This many passes reach all that can be made.
const PASSES: usize = 12;

/// Collapses the edges that are shorter than `shortest`, and flips the triangles that are lower than `thinnest`.
pub(super) fn remove(mesh: &mut EditableMesh, shortest: f64, thinnest: f64) {
    for _ in 0..PASSES {
        let before = mesh.edit_count;
        collapse_short_edges(mesh, shortest);
        flip_thin_triangles(mesh, thinnest);
        if mesh.edit_count == before {
            return;
        }
    }
}

fn collapse_short_edges(mesh: &mut EditableMesh, shortest: f64) {
    let length = |mesh: &EditableMesh, (from, to): (u32, u32)| (mesh.point(from) - mesh.point(to)).norm();
    let all = mesh.faces.iter().flatten().flat_map(|face| cyclic_pairs(&face.vertices));
    let mut edges: Vec<_> = all.filter(|&(from, to)| from < to && length(mesh, (from, to)) < shortest).collect();
    edges.sort_by(|&a, &b| length(mesh, a).total_cmp(&length(mesh, b)));
    for (from, to) in edges {
        if length(mesh, (from, to)) >= shortest {
            continue;
        }
        let (start, end) = (mesh.point(from), mesh.point(to));
        let edits =
            [start, end, (start + end) / 2.0].into_iter().filter_map(|position| mesh.collapse(from, to, position));
        let best = edits
            .filter(|edit| mesh.newly_overturned(edit) == 0)
            .min_by(|a, b| bending(mesh, a).total_cmp(&bending(mesh, b)));
        if let Some(edit) = best {
            mesh.apply(edit);
        }
    }
}

/// How far a collapse bends faces out of their planes. Each counts by its size, so that small ones give way.
fn bending(mesh: &EditableMesh, edit: &Edit) -> f64 {
    edit.added
        .iter()
        .map(|face| face.distance_to(edit.position) * area_vector(mesh.corners_after(face, edit)).norm().sqrt())
        .sum()
}

fn flip_thin_triangles(mesh: &mut EditableMesh, thinnest: f64) {
    for number in 0..mesh.faces.len() {
        let Some(face) = mesh.faces[number] else { continue };
        let (height, corner) = least_height(face.vertices.map(|vertex| mesh.point(vertex)));
        if height >= thinnest {
            continue;
        }
        let improves = |edit: &Edit| {
            mesh.newly_overturned(edit) == 0
                && edit.added.iter().all(|face| least_height(mesh.corners_after(face, edit)).0 > height)
        };
        if let Some(edit) = mesh.flip(face.vertices[corner], face.vertices[(corner + 1) % 3])
            && improves(&edit)
        {
            mesh.apply(edit);
        }
    }
}
