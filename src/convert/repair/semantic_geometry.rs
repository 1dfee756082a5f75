//! Polygons with their semantic surfaces, in the result's coordinates, before they are part of a model.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::geometry::{Bounds, Polygon, bounds_of, volume_of};
use crate::ifc::Element;
use crate::model::{GRID, Geometry, GeometryKind, Surface, Vertices};

#[derive(Clone)]
pub struct SemanticGeometry {
    kind: GeometryKind,
    pub polygons: Vec<Polygon>,
    /// The number in `surfaces` of each polygon's surface. Both lists are empty if the geometry has no semantics.
    surface_of: Vec<u32>,
    pub surfaces: Vec<Surface>,
}

/// Makes a semantic surface of this kind, which names the element that it comes from.
pub fn semantic_surface(kind: &str, element: Option<&Element>) -> Surface {
    let provenance =
        |element: &Element| [("ifc_guid", element.guid.clone()), ("ifc_class", element.class.name().into())];
    Surface { kind: kind.to_owned(), members: element.into_iter().flat_map(provenance).collect(), ..Surface::default() }
}

impl SemanticGeometry {
    /// Polygons with equal keys share a semantic surface. `describe` returns the surface of a key, and the key of its
    /// parent. A parent that has no polygon is left out.
    pub fn new<K: Copy + Eq + Hash>(
        kind: GeometryKind,
        keyed: impl IntoIterator<Item = (Polygon, K)>,
        describe: impl Fn(K) -> (Surface, Option<K>),
    ) -> Self {
        let mut geometry = Self { kind, ..Self::multi_surface(Vec::new()) };
        let (mut numbers, mut parents) = (FxHashMap::<K, u32>::default(), Vec::new());
        for (polygon, key) in keyed {
            let number = *numbers.entry(key).or_insert_with(|| {
                let (surface, parent) = describe(key);
                geometry.surfaces.push(surface);
                parents.push(parent);
                geometry.surfaces.len() as u32 - 1
            });
            geometry.polygons.push(polygon);
            geometry.surface_of.push(number);
        }
        for (child, parent) in parents.into_iter().enumerate() {
            if let Some(&parent) = parent.and_then(|key| numbers.get(&key)) {
                geometry.surfaces[child].parent = Some(parent);
                geometry.surfaces[parent as usize].children.push(child as u32);
            }
        }
        geometry
    }

    /// Makes a `MultiSurface` without semantics.
    pub fn multi_surface(polygons: Vec<Polygon>) -> Self {
        Self { kind: GeometryKind::MultiSurface, polygons, surface_of: Vec::new(), surfaces: Vec::new() }
    }

    pub fn without_semantics(self) -> Self {
        Self { kind: self.kind, ..Self::multi_surface(self.polygons) }
    }

    /// Lists the polygons whose surface is of this kind, each with the number of that surface.
    pub fn polygons_of_kind<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = (&'a Polygon, usize)> {
        let all = self.polygons.iter().zip(self.surface_of.iter().map(|&surface| surface as usize));
        all.filter(move |&(_, surface)| self.surfaces[surface].kind == kind)
    }

    pub fn bounds(&self) -> Bounds {
        bounds_of(&self.polygons)
    }

    pub fn volume(&self) -> f64 {
        volume_of(&self.polygons)
    }

    /// Makes the geometry of a city object, and adds its points to the vertices of a model.
    pub fn to_geometry(&self, lod: &str, vertices: &mut Vertices) -> Geometry {
        let face =
            |(number, polygon): (usize, &Polygon)| vertices.face(polygon, GRID, self.surface_of.get(number).copied());
        let mut geometry = Geometry::new(self.kind, lod, self.polygons.iter().enumerate().map(face).collect());
        if !self.surfaces.is_empty() {
            geometry.surfaces = Some(self.surfaces.clone());
        }
        geometry
    }
}
