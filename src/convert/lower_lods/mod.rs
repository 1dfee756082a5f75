//! LoD0, LoD1 and LoD2. All are derived from the shell, so that they agree with it.
//!
//! `footprint` finds the shell's footprint, each polygon of which carries one block. `height_map` samples the top of
//! the shell over it, `roofs` picks the main planes of that top, and `massing` fits a solid to the heights with those
//! planes. That solid is LoD2. LoD1 is the prism of the same volume, and LoD0 has the footprint and the roof's outline.

mod footprint;
mod height_map;
mod massing;
mod roofs;

use rayon::prelude::*;

use super::labels::Region;
use super::prepare::Frame;
use super::repair::{SemanticGeometry, semantic_surface};
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::geometry::primitives::{MultiPolygon, Ring};
use crate::geometry::repair::is_needle;
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Bounds, Polygon};
use crate::index::TiSlice;
use crate::model::{GeometryKind, Label};
use height_map::HeightMap;

/// The part of a building that stands on one connected footprint.
pub struct Block {
    pub bounds: Bounds,
    /// The geometries at LoD0, LoD1 and LoD2.
    pub lods: [SemanticGeometry; 3],
    /// Whether its roofs gave no valid solid, so that LoD2 has the flat top of LoD1.
    pub is_flattened: bool,
    /// Whether the outline of its roofs was not valid, so that LoD0 has the footprint in its place.
    pub has_replaced_outline: bool,
}

/// The boundary of a shell in its frame, with the regions that its triangles belong to.
struct LabelledShell<'a> {
    boundary: &'a LabelledMesh,
    regions: &'a TiSlice<RegionId, Region>,
}

/// Returns the blocks of a shell, the largest first. One that has no valid solid is `None`.
pub fn blocks(boundary: &LabelledMesh, regions: &TiSlice<RegionId, Region>, frame: &Frame) -> Vec<Option<Block>> {
    let shell = LabelledShell { boundary, regions };
    let footprint = footprint::of_shell(&shell);
    let roof_outlines: Vec<MultiPolygon> = footprint::of_roofs(&shell, &footprint).into_polygons().collect();
    let mut footprints: Vec<MultiPolygon> = footprint.into_polygons().collect();
    footprints.sort_by(|a, b| b.area().total_cmp(&a.area()));
    // A roof that spans several blocks goes with the largest.
    let mut outline_of = vec![None; footprints.len()];
    for outline in &roof_outlines {
        let is_beneath = |footprint: &MultiPolygon| footprint.intersection(outline).area() > footprint.area() / 2.0;
        if let Some(block) = footprints.iter().position(is_beneath) {
            outline_of[block] = Some(outline);
        }
    }
    footprints.par_iter().zip(outline_of).map(|(footprint, outline)| block(&shell, footprint, outline, frame)).collect()
}

fn block(
    shell: &LabelledShell,
    footprint: &MultiPolygon,
    roof_outline: Option<&MultiPolygon>,
    frame: &Frame,
) -> Option<Block> {
    let heights = HeightMap::new(shell, footprint)?;
    let roofed = massing::roofed(footprint, &heights, &roofs::main_planes(shell, footprint, &heights), frame);
    let top = roofed.as_ref().map_or(heights.mean_top, |roofed| heights.base + roofed.volume() / footprint.area());
    let prism = massing::prism(footprint, heights.base, top, frame)?;
    let is_flattened = roofed.is_none();
    let lod2 = roofed.unwrap_or_else(|| prism.clone());
    let (lod0, has_replaced_outline) = lod0(&lod2, roof_outline, frame);
    Some(Block {
        bounds: lod2.bounds(),
        lods: [lod0, prism.without_semantics(), lod2],
        is_flattened,
        has_replaced_outline,
    })
}

/// LoD0 has the ground of LoD2, and the outline of the roofs at the height of the largest roof's eaves. Also returns
/// whether that outline was replaced.
fn lod0(lod2: &SemanticGeometry, roof_outline: Option<&MultiPolygon>, frame: &Frame) -> (SemanticGeometry, bool) {
    let labelled = |label: Label| lod2.polygons_of_kind(label.name()).map(|(polygon, _)| polygon);
    let largest_roof = labelled(Label::Roof).max_by(|a, b| a.area_vector().z.total_cmp(&b.area_vector().z));
    let eaves = Bounds::of(largest_roof.into_iter().flat_map(Polygon::points)).low.z;
    let at_eaves = |ring: &Ring| ring.iter().map(|corner| frame.place(corner.push(0.0)).xy().push(eaves)).collect();
    let mut roofs =
        Vec::from_iter(roof_outline.map(|outline| Polygon { rings: outline.rings().map(at_eaves).collect() }));
    // The ground stands in for an outline that is not valid.
    let is_replaced = validate::triangulated(&roofs, Tolerances::STRICT).is_err() || roofs.iter().any(is_needle);
    if is_replaced {
        roofs = labelled(Label::Ground).map(|ground| ground.map(|corner| corner.xy().push(eaves))).collect();
        roofs.iter_mut().for_each(Polygon::reverse);
    }
    let grounds = labelled(Label::Ground).map(|ground| (ground.clone(), Label::Ground));
    let polygons = grounds.chain(roofs.into_iter().map(|roof| (roof, Label::Roof)));
    let describe = |label: Label| (semantic_surface(label.name(), None), None);
    (SemanticGeometry::new(GeometryKind::MultiSurface, polygons, describe), is_replaced)
}

impl LabelledShell<'_> {
    fn label(&self, triangle: usize) -> Label {
        self.regions[self.boundary.regions[triangle]].label
    }
}
