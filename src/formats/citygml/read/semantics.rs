//! Gives the polygons of an object's thematic surfaces to its geometries as labels.
//!
//! A solid may refer to those polygons or repeat them, so they are matched by their corners.

use rustc_hash::FxHashMap;

use crate::model::{Face, Geometry, GeometryKind, Surface};

/// An object's thematic surfaces. Each comes after its parent.
#[derive(Default)]
pub struct ThematicSurfaces {
    pub surfaces: Vec<Surface>,
    /// Each polygon with its level of detail.
    pub faces: Vec<(u8, Face)>,
}

impl ThematicSurfaces {
    /// Adds a footprint or a roof edge. CityJSON tells the two apart by their labels.
    pub fn add_outline(&mut self, kind: &str, faces: Vec<Face>) {
        let surface = Some(self.surfaces.len() as u32);
        self.surfaces.push(Surface { kind: kind.to_owned(), ..Surface::default() });
        self.faces.extend(faces.into_iter().map(|face| (0, Face { surface, ..face })));
    }

    /// Labels the faces of the geometries. A polygon that is in no geometry joins a MultiSurface of its level
    /// of detail, which is made if there is none.
    pub fn label(self, geometries: &mut Vec<Geometry>) {
        if self.faces.is_empty() {
            return;
        }
        let mut claims = FxHashMap::<_, (Option<u32>, bool)>::default();
        for (lod, face) in &self.faces {
            // An opening beats a wall that has its polygon too.
            claims.entry((*lod, face.corner_set())).or_default().0 = face.surface;
        }
        for geometry in geometries.iter_mut().filter(|geometry| geometry.kind.has_polygons()) {
            let lod = geometry.level().unwrap_or_default();
            for face in geometry.faces_mut() {
                if let Some((surface, is_used)) = claims.get_mut(&(lod, face.corner_set())) {
                    (face.surface, *is_used) = (*surface, true);
                }
            }
        }
        for (lod, face) in self.faces {
            if claims.get(&(lod, face.corner_set())).is_some_and(|&(_, is_used)| is_used) {
                continue;
            }
            let is_home =
                |geometry: &&mut Geometry| geometry.kind == GeometryKind::MultiSurface && geometry.level() == Some(lod);
            match geometries.iter_mut().find(is_home) {
                Some(home) => home.solids[0][0].push(face),
                None => geometries.push(Geometry::new(GeometryKind::MultiSurface, &lod.to_string(), vec![face])),
            }
        }
        geometries.iter_mut().for_each(|geometry| take_surfaces(geometry, &self.surfaces));
    }
}

/// Gives a geometry the surfaces that its faces refer to, and renumbers them.
fn take_surfaces(geometry: &mut Geometry, all: &[Surface]) {
    let mut used: Vec<u32> = geometry.faces().filter_map(|face| face.surface).collect();
    used.sort_unstable();
    used.dedup();
    let number = |surface: u32| used.binary_search(&surface).ok().map(|place| place as u32);
    let mut surfaces: Vec<Surface> = used.iter().map(|&surface| all[surface as usize].clone()).collect();
    for child in 0..surfaces.len() {
        surfaces[child].parent = surfaces[child].parent.and_then(number);
        if let Some(parent) = surfaces[child].parent {
            surfaces[parent as usize].children.push(child as u32);
        }
    }
    geometry.faces_mut().for_each(|face| face.surface = face.surface.and_then(number));
    geometry.surfaces = if surfaces.is_empty() { None } else { Some(surfaces) };
}
