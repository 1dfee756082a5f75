//! A closed triangle mesh, and the edits that keep it closed and manifold.

use smallvec::SmallVec;

use super::LARGEST_MOVE;
use crate::geometry::mesh::LabelledMesh;
use crate::geometry::primitives::Triangle;
use crate::geometry::{Mesh, Point, Vector, area_vector};

#[derive(Clone, Copy, Debug)]
pub(super) struct MeshTriangle {
    pub vertices: [u32; 3],
    region: u32,
    /// The plane that it should lie in.
    pub normal: Vector,
    distance: f64,
}

/// Faces to replace, and one vertex to put in a new place.
pub(super) struct Edit {
    pub removed: SmallVec<[usize; 16]>,
    pub added: SmallVec<[MeshTriangle; 8]>,
    pub vertex: u32,
    pub position: Point,
    /// The vertex that a collapse does away with.
    pub gone: Option<u32>,
}

pub(super) struct EditableMesh {
    pub points: Vec<Point>,
    /// A face never changes: an edit removes it and appends another.
    pub faces: Vec<Option<MeshTriangle>>,
    pub edit_count: usize,
    homes: Vec<Point>,
    around: Vec<SmallVec<[usize; 8]>>,
}

impl EditableMesh {
    pub fn new(skin: &LabelledMesh) -> Self {
        let points = skin.mesh.points.clone();
        let mut surface = Self {
            homes: points.clone(),
            around: vec![SmallVec::new(); points.len()],
            points,
            faces: Vec::new(),
            edit_count: 0,
        };
        for ((&vertices, &region), &normal) in skin.mesh.triangles.iter().zip(&skin.regions).zip(&skin.normals) {
            surface.add(MeshTriangle { vertices, region, normal, distance: normal.dot(&surface.point(vertices[0])) });
        }
        surface
    }

    pub fn to_skin(&self) -> LabelledMesh {
        let faces = || self.faces.iter().flatten();
        let mesh = Mesh { points: self.points.clone(), triangles: faces().map(|face| face.vertices).collect() };
        let all: Vec<usize> = (0..mesh.triangles.len()).collect();
        LabelledMesh {
            mesh: mesh.subset(&all),
            regions: faces().map(|face| face.region).collect(),
            normals: faces().map(|face| face.normal).collect(),
        }
    }

    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    pub fn is_used(&self, vertex: u32) -> bool {
        !self.around[vertex as usize].is_empty()
    }

    pub fn triangle(&self, face: &MeshTriangle) -> Triangle {
        Triangle::new(face.vertices, face.vertices.map(|vertex| self.point(vertex)))
    }

    /// A face's corners once an edit is made.
    pub fn corners_after(&self, face: &MeshTriangle, edit: &Edit) -> [Point; 3] {
        face.vertices.map(|vertex| if vertex == edit.vertex { edit.position } else { self.point(vertex) })
    }

