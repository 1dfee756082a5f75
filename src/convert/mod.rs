//! The pipeline from an IFC file to a city model, one module for each stage.

mod air;
mod assembly;
mod coarse;
mod cutting;
mod draft;
mod elements;
mod federation;
mod frame;
mod functions;
mod georeference;
mod grouping;
mod installations;
mod labels;
mod levels;
mod literal;
mod mapping;
mod occupancy;
mod options;
mod panes;
mod parts;
mod protrusions;
mod report;
mod rooms;
mod shell;
mod site;
mod source;
mod stopwatch;

pub use crate::ifc::Construction;
pub use crate::model::{ElementRow, Elements};
pub use elements::{ElementOptions, ifc_elements};
pub use georeference::Georeference;
pub use mapping::Mapping;
pub use options::{Options, Seal};
pub use source::Source;
pub use stopwatch::Stopwatch;

use assembly::Assembly;
use georeference::Plan;
use grouping::Group;
use report::Report;

use crate::geometry::Bounds;
use crate::model::CityModel;
use crate::threads::drop_aside;
use crate::{Error, ErrorKind, Result};

/// One `Building`, `Bridge` or `Tunnel` for each in a plain, gzipped or zipped file.
pub fn ifc_to_lod3(ifc: &[u8], options: &Options, stopwatch: &Stopwatch) -> Result<CityModel> {
    let source = Source::read(ifc, options, stopwatch)?;
    let model = convert(&source, options, stopwatch);
    drop_aside(source);
    model
}

/// The buildings of a file that has been read and meshed.
pub fn convert(source: &Source, options: &Options, stopwatch: &Stopwatch) -> Result<CityModel> {
    let mut report = Report::new(source);
    let groups = stopwatch.time("group", || grouping::buildings(source, &mut report));
    let bounds: Vec<Bounds> =
        groups.iter().map(|group| group.bounds(source)).filter(|bounds| !bounds.is_empty()).collect();
    let (model, plan) = rayon::join(
        || in_project(source, &groups, report, options, stopwatch),
        || Plan::new(&source.position, source.metres_per_unit, &bounds, options),
    );
    let model = model?;
    stopwatch.time("place", || plan?.carry_out(model))
}

fn in_project(
    source: &Source,
    groups: &[Group],
    mut report: Report,
    options: &Options,
    stopwatch: &Stopwatch,
) -> Result<CityModel> {
    let mut assembly = Assembly::new(source, groups);
    for group in groups {
        let options = &options.for_kind(group.kind(source), &mut report.warnings);
        let clusters = grouping::clusters(source, &group.members, options.closing);
        let convert = |members: &Vec<_>| shell::convert(source, group, members, assembly.origin(), options, stopwatch);
        let outcomes = clusters.iter().map(convert).collect::<Result<Vec<_>>>()?;
        stopwatch.time("assemble", || assembly.add(group, outcomes, options, &mut report));
    }
    if assembly.is_empty() {
        let message = format!("the file has no building to convert; it holds {}", source.census);
        return Err(Error { hint: report.main_obstacle(), ..Error::new(ErrorKind::NothingToConvert, message) });
    }
    let mut model = stopwatch.time("assemble", || assembly.finish());
    stopwatch.time("ground", || site::meet_terrain(source, &mut model, &mut report))?;
    model.members.insert(CityModel::REPORT.to_owned(), report.to_json());
    Ok(model)
}
