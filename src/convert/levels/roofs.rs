//! The planes that LoD2 may use: the main roofs of a shell, and the walls between roofs.

use std::collections::BTreeMap;

use super::Shell;
use super::relief::Relief;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::MultiPolygon;
use crate::geometry::{Point, Vector, mean, unit};

/// Metres within which a roof is in the plane of a larger one, as a skylight is.
const SAME_ROOF: f64 = 0.15;
/// The same for a wall.
const SAME_WALL: f64 = 0.3;
/// Cosine of the largest angle between faces in one plane.
const PARALLEL: f64 = 0.985;
/// Metres. A narrower top is that of a parapet or a chimney.
const NARROWEST_ROOF: f64 = 0.8;
/// Square metres of a roof that must be away from its edges.
const SMALLEST_ROOF: f64 = 0.5;
/// Square metres. A smaller wall parts no roofs.
const SMALLEST_WALL: f64 = 0.5;
/// The upward part of a normal below which a face is a wall.
const STEEPEST: f64 = 0.0872;
/// The cells of a block grow with the cube of its planes. Beyond this many of a kind, the smallest go.
const MOST_PLANES: usize = 200;

/// A plane, and the corners of the faces that lie in it.
pub struct Spread {
    pub normal: Vector,
    pub anchor: Point,
    pub faces: Vec<Vec<Point>>,
    /// Square metres that speak for it.
    merit: f64,
}

pub fn planes(shell: &Shell, footprint: &MultiPolygon, relief: &Relief) -> Vec<Spread> {
    let mut visible = BTreeMap::<u32, f64>::new();
    for (triangle, area) in relief.broad_tops(shell, NARROWEST_ROOF, SAME_ROOF) {
        *visible.entry(shell.skin.regions[triangle]).or_default() += area;
    }
    let mut faces: Vec<(u32, Patch)> = (shell.skin.connected_regions().into_iter())
        .map(|triangles| (shell.skin.regions[triangles[0]], shell.skin.patch(&triangles)))
        .collect();
    faces.sort_by(|a, b| b.1.area.total_cmp(&a.1.area));

    let mut roofs = Vec::new();
    for (region, patch) in faces.iter().filter(|(_, patch)| patch.normal.z > STEEPEST) {
        if let Some(&broad) = visible.get(region) {
            gather(&mut roofs, patch, patch.normal, SAME_ROOF, broad);
        }
    }
    // The footprint's own walls come first, so that those above them stay flush.
    let mut walls: Vec<Spread> = (footprint.edges())
        .map(|(from, to)| Spread::new(unit((to - from).push(0.0).cross(&Vector::z())), from.push(0.0)))
        .collect();
    let inner = footprint.offset(-SAME_WALL);
    for (_, patch) in faces.iter().filter(|(_, own)| own.normal.z.abs() < STEEPEST && own.area > SMALLEST_WALL) {
        if patch.triangles.iter().any(|&corners| inner.contains(mean(corners).xy())) {
            gather(&mut walls, patch, unit(patch.normal.xy().push(0.0)), SAME_WALL, patch.area);
        }
    }
    [best(roofs, SMALLEST_ROOF), best(walls, SMALLEST_WALL)].into_iter().flatten().collect()
}

impl Spread {
    fn new(normal: Vector, anchor: Point) -> Self {
        Self { normal, anchor, faces: Vec::new(), merit: 0.0 }
    }
}

fn gather(spreads: &mut Vec<Spread>, patch: &Patch, normal: Vector, tolerance: f64, merit: f64) {
    let holds = |spread: &Spread| {
        spread.normal.dot(&normal).abs() > PARALLEL
            && patch.corners().iter().all(|corner| spread.normal.dot(&(corner - spread.anchor)).abs() < tolerance)
    };
    let place = spreads.iter().position(holds).unwrap_or_else(|| {
        spreads.push(Spread::new(normal, mean(patch.corners().iter().copied())));
        spreads.len() - 1
    });
    spreads[place].faces.push(patch.corners().to_vec());
    spreads[place].merit += merit;
}

fn best(mut spreads: Vec<Spread>, least: f64) -> Vec<Spread> {
    spreads.retain(|spread| spread.merit >= least);
    spreads.sort_by(|a, b| b.merit.total_cmp(&a.merit));
    spreads.truncate(MOST_PLANES);
    spreads
}
