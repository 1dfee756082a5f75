//! One attempt at a cluster, from its cells to labelled, repaired and validated bodies.

use super::{Cluster, Context, Exterior, LabelledSolid};
use crate::Result;
use crate::convert::installations::protrusions::{self, Protrusion};
use crate::convert::installations::{self, Function};
use crate::convert::labels::{Labeller, Labelling, Subject};
use crate::convert::prepare::PartId;
use crate::convert::repair::{self, Body, Rounding};
use crate::convert::report::Tally;
use crate::convert::shell::{Attempt, DecidedCells};
use crate::geometry::Point;
use crate::geometry::bsp::{Boundary, CellUnion, PerCell};
use crate::geometry::mesh::LabelledMesh;
use crate::geometry::tolerance::SMALLEST_BODY;
use crate::ifc::Construction;
use crate::index::ti_vec;
use crate::model::Label;
use crate::threads::drop_aside;

impl Cluster<'_> {
    /// Makes one attempt. One that goes wrong returns an exterior with faults, and only inspecting can give an error.
    pub(super) fn attempt(&self, attempt: Attempt) -> Result<Exterior> {
        let is_coarse = matches!(attempt, Attempt::Cubes(_));
        let Some(cells) = self.solver.decide(attempt) else {
            return Ok(Exterior { is_coarse, ..Exterior::default() });
        };
        if let Some(inspector) = &self.inspector {
            inspector.cells(attempt, &cells)?;
        }
        let (DecidedCells { complex, inside, .. }, stopwatch) = (cells, self.context.stopwatch);
        let building = stopwatch.time("boundary", || CellUnion::new(&complex, inside));
        let exposures = &self.solver.exposures;
        let clip = || installations::outside_building(self.parts, exposures, &building, attempt.snap(), self.frame);
        let (exterior, installations) =
            rayon::join(|| self.shell_and_protrusions(&building), || stopwatch.time("installations", clip));
        drop_aside(complex);

        if let Some(inspector) = &self.inspector {
            let solids = [&exterior.shell, &exterior.protrusions];
            inspector.labels(attempt, &solids.map(|solid| (&solid.boundary, &solid.regions)))?;
            inspector.repair(attempt, &exterior.shell.bodies, exterior.shell.tally.local_edits)?;
        }
        let thickened = self.parts.iter().zip(exposures).filter(|(_, exposure)| exposure.is_thickened);
        Ok(Exterior {
            installations,
            thickened: thickened.map(|(part, _)| part.element).collect(),
            is_coarse,
            ..exterior
        })
    }

    /// Splits the protrusions off the shell if both then are valid. Otherwise they stay in it.
    fn shell_and_protrusions(&self, building: &CellUnion<PartId>) -> Exterior {
        let found = self.find_protrusions(building);
        if !found.is_empty() {
            let mut in_shell = building.inside.clone();
            let mut in_protrusion: PerCell<bool> = ti_vec![false; in_shell.len()];
            for &cell in found.iter().flat_map(|protrusion| &protrusion.cells) {
                (in_shell[cell], in_protrusion[cell]) = (false, true);
            }
            let (shell, mut protrusions) = rayon::join(
                || self.label_and_repair(&CellUnion::new(building.complex, in_shell), building, Subject::Shell),
                || {
                    self.label_and_repair(
                        &CellUnion::new(building.complex, in_protrusion),
                        building,
                        Subject::Protrusions,
                    )
                },
            );
            if shell.is_valid() && protrusions.is_valid() {
                let functions: Vec<Function> =
                    protrusions.bodies.iter().map(|body| self.function_of(body, &found)).collect();
                give_canopies_roofs(&mut protrusions, &functions);
                return Exterior { shell, protrusions, functions, ..Exterior::default() };
            }
        }
        Exterior { shell: self.label_and_repair(building, building, Subject::Shell), ..Exterior::default() }
    }

    fn find_protrusions(&self, building: &CellUnion<PartId>) -> Vec<Protrusion> {
        let Context { source, options, stopwatch, .. } = self.context;
        if options.kind.unwrap_or_default() != Construction::Building {
            return Vec::new();
        }
        stopwatch.time("protrusions", || protrusions::find(building, source, self.parts, self.ground.floor))
    }

    /// A body has the function of the protrusion that it came from, which is the one with the nearest centre.
    fn function_of(&self, body: &Body, protrusions: &[Protrusion]) -> Function {
        let centre = body.bounds().centre();
        let distance = |protrusion: &Protrusion| (self.frame.place(protrusion.bounds.centre()) - centre).norm();
        let nearest = protrusions.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.map_or(Function::Other, |protrusion| protrusion.function)
    }

    /// Labels and repairs a solid, which is all of the building, the building without its protrusions, or those alone.
    fn label_and_repair(
        &self,
        solid: &CellUnion<PartId>,
        building: &CellUnion<PartId>,
        subject: Subject,
    ) -> LabelledSolid {
        let Context { source, options, stopwatch, .. } = self.context;
        let (parts, classification) = (self.parts, &self.solver.classification);
        let boundary = stopwatch.time("boundary", || Boundary::new(solid));
        let labeller =
            Labeller { source, parts, classification, ground: &self.ground, options, in_building: &building.inside };
        let (Labelling { regions, region_of }, tally_of_caps, standing) =
            stopwatch.time("labels", || labeller.label(&boundary, solid, subject));

        let meshes = stopwatch.time("boundary", || boundary.meshes(&region_of));
        // A crumb is a body that is too small to keep.
        let (kept, crumbs): (Vec<_>, Vec<_>) = meshes.into_iter().partition(|body| body.mesh.volume() >= SMALLEST_BODY);
        let mesh = LabelledMesh::joined(&kept);
        let rounding = if source.buildings.len() > 1 { Rounding::Inward } else { Rounding::Nearest };
        let (bodies, local_edits) = stopwatch.time("repair", || repair::bodies(&mesh, self.frame, rounding));

        let covers = boundary.facets.iter().flat_map(|outer| &outer.facet.covers);
        LabelledSolid {
            bodies,
            boundary: mesh,
            elements: covers.map(|cover| parts[cover.tag].element).collect(),
            crumbled: crumbs
                .iter()
                .flat_map(|crumb| &crumb.regions)
                .filter_map(|&region| regions[region].element)
                .collect(),
            tally: Tally { crumbs: crumbs.len(), local_edits, ..tally_of_caps },
            regions,
            feet_of_stilts: standing.feet_of_stilts.map(|height| self.frame.result_point(Point::z() * height).z),
            has_guessed_roof: standing.has_guessed_roof,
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
