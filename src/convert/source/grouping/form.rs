//! The measures by which an element's shape is told: a plate, a mass or a tree.

use crate::geometry::tolerance::UPRIGHT;
use crate::geometry::{Bounds, Mesh, area_vector};

pub struct Form {
    pub area: f64,
    /// The area of its upright faces.
    pub upright: f64,
    /// The area of its level faces, tops and undersides together.
    pub level: f64,
    /// This is right only if its meshes are closed.
    pub volume: f64,
    /// The height of the lowest point of the faces that look up.
    pub lowest_top: f64,
    pub triangles: usize,
}

impl Form {
    pub fn of(meshes: &[Mesh]) -> Self {
        let volume = meshes.iter().map(|mesh| mesh.volume().abs()).sum();
        let mut form = Self { area: 0.0, upright: 0.0, level: 0.0, volume, lowest_top: f64::INFINITY, triangles: 0 };
        for corners in meshes.iter().flat_map(Mesh::all_corners) {
            let vector = area_vector(corners);
            let area = vector.norm();
            form.triangles += 1;
            form.area += area;
            if vector.z.abs() < UPRIGHT.sin() * area {
                form.upright += area;
            } else if vector.z.abs() > UPRIGHT.cos() * area {
                form.level += area;
            }
            if vector.z > UPRIGHT.sin() * area {
                form.lowest_top = form.lowest_top.min(Bounds::of(corners).low.z);
            }
        }
        form
    }

    /// Twice the volume over the area, which is exact for a thin plate.
    pub fn thickness(&self) -> f64 {
        2.0 * self.volume / self.area.max(f64::MIN_POSITIVE)
    }

    /// Whether it is more of a slab than of a wall.
    pub fn is_lying(&self) -> bool {
        2.0 * self.upright < self.area
    }

    /// The share of its area that is upright or level, as most of what is built is.
    pub fn square_share(&self) -> f64 {
        (self.upright + self.level) / self.area.max(f64::MIN_POSITIVE)
    }
}
