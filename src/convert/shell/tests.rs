//! The fallbacks, which no known file needs.

use super::*;
use crate::convert::assembly::Assembly;
use crate::convert::grouping;
use crate::convert::report::Report;
use crate::model::{CityModel, GeometryKind};

/// The sample house, with the outcome that `attempt` makes of it.
fn house(attempt: impl Fn(&Cluster) -> Outcome) -> CityModel {
    let (options, stopwatch) = (Options::default(), Stopwatch::default());
    let source = Source::read(include_bytes!("../../../samples/house.ifc"), &options, &stopwatch).unwrap();
    let mut report = Report::new(&source);
    let groups = grouping::buildings(&source, &mut report);
    let mut assembly = Assembly::new(&source, &groups);
    let (frame, parts) = parts::prepare(&source, &groups[0].members, assembly.origin());
    let outcome = attempt(&Cluster::new(&source, &groups[0], frame, parts, &options, &stopwatch).unwrap());
    assembly.add(&groups[0], vec![outcome], &options, &mut report);
    let mut model = assembly.finish();
    model.members.insert(CityModel::REPORT.to_owned(), report.to_json());
    model
}

/// The exact shell without one polygon.
fn torn(cluster: &Cluster) -> Outcome {
    let mut outcome = cluster.exact(SNAPPING[0]);
    outcome.bodies[0].pieces.pop();
    outcome.bodies[0].errors.push(Code::NotClosed);
    Outcome { quality: Quality::Invalid, ..outcome }
}

#[test]
fn a_coarse_shell_stands_in_for_an_invalid_one_with_a_warning() {
    let exact = house(|cluster| cluster.first_valid()).volume(None).unwrap();
    for side in BLOCKS {
        let model = house(|cluster| first_valid([torn(cluster), cluster.coarse(side)].into_iter()));
        assert_eq!(model.validate(), []);
        // The house has about 400 square metres of surface.
        assert!((model.volume(None).unwrap() - exact).abs() < 400.0 * side);
        for kind in ["RoofSurface", "WallSurface", "GroundSurface"] {
            assert!(model.surfaces(None).iter().any(|surface| surface.kind == kind), "{kind}");
        }
        assert_eq!(model.report().unwrap()["buildings"][0]["shell"], "coarse");
        assert!(model.warnings().any(|warning| warning.contains("coarser")));
    }
}

#[test]
fn a_shell_that_stays_invalid_is_a_multi_surface_that_is_not_valid() {
    let model = house(|cluster| first_valid([torn(cluster), torn(cluster)].into_iter()));
    assert_eq!(model.objects[0].geometries[0].kind, GeometryKind::MultiSurface);
    assert_eq!(model.validate()[0].code, Code::NotClosed);
    assert_eq!(model.volume(None), None);
    assert_eq!(model.report().unwrap()["buildings"][0]["errors"][0], 302);
    assert!(model.warnings().any(|warning| warning.contains("not valid (errors [302])")));
}
