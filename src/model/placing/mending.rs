//! Moves one geometry. Rounding or shrinking may spoil what was only just valid, so it is checked
//! again, and repaired if it was valid before.

use super::GRID;
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::geometry::primitives::on_grid;
use crate::geometry::repair::{RegionPolygon, is_sound, loose_polygons, repair_and_place, without_noise};
use crate::geometry::tolerance::SNAP;
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Polygon, Shell, unit, volume_of};
use crate::model::{Affine, CityModel, Face, Geometry, GeometryKind, Vertices};

/// If repair fails, the edges that are shorter than each of these in turn are removed first. This gives up detail, as
/// a conversion does when it snaps from farther away.
const COARSENINGS: [f64; 3] = [SNAP, 2.0 * SNAP, 4.0 * SNAP];
/// The factor by which repair may change a shell's volume. It pushes close vertices apart, so it would blow up even a
/// shell that has shrunk to a point into a valid tetrahedron, which is no longer the same thing.
const LARGEST_VOLUME_CHANGE: f64 = 2.0;

/// A moved polygon, and the number of the face that it came from.
type MovedPolygon = (Polygon, usize);

pub(super) struct Moved {
    solids: Vec<Vec<Vec<MovedPolygon>>>,
    /// Whether its faces, or the order of their corners, are no longer the original's.
    pub is_changed: bool,
    /// Whether one of its shells was repaired.
    pub is_mended: bool,
    /// Whether it is known to be as valid as the original. If not, only validating both can tell.
    pub is_unharmed: bool,
}

pub(super) fn moved(model: &CityModel, geometry: &Geometry, map: &Affine) -> Moved {
    let is_mirrored = map.linear.determinant() < 0.0 && geometry.kind.has_polygons();
    let (mut is_changed, mut is_mended) = (is_mirrored, false);
    // Each shell is checked by itself here, and not against the others. Nor is it checked that a surface is connected.
    let mut is_unharmed =
        geometry.solids.iter().flatten().count() == 1 && geometry.kind != GeometryKind::CompositeSurface;
    let mut move_shell = |faces: &Vec<Face>| {
        let before = model.shell(faces);
        let mut after: Shell = before.iter().map(|polygon| polygon.map(|point| on_grid(map.apply(point)))).collect();
        if is_mirrored {
            after.iter_mut().for_each(Polygon::reverse);
        }
        let mut repaired = None;
        if geometry.kind.is_solid() {
            if !is_valid_shell(&after, Tolerances::STRICT) && is_valid_shell(&before, Tolerances::STANDARD) {
                repaired = repaired_shell(&before, map, !is_valid_shell(&after, Tolerances::STANDARD));
                is_mended |= repaired.is_some();
                is_unharmed &= repaired.is_some();
            }
        } else if geometry.kind.has_polygons()
            && validate::triangulated(&after, Tolerances::STRICT).is_err()
            && validate::multi_surface(&before).is_empty()
        {
            repaired = Some(loose_polygons(&after));
            // Nothing at all may be left of it.
            is_unharmed = false;
        }
        is_changed |= repaired.is_some();
        repaired.unwrap_or_else(|| after.into_iter().zip(0..).collect())
    };
    let solids = geometry.solids.iter().map(|shells| shells.iter().map(&mut move_shell).collect()).collect();
    Moved { solids, is_changed, is_mended, is_unharmed }
}

impl Moved {
    pub fn into_geometry(self, original: &Geometry, vertices: &mut Vertices) -> Geometry {
        let mut shell = |(polygons, faces): (&Vec<MovedPolygon>, &Vec<Face>)| {
            polygons.iter().map(|(polygon, face)| vertices.face(polygon, GRID, faces[*face].surface)).collect()
        };
        let solids = self
            .solids
            .iter()
            .zip(&original.solids)
            .map(|(shells, originals)| shells.iter().zip(originals).map(&mut shell).collect())
            .collect();
        let mut geometry = Geometry {
            kind: original.kind,
            lod: original.lod.clone(),
            solids,
            surfaces: original.surfaces.clone(),
            members: original.members.clone(),
        };
        if self.is_changed {
            geometry.drop_appearance();
            // A texture goes with a face's corners, but a material goes with the face, and so with its pieces.
            let origins = self.origins(original);
            for (theme, by_face) in original.materials() {
                geometry.set_materials(theme, &origins.iter().map(|&face| by_face[face]).collect::<Vec<_>>());
            }
        }
        geometry
    }

    /// Returns, for each polygon, the number of its face among all faces of the original.
    fn origins(&self, original: &Geometry) -> Vec<usize> {
        let (mut origins, mut first) = (Vec::new(), 0);
        for (polygons, faces) in self.solids.iter().flatten().zip(original.solids.iter().flatten()) {
            origins.extend(polygons.iter().map(|(_, face)| first + face));
            first += faces.len();
        }
        origins
    }
}

/// Whether a shell is valid. It may face inward, as that of a cavity does.
fn is_valid_shell(shell: &Shell, tolerances: Tolerances) -> bool {
    is_sound(&validate::solid(std::slice::from_ref(shell), tolerances).err().unwrap_or_default())
}

/// Moves a valid shell and repairs it, with each of its polygons as one region. Returns `None` if it stays invalid,
/// or loses its shape. Only a shell that `is_spoilt` by the standard's tolerances is worth coarsening.
fn repaired_shell(before: &Shell, map: &Affine, is_spoilt: bool) -> Option<Vec<MovedPolygon>> {
    let validate::Triangulated { mut mesh, polygon_of } = validate::triangulated(before, Tolerances::STANDARD).ok()?;
    mesh.points.iter_mut().for_each(|point| *point = map.apply(*point));
    let handedness = map.linear.determinant().signum();
    if handedness < 0.0 {
        mesh.reverse();
    }
    let normal = |polygon: &Polygon| unit(polygon.map(|point| map.apply(point)).area_vector()) * handedness;
    let normals: Vec<_> = before.iter().map(normal).collect();
    let (regions, normals) = polygon_of.into_iter().map(|polygon| (RegionId::from(polygon), normals[polygon])).unzip();
    let labelled = LabelledMesh { mesh, regions, normals };
    let true_volume = volume_of(before) * map.linear.determinant().abs();
    let repair = |labelled: &LabelledMesh| {
        let shell = repair_and_place(labelled, &|_, _| false, |mesh| {
            mesh.points.iter_mut().for_each(|point| *point = on_grid(*point))
        })
        .shells
        .pop()?;
        let (polygons, faces): (Shell, Vec<usize>) =
            shell.polygons.into_iter().map(|RegionPolygon { polygon, region }| (polygon, usize::from(region))).unzip();
        let change = volume_of(&polygons) / true_volume;
        let keeps_volume = (1.0 / LARGEST_VOLUME_CHANGE..=LARGEST_VOLUME_CHANGE).contains(&change);
        (is_sound(&shell.faults) && keeps_volume).then(|| polygons.into_iter().zip(faces).collect())
    };
    let coarsenings = if is_spoilt { &COARSENINGS[..] } else { &[] };
    repair(&labelled).or_else(|| coarsenings.iter().find_map(|&shortest| repair(&without_noise(&labelled, shortest))))
}
