//! What the report says about one building: how good its shell is, and what had to be done to it.

use super::Assembly;
use crate::convert::check::{Converted, Verdict};
use crate::convert::cluster::{ConvertedCluster, Exterior};
use crate::convert::report::{BuildingReport, Quality, Report, Tally, Validity};
use crate::convert::shell::Attempt;
use crate::convert::source::grouping::Group;
use crate::findings::{Finding, FindingCode, Severity};
use crate::geometry::Bounds;
use crate::ifc::Construction;

/// Shares in the report are rounded to this many steps.
const SHARE_STEPS: f64 = 1e3;

impl Assembly<'_> {
    pub(super) fn report_on(&self, id: &str, group: &Group, clusters: &[ConvertedCluster], report: &mut Report) {
        let exteriors: Vec<&Exterior> = clusters.iter().map(|cluster| &cluster.exterior).collect();
        let (mut tally, mut shell, mut errors) = (Tally::default(), Validity::Valid, Vec::new());
        let mut findings = group.findings.clone();
        for exterior in &exteriors {
            tally += exterior.tally();
            shell = shell.max(exterior.validity());
            errors.extend(exterior.shell.bodies.iter().flat_map(|body| &body.faults).map(|fault| fault.code as u16));
            for (element, change) in exterior.changes() {
                report.repair(element, change);
            }
            let in_project = |finding: &Finding| Finding {
                location: finding.location.map(|point| point + self.origin),
                ..finding.clone()
            };
            findings.extend(exterior.findings.iter().map(in_project));
        }
        errors.sort_unstable();
        errors.dedup();
        findings.extend(fallbacks(id, &exteriors, shell, &errors));
        let Verdict { fidelity, enclosed, findings: of_check } = self.check(id, group, &exteriors);
        findings.extend(of_check);

        let quality = match shell {
            Validity::Invalid => Quality::Invalid,
            Validity::Coarse => Quality::Coarse,
            Validity::Valid if findings.iter().any(|finding| finding.code.severity() == Severity::Doubt) => {
                Quality::Doubtful
            }
            Validity::Valid => Quality::Good,
        };
        findings.into_iter().for_each(|finding| report.add(id, finding));
        let rounded = |share: f64| (share.clamp(0.0, 1.0) * SHARE_STEPS).round() / SHARE_STEPS;
        let (fidelity, enclosed) = (rounded(fidelity), enclosed.map(rounded));
        report.buildings.push(BuildingReport { id: id.to_owned(), shell, errors, fidelity, enclosed, quality, tally });
    }

    fn check(&self, id: &str, group: &Group, exteriors: &[&Exterior]) -> Verdict {
        let bodies = || exteriors.iter().flat_map(|exterior| &exterior.shell.bodies);
        let converted = Converted {
            source: self.source,
            origin: self.origin,
            id,
            is_building: group.kind(self.source) == Construction::Building,
            volume: bodies().map(|body| body.volume).sum(),
            centre: Bounds::around(bodies().map(|body| body.bounds())).centre(),
            shell: exteriors.iter().flat_map(|exterior| &exterior.shell.regions).collect(),
            protrusions: exteriors.iter().flat_map(|exterior| &exterior.protrusions.regions).collect(),
            clusters: exteriors.iter().map(|exterior| &exterior.measures).collect(),
        };
        converted.verdict()
    }
}

/// Lists the ways in which a shell falls short of an exact one.
fn fallbacks(id: &str, exteriors: &[&Exterior], shell: Validity, errors: &[u16]) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut add = |code: FindingCode, message: String| findings.push(Finding::new(code, message));
    match shell {
        Validity::Valid => {}
        Validity::Coarse if exteriors.iter().all(|exterior| exterior.retries == 0) => add(
            FindingCode::CoarseShell,
            format!("building {id} has too many faces for the limit on memory; a coarser shell stands in for it"),
        ),
        Validity::Coarse => add(
            FindingCode::CoarseShell,
            format!("the shell of building {id} could not be repaired; a coarser, valid one stands in for it"),
        ),
        Validity::Invalid => add(
            FindingCode::InvalidShell,
            format!("the shell of building {id} is not valid (errors {errors:?}), so it is a MultiSurface"),
        ),
    }
    if shell == Validity::Valid && exteriors.iter().any(|exterior| exterior.attempt != Attempt::default()) {
        add(
            FindingCode::SnappedFurther,
            "a valid shell was found only with its faces snapped by more than 3 mm".to_owned(),
        );
    }
    if exteriors.iter().any(|exterior| exterior.is_lattice) {
        let message = format!(
            "building {id} is a lattice of bars that enclose nothing, so they are installations without a shell"
        );
        add(FindingCode::NoShell, message);
    }
    if exteriors.iter().any(|exterior| exterior.has_enlarged_voxels) {
        add(
            FindingCode::EnlargedVoxels,
            format!(
                "{id} is too large for voxels of 10 cm within the limit on memory, so gaps of up to twice the closing size may be sealed"
            ),
        );
    }
    if exteriors.iter().any(|exterior| exterior.shell.has_guessed_roof) {
        add(FindingCode::RoofGuessed, "no roof was found, so the highest top is taken for one".to_owned());
    }
    findings
}
