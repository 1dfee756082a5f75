//! The triangles of a boundary, which remember their flat regions.

use super::{Patch, rings};
use crate::geometry::graph::UnionFind;
use crate::geometry::{Mesh, Vector};

/// A closed, consistently oriented mesh whose triangles around each vertex form one fan.
#[derive(Clone, Debug, Default)]
pub struct LabelledMesh {
    pub mesh: Mesh,
    /// For each triangle, the flat region that it belongs to.
    pub regions: Vec<u32>,
    /// For each triangle, the normal of its region. A sliver's own corners do not tell.
    pub normals: Vec<Vector>,
}

impl LabelledMesh {
    /// Its separate surfaces.
    pub fn bodies(&self) -> Vec<Self> {
        let edges =
            self.mesh.triangles.iter().flat_map(|&[a, b, c]| [(a as usize, b as usize), (a as usize, c as usize)]);
        let (body_of, count) = UnionFind::from_pairs(self.mesh.points.len(), edges).set_numbers();
        let mut bodies = vec![Vec::new(); count];
        self.mesh
            .triangles
            .iter()
            .enumerate()
            .for_each(|(triangle, corners)| bodies[body_of[corners[0] as usize]].push(triangle));
        let body = |triangles: &Vec<usize>| {
            let (regions, normals) =
                triangles.iter().map(|&triangle| (self.regions[triangle], self.normals[triangle])).unzip();
            Self { mesh: self.mesh.subset(triangles), regions, normals }
        };
        bodies.iter().filter(|triangles| !triangles.is_empty()).map(body).collect()
    }

    pub fn joined(skins: &[Self]) -> Self {
        let (regions, normals) =
            skins.iter().flat_map(|skin| skin.regions.iter().copied().zip(skin.normals.iter().copied())).unzip();
        Self { mesh: Mesh::joined(skins.iter().map(|skin| &skin.mesh)), regions, normals }
    }

    /// The triangles of each connected part of each region.
    pub fn islands(&self) -> Vec<Vec<usize>> {
        let mut order: Vec<usize> = (0..self.regions.len()).collect();
        order.sort_by_key(|&triangle| self.regions[triangle]);
        order.chunk_by(|&a, &b| self.regions[a] == self.regions[b]).flat_map(|region| self.connected(region)).collect()
    }

    /// The sets among some triangles that hang together by edges.
    pub fn connected(&self, triangles: &[usize]) -> Vec<Vec<usize>> {
        let faces: Vec<[u32; 3]> = triangles.iter().map(|&triangle| self.mesh.triangles[triangle]).collect();
        rings::connected(&faces)
            .into_iter()
            .map(|members| members.into_iter().map(|member| triangles[member]).collect())
            .collect()
    }

    pub fn patches(&self) -> Vec<Patch> {
        self.islands().iter().map(|triangles| self.patch(triangles)).collect()
    }

    /// Of one of its islands.
    pub fn patch(&self, triangles: &[usize]) -> Patch {
        Patch {
            triangles: triangles.iter().map(|&triangle| self.mesh.corners(triangle)).collect(),
            normal: self.normals[triangles[0]],
            area: triangles.iter().map(|&triangle| self.mesh.area_vector(triangle).norm()).sum(),
        }
    }
}
