//! Segments a mesh into patches, its flat and connected parts, by region growing.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{Mesh, by_edge, half_edges};
use crate::geometry::primitives::{Axes, ConvexPolygon, convex_hull, fan, interval};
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
    pub form: Form,
}

/// Whether a patch is a face in its own right, or one of many that stand for a curved surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Flat,
    /// It is part of a tight curve, such as a tile or a gutter. Its neighbours are so far from parallel to it that it can
    /// be snapped like a flat face.
    Rounded,
    /// It lies at an edge of a gently curved surface.
    Rim,
    /// A gently curved surface goes on across all of its edges.
    Curved,
}

impl Form {
    pub fn is_gently_curved(self) -> bool {
        matches!(self, Self::Rim | Self::Curved)
    }
}

/// For each triangle of a mesh, those across its edges.
pub(super) type Neighbours = Vec<SmallVec<[u32; 4]>>;

/// Grows patches from the largest triangles, whose normals are the surest. A patch's corners stray
/// from its plane by less than `flatness`.
pub fn patches(mesh: &Mesh, flatness: f64) -> Vec<Patch> {
    let (mut found, everything) = (Vec::new(), 0..mesh.triangles.len());
    let vectors: Vec<Vector> = mesh.all_corners().map(area_vector).collect();
    grow(mesh, &vectors, &neighbours(mesh), everything, flatness, |patch, _| found.push(patch));
    found
}

pub(super) fn neighbours(mesh: &Mesh) -> Neighbours {
    let mut neighbours = vec![SmallVec::new(); mesh.triangles.len()];
    for halves in by_edge(&half_edges(&mesh.triangles)) {
        if let [first, second] = halves {
            neighbours[first.triangle].push(second.triangle as u32);
            neighbours[second.triangle].push(first.triangle as u32);
        }
    }
    neighbours
}

/// Visits the patches that some triangles make, each with its triangles. `vectors` are the area vectors of all.
pub(super) fn grow(
    mesh: &Mesh,
    vectors: &[Vector],
    neighbours: &Neighbours,
    triangles: impl Iterator<Item = usize>,
    flatness: f64,
    mut visit: impl FnMut(Patch, &[usize]),
) {
    let mut seeds: Vec<(f64, usize)> = triangles.map(|triangle| (vectors[triangle].norm(), triangle)).collect();
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut taken = vec![true; vectors.len()];
    seeds.iter().for_each(|&(_, triangle)| taken[triangle] = false);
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
            for neighbour in neighbours[triangle].iter().map(|&neighbour| neighbour as usize) {
                if !taken[neighbour] && fits(neighbour) {
                    taken[neighbour] = true;
                    members.push(neighbour);
                }
            }
        }
        let total: Vector = members.iter().map(|&triangle| vectors[triangle]).sum();
        let triangles = members.iter().map(|&triangle| mesh.corners(triangle)).collect();
        visit(Patch { triangles, normal: unit(total), area: total.norm(), form: Form::Flat }, &members);
    }
}

impl Patch {
    /// Makes a patch of a convex polygon.
    pub fn from_convex(ring: &[Point]) -> Self {
        let total = area_vector(ring.iter().copied());
        let triangles = fan(ring).collect();
        Self { triangles, normal: unit(total), area: total.norm(), form: Form::Flat }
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

    /// Convex polygons that make up the patch: its hull if it is convex, and otherwise its triangles, with those joined
    /// that follow one another and make a convex quadrilateral.
    pub fn convex_polygons(&self) -> Vec<ConvexPolygon> {
        if self.triangles.len() > 2
            && let hull = self.hull()
            && (area_vector(hull.iter().copied()).norm() - self.area).abs() < CONVEXITY * self.area
        {
            return vec![hull];
        }
        let (mut polygons, mut triangles) = (Vec::new(), self.triangles.iter().peekable());
        while let Some(corners) = triangles.next() {
            let joined = triangles.peek().and_then(|next| quadrilateral(corners, next, self.normal));
            triangles.next_if(|_| joined.is_some());
            polygons.push(joined.unwrap_or_else(|| ConvexPolygon::from_slice(corners)));
        }
        polygons
    }

    pub fn hull(&self) -> ConvexPolygon {
        let axes = Axes::new(self.normal);
        let hull = convex_hull(self.corners().iter().map(|&corner| axes.flatten(corner)).collect(), GRID);
        let distance = self.normal.dot(&self.corners()[0]);
        hull.into_iter().map(|flat| axes.lift(flat, distance)).collect()
    }

    /// Extrudes the patch backward by `depth`. Returns the faces of that prism: the patch, the back and the sides.
    pub fn extruded(self, depth: f64) -> Vec<Self> {
        let step = -self.normal * depth;
        let key = |point: Point| [point.x, point.y, point.z].map(f64::to_bits);
        let edges = || self.triangles.iter().flat_map(|corners| cyclic_pairs(corners));
        let present: FxHashSet<_> = edges().map(|(from, to)| (key(from), key(to))).collect();
        let mut sides = Vec::new();
        // Within a curved sheet, the side of a prism would lie against that of the next.
        if self.form != Form::Curved {
            let borders = edges().filter(|&(from, to)| !present.contains(&(key(to), key(from))));
            sides.extend(borders.map(|(from, to)| Self::from_convex(&[to, from, from + step, to + step])));
        }
        let mut back = self.clone().reversed();
        back.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner += step);
        [self, back].into_iter().chain(sides).collect()
    }
}

/// Joins two triangles along their common edge, if they have one and the result is convex.
fn quadrilateral(first: &[Point; 3], second: &[Point; 3], normal: Vector) -> Option<ConvexPolygon> {
    let apex = *second.iter().find(|corner| !first.contains(corner))?;
    let unshared = first.iter().position(|corner| !second.contains(corner))?;
    let [first_apex, from, to] = [0, 1, 2].map(|step| first[(unshared + step) % 3]);
    let turns_left = |a: Point, b: Point, c: Point| (b - a).cross(&(c - b)).dot(&normal) >= 0.0;
    let is_convex =
        turns_left(first_apex, from, apex) && turns_left(from, apex, to) && turns_left(apex, to, first_apex);
    (second.contains(&from) && second.contains(&to) && is_convex).then(|| [first_apex, from, apex, to].into())
}
