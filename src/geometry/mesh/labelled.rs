//! A closed triangle mesh whose triangles are labelled with the flat regions that they belong to.

use super::{Form, Mesh, Patch, rings};
use crate::geometry::Vector;
use crate::index::index_type;

index_type! {
    /// A region: a part of a surface that lies in one plane, and becomes one polygon if that is valid.
    RegionId
}

/// A closed, consistently oriented, manifold mesh: each edge has two triangles, and each vertex one fan of them.
#[derive(Clone, Debug, Default)]
pub struct LabelledMesh {
    pub mesh: Mesh,
    /// The region of each triangle.
    pub regions: Vec<RegionId>,
    /// The normal of each triangle's region. The corners of a sliver would give no reliable normal.
    pub normals: Vec<Vector>,
}

impl LabelledMesh {
    /// Splits it into its connected components, each of which is closed.
    pub fn components(&self) -> Vec<Self> {
        let (component_of, count) = self.mesh.connected_vertices().set_numbers();
        let mut components = vec![Vec::new(); count];
        for (triangle, corners) in self.mesh.triangles.iter().enumerate() {
            components[component_of[corners[0] as usize]].push(triangle);
        }
        let component = |triangles: &Vec<usize>| {
            let (regions, normals) =
                triangles.iter().map(|&triangle| (self.regions[triangle], self.normals[triangle])).unzip();
            Self { mesh: self.mesh.subset(triangles), regions, normals }
        };
        components.iter().filter(|triangles| !triangles.is_empty()).map(component).collect()
    }

    pub fn joined(components: &[Self]) -> Self {
        Self {
            mesh: Mesh::joined(components.iter().map(|component| &component.mesh)),
            regions: components.iter().flat_map(|component| component.regions.iter().copied()).collect(),
            normals: components.iter().flat_map(|component| component.normals.iter().copied()).collect(),
        }
    }

    /// Lists the triangles of each region. A region that is not connected gives one list for each component.
    pub fn connected_regions(&self) -> Vec<Vec<usize>> {
        let mut order: Vec<usize> = (0..self.regions.len()).collect();
        order.sort_by_key(|&triangle| self.regions[triangle]);
        let regions = order.chunk_by(|&a, &b| self.regions[a] == self.regions[b]);
        regions.flat_map(|triangles| self.edge_connected(triangles)).collect()
    }

    /// Splits some triangles into the sets that are connected by edges.
    pub fn edge_connected(&self, triangles: &[usize]) -> Vec<Vec<usize>> {
        let faces: Vec<[u32; 3]> = triangles.iter().map(|&triangle| self.mesh.triangles[triangle]).collect();
        let sets = rings::edge_connected(&faces).into_iter();
        sets.map(|members| members.into_iter().map(|member| triangles[member]).collect()).collect()
    }

    /// One patch for each connected region.
    pub fn patches(&self) -> Vec<Patch> {
        self.connected_regions().iter().map(|triangles| self.patch(triangles)).collect()
    }

    /// The patch that the triangles of one connected region make.
    pub fn patch(&self, triangles: &[usize]) -> Patch {
        Patch {
            triangles: triangles.iter().map(|&triangle| self.mesh.corners(triangle)).collect(),
            normal: self.normals[triangles[0]],
            area: triangles.iter().map(|&triangle| self.mesh.area_vector(triangle).norm()).sum(),
            form: Form::Flat,
        }
    }
}
