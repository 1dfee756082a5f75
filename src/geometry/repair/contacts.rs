//! Resolves contacts: pairs of vertices, or of faces, that are too close to be valid.
//!
//! This is a greedy local search. For each contact it lists small shifts, collapses and flips nearby, and takes the
//! least harmful one that leaves its faces free of contacts. Failing that, it takes the one that lowers the
//! penalty most. The two measures are:
//!
//! ```text
//! penalty = touching pairs of faces + Σ (CROWDING − distance / VERTEX_SEPARATION) over vertices that are too close
//! harm    = distance from the faces' planes + TILT_HARM · tilted faces + MOVE_HARM · distance moved
//! ```
//!
//! An edit is made only if it lowers the penalty of the faces that it touches, and the effort is bounded.

use smallvec::SmallVec;

use super::LARGEST_MOVE;
use super::editable::{Edit, EditableMesh, RegionFace, least_height};
use crate::geometry::mesh::touching_triangles;
use crate::geometry::primitives::{NearPoints, Triangle};
use crate::geometry::tolerance::{Angle, FACE_CLEARANCE, VERTEX_SEPARATION};
use crate::geometry::{BoundsIndex, Point, Vector, cyclic_pairs, unit};

/// The distances by which a vertex is tried out in each direction.
const SHIFTS: [f64; 4] = [0.0003, 0.0013, 0.003, 0.008];
/// The number of a vertex's shortest edges along which it is shifted or collapsed.
const NEAREST_NEIGHBOURS: usize = 6;
/// Each round looks at the contacts that the one before left. Few outlast three.
const ROUNDS: usize = 16;
/// The number of edits that are tried in all, so that a hopeless mesh is given up within seconds.
const MOST_TRIALS: usize = 400_000;
/// The penalty for two vertices in one place. It falls by one as they part, so that a shift that gets only
/// halfway still counts as a gain.
const CROWDING: f64 = 3.0;
/// The least fall in the penalty that is worth an edit, or worth a more harmful edit than the best so far.
const LEAST_GAIN: f64 = 0.01;
/// The harm of a face that tilts out of its polygon, as a distance from its plane.
const TILT_HARM: f64 = 0.002;
/// The angle to its plane from which a face counts as tilted.
const TILTED: Angle = Angle::degrees(8.11);
/// The harm of moving a vertex, for each unit of distance.
const MOVE_HARM: f64 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Contact {
    Vertices(u32, u32),
    Faces(usize, usize),
}

struct LocalSearch<'a> {
    mesh: &'a mut EditableMesh,
    /// The two spatial indexes only grow, so they also list what edits have since removed or moved.
    faces: BoundsIndex,
    vertices: NearPoints,
    /// The geometry of each face, by the face's number.
    triangles: Vec<Triangle>,
    trials: usize,
}

pub(super) fn resolve(mesh: &mut EditableMesh) {
    let present = mesh.faces.iter().enumerate().filter_map(|(number, face)| Some((number, face.as_ref()?)));
    let (numbers, triangles): (Vec<usize>, Vec<Triangle>) =
        present.map(|(number, face)| (number, mesh.triangle(face))).unzip();
    let mut vertices = NearPoints::new(VERTEX_SEPARATION);
    let mut contacts = Vec::new();
    for vertex in (0..mesh.points.len() as u32).filter(|&vertex| mesh.is_used(vertex)) {
        for other in vertices.candidates(mesh.point(vertex)) {
            if (mesh.point(other) - mesh.point(vertex)).norm() < VERTEX_SEPARATION {
                contacts.push(Contact::Vertices(other, vertex));
            }
        }
        vertices.insert(vertex, mesh.point(vertex));
    }
    for (first, second) in touching_triangles(&triangles, FACE_CLEARANCE) {
        contacts.push(Contact::Faces(numbers[first], numbers[second]));
    }
    if contacts.is_empty() {
        return;
    }

    // The entries of faces that are already removed are never read.
    let mut by_number = vec![triangles[0]; mesh.faces.len()];
    for (&number, &triangle) in numbers.iter().zip(&triangles) {
        by_number[number] = triangle;
    }
    let faces = BoundsIndex::new(numbers.into_iter().zip(triangles.iter().map(Triangle::bounds)));
    let mut search = LocalSearch { mesh, faces, vertices, triangles: by_number, trials: 0 };
    for _ in 0..ROUNDS {
        let before = search.mesh.edit_count;
        contacts = search.round(contacts);
        if search.mesh.edit_count == before {
            return;
        }
    }
}

