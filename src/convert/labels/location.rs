//! Finds the ground and flat roofs by where they are, since files often give their slabs the wrong type.

use rayon::prelude::*;

use super::{FacetGraph, FacetLabel, Labeller, ground};
use crate::convert::prepare::{PartId, Parts};
use crate::convert::shell::Classification;
use crate::convert::source::GROUND_BAND;
use crate::geometry::bsp::{BoundaryFacet, CellUnion, LARGEST_COORDINATE};
use crate::geometry::tolerance::{Angle, COLLINEARITY, UPRIGHT};
use crate::geometry::{Point, Vector};
use crate::ifc::Construction;
use crate::model::Label;

/// The slope within which a face that looks down is an underside. One of exactly 45° is included.
const STEEPEST_UNDERSIDE: Angle = Angle::degrees(45.57);
/// The greatest thickness of a roof.
const THICKEST_ROOF: f64 = 2.0;
/// The depth below the highest top within which a top is part of a fallback roof.
const FALLBACK_ROOF_BAND: f64 = 0.5;
/// The distance from a facet at which a ray starts, so that the facet itself does not stop it.
const RAY_OFFSET: f64 = COLLINEARITY;
/// The length of a ray, which is more than any building is tall.
const RAY_LENGTH: f64 = 2.5 * LARGEST_COORDINATE;

/// Where the facets of a shell are.
pub(super) struct Locations<'a> {
    pub graph: &'a FacetGraph<'a>,
    pub parts: &'a Parts,
    /// A point just off the centre of each facet.
    pub centres: Vec<Point>,
    /// For each facet, whether a vertical ray from it meets no more of the shell: upward from one that looks up, and
    /// downward from one that looks down. An upright facet is never clear.
    is_clear: Vec<bool>,
}

/// What was found out about a shell besides its labels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Standing {
    /// The height of the feet of the stilts that carry it, if any do.
    pub feet_of_stilts: Option<f64>,
    /// Whether it had no roof, so that its highest top was taken for one.
    pub has_guessed_roof: bool,
}

pub(super) fn correct(
    labeller: &Labeller,
    graph: &FacetGraph,
    shell: &CellUnion<PartId>,
    labels: &mut [FacetLabel],
) -> Standing {
    let facets = &graph.boundary.facets;
    let centres: Vec<Point> = facets.par_iter().map(|outer| outer.facet.centre + outer.normal * RAY_OFFSET).collect();
    let is_clear = |(outer, &centre): (&BoundaryFacet<PartId>, &Point)| {
        outer.normal.z.abs() > UPRIGHT.sin()
            && !shell.meets_segment(centre, centre + Vector::z() * RAY_LENGTH.copysign(outer.normal.z))
    };
    let is_clear = facets.par_iter().zip(&centres).map(is_clear).collect();
    let locations = Locations { graph, parts: labeller.parts, centres, is_clear };
    if labeller.options.kind == Some(Construction::Bridge) {
        locations.find_feet_of_bridge(labels);
        return Standing::default();
    }
    let feet_of_stilts = ground::label(&locations, labeller.ground, labels);
    locations.find_flat_roofs(labels, labeller.classification);
    let has_guessed_roof = labels.iter().all(|facet| facet.label != Label::Roof);
    if has_guessed_roof {
        locations.add_fallback_roof(labels);
    }
    Standing { feet_of_stilts, has_guessed_roof }
}

impl Locations<'_> {
    pub fn height(&self, facet: usize) -> f64 {
        self.centres[facet].z
    }

    /// Whether a facet looks down, and has nothing of the shell beneath it.
    pub fn is_clear_underside(&self, facet: usize) -> bool {
        self.graph.normal_z(facet) < -STEEPEST_UNDERSIDE.cos() && self.is_clear[facet]
    }

    pub fn sort_by_height(&self, facets: &mut [usize]) {
        facets.sort_by(|&a, &b| self.height(a).total_cmp(&self.height(b)));
    }

    /// Takes facets that are sorted by height, and returns the height below which this share of their area lies.
    pub fn quantile(&self, facets: &[usize], share: f64) -> Option<f64> {
        let mut rest = share * self.graph.boundary.area(facets);
        for &facet in facets {
            rest -= self.graph.boundary.facets[facet].facet.area;
            if rest <= 0.0 {
                return Some(self.height(facet));
            }
        }
        None
    }

    /// An outer floor is a roof if most of it has the sky above and the indoors beneath.
    fn find_flat_roofs(&self, labels: &mut [FacetLabel], classification: &Classification) {
        let is_roof = |&&facet: &&usize| {
            self.is_clear[facet] && classification.has_indoors_beneath(self.centres[facet], THICKEST_ROOF)
        };
        let boundary = self.graph.boundary;
        for facets in self.graph.coplanar_components(|facet| labels[facet].label).facets_of {
            if labels[facets[0]].label == Label::OuterFloor
                && 2.0 * boundary.area(facets.iter().filter(is_roof)) > boundary.area(&facets)
            {
                facets.iter().for_each(|&facet| labels[facet].label = Label::Roof);
            }
        }
    }

    /// Gives a building in which no roof was found one all the same: its highest tops under the sky.
    fn add_fallback_roof(&self, labels: &mut [FacetLabel]) {
        let mut tops = self.graph.coplanar_components(|facet| labels[facet].label).facets_of;
        tops.retain(|facets| {
            self.graph.normal_z(facets[0]) > 0.0
                && !labels[facets[0]].label.is_opening()
                && facets.iter().any(|&facet| self.is_clear[facet])
        });
        let height =
            |facets: &Vec<usize>| facets.iter().map(|&facet| self.height(facet)).fold(f64::NEG_INFINITY, f64::max);
        let highest = tops.iter().map(height).fold(f64::NEG_INFINITY, f64::max);
        for &facet in tops.iter().filter(|facets| height(facets) > highest - FALLBACK_ROOF_BAND).flatten() {
            labels[facet].label = Label::Roof;
        }
    }

    /// A bridge stands on supports, whose feet are at different heights. All else of it hangs in the air.
    fn find_feet_of_bridge(&self, labels: &mut [FacetLabel]) {
        let mut downward: Vec<usize> = (0..labels.len()).filter(|&facet| self.graph.normal_z(facet) < 0.0).collect();
        self.sort_by_height(&mut downward);
        let lowest = downward.first().map_or(0.0, |&facet| self.height(facet));
        let ceilings: Vec<usize> =
            downward.iter().copied().filter(|&facet| labels[facet].label == Label::OuterCeiling).collect();
        let deck = self.quantile(&ceilings, 0.5).unwrap_or(f64::INFINITY);
        for facet in downward {
            let (FacetLabel { label, part }, height) = (labels[facet], self.height(facet));
            if !matches!(label, Label::Ground | Label::OuterCeiling) {
                continue;
            }
            let is_near_lowest = height < (lowest + GROUND_BAND).min(deck - GROUND_BAND);
            let is_foot_of_support = label == Label::Ground
                && part.is_some_and(|part| {
                    height < (self.parts[part].bounds.low.z + GROUND_BAND).min(deck - COLLINEARITY)
                });
            let stands = (is_near_lowest || is_foot_of_support) && self.is_clear_underside(facet);
            labels[facet].label = if stands { Label::Ground } else { Label::OuterCeiling };
        }
    }
}
