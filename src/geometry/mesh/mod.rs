//! Indexed triangle meshes.
//!
//! A [`Mesh`] promises nothing: as it comes from a file, it may be open, cross itself or be inside out.
//! A [`LabelledMesh`] is closed and manifold.

mod bars;
mod components;
mod contacts;
mod creases;
mod curves;
mod direction;
mod edges;
mod labelled;
mod patch;
pub mod rings;
mod sampling;
mod sections;

use rustc_hash::FxHashMap;

pub use bars::simplified_bars;
pub use components::{Component, oriented_components};
pub use contacts::touching_triangles;
pub use creases::creased_patches;
pub use direction::main_direction;
pub use edges::{HalfEdge, by_edge, half_edges};
pub use labelled::{LabelledMesh, RegionId};
pub use patch::{Form, Patch, patches};
pub use sampling::{Sample, Sampler, samples};
pub use sections::sections;

use crate::geometry::graph::UnionFind;
use crate::geometry::primitives::{PointSet, Triangle, triangulate_rings};
use crate::geometry::tolerance::ROUNDING_NOISE;
use crate::geometry::{Bounds, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub points: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Joins loose triangles at their common corners, and drops those that collapse.
    pub fn welded(triangles: impl IntoIterator<Item = [Point; 3]>) -> Self {
        let mut points = PointSet::new(ROUNDING_NOISE);
        let triangles = (triangles.into_iter())
            .map(|corners| corners.map(|corner| points.insert(corner)))
            .filter(|[a, b, c]| a != b && b != c && c != a)
            .collect();
        Self { points: points.into_points(), triangles }
    }

    /// Welds the vertices that a mesh has more than once, and drops the triangles that collapse.
    pub fn rewelded(&self) -> Self {
        let mut points = PointSet::new(ROUNDING_NOISE);
        let mut numbers = vec![None; self.points.len()];
        let mut number =
            |vertex: u32| *numbers[vertex as usize].get_or_insert_with(|| points.insert(self.points[vertex as usize]));
        let triangles = self
            .triangles
            .iter()
            .map(|corners| corners.map(&mut number))
            .filter(|[a, b, c]| a != b && b != c && c != a)
            .collect();
        Self { points: points.into_points(), triangles }
    }

    /// Extrudes an anticlockwise profile between two depths. `place` turns a point of the profile and a depth
    /// into a point in space. Returns `None` if the profile crosses itself.
    pub fn prism(profile: &[Point2], depths: [f64; 2], place: impl Fn(Point2, f64) -> Point) -> Option<Self> {
        let count = profile.len() as u32;
        let ring: Vec<u32> = (0..count).collect();
        let sides =
            cyclic_pairs(&ring).flat_map(|(from, to)| [[from, to, to + count], [from, to + count, from + count]]);
        let ends = triangulate_rings(std::slice::from_ref(&ring), |corner| profile[corner as usize])?;
        let triangles = ends
            .into_iter()
            .flat_map(|[a, b, c]| [[c, b, a], [a + count, b + count, c + count]])
            .chain(sides)
            .collect();
        Some(Self {
            points: depths
                .iter()
                .flat_map(|&depth| profile.iter().map(move |&flat| (flat, depth)))
                .map(|(flat, depth)| place(flat, depth))
                .collect(),
            triangles,
        })
    }

    /// Puts several meshes into one, in which they share no vertices.
    pub fn joined<'a>(meshes: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut joined = Self::default();
        for mesh in meshes {
            joined.append(mesh);
        }
        joined
    }

    /// Adds another mesh, with which this one then shares no vertices.
    pub(crate) fn append(&mut self, other: &Self) {
        let first = self.points.len() as u32;
        self.triangles.extend(other.triangles.iter().map(|corners| corners.map(|vertex| first + vertex)));
        self.points.extend(&other.points);
    }

    pub fn shifted(&self, step: Vector) -> Self {
        Self { points: self.points.iter().map(|point| point + step).collect(), triangles: self.triangles.clone() }
    }

    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].map(|vertex| self.points[vertex as usize])
    }

    pub fn all_corners(&self) -> impl Iterator<Item = [Point; 3]> + Clone + '_ {
        (0..self.triangles.len()).map(|triangle| self.corners(triangle))
    }

    /// The triangles with their corners and normals, ready to be compared with one another.
    pub(crate) fn measured_triangles(&self) -> Vec<Triangle> {
        let triangles = self.triangles.iter().zip(self.all_corners());
        triangles.map(|(&vertices, corners)| Triangle::new(vertices, corners)).collect()
    }

    pub fn area_vector(&self, triangle: usize) -> Vector {
        area_vector(self.corners(triangle))
    }

    pub fn area(&self) -> f64 {
        self.all_corners().map(|corners| area_vector(corners).norm()).sum()
    }

    /// The volume within a closed mesh. It is negative if the mesh is inside out.
    pub fn volume(&self) -> f64 {
        let centre = self.bounds().centre();
        self.all_corners().map(|corners| area_vector(corners).dot(&(corners[0] - centre))).sum::<f64>() / 3.0
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.points.iter().copied())
    }

    /// The edges that only one triangle has, each with that triangle's unit normal.
    pub fn borders(&self) -> Vec<([Point; 2], Vector)> {
        let border = |halves: &[HalfEdge]| {
            let [only] = halves else { return None };
            Some((
                [only.ends.0, only.ends.1].map(|vertex| self.points[vertex as usize]),
                unit(self.area_vector(only.triangle)),
            ))
        };
        by_edge(&half_edges(&self.triangles)).filter_map(border).collect()
    }

    /// Whether every edge is run along equally often in both directions, so that the mesh has no boundary.
    pub(crate) fn is_closed(&self) -> bool {
        let is_balanced = |halves: &[HalfEdge]| 2 * halves.iter().filter(|half| half.ascends).count() == halves.len();
        by_edge(&half_edges(&self.triangles)).all(is_balanced)
    }

    /// The area of the holes in a mesh, seen from the side on which they look largest. It is zero for a closed mesh.
    pub(crate) fn projected_hole_area(&self) -> f64 {
        self.all_corners().map(area_vector).sum::<Vector>().norm()
    }

    /// The sets of vertices that triangles connect.
    pub(crate) fn connected_vertices(&self) -> UnionFind {
        let edges = self.triangles.iter().flat_map(|&[a, b, c]| [(a as usize, b as usize), (a as usize, c as usize)]);
        UnionFind::from_pairs(self.points.len(), edges)
    }

    /// Turns every triangle over.
    pub(crate) fn reverse(&mut self) {
        self.triangles.iter_mut().for_each(|corners| corners.reverse());
    }

    /// A mesh of the given triangles alone, with only the points that they use.
    pub fn subset(&self, triangles: &[usize]) -> Self {
        let mut points = Vec::new();
        let mut renumbered = FxHashMap::default();
        let mut keep = |vertex: u32| {
            *renumbered.entry(vertex).or_insert_with(|| {
                points.push(self.points[vertex as usize]);
                points.len() as u32 - 1
            })
        };
        let triangles = triangles.iter().map(|&triangle| self.triangles[triangle].map(&mut keep)).collect();
        Self { points, triangles }
    }
}
