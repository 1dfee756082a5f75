//! Validity by ISO 19107, with the error codes and default tolerances of val3dity (Ledoux 2018).
//!
//! As in val3dity, vertices within a millimetre of one another are first welded. The checks then go from rings to
//! polygons to shells to solids, and a fault at one of these stages hides those of the next.

mod fault;
mod interiors;
mod polygon;
mod predicates;
mod shell;
mod solid;

use rayon::prelude::*;

pub use fault::{Code, Fault};
pub(crate) use interiors::exact_overlaps;
pub(crate) use solid::overlaps;

use crate::geometry::graph::UnionFind;
use crate::geometry::primitives::Welder;
use crate::geometry::tolerance::{GRID, VALIDATOR_TOLERANCE};
use crate::geometry::{Mesh, Point, Polygon, Shell, volume_of};

/// Fewer polygons than this are not worth handing to another thread.
const POLYGONS_PER_TASK: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Tolerances {
    /// The distance by which a vertex may lie off its polygon's plane.
    pub planarity: f64,
    /// The angle, in degrees, by which a polygon's triangles may tilt against it.
    pub tilt: f64,
    /// The distance within which edges and faces count as touching.
    pub clearance: f64,
}

impl Tolerances {
    /// These are val3dity's defaults.
    pub const STANDARD: Self = Self { planarity: 0.01, tilt: 20.0, clearance: 1e-9 };
    /// Our results must meet these, so that a validator which triangulates differently accepts them too.
    pub const STRICT: Self = Self { planarity: 0.005, tilt: 8.0, clearance: GRID };
}

/// Polygons as triangles over welded vertices.
pub(crate) struct Triangulated {
    pub mesh: Mesh,
    /// For each triangle, the polygon that it came from.
    pub polygon_of: Vec<usize>,
}

/// Returns the triangles of some polygons, or the faults of the polygons that are not valid.
pub(crate) fn triangulated(polygons: &[Polygon], tolerances: Tolerances) -> Result<Triangulated, Vec<Fault>> {
    let mut welder = Welder::new(VALIDATOR_TOLERANCE);
    let mut weld = |ring: &Vec<Point>| ring.iter().map(|&point| welder.insert(point)).collect();
    let welded: Vec<Vec<Vec<u32>>> =
        polygons.iter().map(|polygon| polygon.rings.iter().map(&mut weld).collect()).collect();
    let check = |rings: &Vec<Vec<u32>>| polygon::triangles(rings, &welder.points, tolerances);
    let checked: Vec<_> = welded.par_iter().with_min_len(POLYGONS_PER_TASK).map(check).collect();

    let (mut triangles, mut polygon_of, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    for (number, result) in checked.into_iter().enumerate() {
        match result {
            Ok(of_polygon) => {
                triangles.extend(of_polygon);
                polygon_of.resize(triangles.len(), number);
            }
            Err(fault) => faults.push(fault.in_polygons([number])),
        }
    }
    if faults.is_empty() {
        Ok(Triangulated { mesh: Mesh { points: welder.points, triangles }, polygon_of })
    } else {
        Err(faults)
    }
}

/// Whether rings over points that need no welding make a valid polygon.
pub(crate) fn is_valid_polygon(rings: &[Vec<u32>], points: &[Point], tolerances: Tolerances) -> bool {
    polygon::triangles(rings, points, tolerances).is_ok()
}

/// The faults of polygons that need not fit together.
pub fn multi_surface(polygons: &[Polygon]) -> Vec<Fault> {
    triangulated(polygons, Tolerances::STANDARD).err().unwrap_or_default()
}

/// The faults of polygons that should make one surface, open or closed.
pub(crate) fn composite_surface(polygons: &[Polygon]) -> Vec<Fault> {
    triangulated(polygons, Tolerances::STANDARD)
        .map_or_else(|faults| faults, |surface| shell::faults(&surface, false, Tolerances::STANDARD))
}

/// The faults of polygons that make any number of shells, which are checked one by one. A shell may
/// face inward if it lies within another.
pub fn shells(polygons: &[Polygon]) -> Vec<Fault> {
    let (mut faults, mut meshes, mut faces_inward) = (Vec::new(), Vec::new(), Vec::new());
    for mut shell in vertex_connected(polygons) {
        let is_inward = volume_of(&shell) < 0.0;
        if is_inward {
            shell.iter_mut().for_each(Polygon::reverse);
        }
        match solid(&[shell], Tolerances::STANDARD) {
            Ok(mesh) => {
                meshes.push(mesh);
                faces_inward.push(is_inward);
            }
            Err(of_shell) => faults.extend(of_shell),
        }
    }
    if !faults.is_empty() {
        return faults;
    }
    let nested = overlaps(&Vec::from_iter(&meshes), |first, second| faces_inward[first] != faces_inward[second]);
    let mut is_reversed = faces_inward;
    for shell in nested.into_iter().flat_map(|(pair, _)| pair) {
        is_reversed[shell] = false;
    }
    let reversed = meshes.iter().zip(is_reversed).filter(|&(_, is_reversed)| is_reversed);
    reversed.map(|(mesh, _)| Fault::new(Code::ShellReversed, mesh.points[0])).collect()
}

/// Splits polygons into the sets that common vertices connect.
fn vertex_connected(polygons: &[Polygon]) -> Vec<Shell> {
    // The graph has a node for each polygon, and after those a node for each vertex.
    let (mut welder, mut edges) = (Welder::new(VALIDATOR_TOLERANCE), Vec::new());
    for (number, polygon) in polygons.iter().enumerate() {
        edges.extend(polygon.points().map(|point| (number, polygons.len() + welder.insert(point) as usize)));
    }
    let sets = UnionFind::from_pairs(polygons.len() + welder.points.len(), edges).sets();
    sets.into_iter().map(|nodes| nodes.into_iter().filter_map(|node| polygons.get(node).cloned()).collect()).collect()
}

/// Takes the outer shell of a solid and then those of its cavities. Returns its mesh if it is valid, and
/// otherwise its faults.
pub fn solid(shells: &[Shell], tolerances: Tolerances) -> Result<Mesh, Vec<Fault>> {
    let closed = |polygons: &Shell| {
        let surface = triangulated(polygons, tolerances)?;
        if polygons.len() < 4 {
            return Err(vec![Fault::new(
                Code::TooFewPolygons,
                surface.mesh.points.first().copied().unwrap_or_default(),
            )]);
        }
        let faults = shell::faults(&surface, true, tolerances);
        if faults.is_empty() { Ok(surface.mesh) } else { Err(faults) }
    };
    solid::join(shells.iter().map(closed).collect::<Result<_, _>>()?)
}