impl LocalSearch<'_> {
    /// Tries to resolve each contact, and returns those that may remain.
    fn round(&mut self, mut contacts: Vec<Contact>) -> Vec<Contact> {
        contacts.sort_unstable();
        contacts.dedup();
        let mut remaining = Vec::new();
        for contact in contacts {
            if !self.persists(contact) || self.trials > MOST_TRIALS {
                continue;
            }
            remaining.push(contact);
            if let Some(edit) = self.best_edit(contact) {
                self.apply(edit, &mut remaining);
            }
        }
        remaining
    }

    /// Applies an edit, and adds the contacts of its vertex and of its new faces to a list.
    fn apply(&mut self, edit: Edit, contacts: &mut Vec<Contact>) {
        let (vertex, position, first_new) = (edit.vertex, edit.position, self.mesh.faces.len());
        self.mesh.apply(edit);
        self.vertices.insert(vertex, position);
        for other in self.too_close(vertex, position) {
            contacts.push(Contact::Vertices(other.min(vertex), other.max(vertex)));
        }
        for number in first_new..self.mesh.faces.len() {
            let Some(face) = &self.mesh.faces[number] else { continue };
            let triangle = self.mesh.triangle(face);
            contacts.extend(self.touching(&triangle, &[]).map(|other| Contact::Faces(other, number)));
            self.faces.insert(number, triangle.bounds());
            self.triangles.push(triangle);
        }
    }

    fn persists(&self, contact: Contact) -> bool {
        let mesh = &self.mesh;
        match contact {
            Contact::Vertices(first, second) => {
                mesh.is_used(first)
                    && mesh.is_used(second)
                    && (mesh.point(first) - mesh.point(second)).norm() < VERTEX_SEPARATION
            }
            Contact::Faces(first, second) => mesh.faces[first].is_some() && mesh.faces[second].is_some(),
        }
    }

    fn best_edit(&mut self, contact: Contact) -> Option<Edit> {
        let mut edits: Vec<(f64, Edit)> =
            self.candidates(contact).into_iter().map(|edit| (self.harm(&edit), edit)).collect();
        edits.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Many edits replace the same faces, whose present penalty is worked out only once.
        let mut penalties: Vec<(SmallVec<[usize; 16]>, f64)> = Vec::new();
        let (mut best, mut gain_to_beat) = (None, LEAST_GAIN);
        for (_, edit) in edits {
            self.trials += 1;
            let before = match penalties.iter().find(|(faces, _)| *faces == edit.removed) {
                Some(&(_, penalty)) => penalty,
                None => {
                    let penalty = self.penalty_before(&edit);
                    penalties.push((edit.removed.clone(), penalty));
                    penalty
                }
            };
            let after = self.penalty_after(&edit, before - gain_to_beat);
            if after == 0.0 && before > 0.0 {
                return Some(edit);
            }
            if before - after > gain_to_beat {
                (best, gain_to_beat) = (Some(edit), before - after + LEAST_GAIN);
            }
        }
        best
    }

    fn candidates(&self, contact: Contact) -> Vec<Edit> {
        let mesh = &self.mesh;
        let (mut vertices, apart): (Vec<u32>, Vec<Vector>) = match contact {
            Contact::Vertices(first, second) => {
                (vec![first, second], vec![unit(mesh.point(first) - mesh.point(second))])
            }
            Contact::Faces(first, second) => {
                let [first, second] = [self.triangles[first], self.triangles[second]];
                ([first.vertices, second.vertices].concat(), vec![first.normal, second.normal])
            }
        };
        vertices.sort_unstable();
        vertices.dedup();
        let mut edits: Vec<Edit> = vertices.into_iter().flat_map(|vertex| self.edits_at(vertex, &apart)).collect();
        if let Contact::Faces(first, second) = contact {
            let edges = [first, second].into_iter().flat_map(|face| cyclic_pairs(&self.triangles[face].vertices));
            let flips = edges.flat_map(|(from, to)| [mesh.flip(from, to), mesh.flip(to, from)]).flatten();
            // A flip may give away a thin face to another region, or must keep the surface where it is.
            edits.extend(flips.filter(|flip| {
                least_height(self.triangles[flip.removed[0]].corners).0 < LARGEST_MOVE
                    || mesh.deviation(flip) < FACE_CLEARANCE
            }));
        }
        edits
    }

    /// Lists the shifts and collapses of one vertex. `apart` are the directions that would part the contact.
    fn edits_at(&self, vertex: u32, apart: &[Vector]) -> Vec<Edit> {
        let (mesh, here) = (&self.mesh, self.mesh.point(vertex));
        let mut edges: Vec<(u32, Vector)> =
            mesh.neighbours(vertex).map(|neighbour| (neighbour, mesh.point(neighbour) - here)).collect();
        let towards_neighbours = unit(edges.iter().map(|&(_, edge)| unit(edge)).sum());
        let normal = unit(mesh.faces_at(vertex).map(|(_, face)| face.normal).sum());
        edges.sort_by(|a, b| a.1.norm().total_cmp(&b.1.norm()));
        edges.truncate(NEAREST_NEIGHBOURS);

        let axes = apart.iter().copied().chain([towards_neighbours, normal]);
        let directions = axes.flat_map(|axis| [axis, -axis]).chain(edges.iter().map(|&(_, edge)| unit(edge)));
        let mut edits = Vec::new();
        for direction in directions.filter(|direction| *direction != Vector::zeros()) {
            edits.extend(SHIFTS.iter().filter_map(|&distance| mesh.shift(vertex, here + direction * distance)));
        }
        for &(neighbour, edge) in edges.iter().filter(|(_, edge)| edge.norm() < 2.0 * LARGEST_MOVE) {
            let positions = [0.0, 0.5, 1.0].map(|share| here + edge * share);
            edits.extend(positions.into_iter().filter_map(|position| mesh.collapse(neighbour, vertex, position)));
        }
        edits
    }

    /// How much an edit distorts the surface, as a distance.
    fn harm(&self, edit: &Edit) -> f64 {
        let mut tilted = 0.0;
        for face in &edit.added {
            let cosine = Triangle::new(face.vertices, self.mesh.corners_after(face, edit)).normal.dot(&face.normal);
            if cosine < TILTED.cos() {
                // A face counts once as soon as it is tilted, and up to three times if it is overturned.
                tilted += 2.0 - cosine;
            }
        }
        let moved = std::iter::once(edit.vertex).chain(edit.absorbed);
        let moved: f64 = moved.map(|vertex| (self.mesh.point(vertex) - edit.position).norm()).sum();
        self.mesh.deviation(edit) + TILT_HARM * tilted + MOVE_HARM * moved
    }

    fn penalty_before(&self, edit: &Edit) -> f64 {
        let triangles: SmallVec<[Triangle; 8]> = edit.removed.iter().map(|&face| self.triangles[face]).collect();
        let mut crowding = self.crowding(edit.vertex, self.mesh.point(edit.vertex), None);
        if let Some(absorbed) = edit.absorbed {
            crowding += self.crowding(absorbed, self.mesh.point(absorbed), Some(edit.vertex));
        }
        self.add_touching_pairs(crowding, &triangles, &edit.removed, f64::INFINITY)
    }

    /// The count stops at `limit`, but never before it can tell whether the penalty is zero.
    fn penalty_after(&self, edit: &Edit, limit: f64) -> f64 {
        let triangle = |face: &RegionFace| Triangle::new(face.vertices, self.mesh.corners_after(face, edit));
        let triangles: SmallVec<[Triangle; 8]> = edit.added.iter().map(triangle).collect();
        let crowding = self.crowding(edit.vertex, edit.position, edit.absorbed);
        self.add_touching_pairs(crowding, &triangles, &edit.removed, limit.max(f64::MIN_POSITIVE))
    }

    /// Adds one to a penalty for each face that touches one of some triangles, which replace some faces.
    fn add_touching_pairs(&self, mut penalty: f64, triangles: &[Triangle], replaced: &[usize], limit: f64) -> f64 {
        for (index, triangle) in triangles.iter().enumerate() {
            penalty += triangles[..index].iter().filter(|other| triangle.touches(other, FACE_CLEARANCE)).count() as f64;
        }
        for triangle in triangles {
            if penalty >= limit {
                break;
            }
            penalty += self.touching(triangle, replaced).count() as f64;
        }
        penalty
    }

    /// The penalty for the vertices that would be too close to a vertex at this position.
    fn crowding(&self, vertex: u32, position: Point, ignored: Option<u32>) -> f64 {
        let close = self.too_close(vertex, position).into_iter().filter(|&other| Some(other) != ignored);
        close.map(|other| CROWDING - (self.mesh.point(other) - position).norm() / VERTEX_SEPARATION).sum()
    }

    fn too_close(&self, vertex: u32, position: Point) -> SmallVec<[u32; 4]> {
        let is_close = |&other: &u32| {
            other != vertex
                && self.mesh.is_used(other)
                && (self.mesh.point(other) - position).norm() < VERTEX_SEPARATION
        };
        let mut close: SmallVec<[u32; 4]> = self.vertices.candidates(position).filter(is_close).collect();
        close.sort_unstable();
        close.dedup();
        close
    }

    fn touching<'b>(&'b self, triangle: &'b Triangle, replaced: &'b [usize]) -> impl Iterator<Item = usize> + 'b {
        let near = self.faces.meeting(triangle.bounds().grown(FACE_CLEARANCE));
        near.filter(move |&other| {
            self.mesh.faces[other].is_some()
                && !replaced.contains(&other)
                && triangle.touches(&self.triangles[other], FACE_CLEARANCE)
        })
    }
}
