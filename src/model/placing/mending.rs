//! Moves one geometry. Rounding or shrinking may spoil what was only just valid, so it is checked
//! again, and repaired if it was valid before.

use super::GRID;
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::geometry::primitives::{Welder, triangulate_polygon};
use crate::geometry::repair::{RegionPolygon, repair_and_place};
use crate::geometry::tolerance::VERTEX_SEPARATION;
use crate::geometry::validate::{self, Code, Tolerances};
use crate::geometry::{Point, Polygon, Shell, unit};
use crate::model::{Affine, CityModel, Face, Geometry, Vertices};

/// A moved polygon, and the number of the face that it came from.
type MovedPolygon = (Polygon, usize);

pub(super) struct Moved {
    solids: Vec<Vec<Vec<MovedPolygon>>>,
    /// Whether its faces, or the order of their corners, are no longer the original's.
    is_changed: bool,
    /// Whether one of its shells was valid, and no longer is.
    is_spoilt: bool,
}

pub(super) fn moved(model: &CityModel, geometry: &Geometry, map: &Affine) -> Moved {
    let is_mirrored = map.linear.determinant() < 0.0 && geometry.kind.has_polygons();
    let (mut is_changed, mut is_spoilt) = (is_mirrored, false);
    let mut move_shell = |faces: &Vec<Face>| {
        let before = model.shell(faces);
        let mut after: Shell = before.iter().map(|polygon| polygon.map(|point| rounded(map.apply(point)))).collect();
        if is_mirrored {
            after.iter_mut().for_each(Polygon::reverse);
        }
        let mut repaired = None;
        if geometry.kind.is_solid() {
            if !is_valid_shell(&after, Tolerances::STRICT) && is_valid_shell(&before, Tolerances::STANDARD) {
                repaired = repaired_shell(&before, map);
                is_spoilt |= repaired.is_none() && !is_valid_shell(&after, Tolerances::STANDARD);
            }
        } else if geometry.kind.has_polygons()
            && validate::triangulated(&after, Tolerances::STRICT).is_err()
            && validate::multi_surface(&before).is_empty()
        {
            repaired = Some(repaired_polygons(&after));
        }
        is_changed |= repaired.is_some();
        repaired.unwrap_or_else(|| after.into_iter().zip(0..).collect())
    };
    let solids = geometry.solids.iter().map(|shells| shells.iter().map(&mut move_shell).collect()).collect();
    Moved { solids, is_changed, is_spoilt }
}

impl Moved {
    /// Returns what the user should be warned of, if anything.
    pub fn problem(&self, original: &Geometry) -> Option<&'static str> {
        match (self.is_spoilt, self.is_changed && original.has_appearance()) {
            (true, true) => Some("its shell is no longer valid, and lost its textures and materials"),
            (true, false) => Some("its shell is no longer valid"),
            (false, true) => Some("its faces had to be changed, and lost their textures and materials"),
            (false, false) => None,
        }
    }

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
        }
        geometry
    }
}

fn rounded(point: Point) -> Point {
    point.map(|value| (value / GRID).round() * GRID)
}

/// Whether a shell is valid. It may face inward, as that of a cavity does.
fn is_valid_shell(shell: &Shell, tolerances: Tolerances) -> bool {
    validate::solid(std::slice::from_ref(shell), tolerances)
        .err()
        .is_none_or(|faults| faults[0].code == Code::ShellReversed)
}

/// Moves a valid shell and repairs it, with each of its polygons as one region. Returns `None` if it stays invalid.
fn repaired_shell(before: &Shell, map: &Affine) -> Option<Vec<MovedPolygon>> {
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
    let shell = repair_and_place(&labelled, |mesh| mesh.points.iter_mut().for_each(|point| *point = rounded(*point)))
        .shells
        .pop()?;
    let polygons = shell.polygons.into_iter().map(|RegionPolygon { polygon, region }| (polygon, region.into()));
    shell.faults.iter().all(|fault| fault.code == Code::ShellReversed).then(|| polygons.collect())
}

/// Welds close vertices, and takes apart the polygons that this spoils. What collapses was thinner
/// than a millimetre.
fn repaired_polygons(polygons: &[Polygon]) -> Vec<MovedPolygon> {
    let mut welder = Welder::new(VERTEX_SEPARATION);
    let mut repaired = Vec::new();
    for (number, polygon) in polygons.iter().enumerate() {
        let welded = polygon.rings.iter().map(|ring| welder.ring(ring.iter().copied())).enumerate();
        // A hole that collapses is dropped. An outer ring that does stays, and makes the polygon invalid.
        let rings: Vec<Vec<u32>> =
            welded.filter(|(number, ring)| *number == 0 || ring.len() > 2).map(|(_, ring)| ring).collect();
        let is_valid = |rings: &Vec<Vec<u32>>| validate::is_valid_polygon(rings, &welder.points, Tolerances::STRICT);
        let valid_polygons = if is_valid(&rings) {
            vec![rings]
        } else {
            let triangles = triangulate_polygon(rings, &welder.points).into_iter();
            triangles.map(|corners| vec![corners.to_vec()]).filter(is_valid).collect()
        };
        repaired.extend(valid_polygons.iter().map(|rings| (Polygon::from_indexed(rings, &welder.points), number)));
    }
    repaired
}