    pub fn faces_at(&self, vertex: u32) -> impl Iterator<Item = (usize, MeshTriangle)> + '_ {
        self.around[vertex as usize].iter().filter_map(|&number| Some((number, self.faces[number]?)))
    }

    pub fn neighbours(&self, vertex: u32) -> impl Iterator<Item = u32> + '_ {
        self.faces_at(vertex).map(move |(_, face)| face.starting_at(vertex)[1])
    }

    pub fn shift(&self, vertex: u32, position: Point) -> Option<Edit> {
        let (removed, added) = self.faces_at(vertex).unzip();
        self.may_move(vertex, position).then_some(Edit { removed, added, vertex, position, gone: None })
    }

    /// Merges the ends of an edge, unless that would pinch the surface.
    pub fn collapse(&self, vertex: u32, gone: u32, position: Point) -> Option<Edit> {
        let beside: SmallVec<[u32; 16]> = self.neighbours(gone).collect();
        let common = self.neighbours(vertex).filter(|neighbour| beside.contains(neighbour)).count();
        let is_tetrahedron = beside.len() == 3 && self.around[vertex as usize].len() == 3;
        if !beside.contains(&vertex) || common != 2 || is_tetrahedron || !self.may_move(gone, position) {
            return None;
        }
        let mut edit = self.shift(vertex, position)?;
        edit.added.retain(|face| !face.vertices.contains(&gone));
        for (number, face) in self.faces_at(gone).filter(|(_, face)| !face.vertices.contains(&vertex)) {
            edit.removed.push(number);
            edit.added.push(MeshTriangle {
                vertices: face.vertices.map(|corner| if corner == gone { vertex } else { corner }),
                ..face
            });
        }
        Some(Edit { gone: Some(gone), ..edit })
    }

    /// Replaces an edge by the other diagonal of its two faces. The face that runs from `from` to
    /// `to` yields: both new faces belong to the other's region.
    pub fn flip(&self, from: u32, to: u32) -> Option<Edit> {
        let along = |from: u32, to: u32| self.faces_at(from).find(|(_, face)| face.starting_at(from)[1] == to);
        let ((own, yielding), (other, face)) = (along(from, to)?, along(to, from)?);
        let (apex, across) = (yielding.starting_at(from)[2], face.starting_at(to)[2]);
        if apex == across || self.neighbours(apex).any(|neighbour| neighbour == across) {
            return None;
        }
        let added = [[apex, from, across], [apex, across, to]].map(|vertices| MeshTriangle { vertices, ..face });
        Some(Edit {
            removed: [own, other].into_iter().collect(),
            added: added.into_iter().collect(),
            vertex: apex,
            position: self.point(apex),
            gone: None,
        })
    }

    /// How far an edit's vertex would lie from the planes of its faces.
    pub fn deviation(&self, edit: &Edit) -> f64 {
        edit.added.iter().map(|face| face.offset(edit.position)).fold(0.0, f64::max)
    }

    /// How many more faces would look away from their planes.
    pub fn overturned(&self, edit: &Edit) -> usize {
        let before = edit
            .removed
            .iter()
            .filter_map(|&number| self.faces[number])
            .filter(|face| self.triangle(face).normal.dot(&face.normal) <= 0.0);
        let after =
            edit.added.iter().filter(|face| area_vector(self.corners_after(face, edit)).dot(&face.normal) <= 0.0);
        after.count().saturating_sub(before.count())
    }

    pub fn apply(&mut self, edit: Edit) {
        for number in edit.removed {
            for vertex in self.faces[number].take().into_iter().flat_map(|face| face.vertices) {
                self.around[vertex as usize].retain(|other| *other != number);
            }
        }
        self.points[edit.vertex as usize] = edit.position;
        edit.added.into_iter().for_each(|face| self.add(face));
        self.edit_count += 1;
    }

    fn add(&mut self, face: MeshTriangle) {
        face.vertices.iter().for_each(|&vertex| self.around[vertex as usize].push(self.faces.len()));
        self.faces.push(Some(face));
    }

    fn may_move(&self, vertex: u32, position: Point) -> bool {
        (position - self.homes[vertex as usize]).norm() <= LARGEST_MOVE
    }
}

impl MeshTriangle {
    /// How far a point lies from the face's plane.
    pub fn offset(&self, point: Point) -> f64 {
        (self.normal.dot(&point) - self.distance).abs()
    }

    fn starting_at(&self, vertex: u32) -> [u32; 3] {
        let mut vertices = self.vertices;
        vertices.rotate_left(self.vertices.iter().position(|&corner| corner == vertex).unwrap_or(0));
        vertices
    }
}

/// The least height of a triangle, and the corner from which its longest edge leaves.
pub(super) fn thinness(corners: [Point; 3]) -> (f64, usize) {
    let lengths = Vector::from_fn(|corner, _| (corners[(corner + 1) % 3] - corners[corner]).norm());
    (2.0 * area_vector(corners).norm() / lengths.max().max(f64::MIN_POSITIVE), lengths.imax())
}
