//! Gathers labelled facets into regions, each of which becomes one semantic surface.

use std::collections::BTreeMap;

use crate::convert::source::ElementId;
use crate::geometry::Vector;
use crate::geometry::bsp::{Adjacency, Boundary, CoplanarComponents, Tag};
use crate::geometry::mesh::RegionId;
use crate::index::TiVec;
use crate::model::Label;

/// A label, and the element that it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SourcedLabel {
    pub label: Label,
    pub element: Option<ElementId>,
}

/// Connected facets that lie in one plane and have one label.
#[derive(Clone, Debug)]
pub struct Region {
    pub label: Label,
    /// The element that covers most of it.
    pub element: Option<ElementId>,
    /// Whether more of it comes from no element than from that one.
    pub is_mostly_unsourced: bool,
    /// For a window or a door, the region that it is an opening in.
    pub parent: Option<RegionId>,
    pub normal: Vector,
    pub area: f64,
}

pub struct Labelling {
    pub regions: TiVec<RegionId, Region>,
    /// The region of each boundary facet.
    pub region_of: Vec<RegionId>,
}

impl Labelling {
    /// Takes the label of each boundary facet. The regions have no parents yet.
    pub fn new<T: Tag>(boundary: &Boundary<T>, adjacencies: &[Adjacency], labels: &[SourcedLabel]) -> Self {
        // The walls of several elements become one surface, but windows side by side stay apart.
        let key = |facet: usize| match labels[facet] {
            SourcedLabel { label, element } if label.is_opening() => (label, element),
            SourcedLabel { label, .. } => (label, None),
        };
        let CoplanarComponents { facets_of, region_of } = boundary.coplanar_components(adjacencies, key);
        let region = |facets: &Vec<usize>| {
            let areas = sums(facets.iter().map(|&facet| (labels[facet].element, boundary.facets[facet].facet.area)));
            let element = largest_by_area(areas.iter().filter_map(|(&element, &area)| Some((element?, area))));
            Region {
                label: labels[facets[0]].label,
                element,
                is_mostly_unsourced: areas.get(&None) > areas.get(&element),
                parent: None,
                normal: boundary.facets[facets[0]].normal,
                area: areas.values().sum(),
            }
        };
        Self { regions: facets_of.iter().map(region).collect(), region_of }
    }
}

/// Adds up the areas of each key, and returns the key with the largest sum. A tie goes to the greater key.
pub fn largest_by_area<K: Ord>(areas: impl IntoIterator<Item = (K, f64)>) -> Option<K> {
    sums(areas).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(key, _)| key)
}

fn sums<K: Ord>(areas: impl IntoIterator<Item = (K, f64)>) -> BTreeMap<K, f64> {
    let mut sums = BTreeMap::new();
    for (key, area) in areas {
        *sums.entry(key).or_default() += area;
    }
    sums
}
