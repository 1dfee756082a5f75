//! Gives a building and its parts their lower levels of detail.

use super::Assembly;
use crate::convert::levels::Block;
use crate::convert::report::Report;
use crate::convert::shell::{Body, Outcome};
use crate::geometry::Bounds;
use crate::model::Geometry;

impl Assembly<'_> {
    /// The geometries of each body, then those of each block that is left over: a body that only a
    /// wall or a roof holds together has several, but an object has one solid at a level.
    pub(super) fn lower_levels(
        &mut self,
        bodies: &[&Body],
        outcomes: &[Outcome],
        lods: [bool; 4],
    ) -> Vec<Vec<Geometry>> {
        let bounds: Vec<Bounds> = bodies.iter().map(|body| body.bounds()).collect();
        let mut geometries = vec![Vec::new(); bodies.len()];
        for block in outcomes.iter().flat_map(|outcome| &outcome.blocks).flatten() {
            let shared = |body: usize| {
                let sizes = bounds[body].high.inf(&block.bounds.high) - bounds[body].low.sup(&block.bounds.low);
                sizes.map(|size| size.max(0.0)).product()
            };
            // Of bodies whose bounds hold it alike, the last is the smallest.
            let body = (0..bodies.len()).max_by(|&a, &b| shared(a).total_cmp(&shared(b)));
            let own = self.levels_of(block, lods);
            match body.filter(|&body| geometries[body].is_empty()) {
                Some(body) => geometries[body] = own,
                None => geometries.push(own),
            }
        }
        geometries
    }

    fn levels_of(&mut self, block: &Block, lods: [bool; 4]) -> Vec<Geometry> {
        let wanted = block.levels.iter().enumerate().filter(|&(level, _)| lods[level]);
        wanted.map(|(level, draft)| draft.geometry(&level.to_string(), &mut self.vertices)).collect()
    }
}

pub(super) fn warn(id: &str, outcomes: &[Outcome], lods: [bool; 4], report: &mut Report) {
    let blocks = || outcomes.iter().flat_map(|outcome| &outcome.blocks);
    if blocks().any(Option::is_none) {
        report
            .warnings
            .push(format!("a part of building {id} gives no valid solid below LoD3, and lacks those levels"));
    }
    if lods[2] && blocks().flatten().any(|block| block.is_flattened) {
        report.warnings.push(format!("the roofs of building {id} give no valid LoD2, so it has the flat top of LoD1"));
    }
}
