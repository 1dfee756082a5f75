//! Removes short edges and thin triangles, looking no further than their neighbours.

use super::editable::{Edit, EditableMesh, thinness};
use crate::geometry::{area_vector, cyclic_pairs};

/// Each pass frees edges for the next; a few passes reach all that can be freed.
const PASSES: usize = 12;

pub(super) fn remove(surface: &mut EditableMesh, shortest: f64, thinnest: f64) {
    for _ in 0..PASSES {
        let before = surface.edit_count;
        collapse_short_edges(surface, shortest);
        flip_thin_triangles(surface, thinnest);
        if surface.edit_count == before {
            return;
        }
    }
}

fn collapse_short_edges(surface: &mut EditableMesh, shortest: f64) {
    let length = |surface: &EditableMesh, (from, to): (u32, u32)| (surface.point(from) - surface.point(to)).norm();
    let all = surface.faces.iter().flatten().flat_map(|face| cyclic_pairs(&face.vertices));
    let mut edges: Vec<_> = all.filter(|&(from, to)| from < to && length(surface, (from, to)) < shortest).collect();
    edges.sort_by(|&a, &b| length(surface, a).total_cmp(&length(surface, b)));
    for (from, to) in edges {
        if length(surface, (from, to)) >= shortest {
            continue;
        }
        let (start, end) = (surface.point(from), surface.point(to));
        let edits =
            [start, end, (start + end) / 2.0].into_iter().filter_map(|position| surface.collapse(from, to, position));
        let best = edits
            .filter(|edit| surface.overturned(edit) == 0)
            .min_by(|a, b| bending(surface, a).total_cmp(&bending(surface, b)));
        if let Some(edit) = best {
            surface.apply(edit);
        }
    }
}

/// Small faces should give way to large ones, so each counts by its area.
fn bending(surface: &EditableMesh, edit: &Edit) -> f64 {
    edit.added
        .iter()
        .map(|face| face.offset(edit.position) * area_vector(surface.corners_after(face, edit)).norm().sqrt())
        .sum()
}

fn flip_thin_triangles(surface: &mut EditableMesh, thinnest: f64) {
    for number in 0..surface.faces.len() {
        let Some(face) = surface.faces[number] else { continue };
        let (height, corner) = thinness(face.vertices.map(|vertex| surface.point(vertex)));
        if height >= thinnest {
            continue;
        }
        let improves = |edit: &Edit| {
            surface.overturned(edit) == 0
                && edit.added.iter().all(|face| thinness(surface.corners_after(face, edit)).0 > height)
        };
        if let Some(edit) = surface.flip(face.vertices[corner], face.vertices[(corner + 1) % 3]).filter(improves) {
            surface.apply(edit);
        }
    }
}
