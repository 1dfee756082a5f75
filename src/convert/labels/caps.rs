//! Labels the caps: the connected, coplanar facets that no face of the file covers.

use std::collections::BTreeMap;

use super::{FacetGraph, FacetLabel, Labeller};
use crate::convert::prepare::Parts;
use crate::convert::report::Tally;
use crate::convert::source::{LabelsByFacing, Role};
use crate::geometry::bsp::CoplanarComponents;
use crate::geometry::mesh::RegionId;
use crate::geometry::tolerance::COLLINEARITY;
use crate::index::{TiVec, ti_vec};
use crate::model::Label;

/// Voxels may seal a gap that is this many times as wide as the closing cube.
const WIDEST_GAP: f64 = 1.4;

/// What lies along the edges of a cap.
#[derive(Clone, Default)]
struct Border {
    length: f64,
    /// The length along which it touches each label. The flag says whether that neighbour lies in the cap's plane.
    neighbours: BTreeMap<(bool, FacetLabel), f64>,
}

/// Completes the labels that covers gave, and counts the gaps that the caps seal.
pub(super) fn label(
    labeller: &Labeller,
    graph: &FacetGraph,
    by_cover: &[Option<FacetLabel>],
) -> (Vec<FacetLabel>, Tally) {
    let components = graph.coplanar_components(|facet| by_cover[facet].is_some());
    let borders = borders(graph, &components, by_cover);
    let closure = FacetLabel { label: Label::Closure, part: None };
    let mut labels: Vec<FacetLabel> = by_cover.iter().map(|label| label.unwrap_or(closure)).collect();
    let mut tally = Tally::default();
    for (cap, border) in components.facets_of.iter().zip(&borders).filter(|(facets, _)| by_cover[facets[0]].is_none()) {
        let (area, gap_area) = (graph.boundary.area(cap), gap_area(labeller, graph, cap));
        // A narrower cap is an effect of rounding, and seals no gap that is worth counting.
        if gap_area > COLLINEARITY * border.length {
            tally += Tally { gaps: 1, gap_area, ..Tally::default() };
        }
        if width(area, border.length) <= WIDEST_GAP * labeller.options.closing || gap_area < area / 2.0 {
            let label = border.borrowed_label(labeller.parts, graph.normal_z(cap[0]));
            for &facet in cap {
                labels[facet] = label;
            }
        }
    }
    (labels, tally)
}

/// Measures the border of each component that is a cap.
fn borders(
    graph: &FacetGraph,
    components: &CoplanarComponents,
    by_cover: &[Option<FacetLabel>],
) -> TiVec<RegionId, Border> {
    let mut borders: TiVec<RegionId, Border> = ti_vec![Border::default(); components.facets_of.len()];
    for adjacency in &graph.adjacencies {
        let [first, second] = adjacency.facets;
        for (facet, neighbour) in [(first, second), (second, first)] {
            if by_cover[facet].is_some() || components.region_of[facet] == components.region_of[neighbour] {
                continue;
            }
            let border = &mut borders[components.region_of[facet]];
            border.length += adjacency.length;
            if let Some(label) = by_cover[neighbour] {
                let is_coplanar = graph.boundary.are_coplanar(adjacency.facets);
                *border.neighbours.entry((is_coplanar, label)).or_default() += adjacency.length;
            }
        }
    }
    borders
}

/// The area of a cap that spans a gap. That leaves out the rims of panes, and the cuts where protrusions were taken
/// off.
fn gap_area(labeller: &Labeller, graph: &FacetGraph, cap: &[usize]) -> f64 {
    let facets = cap.iter().map(|&facet| graph.boundary.facets[facet].facet);
    let outer = facets.filter(|facet| facet.inner_side(labeller.in_building).is_some());
    let bare_areas = outer.map(|facet| {
        let built = facet.covers.iter().filter(|cover| labeller.parts[cover.tag].role != Role::Space);
        (facet.area - built.map(|cover| cover.area).sum::<f64>()).max(0.0)
    });
    bare_areas.sum()
}

/// The width of the rectangle that has this area and perimeter.
fn width(area: f64, perimeter: f64) -> f64 {
    (perimeter - (perimeter.powi(2) - 16.0 * area).max(0.0).sqrt()) / 4.0
}

impl Border {
    /// A cap takes the label of its longest neighbour in its plane. Without one, it takes the label that its longest
    /// other neighbour's part would give to a face that looks the way the cap does.
    fn borrowed_label(&self, parts: &Parts, normal_z: f64) -> FacetLabel {
        let neighbours = self.neighbours.iter().map(|(&(is_coplanar, label), &length)| (is_coplanar, length, label));
        let candidates = neighbours.filter(|&(is_coplanar, _, neighbour)| is_coplanar || !neighbour.label.is_opening());
        match candidates.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))) {
            Some((true, _, label)) => label,
            Some((false, _, FacetLabel { part: Some(part), .. })) => {
                FacetLabel { label: parts[part].role.labels().label(normal_z), part: Some(part) }
            }
            _ => FacetLabel { label: LabelsByFacing::WALL.label(normal_z), part: None },
        }
    }
}
