//! A closed triangle mesh, and the three edits that keep it closed and manifold: a shift, a collapse and a flip.

use smallvec::SmallVec;

use super::LARGEST_MOVE;
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::geometry::primitives::Triangle;
use crate::geometry::{Mesh, Point, Vector, area_vector};

/// A triangle, which remembers the plane of its region however its corners move.
#[derive(Clone, Copy, Debug)]
pub(super) struct RegionFace {
    pub vertices: [u32; 3],
    region: RegionId,
    /// The normal of the plane that it should lie in, which is `distance` from the origin.
    pub normal: Vector,
    distance: f64,
}

/// An edit that has not been applied yet. It replaces some faces, and puts one vertex in a new position.
pub(super) struct Edit {
    pub removed: SmallVec<[usize; 16]>,
    pub added: SmallVec<[RegionFace; 8]>,
    pub vertex: u32,
    pub position: Point,
    /// The other end of the edge, if the edit is a collapse.
    pub absorbed: Option<u32>,
}

pub(super) struct EditableMesh {
    pub points: Vec<Point>,
    /// A face never changes: an edit removes it and appends another.
    pub faces: Vec<Option<RegionFace>>,
    pub edit_count: usize,
    original_points: Vec<Point>,
    faces_around: Vec<SmallVec<[usize; 8]>>,
}

impl EditableMesh {
    pub fn new(labelled: &LabelledMesh) -> Self {
        let points = labelled.mesh.points.clone();
        let mut mesh = Self {
            original_points: points.clone(),
            faces_around: vec![SmallVec::new(); points.len()],
            points,
            faces: Vec::new(),
            edit_count: 0,
        };
        for ((&vertices, &region), &normal) in
            labelled.mesh.triangles.iter().zip(&labelled.regions).zip(&labelled.normals)
        {
            mesh.add(RegionFace { vertices, region, normal, distance: normal.dot(&mesh.point(vertices[0])) });
        }
        mesh
    }

    pub fn to_labelled_mesh(&self) -> LabelledMesh {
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
        !self.faces_around[vertex as usize].is_empty()
    }

    pub fn triangle(&self, face: &RegionFace) -> Triangle {
        Triangle::new(face.vertices, face.vertices.map(|vertex| self.point(vertex)))
    }

    /// The corners that a face would have after an edit.
    pub fn corners_after(&self, face: &RegionFace, edit: &Edit) -> [Point; 3] {
        face.vertices.map(|vertex| if vertex == edit.vertex { edit.position } else { self.point(vertex) })
    }

    pub fn faces_at(&self, vertex: u32) -> impl Iterator<Item = (usize, RegionFace)> + '_ {
        self.faces_around[vertex as usize].iter().filter_map(|&number| Some((number, self.faces[number]?)))
    }

    pub fn neighbours(&self, vertex: u32) -> impl Iterator<Item = u32> + '_ {
        self.faces_at(vertex).map(move |(_, face)| face.starting_at(vertex)[1])
    }

    /// Moves a vertex, unless that takes it too far.
    pub fn shift(&self, vertex: u32, position: Point) -> Option<Edit> {
        let (removed, added) = self.faces_at(vertex).unzip();
        self.may_move(vertex, position).then_some(Edit { removed, added, vertex, position, absorbed: None })
    }

    /// Merges the two ends of an edge at a position. The link condition must hold, or the mesh would be pinched:
    /// the ends may have no common neighbours but the two opposite the edge.
    pub fn collapse(&self, vertex: u32, absorbed: u32, position: Point) -> Option<Edit> {
        let link: SmallVec<[u32; 16]> = self.neighbours(absorbed).collect();
        let common = self.neighbours(vertex).filter(|neighbour| link.contains(neighbour)).count();
        let is_tetrahedron = link.len() == 3 && self.faces_around[vertex as usize].len() == 3;
        if !link.contains(&vertex) || common != 2 || is_tetrahedron || !self.may_move(absorbed, position) {
            return None;
        }
        let mut edit = self.shift(vertex, position)?;
        edit.added.retain(|face| !face.vertices.contains(&absorbed));
        for (number, face) in self.faces_at(absorbed).filter(|(_, face)| !face.vertices.contains(&vertex)) {
            edit.removed.push(number);
            edit.added.push(RegionFace {
                vertices: face.vertices.map(|corner| if corner == absorbed { vertex } else { corner }),
                ..face
            });
        }
        Some(Edit { absorbed: Some(absorbed), ..edit })
    }

    /// Replaces an edge by the other diagonal of its two faces. The face that runs from `from` to
    /// `to` yields: both new faces belong to the other's region.
    pub fn flip(&self, from: u32, to: u32) -> Option<Edit> {
        let along = |from: u32, to: u32| self.faces_at(from).find(|(_, face)| face.starting_at(from)[1] == to);
        let ((first, yielding), (second, face)) = (along(from, to)?, along(to, from)?);
        let (apex, across) = (yielding.starting_at(from)[2], face.starting_at(to)[2]);
        if apex == across || self.neighbours(apex).any(|neighbour| neighbour == across) {
            return None;
        }
        let added = [[apex, from, across], [apex, across, to]].map(|vertices| RegionFace { vertices, ..face });
        Some(Edit {
            removed: [first, second].into_iter().collect(),
            added: added.into_iter().collect(),
            vertex: apex,
            position: self.point(apex),
            absorbed: None,
        })
    }

    /// The greatest distance that an edit's vertex would have from the plane of one of its faces.
    pub fn deviation(&self, edit: &Edit) -> f64 {
        edit.added.iter().map(|face| face.distance_to(edit.position)).fold(0.0, f64::max)
    }

    /// The number by which an edit would raise the count of faces that look against their planes' normals.
    pub fn newly_overturned(&self, edit: &Edit) -> usize {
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
                self.faces_around[vertex as usize].retain(|other| *other != number);
            }
        }
        self.points[edit.vertex as usize] = edit.position;
        edit.added.into_iter().for_each(|face| self.add(face));
        self.edit_count += 1;
    }

    fn add(&mut self, face: RegionFace) {
        face.vertices.iter().for_each(|&vertex| self.faces_around[vertex as usize].push(self.faces.len()));
        self.faces.push(Some(face));
    }

    fn may_move(&self, vertex: u32, position: Point) -> bool {
        (position - self.original_points[vertex as usize]).norm() <= LARGEST_MOVE
    }
}

impl RegionFace {
    /// The distance of a point from the face's plane.
    pub fn distance_to(&self, point: Point) -> f64 {
        (self.normal.dot(&point) - self.distance).abs()
    }

    fn starting_at(&self, vertex: u32) -> [u32; 3] {
        let mut vertices = self.vertices;
        vertices.rotate_left(self.vertices.iter().position(|&corner| corner == vertex).unwrap_or(0));
        vertices
    }
}

/// Returns the least height of a triangle, and the corner at which its longest edge starts.
pub(super) fn least_height(corners: [Point; 3]) -> (f64, usize) {
    let lengths = Vector::from_fn(|corner, _| (corners[(corner + 1) % 3] - corners[corner]).norm());
    (2.0 * area_vector(corners).norm() / lengths.max().max(f64::MIN_POSITIVE), lengths.imax())
}
