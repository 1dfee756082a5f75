//! Finds vertices and faces that are too close, and searches near each for the edit that helps most.

use smallvec::SmallVec;

use super::editable::{Edit, EditableMesh, thinness};
use super::{CLEARANCE, LARGEST_MOVE, SEPARATION};
use crate::geometry::mesh::touching_triangles;
use crate::geometry::primitives::{NearPoints, Triangle};
use crate::geometry::{BoundsIndex, Vector, cyclic_pairs, unit};

/// Metres by which a vertex is tried out in each direction.
const PUSHES: [f64; 4] = [0.0003, 0.0013, 0.003, 0.008];
/// Each round looks at what the one before left; few contacts outlast three.
const ROUNDS: usize = 16;
/// The edits tried in all, so that a hopeless surface is given up in seconds.
const EFFORT: usize = 400_000;
/// Metres of deviation that are as bad as a face that tilts out of its polygon.
const TILT_COST: f64 = 0.002;
/// Cosine of the angle from which a face counts as tilted.
const UPRIGHT: f64 = 0.99;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Contact {
    Vertices(u32, u32),
    Faces(usize, usize),
}

struct Search<'a> {
    surface: &'a mut EditableMesh,
    /// Both also list what edits have since removed or moved.
    faces: BoundsIndex,
    vertices: NearPoints,
    triangles: Vec<Triangle>,
    effort: usize,
}

pub(super) fn resolve(surface: &mut EditableMesh) {
    let (numbers, triangles): (Vec<usize>, Vec<Triangle>) = surface
        .faces
        .iter()
        .enumerate()
        .filter_map(|(number, face)| Some((number, surface.triangle(face.as_ref()?))))
        .unzip();
    let mut vertices = NearPoints::new(SEPARATION);
    let mut contacts = Vec::new();
    for vertex in (0..surface.points.len() as u32).filter(|&vertex| surface.is_used(vertex)) {
        let close = vertices
            .candidates(surface.point(vertex))
            .filter(|&other| (surface.point(other) - surface.point(vertex)).norm() < SEPARATION);
        contacts.extend(close.map(|other| Contact::Vertices(other, vertex)));
        vertices.insert(vertex, surface.point(vertex));
    }
    contacts.extend(
        touching_triangles(&triangles, CLEARANCE)
            .into_iter()
            .map(|(first, second)| Contact::Faces(numbers[first], numbers[second])),
    );
    if contacts.is_empty() {
        return;
    }

    let mut all = vec![triangles[0]; surface.faces.len()];
    numbers.iter().zip(&triangles).for_each(|(&number, &triangle)| all[number] = triangle);
    let faces = BoundsIndex::new(numbers.into_iter().zip(triangles.iter().map(Triangle::bounds)));
    let mut search = Search { surface, faces, vertices, triangles: all, effort: 0 };
    for _ in 0..ROUNDS {
        let before = search.surface.edit_count;
        contacts = search.round(contacts);
        if search.surface.edit_count == before {
            return;
        }
    }
}

