//! Coordinates that are aligned with the walls, in which the boxes around rotated neighbours do not overlap.

use nalgebra::Rotation3;

use crate::convert::source::{ElementId, Source};
use crate::geometry::mesh::main_direction;
use crate::geometry::{Bounds, Mesh, Point};

pub struct Aligned {
    rotation: Rotation3<f64>,
    origin: Point,
}

impl Aligned {
    /// Aligns with those of some elements that make a shell.
    pub fn with(source: &Source, elements: impl Iterator<Item = ElementId> + Clone) -> Self {
        let walls = elements.clone().filter(|&element| source.role(element).makes_shell());
        let walls: Vec<&Mesh> = walls.flat_map(|element| &source.shapes[element].meshes).collect();
        let bounds = Bounds::around(elements.map(|element| source.bounds[element]));
        Self { rotation: main_direction(&walls), origin: bounds.centre().map(f64::round) }
    }

    pub fn bounds(&self, source: &Source, element: ElementId) -> Bounds {
        let points = source.shapes[element].meshes.iter().flat_map(|mesh| &mesh.points);
        Bounds::of(points.map(|&point| self.point(point)))
    }

    pub fn mesh(&self, mesh: &Mesh) -> Mesh {
        Mesh { points: mesh.points.iter().map(|&point| self.point(point)).collect(), triangles: mesh.triangles.clone() }
    }

    fn point(&self, point: Point) -> Point {
        self.rotation.inverse_transform_vector(&(point - self.origin))
    }
}
