//! One attempt at a cluster, from its cells to labelled, repaired and validated bodies.

use super::{Cluster, Context, Exterior, LabelledSolid};
use crate::Result;
use crate::convert::check;
use crate::convert::installations;
use crate::convert::installations::protrusions::{self, Protrusion};
use crate::convert::labels::{Labeller, Labelling, Subject};
use crate::convert::options::Seal;
use crate::convert::prepare::PartId;
use crate::convert::repair::{self, Rounding};
use crate::convert::report::Tally;
use crate::convert::shell::{Attempt, DecidedCells, NoCells, smoothing};
use crate::findings::{Finding, FindingCode};
use crate::geometry::bsp::{Boundary, CellUnion};
use crate::geometry::mesh::LabelledMesh;
use crate::geometry::tolerance::SMALLEST_BODY;
use crate::geometry::{Bounds, Point};
use crate::ifc::Construction;
use crate::threads::drop_aside;

/// The sides of the cubes with which flaws are plugged, one after the other.
const PLUGS: [f64; 2] = [0.05, 0.3];
/// A shell with more flaws than this is at fault as a whole, and no local remedy is tried.
const MOST_FLAWS: usize = 100;

impl Cluster<'_> {
    /// Makes one attempt. One that goes wrong returns an exterior with faults, and only inspecting can give an error.
    ///
    /// Flaws are first smoothed, which needs no new cells. In the first attempt, those that remain are then plugged.
    pub(super) fn attempt(&self, attempt: Attempt) -> Result<Exterior> {
        let first = self.with_plugs(attempt, &[])?;
        let may_plug = attempt == Attempt::ALL[0] && self.context.options.seal == Seal::Auto;
        let (mut flaws, mut plugs) = (self.flaws_of(&first), Vec::new());
        for (side, retries) in PLUGS.into_iter().zip(1..) {
            if !may_plug || flaws.is_empty() {
                break;
            }
            plugs.extend(flaws.iter().map(|&flaw| Bounds::of([flaw]).grown(side / 2.0)));
            let mut plugged = self.with_plugs(attempt, &plugs)?;
            if plugged.shell.is_valid() && !plugged.is_too_costly {
                plugged.findings.push(self.mended(plugs[0].centre(), &format!("plugged with a cube of {side} m")));
                return Ok(Exterior { retries: plugged.retries + retries, ..plugged });
            }
            flaws = self.flaws_of(&plugged);
        }
        Ok(first)
    }

    fn with_plugs(&self, attempt: Attempt, plugs: &[Bounds]) -> Result<Exterior> {
        let cells = match self.solver.decide(attempt, plugs) {
            Ok(cells) => cells,
            Err(reason) => {
                return Ok(Exterior {
                    attempt,
                    is_too_costly: matches!(reason, NoCells::TooMany),
                    ..Exterior::default()
                });
            }
        };
        if let Some(inspector) = &self.inspector {
            inspector.cells(attempt, &cells)?;
        }
        let (DecidedCells { complex, inside, .. }, stopwatch) = (cells, self.context.stopwatch);
        let building = stopwatch.time("boundary", || CellUnion::new(&complex, inside));
        let mut exterior = self.exterior_of(&building, attempt)?;
        if let flaws @ [first, ..] = &self.flaws_of(&exterior)[..]
            && let inside = stopwatch.time("repair", || smoothing::around(flaws, &complex, &building.inside))
            && inside != building.inside
            && let mut smoothed = self.exterior_of(&CellUnion::new(&complex, inside), attempt)?
            && smoothed.shell.is_valid()
            && !smoothed.shell.bodies.is_empty()
        {
            smoothed.findings.push(self.mended(*first, "smoothed over"));
            exterior = Exterior { retries: 1, ..smoothed };
        }
        drop_aside(complex);
        Ok(exterior)
    }

    /// The places of a shell's faults in the frame, unless there are too many to be local.
    fn flaws_of(&self, exterior: &Exterior) -> Vec<Point> {
        let faults: Vec<_> = exterior.shell.bodies.iter().flat_map(|body| &body.faults).collect();
        if faults.len() > MOST_FLAWS {
            return Vec::new();
        }
        faults.iter().map(|fault| self.frame.local_point(fault.location)).collect()
    }

    fn mended(&self, flaw: Point, how: &str) -> Finding {
        let message = format!("a flaw that repair could not remove is {how}");
        Finding::new(FindingCode::MendedLocally, message).at(self.frame.result_point(flaw))
    }

    /// Runs the stages that follow the choice of cells.
    fn exterior_of(&self, building: &CellUnion<PartId>, attempt: Attempt) -> Result<Exterior> {
        let stopwatch = self.context.stopwatch;
        let exposures = &self.solver.exposures;
        let clip = || installations::outside_building(self.parts, exposures, building, attempt.snap(), self.frame);
        let (parts, classification, has_caps) =
            (self.parts, &self.solver.classification, self.context.options.seal == Seal::Auto);
        let subject = check::Subject { parts, exposures, classification, building, frame: self.frame, has_caps };
        let (exterior, (installations, measures)) = rayon::join(
            || self.shell_and_protrusions(building),
            || (stopwatch.time("installations", clip), stopwatch.time("check", || check::measure(&subject))),
        );

        if let Some(inspector) = &self.inspector {
            let solids = [&exterior.shell, &exterior.protrusions];
            inspector.labels(attempt, &solids.map(|solid| (&solid.boundary, &solid.regions)))?;
            inspector.repair(attempt, &exterior.shell.bodies, exterior.shell.tally.local_edits)?;
        }
        let thickened = self.parts.iter().zip(exposures).filter(|(_, exposure)| exposure.is_thickened);
        Ok(Exterior {
            installations,
            measures,
            thickened: thickened.map(|(part, _)| part.element).collect(),
            attempt,
            ..exterior
        })
    }

    pub(super) fn find_protrusions(&self, building: &CellUnion<PartId>) -> Vec<Protrusion> {
        let Context { source, options, stopwatch, .. } = self.context;
        if options.kind.unwrap_or_default() != Construction::Building {
            return Vec::new();
        }
        stopwatch.time("protrusions", || protrusions::find(building, source, self.parts, self.ground.floor))
    }

    /// Labels and repairs a solid, which is all of the building, the building without its protrusions, or those alone.
    pub(super) fn label_and_repair(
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
        let (bodies, local_edits) = stopwatch.time("repair", || repair::bodies(&mesh, &regions, self.frame, rounding));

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
