//! The geometry of a city object, over the vertices of its model.

use serde::{Deserialize, Serialize};

use super::{CityModel, Members};
use crate::geometry::primitives::triangulate_polygon;
use crate::geometry::{Point, Polygon, Shell, cyclic_pairs};

/// The types of geometry in CityJSON. The order of the variants is part of the binary form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum GeometryKind {
    MultiPoint,
    MultiLineString,
    MultiSurface,
    CompositeSurface,
    Solid,
    MultiSolid,
    CompositeSolid,
    GeometryInstance,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    pub kind: GeometryKind,
    pub lod: Option<String>,
    /// The faces, by solid and by shell. A kind that is nested less deeply has one solid, or one shell.
    pub solids: Vec<Vec<Vec<Face>>>,
    /// The semantic surfaces that faces refer to.
    pub surfaces: Option<Vec<Surface>>,
    pub members: Members,
}

/// A polygon, a line or a point. A line or a point is the face's only ring.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Face {
    pub rings: Vec<Vec<u32>>,
    pub surface: Option<u32>,
}

/// A semantic surface, which says what some faces are: a wall or a window, for example.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Surface {
    pub kind: String,
    pub parent: Option<u32>,
    pub children: Vec<u32>,
    /// The other members of the semantic surface, such as `ifc_guid`.
    pub members: Members,
}

impl Face {
    /// Returns the sorted corners of the outer ring, so that neither its start nor its direction matters.
    pub fn corner_set(&self) -> Vec<u32> {
        let mut corners = self.rings.first().cloned().unwrap_or_default();
        corners.sort_unstable();
        corners
    }
}

impl GeometryKind {
    /// Returns how many lists CityJSON wraps around the faces, and how many around the vertices of a face.
    pub fn depths(self) -> (usize, usize) {
        match self {
            Self::MultiPoint | Self::GeometryInstance => (1, 0),
            Self::MultiLineString => (1, 1),
            Self::MultiSurface | Self::CompositeSurface => (1, 2),
            Self::Solid => (2, 2),
            Self::MultiSolid | Self::CompositeSolid => (3, 2),
        }
    }

    pub fn has_polygons(self) -> bool {
        self.depths().1 == 2
    }

    pub fn is_solid(self) -> bool {
        self.depths().0 > 1
    }
}

impl Geometry {
    pub fn faces(&self) -> impl Iterator<Item = &Face> {
        self.solids.iter().flatten().flatten()
    }

    /// Makes a geometry of one list of faces, without semantics.
    pub fn new(kind: GeometryKind, lod: &str, faces: Vec<Face>) -> Self {
        Self { kind, lod: Some(lod.to_owned()), solids: vec![vec![faces]], surfaces: None, members: Members::default() }
    }

    pub fn faces_mut(&mut self) -> impl Iterator<Item = &mut Face> {
        self.solids.iter_mut().flatten().flatten()
    }

    /// Returns every use of a vertex.
    pub fn corners(&self) -> impl Iterator<Item = u32> {
        self.faces().flat_map(|face| face.rings.iter().flatten().copied())
    }

    pub fn corners_mut(&mut self) -> impl Iterator<Item = &mut u32> {
        self.faces_mut().flat_map(|face| face.rings.iter_mut().flatten())
    }

    pub fn surface_of(&self, face: &Face) -> Option<&Surface> {
        self.surfaces.as_ref()?.get(face.surface? as usize)
    }

    /// Returns the integer part of the level of detail: 2 for LoD 2.2.
    pub fn level(&self) -> Option<u8> {
        self.lod.as_ref()?.bytes().next().filter(|digit| (b'0'..=b'4').contains(digit)).map(|digit| digit - b'0')
    }

    /// Makes the polygons face the other way.
    pub fn turn_over(&mut self) {
        if self.kind.has_polygons() {
            self.faces_mut().flat_map(|face| &mut face.rings).for_each(|ring| ring.reverse());
            self.turn_textures_over();
        }
    }

    /// Returns the reason why this geometry could not have come from a CityJSON document, if there is one.
    pub(super) fn defect(&self, vertex_count: usize) -> Option<String> {
        let surfaces = self.surfaces.as_deref().unwrap_or_default();
        let (around_faces, within_face) = self.kind.depths();
        let is_nested = (around_faces > 2 || self.solids.len() == 1)
            && (around_faces > 1 || self.solids[0].len() == 1)
            && self.faces().all(|face| {
                (within_face > 1 || face.rings.len() == 1) && (within_face > 0 || face.rings[0].len() == 1)
            });
        let mut links = surfaces
            .iter()
            .flat_map(|surface| surface.children.iter().copied().chain(surface.parent))
            .chain(self.faces().filter_map(|face| face.surface));
        if !is_nested {
            Some("boundaries that do not suit its type".to_owned())
        } else if let Some(vertex) = self.corners().find(|&vertex| vertex as usize >= vertex_count) {
            Some(format!("the vertex {vertex}, but there are only {vertex_count}"))
        } else {
            links
                .find(|&link| link as usize >= surfaces.len())
                .map(|link| format!("the semantic surface {link}, but there are only {}", surfaces.len()))
        }
    }
}

impl CityModel {
    /// Returns a vertex's coordinates, relative to [`Self::origin`].
    pub fn point(&self, vertex: [i64; 3]) -> Point {
        Point::from(vertex.map(|steps| steps as f64)).component_mul(&Point::from(self.transform.scale))
    }

    pub fn polygon(&self, face: &Face) -> Polygon {
        let point = |&vertex: &u32| self.point(self.vertices[vertex as usize]);
        Polygon { rings: face.rings.iter().map(|ring| ring.iter().map(point).collect()).collect() }
    }

    /// Triangulates a face, even one that is not valid.
    pub fn triangles(&self, face: &Face) -> Vec<[u32; 3]> {
        let mut vertices = face.rings.concat();
        if let [a, b, c] = vertices[..] {
            return vec![[a, b, c]];
        }
        vertices.sort_unstable();
        vertices.dedup();
        let points: Vec<Point> = vertices.iter().map(|&vertex| self.point(self.vertices[vertex as usize])).collect();
        let index_of = |vertex: &u32| vertices.partition_point(|other| other < vertex) as u32;
        let ring = |ring: &Vec<u32>| {
            cyclic_pairs(ring).filter(|(from, to)| from != to).map(|(from, _)| index_of(&from)).collect()
        };
        let triangles = triangulate_polygon(face.rings.iter().map(ring).collect(), &points);
        triangles.into_iter().map(|corners| corners.map(|corner| vertices[corner as usize])).collect()
    }

    pub fn shell(&self, faces: &[Face]) -> Shell {
        faces.iter().map(|face| self.polygon(face)).collect()
    }
}
