//! Segments a mesh into patches, its flat and connected parts, by region growing.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{Mesh, by_edge, half_edges};
use crate::geometry::primitives::{Axes, ConvexPolygon, convex_hull, fan, interval, signed_area};
use crate::geometry::tolerance::{GRID, PLUMB};
use crate::geometry::{Bounds, Point, Vector, area_vector, cyclic_pairs, unit};

/// The area below which a triangle has no normal to speak of.
const SMALLEST_AREA: f64 = 1e-9;
/// A patch is convex if its hull differs from it by less than this share of its area.
const CONVEXITY: f64 = 1e-4;

/// Connected triangles that lie in one plane and face the same way: a flat face of a mesh.
#[derive(Clone, Debug)]
pub struct Patch {
    pub triangles: SmallVec<[[Point; 3]; 2]>,
    pub normal: Vector,
    pub area: f64,
}

/// Grows patches from the largest triangles, whose normals are the surest. A patch's corners stray
/// from its plane by less than `flatness`.
pub fn patches(mesh: &Mesh, flatness: f64) -> Vec<Patch> {
    let count = mesh.triangles.len();
    let mut neighbours = vec![SmallVec::<[usize; 3]>::new(); count];
    for halves in by_edge(&half_edges(&mesh.triangles)) {
        if let [first, second] = halves {
            neighbours[first.triangle].push(second.triangle);
            neighbours[second.triangle].push(first.triangle);
        }
    }
    let vectors: Vec<Vector> = mesh.all_corners().map(area_vector).collect();
    let mut seeds: Vec<(f64, usize)> = vectors.iter().map(Vector::norm).zip(0..).collect();
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut taken = vec![false; count];
    let mut found = Vec::new();
    for (area, seed) in seeds {
        if area < SMALLEST_AREA || std::mem::replace(&mut taken[seed], true) {
            continue;
        }
        let (normal, anchor) = (vectors[seed] / area, mesh.corners(seed)[0]);
        let fits = |triangle: usize| {
            let (low, high) = interval(&mesh.corners(triangle), |corner| normal.dot(&(corner - anchor)));
            // A sliver that stands on edge may face slightly backward, and still belongs to the patch.
            let faces_along = vectors[triangle].dot(&normal) > -PLUMB.sin() * vectors[triangle].norm() - SMALLEST_AREA;
            low > -flatness && high < flatness && faces_along
        };
        let (mut members, mut next): (SmallVec<[usize; 8]>, _) = (smallvec![seed], 0);
        while let Some(&triangle) = members.get(next) {
            next += 1;
            for &neighbour in &neighbours[triangle] {
                if !taken[neighbour] && fits(neighbour) {
                    taken[neighbour] = true;
                    members.push(neighbour);
                }
            }
        }
        let total: Vector = members.iter().map(|&triangle| vectors[triangle]).sum();
        let triangles = members.iter().map(|&triangle| mesh.corners(triangle)).collect();
        found.push(Patch { triangles, normal: unit(total), area: total.norm() });
    }
    found
}

impl Patch {
    /// Makes a patch of a convex polygon.
    pub fn from_convex(ring: &[Point]) -> Self {
        let total = area_vector(ring.iter().copied());
        let triangles = fan(ring).collect();
        Self { triangles, normal: unit(total), area: total.norm() }
    }

    pub fn corners(&self) -> &[Point] {
        self.triangles.as_flattened()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.corners().iter().copied())
    }

    /// The patch, facing the other way.
    pub fn reversed(mut self) -> Self {
        self.triangles.iter_mut().for_each(|corners| corners.reverse());
        self.normal = -self.normal;
        self
    }

    /// Convex polygons that make up the patch: its hull if it is convex, and otherwise its triangles.
    pub fn convex_polygons(&self) -> Vec<ConvexPolygon> {
        if self.triangles.len() > 1 {
            let axes = Axes::new(self.normal);
            let hull = convex_hull(self.corners().iter().map(|&corner| axes.flatten(corner)).collect(), GRID);
            if (signed_area(&hull) - self.area).abs() < CONVEXITY * self.area {
                let distance = self.normal.dot(&self.corners()[0]);
                return vec![hull.into_iter().map(|flat| axes.lift(flat, distance)).collect()];
            }
        }
        self.triangles.iter().map(|corners| ConvexPolygon::from_slice(corners)).collect()
    }

    /// Extrudes the patch backward by `depth`. Returns the faces of that prism: the patch, the back and the sides.
    pub fn extruded(self, depth: f64) -> Vec<Self> {
        let step = -self.normal * depth;
        let key = |point: Point| [point.x, point.y, point.z].map(f64::to_bits);
        let edges = || self.triangles.iter().flat_map(|corners| cyclic_pairs(corners));
        let present: FxHashSet<_> = edges().map(|(from, to)| (key(from), key(to))).collect();
        let sides: Vec<Self> = edges()
            .filter(|&(from, to)| !present.contains(&(key(to), key(from))))
            .map(|(from, to)| Self::from_convex(&[to, from, from + step, to + step]))
            .collect();
        let mut back = self.clone().reversed();
        back.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner += step);
        [self, back].into_iter().chain(sides).collect()
    }
}
