//! Geometry in the result's coordinates, with its semantic surfaces, that is not yet part of a model.

use rustc_hash::FxHashMap;

use super::frame::Frame;
use crate::geometry::bsp::Boundary;
use crate::geometry::mesh::LabelledMesh;
use crate::geometry::repair::{self, RegionPolygon};
use crate::geometry::{Bounds, Polygon};
use crate::ifc::Element;
use crate::model::{GRID, Geometry, GeometryKind, Surface, Vertices};

#[derive(Clone)]
pub struct Draft {
    pub kind: GeometryKind,
    /// Their regions are numbers of `surfaces`, if there are any.
    pub pieces: Vec<RegionPolygon>,
    pub surfaces: Vec<Surface>,
}

/// A semantic surface, and the element that it comes from.
pub fn surface(kind: &str, element: Option<&Element>) -> Surface {
    let provenance =
        |element: &Element| [("ifc_guid", element.guid.clone()), ("ifc_class", element.class.name().into())];
    Surface { kind: kind.to_owned(), members: element.into_iter().flat_map(provenance).collect(), ..Surface::default() }
}

impl Draft {
    pub fn unlabelled(polygons: Vec<Polygon>) -> Self {
        let pieces = polygons.into_iter().map(|polygon| RegionPolygon { polygon, region: 0 }).collect();
        Self { kind: GeometryKind::MultiSurface, pieces, surfaces: Vec::new() }
    }

    /// The bodies of a boundary that hold at least `smallest` cubic metres, the largest first; `None`
    /// for one that stays invalid. Each stretch of coplanar tiles is one of `surfaces`.
    pub fn solids(
        boundary: &Boundary,
        stretches: &[Vec<usize>],
        surfaces: &[Surface],
        frame: &Frame,
        smallest: f64,
    ) -> Vec<Option<Self>> {
        let mut region_of = vec![0; boundary.tiles.len()];
        for (tiles, region) in stretches.iter().zip(0..) {
            tiles.iter().for_each(|&tile| region_of[tile] = region);
        }
        let mut skins: Vec<(f64, LabelledMesh)> =
            boundary.skins(&region_of).into_iter().map(|skin| (skin.mesh.volume(), skin)).collect();
        skins.retain(|&(volume, _)| volume >= smallest);
        skins.sort_by(|a, b| b.0.total_cmp(&a.0));
        let solid = |(_, skin): &(f64, LabelledMesh)| {
            let (mut skin, _) = repair::mend(skin);
            skin.mesh.points.iter_mut().for_each(|point| *point = frame.place(*point));
            let (pieces, faults) = repair::valid_shell(&skin);
            faults.is_empty().then(|| Self::new(GeometryKind::Solid, pieces, surfaces))
        };
        skins.iter().map(solid).collect()
    }

    /// Keeps those of `surfaces` that the pieces lie in.
    pub fn new(kind: GeometryKind, mut pieces: Vec<RegionPolygon>, surfaces: &[Surface]) -> Self {
        let (mut numbers, mut kept) = (FxHashMap::default(), Vec::new());
        for piece in pieces.iter_mut().filter(|_| !surfaces.is_empty()) {
            piece.region = *numbers.entry(piece.region).or_insert_with(|| {
                kept.push(surfaces[piece.region as usize].clone());
                kept.len() as u32 - 1
            });
        }
        for child in 0..kept.len() {
            kept[child].parent = kept[child].parent.and_then(|parent| numbers.get(&parent).copied());
            kept[child].parent.inspect(|&parent| kept[parent as usize].children.push(child as u32));
        }
        Self { kind, pieces, surfaces: kept }
    }

    pub fn polygons(&self) -> impl Iterator<Item = &Polygon> + Clone {
        self.pieces.iter().map(|piece| &piece.polygon)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.polygons().flat_map(Polygon::points))
    }

    pub fn volume(&self) -> f64 {
        crate::geometry::volume_of(&self.polygons().cloned().collect::<Vec<_>>())
    }

    pub fn geometry(&self, lod: &str, vertices: &mut Vertices) -> Geometry {
        let is_labelled = !self.surfaces.is_empty();
        let face = |piece: &RegionPolygon| vertices.face(&piece.polygon, GRID, is_labelled.then_some(piece.region));
        let faces = self.pieces.iter().map(face).collect();
        Geometry { surfaces: is_labelled.then(|| self.surfaces.clone()), ..Geometry::new(self.kind, lod, faces) }
    }
}
