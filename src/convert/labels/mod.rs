//! Gives each facet of a boundary a label, and gathers the facets into semantic surfaces.
//!
//! 1. `covers`: a facet that faces of the file cover takes the label of the part that they belong to.
//! 2. `caps`: any other facet is part of a cap. A cap is a closure if it is wide and most of it spans a gap.
//!    Any other cap takes its neighbour's label.
//! 3. `location` and `ground`: the ground and flat roofs are told by where they are, whatever their class.
//! 4. `regions`: connected, coplanar facets with one label become a region, which is one semantic surface.
//! 5. `parents`: each window and door finds the region that it is an opening in.
//!
//! Rooms have rules of their own for a facet's label, and share step 4.

mod caps;
mod covers;
mod ground;
mod location;
mod parents;
mod regions;

pub use covers::is_covered;
pub use location::Standing;
pub use regions::{Labelling, Region, SourcedLabel, largest_by_area};

use super::options::Options;
use super::prepare::{Ground, PartId, Parts};
use super::report::Tally;
use super::shell::Classification;
use super::source::Source;
use crate::geometry::bsp::{Adjacency, Boundary, CellUnion, CoplanarComponents, PerCell};
use crate::model::Label;

/// The label of a facet, and the part that it has the label from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct FacetLabel {
    label: Label,
    part: Option<PartId>,
}

/// Labels the boundaries of one attempt at a cluster: that of its shell, and that of its protrusions.
pub struct Labeller<'a> {
    pub source: &'a Source,
    pub parts: &'a Parts,
    pub classification: &'a Classification,
    pub ground: &'a Ground<'a>,
    pub options: &'a Options,
    /// For each cell, whether it is part of the building, either in its shell or in a protrusion.
    pub in_building: &'a PerCell<bool>,
}

/// What a boundary is the boundary of. Only a shell has a ground and roofs to be found by location.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Shell,
    Protrusions,
}

/// A boundary with the adjacencies of its facets.
struct FacetGraph<'a> {
    boundary: &'a Boundary<'a, PartId>,
    adjacencies: Vec<Adjacency>,
}

impl Labeller<'_> {
    /// Labels the boundary of a solid, and counts the gaps that its caps seal.
    pub fn label(
        &self,
        boundary: &Boundary<PartId>,
        solid: &CellUnion<PartId>,
        subject: Subject,
    ) -> (Labelling, Tally, Standing) {
        let graph = FacetGraph { boundary, adjacencies: boundary.adjacencies() };
        let by_cover: Vec<_> =
            boundary.facets.iter().map(|facet| covers::label(facet, self.parts, self.source)).collect();
        let (mut labels, tally) = caps::label(self, &graph, &by_cover);
        let standing = match subject {
            Subject::Shell => location::correct(self, &graph, solid, &mut labels),
            Subject::Protrusions => Standing::default(),
        };
        let credit = |&FacetLabel { label, part }: &FacetLabel| SourcedLabel {
            label,
            element: part.map(|part| self.parts[part].credited_to),
        };
        let mut labelling =
            Labelling::new(boundary, &graph.adjacencies, &labels.iter().map(credit).collect::<Vec<_>>());
        parents::assign(&mut labelling, &graph.adjacencies, self.source);
        (labelling, tally, standing)
    }
}

impl FacetGraph<'_> {
    fn coplanar_components<K: PartialEq>(&self, key: impl Fn(usize) -> K) -> CoplanarComponents {
        self.boundary.coplanar_components(&self.adjacencies, key)
    }

    /// The z of a facet's outward unit normal.
    fn normal_z(&self, facet: usize) -> f64 {
        self.boundary.facets[facet].normal.z
    }
}
