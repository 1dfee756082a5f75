//! The levels of detail below 3, all made from the shell so that they agree with it.

mod massing;
mod plan;
mod relief;
mod roofs;

use rayon::prelude::*;

use crate::convert::draft::{Draft, surface};
use crate::convert::frame::Frame;
use crate::convert::labels::Region;
use crate::geometry::mesh::LabelledMesh;
use crate::geometry::primitives::{MultiPolygon, Ring};
use crate::geometry::repair::RegionPolygon;
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Bounds, Polygon};
use crate::model::{GeometryKind, Label};
use relief::Relief;

/// What stands on one connected footprint.
pub struct Block {
    pub bounds: Bounds,
    /// LoD0, LoD1 and LoD2.
    pub levels: [Draft; 3],
    /// Whether its roofs gave no valid solid, so that LoD2 has the flat top of LoD1.
    pub is_flattened: bool,
}

/// A shell in its frame, with what its triangles mean.
struct Shell<'a> {
    skin: &'a LabelledMesh,
    regions: &'a [Region],
}

/// The blocks of a shell, the largest first; `None` for one that has no valid solid.
pub fn blocks(skin: &LabelledMesh, regions: &[Region], frame: &Frame) -> Vec<Option<Block>> {
    let shell = Shell { skin, regions };
    let footprint = plan::footprint(&shell);
    let outlines: Vec<MultiPolygon> = plan::roof_outline(&shell, &footprint).into_polygons().collect();
    let mut footprints: Vec<MultiPolygon> = footprint.into_polygons().collect();
    footprints.sort_by(|a, b| b.area().total_cmp(&a.area()));
    // A roof that spans several blocks goes with the largest.
    let mut outline_of = vec![None; footprints.len()];
    for outline in &outlines {
        let is_beneath = |footprint: &MultiPolygon| footprint.intersection(outline).area() > footprint.area() / 2.0;
        footprints.iter().position(is_beneath).inspect(|&block| outline_of[block] = Some(outline));
    }
    footprints.par_iter().zip(outline_of).map(|(footprint, outline)| block(&shell, footprint, outline, frame)).collect()
}

fn block(shell: &Shell, footprint: &MultiPolygon, outline: Option<&MultiPolygon>, frame: &Frame) -> Option<Block> {
    let relief = Relief::new(shell, footprint)?;
    let roofed = massing::roofed(footprint, &relief, &roofs::planes(shell, footprint, &relief), frame);
    // LoD1 holds as much as LoD2.
    let top = roofed.as_ref().map_or(relief.mean_top, |roofed| relief.base + roofed.volume() / footprint.area());
    let flat = massing::prism(footprint, relief.base, top, frame)?;
    let is_flattened = roofed.is_none();
    let roofed = roofed.unwrap_or_else(|| flat.clone());
    let plan = outlines(&roofed, outline, frame);
    Some(Block {
        bounds: roofed.bounds(),
        levels: [plan, Draft { surfaces: Vec::new(), ..flat }, roofed],
        is_flattened,
    })
}

/// The ground of a solid, and the outline of its roofs at the height of the largest one's eaves.
fn outlines(roofed: &Draft, outline: Option<&MultiPolygon>, frame: &Frame) -> Draft {
    let labelled = |label: Label| {
        let pieces =
            roofed.pieces.iter().filter(move |piece| roofed.surfaces[piece.region as usize].kind == label.name());
        pieces.map(|piece| &piece.polygon)
    };
    let largest = labelled(Label::Roof).max_by(|a, b| a.area_vector().z.total_cmp(&b.area_vector().z));
    let eaves = Bounds::of(largest.into_iter().flat_map(Polygon::points)).low.z;
    let ring = |ring: &Ring| ring.iter().map(|corner| frame.place(corner.push(0.0)).xy().push(eaves)).collect();
    let mut roofs = Vec::from_iter(outline.map(|outline| Polygon { rings: outline.rings().map(ring).collect() }));
    if validate::triangulated(&roofs, Tolerances::STRICT).is_err() {
        roofs = labelled(Label::Ground).map(|ground| ground.map(|corner| corner.xy().push(eaves))).collect();
        roofs.iter_mut().flat_map(|roof| &mut roof.rings).for_each(|ring| ring.reverse());
    }
    let grounds = labelled(Label::Ground).map(|ground| RegionPolygon { polygon: ground.clone(), region: 0 });
    let pieces = grounds.chain(roofs.into_iter().map(|polygon| RegionPolygon { polygon, region: 1 })).collect();
    Draft::new(GeometryKind::MultiSurface, pieces, &[Label::Ground, Label::Roof].map(|own| surface(own.name(), None)))
}

impl Shell<'_> {
    fn label(&self, triangle: usize) -> Label {
        self.regions[self.skin.regions[triangle] as usize].label
    }
}
