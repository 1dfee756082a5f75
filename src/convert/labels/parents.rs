//! Finds the surface that each window and door is an opening in, by a breadth-first search over adjacent regions.

use rustc_hash::FxHashSet;

use super::{Labelling, Region};
use crate::convert::source::{ElementId, Source};
use crate::geometry::bsp::Adjacency;
use crate::geometry::mesh::RegionId;
use crate::geometry::tolerance::Angle;
use crate::index::{TiSlice, TiVec, ti_vec};
use crate::model::Label;

/// The number of steps after which a parent of any direction will do. It is enough to get from a window over the rim
/// of its pane and a stepped reveal to the wall.
const STEPS_TO_WALL: usize = 4;
/// The angle within which a surface faces the same way as a window.
const SAME_FACING: Angle = Angle::degrees(18.19);

pub(super) fn assign(labelling: &mut Labelling, adjacencies: &[Adjacency], source: &Source) {
    let Labelling { regions, region_of } = labelling;
    let mut neighbours: TiVec<RegionId, Vec<RegionId>> = ti_vec![Vec::new(); regions.len()];
    for adjacency in adjacencies {
        let [first, second] = adjacency.facets.map(|facet| region_of[facet]);
        if first != second {
            neighbours[first].push(second);
            neighbours[second].push(first);
        }
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    for opening in neighbours.keys() {
        if regions[opening].label.is_opening() {
            let host = regions[opening].element.and_then(|element| source.host_of(element));
            regions[opening].parent = parent(opening, host, regions, &neighbours);
        }
    }
}

/// The parent is the nearest region, other than an opening or a closure, that faces the same way, or else the nearest
/// of any direction. Of several that are equally near, the opening's host goes first, and then the largest.
fn parent(
    opening: RegionId,
    host: Option<ElementId>,
    regions: &TiSlice<RegionId, Region>,
    neighbours: &TiSlice<RegionId, Vec<RegionId>>,
) -> Option<RegionId> {
    let faces_same_way = |region: RegionId| regions[region].normal.dot(&regions[opening].normal) > SAME_FACING.cos();
    let may_have_openings =
        |&region: &RegionId| !regions[region].label.is_opening() && regions[region].label != Label::Closure;
    // The bits of positive floats sort as the floats do.
    let rank = |&region: &RegionId| {
        (faces_same_way(region), host.is_some() && regions[region].element == host, regions[region].area.to_bits())
    };
    let (mut seen, mut frontier) = (FxHashSet::from_iter([opening]), vec![opening]);
    let mut nearest = None;
    for step in 0.. {
        let adjacent = frontier.iter().flat_map(|&region| &neighbours[region]).copied();
        frontier = adjacent.filter(|&region| seen.insert(region)).collect();
        if frontier.is_empty() || (step >= STEPS_TO_WALL && nearest.is_some()) {
            break;
        }
        let best = frontier.iter().copied().filter(may_have_openings).max_by_key(rank);
        if best.is_some_and(faces_same_way) {
            return best;
        }
        nearest = nearest.or(best);
    }
    nearest
}
