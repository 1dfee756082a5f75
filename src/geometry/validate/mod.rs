//! Validity by ISO 19107, with the error codes and default tolerances of val3dity.
//!
//! Checks go from rings to polygons to shells to solids, and a fault at one level hides the next.

mod fault;
mod polygon;
mod shell;
mod solid;

use rayon::prelude::*;

pub use fault::{Code, Fault};
pub use solid::overlaps;

use crate::geometry::graph::UnionFind;
use crate::geometry::primitives::Welder;
use crate::geometry::{Mesh, Point, Polygon, Shell, volume_of};

/// Metres. Vertices that are closer count as one.
pub const SNAP_DISTANCE: f64 = 0.001;

#[derive(Clone, Copy, Debug)]
pub struct Tolerances {
    /// Metres by which a vertex may lie off its polygon's plane.
    pub planarity: f64,
    /// Degrees by which a polygon's triangles may tilt against it.
    pub tilt: f64,
    /// Metres. Edges and faces that come closer count as touching.
    pub clearance: f64,
}

impl Tolerances {
    pub const STANDARD: Self = Self { planarity: 0.01, tilt: 20.0, clearance: 1e-9 };
    /// What our own results must meet, so that a validator that triangulates otherwise agrees.
    pub const STRICT: Self = Self { planarity: 0.005, tilt: 8.0, clearance: 1e-5 };
}

/// Polygons as triangles over welded vertices.
pub struct Triangulated {
    pub mesh: Mesh,
    /// For each triangle, the polygon that it came from.
    pub polygon_of: Vec<usize>,
}

/// The triangles of some polygons, or the faults of those that are not valid.
pub fn triangulated(polygons: &[Polygon], tolerances: Tolerances) -> Result<Triangulated, Vec<Fault>> {
    let mut welder = Welder::new(SNAP_DISTANCE);
    let mut weld = |ring: &Vec<Point>| ring.iter().map(|&point| welder.insert(point)).collect();
    let welded: Vec<Vec<Vec<u32>>> =
        polygons.iter().map(|polygon| polygon.rings.iter().map(&mut weld).collect()).collect();
    let check = |rings: &Vec<Vec<u32>>| polygon::triangles(rings, &welder.points, tolerances);
    let checked: Vec<_> = welded.par_iter().with_min_len(64).map(check).collect();

    let (mut triangles, mut polygon_of, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    for (number, result) in checked.into_iter().enumerate() {
        match result {
            Ok(own) => {
                triangles.extend(own);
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
pub fn is_valid_polygon(rings: &[Vec<u32>], points: &[Point], tolerances: Tolerances) -> bool {
    polygon::triangles(rings, points, tolerances).is_ok()
}

/// The faults of polygons that need not fit together.
pub fn multi_surface(polygons: &[Polygon]) -> Vec<Fault> {
    triangulated(polygons, Tolerances::STANDARD).err().unwrap_or_default()
}

/// The faults of polygons that should make one surface, open or closed.
pub fn composite_surface(polygons: &[Polygon]) -> Vec<Fault> {
    triangulated(polygons, Tolerances::STANDARD)
        .map_or_else(|faults| faults, |surface| shell::faults(&surface, false, Tolerances::STANDARD))
}

/// The faults of polygons that make any number of shells, which are checked one by one. A shell may
/// face inward if it lies within another.
pub fn shells(polygons: &[Polygon]) -> Vec<Fault> {
    let mut welder = Welder::new(SNAP_DISTANCE);
    let uses: Vec<(usize, u32)> = polygons
        .iter()
        .enumerate()
        .flat_map(|(number, polygon)| polygon.points().map(move |point| (number, point)))
        .map(|(number, point)| (number, welder.insert(point)))
        .collect();
    let count = polygons.len();
    let groups = UnionFind::from_pairs(
        count + welder.points.len(),
        uses.into_iter().map(|(number, vertex)| (number, count + vertex as usize)),
    );

    let (mut faults, mut meshes, mut is_cavity) = (Vec::new(), Vec::new(), Vec::new());
    for members in groups.sets() {
        let mut shell: Shell = members.into_iter().filter_map(|member| polygons.get(member).cloned()).collect();
        let is_inward = volume_of(&shell) < 0.0;
        shell.iter_mut().filter(|_| is_inward).flat_map(|polygon| &mut polygon.rings).for_each(|ring| ring.reverse());
        match solid(&[shell], Tolerances::STANDARD) {
            Ok(mesh) => {
                meshes.push(mesh);
                is_cavity.push(is_inward);
            }
            Err(own) => faults.extend(own),
        }
    }
    if faults.is_empty() {
        let nested =
            overlaps(&meshes.iter().collect::<Vec<_>>(), |first, second| is_cavity[first] != is_cavity[second]);
        nested.into_iter().flat_map(|(pair, _)| pair).for_each(|shell| is_cavity[shell] = false);
        faults.extend(
            meshes
                .iter()
                .zip(is_cavity)
                .filter(|&(_, is_stray)| is_stray)
                .map(|(mesh, _)| Fault::new(Code::ShellReversed, mesh.points[0])),
        );
    }
    faults
}

/// The mesh of a valid solid, given its outer shell and then those of its cavities; or its faults.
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
