//! The fallbacks for a whole cluster, which no known file needs.

use super::*;
use crate::convert::assembly::Assembly;
use crate::convert::report::Report;
use crate::findings;
use crate::geometry::validate::{Code, Fault};
use crate::model::{CityModel, GeometryKind};

/// Converts the sample house with the first valid one of some attempts.
fn house(attempts: impl Fn(&Cluster) -> Vec<Result<Exterior>>) -> CityModel {
    let (options, stopwatch) = (&Options::default(), &Stopwatch::default());
    let source = &Source::read(include_bytes!("../../../samples/house.ifc"), options, stopwatch).unwrap();
    let (mut report, groups) = (Report::new(source), grouping::by_building(source).groups);
    let mut assembly = Assembly::new(source, &groups);
    let context = Context {
        source,
        group: &groups[0],
        origin: assembly.origin(),
        terrain: None,
        options,
        stopwatch,
        inspector: None,
    };
    let (frame, mut parts) = prepare::prepare(source, &groups[0].members, assembly.origin());
    let cluster = Cluster::new(&context, &frame, &mut parts, None).unwrap();
    let exterior = first_valid(attempts(&cluster).into_iter()).unwrap();
    assembly.add(&groups[0], &[ConvertedCluster { exterior, ..ConvertedCluster::default() }], options, &mut report);
    let (mut model, _) = assembly.finish();
    let mut json = report.to_json();
    findings::add_to_report(&mut json, &report.findings);
    model.members.insert(CityModel::REPORT.to_owned(), json);
    model
}

/// Makes the exact shell, and takes one polygon out of it.
fn torn(cluster: &Cluster) -> Result<Exterior> {
    let mut exterior = cluster.attempt(Attempt::ALL[0])?;
    exterior.shell.bodies[0].polygons.pop();
    exterior.shell.bodies[0].faults.push(Fault::new(Code::NotClosed, Point::zeros()));
    Ok(exterior)
}

#[test]
fn snapping_further_is_on_record() {
    let model = house(|cluster| vec![torn(cluster), cluster.attempt(Attempt::ALL[1])]);
    assert_eq!(model.validate(), []);
    assert_eq!(model.report().unwrap()["findings"][0]["code"], "snapped_further");
}

#[test]
fn a_coarse_shell_stands_in_for_an_invalid_one_with_a_warning() {
    let exact = house(|cluster| vec![cluster.attempt(Attempt::ALL[0])]).volume(None).unwrap();
    for side in [0.2, 0.8] {
        let model = house(|cluster| vec![torn(cluster), cluster.attempt(Attempt::Cubes(side))]);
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
    let model = house(|cluster| vec![torn(cluster), torn(cluster)]);
    assert_eq!(model.objects[0].geometries[0].kind, GeometryKind::MultiSurface);
    assert_eq!(model.validate()[0].code, Code::NotClosed);
    assert_eq!(model.volume(None), None);
    assert_eq!(model.report().unwrap()["buildings"][0]["errors"][0], 302);
    assert!(model.warnings().any(|warning| warning.contains("not valid (errors [302])")));
}
