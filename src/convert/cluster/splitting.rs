//! Splits the protrusions off a shell, as far as that leaves solids which are valid and clear of one another.
//!
//! A protrusion that is at fault goes back into the shell, and the others are tried again without it.

use std::collections::BTreeSet;

use super::{Cluster, Exterior, LabelledSolid};
use crate::convert::installations::Function;
use crate::convert::installations::protrusions::Protrusion;
use crate::convert::labels::{Subject, largest_by_area};
use crate::convert::prepare::PartId;
use crate::convert::repair::{self, Body};
use crate::findings::{Finding, FindingCode};
use crate::geometry::bsp::{CellUnion, PerCell};
use crate::geometry::repair::RegionPolygon;
use crate::geometry::tolerance::TOUCHING;
use crate::geometry::{Bounds, Point};
use crate::index::ti_vec;
use crate::model::Label;

/// Each try labels and repairs the whole shell again, so after this many all protrusions go back.
const TRIES: usize = 3;

impl Cluster<'_> {
    pub(super) fn shell_and_protrusions(&self, building: &CellUnion<PartId>) -> Exterior {
        let (mut found, mut findings) = (self.find_protrusions(building), Vec::new());
        let mut tries = 0;
        while !found.is_empty() {
            let (shell, mut protrusions) = self.split(building, &found);
            if shell.is_valid() && protrusions.is_valid() {
                let function = |body: &Body| found[self.origin_of(body, &found)].function;
                let functions: Vec<Function> = protrusions.bodies.iter().map(function).collect();
                give_canopies_roofs(&mut protrusions, &functions);
                return Exterior { shell, protrusions, functions, findings, ..Exterior::default() };
            }
            tries += 1;
            let mut at_fault = self.at_fault(&found, &shell, &protrusions);
            if at_fault.is_empty() || tries == TRIES {
                at_fault = (0..found.len()).collect();
            }
            findings.extend(at_fault.iter().map(|&number| self.put_back(&found, number, &protrusions)));
            for &number in at_fault.iter().rev() {
                found.remove(number);
            }
        }
        Exterior { shell: self.label_and_repair(building, building, Subject::Shell), findings, ..Exterior::default() }
    }

    /// Returns the shell and the protrusions. A protrusion that cannot be got clear of the rest has a fault.
    fn split(&self, building: &CellUnion<PartId>, found: &[Protrusion]) -> (LabelledSolid, LabelledSolid) {
        let mut in_shell = building.inside.clone();
        let mut in_protrusion: PerCell<bool> = ti_vec![false; in_shell.len()];
        for &cell in found.iter().flat_map(|protrusion| &protrusion.cells) {
            (in_shell[cell], in_protrusion[cell]) = (false, true);
        }
        let solid = |cells, subject| self.label_and_repair(&CellUnion::new(building.complex, cells), building, subject);
        let (shell, mut protrusions) =
            rayon::join(|| solid(in_shell, Subject::Shell), || solid(in_protrusion, Subject::Protrusions));
        self.context.stopwatch.time("repair", || repair::give_way(&mut protrusions.bodies, &shell.bodies));
        (shell, protrusions)
    }

    /// A protrusion is at fault if its own body is not valid, or if the shell is not where the two meet.
    fn at_fault(&self, found: &[Protrusion], shell: &LabelledSolid, protrusions: &LabelledSolid) -> BTreeSet<usize> {
        let mut at_fault = BTreeSet::new();
        for body in &protrusions.bodies {
            let around = body.bounds().grown(TOUCHING);
            let mut of_shell = shell.bodies.iter().flat_map(|body| &body.faults);
            if !body.faults.is_empty() || of_shell.any(|fault| around.contains(fault.location)) {
                at_fault.insert(self.origin_of(body, found));
            }
        }
        at_fault
    }

    /// A body comes from the protrusion with the nearest centre.
    fn origin_of(&self, body: &Body, found: &[Protrusion]) -> usize {
        let centre = body.bounds().centre();
        let distance = |number: usize| (self.centre_of(found[number].bounds) - centre).norm();
        (0..found.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }

    fn centre_of(&self, bounds: Bounds) -> Point {
        self.frame.place(bounds.centre())
    }

    /// The finding names the element that most of the protrusion's surface comes from.
    fn put_back(&self, found: &[Protrusion], number: usize, protrusions: &LabelledSolid) -> Finding {
        let name = found[number].function.name();
        let message = format!("a {name} gives no valid solid of its own, and stays part of the shell");
        let finding = Finding::new(FindingCode::ProtrusionPutBack, message).at(self.centre_of(found[number].bounds));
        let credited = |RegionPolygon { polygon, region }: &RegionPolygon| {
            Some((protrusions.regions[*region].element?, polygon.area_vector().norm()))
        };
        let bodies = protrusions.bodies.iter().filter(|body| self.origin_of(body, found) == number);
        match largest_by_area(bodies.flat_map(|body| &body.polygons).filter_map(credited).collect::<Vec<_>>()) {
            Some(element) => finding.about(&self.context.source.elements[element].guid),
            None => finding,
        }
    }
}

/// The top of a canopy is a roof, even if it is the top of a slab.
fn give_canopies_roofs(protrusions: &mut LabelledSolid, functions: &[Function]) {
    let canopies = protrusions.bodies.iter().zip(functions).filter(|&(_, &function)| function == Function::Canopy);
    for polygon in canopies.flat_map(|(body, _)| &body.polygons) {
        let region = &mut protrusions.regions[polygon.region];
        if region.label == Label::OuterFloor {
            region.label = Label::Roof;
        }
    }
}
