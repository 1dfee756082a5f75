//! Chimneys and dormers: small things that stand on the plane of a roof, with roof around them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Facing, Mass, Protrusion, Side, UPRIGHT, area};
use crate::convert::functions::{CHIMNEY, COLUMN, DORMER, function_of};
use crate::convert::mapping::Role;
use crate::geometry::{Bounds, Point, cyclic_pairs, unit};

/// The upward part of a normal from which a face may be a roof that carries something.
const STEEPEST: f64 = 0.3;
/// The same for the flattest roof that has dormers.
const FLATTEST: f64 = 0.97;
/// Square metres of a roof that carries something.
const SMALLEST_ROOF: f64 = 6.0;
/// Metres. Anything longer or higher is a wing or a storey.
const LARGEST: f64 = 8.0;
/// Nothing that small has more cells, unless it is too intricate to be sure of.
const MOST_CELLS: usize = 2000;
/// Metres from an edge at which the roof beside it is looked for.
const BESIDE: f64 = 0.02;
/// Metres. The least and the most that the narrow side of a chimney measures, and its wide side.
const CHIMNEY_SIDES: [[f64; 2]; 2] = [[0.2, 1.3], [0.2, 2.5]];
/// Metres that a chimney rises above the roof at least.
const LOWEST_CHIMNEY: f64 = 0.3;
/// Metres that a dormer measures every way at least.
const SMALLEST_DORMER: f64 = 0.5;

pub(super) fn find(mass: &Mass) -> Vec<Protrusion> {
    let roofs = mass
        .skin
        .iter()
        .filter(|(_, sides)| sides[0].normal.z > STEEPEST)
        .map(|(&facing, sides)| (facing, area(sides)));
    let roofs: FxHashMap<Facing, f64> = roofs.filter(|&(_, area)| area >= SMALLEST_ROOF).collect();
    let is_root = |side: &Side| !side.is_outer && roofs.contains_key(&side.opposite());
    let walls = mass.skin.values().filter(|sides| sides[0].normal.z.abs() < UPRIGHT).flatten();
    let mut seeds: Vec<usize> = walls.map(|side| side.cell).collect();
    seeds.sort_unstable();
    seeds.dedup();
    seeds.retain(|&cell| mass.sides(cell).any(|side| is_root(&side)));

    let (mut small, mut large) = (FxHashSet::default(), FxHashSet::default());
    for seed in seeds {
        if !small.contains(&seed) {
            match above_roofs(mass, seed, is_root, &large) {
                Some(cells) => small.extend(cells),
                None => _ = large.insert(seed),
            }
        }
    }
    let protrusion = |cells: Vec<usize>| {
        Some(Protrusion { function: function(mass, &cells, &roofs)?, bounds: mass.bounds(&cells), cells })
    };
    mass.connected(small).into_iter().filter_map(protrusion).collect()
}

/// The cells that a seed leads to without going down through a roof, if they make something small.
fn above_roofs(
    mass: &Mass,
    seed: usize,
    is_root: impl Fn(&Side) -> bool,
    large: &FxHashSet<usize>,
) -> Option<FxHashSet<usize>> {
    let (mut cells, mut pending, mut bounds) = (FxHashSet::from_iter([seed]), vec![seed], mass.bounds(&[seed]));
    while let Some(cell) = pending.pop() {
        for side in mass.sides(cell).filter(|side| !side.is_outer && !is_root(side)) {
            bounds = bounds.union(mass.bounds(&[side.beyond]));
            if bounds.size().max() > LARGEST || cells.len() > MOST_CELLS || large.contains(&side.beyond) {
                return None;
            }
            pending.extend(cells.insert(side.beyond).then_some(side.beyond));
        }
    }
    Some(cells)
}

fn function(mass: &Mass, cells: &[usize], roofs: &FxHashMap<Facing, f64>) -> Option<&'static str> {
    let ((outer, roots), bounds) = (mass.rim(cells), mass.bounds(cells));
    let (size, base) = (bounds.size(), roots.iter().max_by(|a, b| a.facet.area.total_cmp(&b.facet.area))?);
    let surrounded = surrounded_share(mass, &roots);
    let has_opening = mass.covered(&outer, |role| matches!(role, Role::Opening(_))) > 0.0;
    let walls = || outer.iter().filter(|side| side.normal.z.abs() < UPRIGHT);
    let downhill = unit(-base.normal.xy().push(0.0));
    let [front, back] = [1.0, -1.0].map(|sign| area(walls().filter(|side| sign * side.normal.dot(&downhill) > 0.7)));

    // A dormer's own roof runs into the slope, so it has a front but no back.
    let is_dormer = -base.normal.z < FLATTEST
        && surrounded > 0.95
        && size.min() > SMALLEST_DORMER
        && front > SMALLEST_DORMER.powi(2) + 4.0 * back
        && 2.0 * area(&roots) < *roofs.get(&base.opposite())?;
    let sides = [size.xy().min(), size.xy().max()];
    let is_chimney = surrounded > 0.5
        && !has_opening
        && !outer
            .iter()
            .flat_map(Side::covers)
            .any(|(part, _)| function_of(mass.source, mass.parts[part].element) == COLUMN)
        && sides.iter().zip(CHIMNEY_SIDES).all(|(side, [least, most])| (least..most).contains(side))
        && sides[1] < 4.0 * sides[0]
        && size.z > 0.75 * sides[0]
        && 2.0 * area(walls()) > area(&outer)
        && bounds.high.z > Bounds::around(roots.iter().map(Side::bounds)).high.z + LOWEST_CHIMNEY;
    is_dormer.then_some(DORMER).or(is_chimney.then_some(CHIMNEY))
}

/// The share of the outline of some roots that has roof beside it, and not the edge of the building.
fn surrounded_share(mass: &Mass, roots: &[Side]) -> f64 {
    let (mut roofed, mut all) = (0.0, 0.0);
    for root in roots {
        let corners: Vec<Point> = root.facet.polygon.positions().collect();
        for (from, to) in cyclic_pairs(&corners) {
            let (middle, across) = ((from + to) / 2.0, unit((to - from).cross(&root.normal)));
            let beside = middle + across * BESIDE.copysign(across.dot(&(middle - root.facet.centre())));
            let [above, below] =
                [-1.0, 1.0].map(|sign| mass.solid.contains(beside + root.normal * sign * BESIDE / 4.0));
            if !above {
                all += (to - from).norm();
                roofed += if below { (to - from).norm() } else { 0.0 };
            }
        }
    }
    roofed / f64::max(all, f64::MIN_POSITIVE)
}
