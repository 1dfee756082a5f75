//! The terrain that a file has, as one surface.

use super::{ElementId, Source};
use crate::geometry::mesh::{Component, oriented_components};
use crate::geometry::terrain::Terrain;
use crate::geometry::tolerance::Angle;
use crate::geometry::{Point, area_vector, unit};

/// A face within this angle of the vertical is the rim of a terrain, or the wall of a pit in it.
const RIM_LEAN: Angle = Angle::degrees(2.866);

/// Joins the tops of some elements into a terrain, whose coordinates are counted from `origin`.
pub fn of(source: &Source, elements: &[ElementId], origin: Point) -> Option<Terrain> {
    let meshes = elements.iter().flat_map(|&element| &source.shapes[element].meshes);
    let meshes: Vec<_> = meshes.map(|mesh| mesh.shifted(-origin)).collect();
    Terrain::new(&[], &oriented_components(&meshes).iter().flat_map(top).collect::<Vec<_>>())
}

/// Lists the triangles of a terrain's top. It may be drawn as a sheet that faces either way, or as a body of earth.
fn top(component: &Component) -> impl Iterator<Item = [Point; 3]> {
    component.mesh.all_corners().filter(|&corners| {
        let normal_z = unit(area_vector(corners)).z;
        RIM_LEAN.sin() < if component.is_sheet { normal_z.abs() } else { normal_z }
    })
}
