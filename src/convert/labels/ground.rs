//! Finds the undersides that lie on or in the ground.
//!
//! An underside is a connected, coplanar set of facets that look down and have nothing of the shell beneath them.
//!
//! - One that columns hold above the ground is an outer ceiling, however low it is.
//! - Any other is ground if it lies beneath the ground or close above it. The ground is the terrain, or else is level
//!   with the ground floor, so a floor beside a cellar is ground too.
//! - Where there is no terrain, a floor that steps up from such a floor by less than headroom lies on a slope.
//! - A building that has neither ground nor stilts by these rules stands on its lowest undersides.

use super::FacetLabel;
use super::location::Locations;
use crate::convert::prepare::{Ground, Part};
use crate::convert::source::{GROUND_BAND, LabelsByFacing, Role};
use crate::geometry::{Bounds, Vector};
use crate::model::Label;

/// The least height of the air between the ground and a floor on stilts.
const LOWEST_STILT: f64 = 0.4;
/// The distance from an underside within which a column carries it. That leaves room for a beam between them.
const BEARING: f64 = 0.8;
/// The greatest step between two floors on a slope. Beneath a higher floor, people could walk.
const HIGHEST_STEP: f64 = 2.0;
/// An underside with less area is that of a sill or a bay, and no floor.
const SMALLEST_FLOOR: f64 = 6.0;
/// The share of all undersides that may lie below a building's base, as those of piles and pits do.
const BELOW_BASE: f64 = 0.1;

struct Underside {
    facets: Vec<usize>,
    area: f64,
    bounds: Bounds,
    /// Its height above the ground, in the mean over its area.
    clearance: f64,
    has_terrain: bool,
    is_eave: bool,
}

/// Returns the height of the feet of the building's stilts, if it has any.
pub(super) fn label(locations: &Locations, ground: &Ground, labels: &mut [FacetLabel]) -> Option<f64> {
    let mut undersides = undersides(locations, ground, labels);
    undersides.sort_by(|a, b| a.bounds.low.z.total_cmp(&b.bounds.low.z));
    let stands_on_ground = |part: &&Part| {
        part.role.is_structure() && part.bounds.low.z < ground.height(part.bounds.centre().xy()) + LOWEST_STILT
    };
    let columns: Vec<Bounds> = locations.parts.iter().filter(stands_on_ground).map(|part| part.bounds).collect();
    let (mut floors, mut feet, mut has_ground) = (Vec::<Bounds>::new(), Vec::new(), false);
    for underside in &undersides {
        let is_floor = underside.area >= SMALLEST_FLOOR && !underside.is_eave;
        if let Some(foot) = underside.foot_of_stilts(&columns, &floors) {
            feet.push(foot);
            for &facet in &underside.facets {
                if labels[facet].label == Label::Ground {
                    labels[facet].label = Label::OuterCeiling;
                }
            }
        } else if (underside.clearance < GROUND_BAND && !underside.is_eave)
            || (is_floor && !underside.has_terrain && floors.iter().any(|floor| underside.steps_up_from(floor)))
        {
            underside.facets.iter().for_each(|&facet| labels[facet].label = Label::Ground);
            floors.extend(is_floor.then_some(underside.bounds));
            has_ground = true;
        }
    }
    if !has_ground && feet.is_empty() {
        label_base(locations, &undersides, labels);
    }
    feet.into_iter().reduce(f64::min)
}

fn undersides(locations: &Locations, ground: &Ground, labels: &[FacetLabel]) -> Vec<Underside> {
    let (graph, roof) = (locations.graph, Role::Fabric(LabelsByFacing::ROOF));
    // The key is `None` for any other facet, and says of an underside whether it is an eave.
    let key = |facet: usize| {
        let is_eave = labels[facet].part.is_some_and(|part| locations.parts[part].role == roof);
        (locations.is_clear_underside(facet) && !labels[facet].label.is_opening()).then_some(is_eave)
    };
    let underside = |facets: Vec<usize>| {
        let (is_eave, area) = (key(facets[0])?, graph.boundary.area(&facets));
        let (mut bounds, mut clearance, mut has_terrain) = (Bounds::EMPTY, 0.0, false);
        for &number in &facets {
            let (facet, centre) = (graph.boundary.facets[number].facet, locations.centres[number]);
            let terrain = ground.terrain_height(centre.xy());
            bounds = bounds.union(facet.bounds(graph.boundary.planes));
            clearance += (centre.z - terrain.unwrap_or(ground.floor)) * facet.area / area;
            has_terrain |= terrain.is_some();
        }
        Some(Underside { facets, area, bounds, clearance, has_terrain, is_eave })
    };
    graph.coplanar_components(key).facets_of.into_iter().filter_map(underside).collect()
}

impl Underside {
    /// The height of the ground beneath it, if any of some columns that stand on the ground carries it. Where
    /// there is no terrain, a column that rises from a lower floor on the ground stands in the open, as at a walk-out
    /// basement.
    fn foot_of_stilts(&self, columns: &[Bounds], lower_floors: &[Bounds]) -> Option<f64> {
        let carries = |column: &Bounds| {
            let top = column.centre().xy().push(column.high.z.min(self.bounds.high.z));
            let reach = Vector::z() * BEARING;
            Bounds { low: self.bounds.low - reach, high: self.bounds.high }.contains(top)
                && column.low.z < self.bounds.low.z - LOWEST_STILT
                && column.size().xy().max() < column.size().z
        };
        if self.clearance >= LOWEST_STILT {
            return columns.iter().any(carries).then(|| self.bounds.centre().z - self.clearance);
        }
        let rises_from_floor = |column: &&Bounds| {
            let is_level_with = |floor: &Bounds| (column.low.z - floor.low.z).abs() < LOWEST_STILT;
            column.low.z < self.bounds.low.z - HIGHEST_STEP && lower_floors.iter().any(is_level_with)
        };
        let mut in_the_open = columns.iter().filter(|column| !self.has_terrain && carries(column));
        in_the_open.find(rises_from_floor).map(|column| column.low.z)
    }

    fn steps_up_from(&self, floor: &Bounds) -> bool {
        Bounds { low: floor.low, high: floor.high + Vector::z() * (HIGHEST_STEP - BEARING) }
            .grown(BEARING)
            .meets(&self.bounds)
    }
}

/// The ground is the undersides near the building's base. Eaves count only if there is nothing else.
fn label_base(locations: &Locations, undersides: &[Underside], labels: &mut [FacetLabel]) {
    let has_only_eaves = undersides.iter().all(|underside| underside.is_eave);
    let candidates = undersides.iter().filter(|underside| has_only_eaves || !underside.is_eave);
    let mut facets: Vec<usize> = candidates.flat_map(|underside| &underside.facets).copied().collect();
    locations.sort_by_height(&mut facets);
    let Some(base) = locations.quantile(&facets, BELOW_BASE) else { return };
    for facet in facets.into_iter().filter(|&facet| locations.height(facet) < base + GROUND_BAND) {
        labels[facet].label = Label::Ground;
    }
}