impl Search<'_> {
    /// Tries to resolve each contact, and returns those that may remain.
    fn round(&mut self, mut contacts: Vec<Contact>) -> Vec<Contact> {
        contacts.sort_unstable();
        contacts.dedup();
        let mut remaining = Vec::new();
        for contact in contacts {
            if !self.persists(contact) || self.effort > EFFORT {
                continue;
            }
            remaining.push(contact);
            let Some(edit) = self.best_edit(contact) else { continue };
            let (vertex, first_new) = (edit.vertex, self.surface.faces.len());
            self.surface.apply(edit);
            self.vertices.insert(vertex, self.surface.point(vertex));
            remaining.extend(
                self.close_to(vertex, self.surface.point(vertex))
                    .iter()
                    .map(|&other| Contact::Vertices(other.min(vertex), other.max(vertex))),
            );
            for (number, face) in self
                .surface
                .faces
                .iter()
                .enumerate()
                .skip(first_new)
                .filter_map(|(number, face)| Some((number, face.as_ref()?)))
            {
                let triangle = self.surface.triangle(face);
                remaining.extend(self.touching(&triangle, &[]).map(|other| Contact::Faces(other, number)));
                self.faces.insert(number, triangle.bounds());
                self.triangles.push(triangle);
            }
        }
        remaining
    }

    fn persists(&self, contact: Contact) -> bool {
        let surface = &self.surface;
        match contact {
            Contact::Vertices(first, second) => {
                surface.is_used(first)
                    && surface.is_used(second)
                    && (surface.point(first) - surface.point(second)).norm() < SEPARATION
            }
            Contact::Faces(first, second) => surface.faces[first].is_some() && surface.faces[second].is_some(),
        }
    }

    /// The gentlest edit that leaves its faces free of contacts; else the one that removes most.
    fn best_edit(&mut self, contact: Contact) -> Option<Edit> {
        let mut edits: Vec<(f64, Edit)> =
            self.candidates(contact).into_iter().map(|edit| (self.harm(&edit), edit)).collect();
        edits.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut known: Vec<(SmallVec<[usize; 16]>, f64)> = Vec::new();
        let (mut best, mut best_gain) = (None, 0.01);
        for (_, edit) in edits {
            self.effort += 1;
            let before =
                known.iter().find(|(faces, _)| *faces == edit.removed).map(|&(_, trouble)| trouble).unwrap_or_else(
                    || {
                        let trouble = self.trouble_before(&edit);
                        known.push((edit.removed.clone(), trouble));
                        trouble
                    },
                );
            let after = self.trouble_after(&edit, before - best_gain);
            if after == 0.0 && before > 0.0 {
                return Some(edit);
            }
            if before - after > best_gain {
                (best, best_gain) = (Some(edit), before - after + 0.01);
            }
        }
        best
    }

    fn candidates(&self, contact: Contact) -> Vec<Edit> {
        let surface = &self.surface;
        let (mut vertices, apart): (Vec<u32>, Vec<Vector>) = match contact {
            Contact::Vertices(first, second) => {
                (vec![first, second], vec![unit(surface.point(first) - surface.point(second))])
            }
            Contact::Faces(first, second) => {
                let triangles = [self.triangles[first], self.triangles[second]];
                (
                    triangles.iter().flat_map(|triangle| triangle.vertices).collect(),
                    triangles.map(|triangle| triangle.normal).to_vec(),
                )
            }
        };
        vertices.sort_unstable();
        vertices.dedup();
        let mut edits = Vec::new();
        for vertex in vertices {
            let here = surface.point(vertex);
            let mut spokes: Vec<(u32, Vector)> =
                surface.neighbours(vertex).map(|neighbour| (neighbour, surface.point(neighbour) - here)).collect();
            let inward = unit(spokes.iter().map(|&(_, spoke)| unit(spoke)).sum());
            let outward = unit(surface.faces_at(vertex).map(|(_, face)| face.normal).sum());
            spokes.sort_by(|a, b| a.1.norm().total_cmp(&b.1.norm()));
            spokes.truncate(6);
            let both_ways =
                apart.iter().copied().chain([inward, outward]).flat_map(|direction| [direction, -direction]);
            for direction in both_ways
                .chain(spokes.iter().map(|&(_, spoke)| unit(spoke)))
                .filter(|direction| *direction != Vector::zeros())
            {
                edits.extend(PUSHES.iter().filter_map(|&push| surface.shift(vertex, here + direction * push)));
            }
            for &(neighbour, spoke) in spokes.iter().filter(|(_, spoke)| spoke.norm() < 2.0 * LARGEST_MOVE) {
                edits.extend(
                    [0.0, 0.5, 1.0]
                        .into_iter()
                        .filter_map(|share| surface.collapse(neighbour, vertex, here + spoke * share)),
                );
            }
        }
        if let Contact::Faces(first, second) = contact {
            let edges = [first, second].into_iter().flat_map(|face| cyclic_pairs(&self.triangles[face].vertices));
            let flips = edges.flat_map(|(from, to)| [surface.flip(from, to), surface.flip(to, from)]).flatten();
            edits.extend(flips.filter(|flip| {
                thinness(self.triangles[flip.removed[0]].corners).0 < LARGEST_MOVE
                    || surface.deviation(flip) < CLEARANCE
            }));
        }
        edits
    }

    /// How much an edit distorts the surface, in metres.
    fn harm(&self, edit: &Edit) -> f64 {
        let surface = &self.surface;
        let agreements = edit
            .added
            .iter()
            .map(|face| Triangle::new(face.vertices, surface.corners_after(face, edit)).normal.dot(&face.normal));
        let tilts: f64 = agreements.map(|agreement| if agreement < UPRIGHT { 2.0 - agreement } else { 0.0 }).sum();
        let moved = [Some(edit.vertex), edit.gone]
            .into_iter()
            .flatten()
            .map(|vertex| (surface.point(vertex) - edit.position).norm());
        surface.deviation(edit) + TILT_COST * tilts + 0.1 * moved.sum::<f64>()
    }

    fn trouble_before(&self, edit: &Edit) -> f64 {
        let triangles: SmallVec<[Triangle; 8]> = edit.removed.iter().map(|&face| self.triangles[face]).collect();
        let own = self.crowding(edit.vertex, self.surface.point(edit.vertex), None);
        let crowding =
            own + edit.gone.map_or(0.0, |gone| self.crowding(gone, self.surface.point(gone), Some(edit.vertex)));
        self.add_contacts(crowding, &triangles, &edit.removed, f64::INFINITY)
    }

    /// Stops counting at `limit`.
    fn trouble_after(&self, edit: &Edit, limit: f64) -> f64 {
        let triangles: SmallVec<[Triangle; 8]> = edit
            .added
            .iter()
            .map(|face| Triangle::new(face.vertices, self.surface.corners_after(face, edit)))
            .collect();
        self.add_contacts(
            self.crowding(edit.vertex, edit.position, edit.gone),
            &triangles,
            &edit.removed,
            limit.max(0.5),
        )
    }

    fn add_contacts(&self, mut trouble: f64, triangles: &[Triangle], replaced: &[usize], limit: f64) -> f64 {
        for (index, triangle) in triangles.iter().enumerate() {
            trouble += triangles[..index].iter().filter(|other| triangle.touches(other, CLEARANCE)).count() as f64;
        }
        for triangle in triangles {
            if trouble >= limit {
                break;
            }
            trouble += self.touching(triangle, replaced).count() as f64;
        }
        trouble
    }

    /// Grows as other vertices come closer, so that a push that gets only halfway still counts.
    fn crowding(&self, vertex: u32, position: Vector, ignored: Option<u32>) -> f64 {
        let close = self.close_to(vertex, position).into_iter().filter(|&other| Some(other) != ignored);
        close.map(|other| 3.0 - (self.surface.point(other) - position).norm() / SEPARATION).sum()
    }

    fn close_to(&self, vertex: u32, position: Vector) -> SmallVec<[u32; 4]> {
        let is_close = |&other: &u32| {
            other != vertex && self.surface.is_used(other) && (self.surface.point(other) - position).norm() < SEPARATION
        };
        let mut close: SmallVec<[u32; 4]> = self.vertices.candidates(position).filter(is_close).collect();
        close.sort_unstable();
        close.dedup();
        close
    }

    fn touching<'b>(&'b self, triangle: &'b Triangle, replaced: &'b [usize]) -> impl Iterator<Item = usize> + 'b {
        let near = self.faces.meeting(triangle.bounds().grown(CLEARANCE));
        near.filter(move |&other| {
            self.surface.faces[other].is_some()
                && !replaced.contains(&other)
                && triangle.touches(&self.triangles[other], CLEARANCE)
        })
    }
}
