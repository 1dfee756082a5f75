//! The boundary of a union of cells, as a closed and manifold mesh.
//!
//! # Method
//!
//! 1. The boundary facets are those with an inside cell on exactly one side.
//! 2. `stitching` splits every edge at each vertex on its line, which resolves the T-junctions of the BSP.
//! 3. The caller gathers coplanar facets into regions, for example by their labels.
//! 4. `triangulation` triangulates each region from its outline, so that the cuts within it vanish.
//! 5. `manifold` duplicates the vertices and edges at which the surface touches itself.
//!
//! # Invariant
//!
//! Vertices and lines are identified exactly, so each segment is run along equally often in both directions. Every
//! later step keeps that balance, and the mesh is therefore closed.

mod manifold;
mod numbering;
mod stitching;
mod triangulation;

use rustc_hash::FxHashMap;

use super::{CellUnion, Cover, Facet, PlaneId, Planes, Side, Tag};
use crate::geometry::Vector;
use crate::geometry::graph::UnionFind;
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::index::TiVec;
use stitching::Stitching;

/// A facet that has the inside on one side and the outside on the other.
pub struct BoundaryFacet<'a, T> {
    pub facet: &'a Facet<T>,
    /// The side of its plane on which the outside lies.
    pub facing: Side,
    /// The unit normal that points outward.
    pub normal: Vector,
}

pub struct Boundary<'a, T> {
    pub facets: Vec<BoundaryFacet<'a, T>>,
    pub planes: &'a Planes,
    stitching: Stitching,
}

/// Two boundary facets that share a segment of an edge, and the length of that segment.
pub struct Adjacency {
    pub facets: [usize; 2],
    pub length: f64,
}

/// A division of the boundary facets into connected components that each lie in one plane. Each is a region.
pub struct CoplanarComponents {
    pub facets_of: TiVec<RegionId, Vec<usize>>,
    /// The region of each boundary facet.
    pub region_of: Vec<RegionId>,
}

impl<T> BoundaryFacet<'_, T> {
    /// A key that is equal for facets which lie in one plane and face the same way.
    pub fn oriented_plane(&self) -> (PlaneId, Side) {
        (self.facet.plane(), self.facing)
    }

    /// The covers whose faces look outward, as the facet does.
    pub fn outward_covers(&self) -> impl Iterator<Item = &Cover<T>> + Clone {
        self.facet.covers_facing(self.facing)
    }
}

impl<'a, T: Tag> Boundary<'a, T> {
    pub fn new(solid: &CellUnion<'a, T>) -> Self {
        let planes = &solid.complex.planes;
        let on_boundary = |facet: &'a Facet<T>| {
            let facing = facet.inner_side(&solid.inside)?.opposite();
            Some(BoundaryFacet { facet, facing, normal: planes[facet.plane()].normal() * facing.sign() })
        };
        let facets: Vec<_> = solid.complex.facets.iter().filter_map(on_boundary).collect();
        let stitching = Stitching::new(&facets, planes);
        debug_assert!(stitching.is_closed(), "the boundary of a union of cells is open");
        Self { facets, planes, stitching }
    }

    /// Lists the segments along which exactly two facets meet. A pair of facets may come more than once.
    pub fn adjacencies(&self) -> Vec<Adjacency> {
        let adjacencies = self.stitching.segments().filter_map(|uses| {
            let [first, second] = uses else { return None };
            Some(Adjacency {
                facets: [first.facet as usize, second.facet as usize],
                length: self.stitching.length(first),
            })
        });
        adjacencies.collect()
    }

    pub fn are_coplanar(&self, [first, second]: [usize; 2]) -> bool {
        self.facets[first].oriented_plane() == self.facets[second].oriented_plane()
    }

    /// Finds the connected components of coplanar facets that have equal keys.
    pub fn coplanar_components<K: PartialEq>(
        &self,
        adjacencies: &[Adjacency],
        key: impl Fn(usize) -> K,
    ) -> CoplanarComponents {
        let pairs = adjacencies.iter().map(|adjacency| adjacency.facets);
        let joined = pairs.filter(|&pair| self.are_coplanar(pair) && key(pair[0]) == key(pair[1]));
        let (numbers, count) = UnionFind::from_pairs(self.facets.len(), joined.map(Into::into)).set_numbers();
        let mut facets_of = vec![Vec::new(); count];
        for (facet, &region) in numbers.iter().enumerate() {
            facets_of[region].push(facet);
        }
        CoplanarComponents { facets_of: facets_of.into(), region_of: numbers.into_iter().map(RegionId::from).collect() }
    }

    /// The total area of some facets.
    pub fn area<'b>(&self, facets: impl IntoIterator<Item = &'b usize>) -> f64 {
        facets.into_iter().map(|&facet| self.facets[facet].facet.area).sum()
    }

    /// Makes one mesh for each connected surface, given the region of each facet.
    pub fn meshes(&self, region_of: &[RegionId]) -> Vec<LabelledMesh> {
        let (points, triangles) = triangulation::triangulate_regions(self, region_of);
        let mesh = manifold::separate(self, points, triangles, region_of);
        debug_assert!(mesh.mesh.is_closed(), "triangulating a boundary opened it");
        mesh.components()
    }
}

impl<T: Tag> CellUnion<'_, T> {
    /// Its surfaces, with one region for each oriented plane, and without any that are thinner than `thinnest`.
    pub fn surfaces(&self, thinnest: f64) -> Vec<LabelledMesh> {
        let boundary = Boundary::new(self);
        let mut regions = FxHashMap::default();
        let mut region = |facet: &BoundaryFacet<T>| {
            let next = RegionId::from(regions.len());
            *regions.entry(facet.oriented_plane()).or_insert(next)
        };
        let region_of: Vec<RegionId> = boundary.facets.iter().map(&mut region).collect();
        let mut surfaces = boundary.meshes(&region_of);
        surfaces.retain(|surface| 2.0 * surface.mesh.volume().abs() > thinnest * surface.mesh.area());
        surfaces
    }
}
