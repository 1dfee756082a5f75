//! Gives a building and its parts their lower levels of detail.

use super::Assembly;
use crate::convert::cluster::ConvertedCluster;
use crate::convert::lower_lods::Block;
use crate::convert::report::Report;
use crate::findings::{Finding, FindingCode};
use crate::geometry::Bounds;
use crate::model::Geometry;

impl Assembly<'_> {
    /// Gives each block to the body whose bounds it shares most with. Returns the geometries of each body, and then
    /// those of each block that is left over. A body that only a wall or a roof holds together has several blocks,
    /// but an object can have only one solid at each level of detail.
    pub(super) fn lower_lods(
        &mut self,
        bodies: &[Bounds],
        clusters: &[ConvertedCluster],
        lods: [bool; 4],
    ) -> Vec<Vec<Geometry>> {
        let mut by_part = vec![Vec::new(); bodies.len()];
        for block in clusters.iter().flat_map(|cluster| &cluster.blocks).flatten() {
            let shared_volume = |body: usize| {
                let sizes = bodies[body].high.inf(&block.bounds.high) - bodies[body].low.sup(&block.bounds.low);
                sizes.map(|size| size.max(0.0)).product()
            };
            // Of several bodies whose bounds hold it alike, this picks the last, which is the smallest.
            let body = (0..bodies.len()).max_by(|&a, &b| shared_volume(a).total_cmp(&shared_volume(b)));
            let geometries = self.wanted_lods(block, lods);
            match body {
                Some(body) if by_part[body].is_empty() => by_part[body] = geometries,
                _ => by_part.push(geometries),
            }
        }
        by_part
    }

    fn wanted_lods(&mut self, block: &Block, lods: [bool; 4]) -> Vec<Geometry> {
        let wanted = block.lods.iter().enumerate().filter(|&(lod, _)| lods[lod]);
        wanted.map(|(lod, geometry)| geometry.to_geometry(&lod.to_string(), &mut self.vertices)).collect()
    }
}

pub(super) fn warn(id: &str, clusters: &[ConvertedCluster], lods: [bool; 4], report: &mut Report) {
    let blocks = || clusters.iter().flat_map(|cluster| &cluster.blocks);
    if blocks().any(Option::is_none) {
        report.add(
            id,
            Finding::new(
                FindingCode::LevelsMissing,
                format!("a part of building {id} gives no valid solid below LoD3, and lacks those levels"),
            ),
        );
    }
    if lods[2] && blocks().flatten().any(|block| block.is_flattened) {
        report.add(
            id,
            Finding::new(
                FindingCode::RoofFlattened,
                format!("the roofs of building {id} give no valid LoD2, so it has the flat top of LoD1"),
            ),
        );
    }
    if lods[0] && blocks().flatten().any(|block| block.has_replaced_outline) {
        let message = "the roofs give no valid outline, so LoD0 has the footprint in its place";
        report.add(id, Finding::new(FindingCode::RoofOutlineReplaced, message));
    }
}
