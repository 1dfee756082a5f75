//! Moves one geometry. Rounding or shrinking may spoil what was only just valid, so it is checked
//! again, and repaired if it was valid before.

use super::GRID;
use crate::geometry::mesh::LabelledMesh;
use crate::geometry::primitives::{Welder, triangulate_polygon};
use crate::geometry::repair::{self, SEPARATION};
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Point, Polygon, Shell, unit};
use crate::model::{Affine, CityModel, Face, Geometry, Vertices};

/// A polygon, and the number of the face that it came from.
type Descendant = (Polygon, usize);

pub(super) struct Moved {
    solids: Vec<Vec<Vec<Descendant>>>,
    /// Whether its faces, or the order of their corners, are no longer the original's.
    is_changed: bool,
    is_spoilt: bool,
}

pub(super) fn moved(model: &CityModel, geometry: &Geometry, map: &Affine) -> Moved {
    let is_mirrored = map.linear.determinant() < 0.0 && geometry.kind.has_polygons();
    let (mut is_changed, mut is_spoilt) = (is_mirrored, false);
    let mut move_shell = |faces: &Vec<Face>| {
        let before = model.shell(faces);
        let mut after: Shell = before.iter().map(|polygon| polygon.map(|point| rounded(map.apply(point)))).collect();
        after.iter_mut().flat_map(|polygon| &mut polygon.rings).filter(|_| is_mirrored).for_each(|ring| ring.reverse());
        let mut mended = None;
        if geometry.kind.is_solid() {
            if !is_sound(&after, Tolerances::STRICT) && is_sound(&before, Tolerances::STANDARD) {
                mended = mended_shell(&before, map);
                is_spoilt |= mended.is_none() && !is_sound(&after, Tolerances::STANDARD);
            }
        } else if geometry.kind.has_polygons()
            && validate::triangulated(&after, Tolerances::STRICT).is_err()
            && validate::multi_surface(&before).is_empty()
        {
            mended = Some(mended_polygons(&after));
        }
        is_changed |= mended.is_some();
        mended.unwrap_or_else(|| after.into_iter().zip(0..).collect())
    };
    let solids = geometry.solids.iter().map(|shells| shells.iter().map(&mut move_shell).collect()).collect();
    Moved { solids, is_changed, is_spoilt }
}

impl Moved {
    /// What the user should be warned of.
    pub fn problem(&self, original: &Geometry) -> Option<&'static str> {
        match (self.is_spoilt, self.is_changed && original.has_appearance()) {
            (true, true) => Some("its shell is no longer valid, and lost its textures and materials"),
            (true, false) => Some("its shell is no longer valid"),
            (false, true) => Some("its faces had to be changed, and lost their textures and materials"),
            (false, false) => None,
        }
    }

    pub fn into_geometry(self, original: &Geometry, vertices: &mut Vertices) -> Geometry {
        let mut shell = |(polygons, faces): (&Vec<Descendant>, &Vec<Face>)| {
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
        }
        geometry
    }
}

fn rounded(point: Point) -> Point {
    point.map(|value| (value / GRID).round() * GRID)
}

/// Whether a shell is valid, be it an outer one or that of a cavity.
fn is_sound(shell: &Shell, tolerances: Tolerances) -> bool {
    validate::solid(std::slice::from_ref(shell), tolerances)
        .err()
        .is_none_or(|faults| faults[0].code == validate::Code::ShellReversed)
}

fn mended_shell(before: &Shell, map: &Affine) -> Option<Vec<Descendant>> {
    let validate::Triangulated { mut mesh, polygon_of } = validate::triangulated(before, Tolerances::STANDARD).ok()?;
    mesh.points.iter_mut().for_each(|point| *point = map.apply(*point));
    let side = map.linear.determinant().signum();
    mesh.triangles.iter_mut().filter(|_| side < 0.0).for_each(|corners| corners.reverse());
    let normals: Vec<_> =
        before.iter().map(|polygon| unit(polygon.map(|point| map.apply(point)).area_vector()) * side).collect();
    let (regions, normals) = polygon_of.into_iter().map(|polygon| (polygon as u32, normals[polygon])).unzip();
    let (mut skin, _) = repair::mend(&LabelledMesh { mesh, regions, normals });
    skin.mesh.points.iter_mut().for_each(|point| *point = rounded(*point));
    let (pieces, faults) = repair::valid_shell(&skin);
    let is_valid = faults.iter().all(|fault| fault.code == validate::Code::ShellReversed);
    is_valid.then(|| pieces.into_iter().map(|piece| (piece.polygon, piece.region as usize)).collect())
}

/// Welds close vertices, and takes apart the polygons that this spoils. What collapses was thinner
/// than a millimetre.
fn mended_polygons(polygons: &[Polygon]) -> Vec<Descendant> {
    let mut welder = Welder::new(SEPARATION);
    let mut mended = Vec::new();
    for (number, polygon) in polygons.iter().enumerate() {
        let mut rings: Vec<Vec<u32>> = polygon.rings.iter().map(|ring| welder.ring(ring.iter().copied())).collect();
        rings = rings
            .into_iter()
            .zip(0..)
            .filter(|(ring, place)| ring.len() > 2 || *place == 0)
            .map(|(ring, _)| ring)
            .collect();
        let is_valid = |rings: &Vec<Vec<u32>>| validate::is_valid_polygon(rings, &welder.points, Tolerances::STRICT);
        let parts = if is_valid(&rings) {
            vec![rings]
        } else {
            triangulate_polygon(rings, &welder.points)
                .into_iter()
                .map(|corners| vec![corners.to_vec()])
                .filter(is_valid)
                .collect()
        };
        mended.extend(parts.iter().map(|rings| (Polygon::from_indexed(rings, &welder.points), number)));
    }
    mended
}
