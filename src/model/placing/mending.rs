//! Moves one geometry. Rounding or shrinking may spoil what was only just valid, so it is checked
//! again, and repaired if it was valid before.

use super::GRID;
use crate::geometry::boundary::Skin;
use crate::geometry::clearance::Welder;
use crate::geometry::repair::{self, SEPARATION};
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Point, Polygon, Shell, triangulate_polygon, unit};
use crate::model::{Affine, CityModel, Face, Geometry, Vertices};

/// A polygon, and the number of the face that it came from.
type Descendant = (Polygon, usize);

pub(super) struct Moved {
    solids: Vec<Vec<Vec<Descendant>>>,
    pub problem: Option<&'static str>,
}

pub(super) fn moved(model: &CityModel, geometry: &Geometry, map: &Affine) -> Moved {
    let mut problem = None;
    let mut move_shell = |faces: &Vec<Face>| {
        let before = model.shell(faces);
        let mut after: Shell = before.iter().map(|polygon| polygon.map(|point| rounded(map.apply(point)))).collect();
        if map.linear.determinant() < 0.0 && geometry.kind.has_polygons() {
            after.iter_mut().flat_map(|polygon| &mut polygon.rings).for_each(|ring| ring.reverse());
        }
        let mended = match geometry.kind {
            kind if kind.is_solid()
                && !is_sound(&after, Tolerances::STRICT)
                && is_sound(&before, Tolerances::STANDARD) =>
            {
                Some(mended_shell(&before, map))
            }
            kind if kind.has_polygons()
                && !kind.is_solid()
                && validate::triangulated(&after, Tolerances::STRICT).is_err()
                && validate::multi_surface(&before).is_empty() =>
            {
                Some(Some(mended_polygons(&after)))
            }
            _ => None,
        };
        match &mended {
            Some(None) if !is_sound(&after, Tolerances::STANDARD) => problem = Some("its shell is no longer valid"),
            Some(Some(_)) if has_appearance(geometry) => {
                problem = Some("its faces had to be repaired, and lost their textures and materials")
            }
            _ => {}
        }
        mended.flatten().unwrap_or_else(|| after.into_iter().zip(0..).collect())
    };
    let solids = geometry.solids.iter().map(|shells| shells.iter().map(&mut move_shell).collect()).collect();
    Moved { solids, problem }
}

const APPEARANCE: [&str; 2] = ["material", "texture"];

fn has_appearance(geometry: &Geometry) -> bool {
    APPEARANCE.iter().any(|&member| geometry.members.contains_key(member))
}

impl Moved {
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
        let mut members = original.members.clone();
        members.retain(|name, _| self.problem.is_none() || !APPEARANCE.contains(&name.as_str()));
        Geometry {
            kind: original.kind,
            lod: original.lod.clone(),
            solids,
            surfaces: original.surfaces.clone(),
            members,
        }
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
    let (mut skin, _) = repair::mend(&Skin { mesh, regions, normals });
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
