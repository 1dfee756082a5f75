//! What one attempt makes of a cluster: its shell, its protrusions and its other installations.

use std::collections::BTreeSet;

use crate::convert::check::Measures;
use crate::convert::installations::{Function, Installation};
use crate::convert::labels::Region;
use crate::convert::repair::Body;
use crate::convert::report::{Tally, Validity};
use crate::convert::shell::Attempt;
use crate::convert::source::ElementId;
use crate::findings::Finding;
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::index::TiVec;

const THICKENED: &str = "it is an open sheet, and was given a thickness of 1 cm";
const CRUMBLED: &str = "a loose piece of it, of less than a litre, was dropped";

#[derive(Default)]
pub struct Exterior {
    pub shell: LabelledSolid,
    pub protrusions: LabelledSolid,
    /// The function of each body of the protrusions.
    pub functions: Vec<Function>,
    pub installations: Vec<Installation>,
    pub measures: Measures,
    /// The elements that are sheets, and were given a thickness.
    pub thickened: Vec<ElementId>,
    /// The way in which it was made.
    pub attempt: Attempt,
    /// Whether it was given up, because it would pass the limit on memory.
    pub is_too_costly: bool,
    /// Whether it is a lattice of bars, which gets no shell.
    pub is_lattice: bool,
    /// The number of attempts that failed before this one.
    pub retries: usize,
    pub has_enlarged_voxels: bool,
    /// Their locations are in the result's coordinates.
    pub findings: Vec<Finding>,
}

/// A union of cells, labelled and repaired.
#[derive(Default)]
pub struct LabelledSolid {
    /// Its bodies, in the result's coordinates.
    pub bodies: Vec<Body>,
    pub regions: TiVec<RegionId, Region>,
    /// The boundary of all bodies before repair, in the cluster's frame.
    pub boundary: LabelledMesh,
    /// The elements that have a face on the boundary.
    pub elements: BTreeSet<ElementId>,
    /// The elements that had a face on a body which was too small to keep.
    pub crumbled: Vec<ElementId>,
    pub tally: Tally,
    /// The height of the ground under the stilts that carry it, if any do, in the result's coordinates.
    pub feet_of_stilts: Option<f64>,
    pub has_guessed_roof: bool,
}

impl LabelledSolid {
    pub fn is_valid(&self) -> bool {
        self.bodies.iter().all(|body| body.faults.is_empty())
    }
}

impl Exterior {
    /// Protrusions are split off only if they are valid, so the shell alone decides.
    pub fn validity(&self) -> Validity {
        match (self.shell.is_valid(), matches!(self.attempt, Attempt::Cubes(_))) {
            (false, _) => Validity::Invalid,
            (true, true) => Validity::Coarse,
            (true, false) => Validity::Valid,
        }
    }

    /// Whether an element has a face in the shell or in a protrusion.
    pub fn has_face_of(&self, element: ElementId) -> bool {
        self.shell.elements.contains(&element) || self.protrusions.elements.contains(&element)
    }

    pub fn tally(&self) -> Tally {
        let installation_slivers = self.installations.iter().map(|installation| installation.slivers).sum();
        let mut tally = Tally { installation_slivers, retries: self.retries, ..self.shell.tally };
        tally += self.protrusions.tally;
        tally
    }

    /// Lists the elements that are not in the result as the file has them, each with a sentence for the report.
    pub fn changes(&self) -> impl Iterator<Item = (ElementId, &'static str)> {
        let crumbled = self.shell.crumbled.iter().chain(&self.protrusions.crumbled).map(|&element| (element, CRUMBLED));
        let thickened = self.thickened.iter().map(|&element| (element, THICKENED));
        let installed =
            self.installations.iter().filter_map(|installation| Some((installation.element, installation.change()?)));
        crumbled.chain(thickened).chain(installed)
    }
}
