//! Finds the surface that each window and door is an opening in.

use rustc_hash::FxHashSet;

use super::{Labelling, Region};
use crate::geometry::bsp::Contact;
use crate::model::Label;

/// Steps across the shell from a window to its wall: over its rim, a rebate and the reveal.
const FARTHEST: usize = 4;
/// Cosine of the angle within which a surface faces the same way as a window.
const PARALLEL: f64 = 0.95;

pub(super) fn adopt(labelling: &mut Labelling, contacts: &[Contact], host_of: impl Fn(usize) -> Option<usize>) {
    let mut neighbours = vec![Vec::new(); labelling.regions.len()];
    for [first, second] in contacts
        .iter()
        .map(|contact| contact.tiles.map(|tile| labelling.region_of[tile] as usize))
        .filter(|[first, second]| first != second)
    {
        neighbours[first].push(second);
        neighbours[second].push(first);
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    for opening in 0..labelling.regions.len() {
        if labelling.regions[opening].label.is_opening() {
            let host = labelling.regions[opening].element.and_then(&host_of);
            labelling.regions[opening].parent =
                parent(opening, host, &labelling.regions, &neighbours).map(|parent| parent as u32);
        }
    }
}

/// The nearest wall or roof that faces the same way; else the nearest surface of any direction.
fn parent(opening: usize, host: Option<usize>, regions: &[Region], neighbours: &[Vec<usize>]) -> Option<usize> {
    let (mut seen, mut front) = (FxHashSet::from_iter([opening]), vec![opening]);
    let mut nearest = None;
    for step in 0.. {
        front = front
            .iter()
            .flat_map(|&region| &neighbours[region])
            .copied()
            .filter(|&region| seen.insert(region))
            .collect();
        if front.is_empty() || (step >= FARTHEST && nearest.is_some()) {
            break;
        }
        let is_parallel = |region: &Region| region.normal.dot(&regions[opening].normal) > PARALLEL;
        let merit =
            |region: &Region| (is_parallel(region), host.is_some() && region.element == host, region.area.to_bits());
        let hosts = front
            .iter()
            .copied()
            .filter(|&region| !regions[region].label.is_opening() && regions[region].label != Label::Closure);
        let best = hosts.max_by_key(|&region| merit(&regions[region]));
        if best.is_some_and(|best| is_parallel(&regions[best])) {
            return best;
        }
        nearest = nearest.or(best);
    }
    nearest
}
