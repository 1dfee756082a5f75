//! Converts the buildings of an IFC file to a city model. [`ifc_to_lod3`] does it in one call.
//!
//! # The pipeline
//!
//! Each stage is a module, and imports only from the stages before it.
//!
//! | Stage | What it does |
//! |---|---|
//! | `source` | Reads and meshes the elements, gives each a role, and groups them by building and by cluster. |
//! | `prepare` | Moves the elements of a cluster into one frame, and replaces windows and doors by panes. |
//! | `shell` | Cuts space into cells, and decides which cells are inside the building. |
//! | `labels` | Says of each facet of the boundary whether it is a wall, a roof, a window and so on. |
//! | `installations` | Takes balconies and dormers out of the shell, and clips stairs and railings by it. |
//! | `repair` | Turns a labelled boundary into polygons that are valid. |
//! | `check` | Compares the result with the elements that it came from, and raises doubts. |
//! | `lower_lods` | Derives LoD0, LoD1 and LoD2 from the shell, on request. |
//! | `rooms` | Makes a solid of each room, on request. |
//! | `assembly` | Puts the results together as city objects. |
//! | `georeference` | Moves the model onto the map. |
//!
//! `cluster` runs the stages from `prepare` to `rooms` on one cluster, and tries again if a shell is invalid. It
//! takes the protrusions out before it labels what is left. `inspect` draws what the stages make.
//!
//! # Words
//!
//! - An **element** is a product of the IFC file. Its **role** says what it is to the building, by its class.
//! - A **cluster** is the elements of one building that lie close together. A **part** is an element in a cluster's
//!   coordinates, and a **pane** is the thin prism that stands in for a window or a door.
//! - A **face** is a flat piece of a part's surface. It **looks** the way that its outward normal points.
//! - A **cell** is a convex piece of space, and a **facet** is the polygon between two cells. Faces come from the file
//!   and facets from us. A face **covers** the facets that it lies in, and a facet without any is **bare**.
//! - The **closing cube** has the side that the option `closing` gives. Gaps that it cannot enter are sealed.
//! - A **cap** is bare facets that seal a gap. A wide one is labelled as a **closure**, CityGML's `ClosureSurface`.
//! - The cells that are **inside** make the **building**. Its **protrusions** are balconies, canopies, chimneys and
//!   dormers, and its **shell** is the boundary of the rest. A **body** is one connected solid of either.
//! - An **installation** is what is fixed to a building but is no part of its shell, such as a protrusion or a stair.
//! - An **opening** is a window or a door, as in CityGML. Its **reveal** is the side of the hole that it sits in.
//!
//! Lengths are metres, areas square metres and volumes cubic metres.

mod assembly;
mod check;
mod cluster;
pub(crate) mod georeference;
mod inspect;
mod installations;
mod labels;
mod lower_lods;
mod options;
pub(crate) mod prepare;
mod repair;
mod report;
mod rooms;
mod shell;
pub(crate) mod source;
mod stopwatch;

// Programs that were written against release 0.1.0 find these here.
#[doc(hidden)]
pub use crate::elements::{ElementOptions, ElementRow, Elements, ifc_elements};
pub use crate::ifc::Construction;
pub use inspect::Inspector;
pub use options::{Georeference, Mapping, Options, Seal};
pub use source::Source;
pub use stopwatch::Stopwatch;

use crate::container::Unpacked;
use crate::findings::Finding;
use crate::geometry::Bounds;
use crate::model::CityModel;
use crate::threads::drop_aside;
use crate::{Error, ErrorKind, Result};
use assembly::{Assembly, finishes, ground_line};
use cluster::Context;
use georeference::Georeferencing;
use report::Report;
use source::grouping::{self, Grouping};

/// Converts a plain, gzipped or zipped IFC file to a model with one `Building`, `Bridge` or `Tunnel` for each in it.
///
/// Every shell in the result is a valid solid, or the model's [warnings](CityModel::warnings) say why it is not.
/// Call it within [`on_threads`](crate::on_threads), whose stacks are deep enough. The [crate's page](crate) has an
/// example.
///
/// # Errors
///
/// It fails if the file cannot be read, holds nothing that encloses a volume, is past a limit, or cannot be put
/// where the options ask. The [`ErrorKind`] tells which.
pub fn ifc_to_lod3(ifc: &[u8], options: &Options, stopwatch: &Stopwatch) -> Result<CityModel> {
    let source = Source::read(ifc, options, stopwatch)?;
    let model = convert(&source, options, stopwatch);
    drop_aside(source);
    model
}

/// Converts a file that has been read and meshed. It is the second half of [`ifc_to_lod3`], and
/// [`Source::read`] is the first.
pub fn convert(source: &Source, options: &Options, stopwatch: &Stopwatch) -> Result<CityModel> {
    run(source, options, stopwatch, None)
}

/// Converts as [`convert`] does, and has an inspector draw each stage. The model is the same.
pub fn convert_and_inspect(
    source: &Source,
    options: &Options,
    stopwatch: &Stopwatch,
    inspector: &Inspector,
) -> Result<CityModel> {
    run(source, options, stopwatch, Some(inspector))
}

/// Finds the reference system that a conversion would give, from where a sample of the elements lies. Returns `None` if
/// that sample has no building.
pub(crate) fn srid_by_sample(files: Vec<Unpacked>, options: &Options) -> Result<Option<Option<i32>>> {
    const SAMPLE: usize = 64;
    let source = Source::meshing_at_most(SAMPLE, files, options, &Stopwatch::default())?;
    let bounds = bounds_of_buildings(&source, &grouping::by_building(&source));
    let find = || {
        Georeferencing::new(&source.position, source.metres_per_unit, &bounds, options.georeference, options.systems())
    };
    Ok((!bounds.is_empty()).then(find).transpose()?.map(|georeferencing| georeferencing.srid))
}

fn bounds_of_buildings(source: &Source, grouping: &Grouping) -> Vec<Bounds> {
    grouping.groups.iter().map(|group| group.bounds(source)).filter(|bounds| !bounds.is_empty()).collect()
}

fn run(source: &Source, options: &Options, stopwatch: &Stopwatch, inspector: Option<&Inspector>) -> Result<CityModel> {
    let mut report = Report::new(source);
    let grouping = stopwatch.time("grouping", || grouping::by_building(source));
    for &(element, reason) in &grouping.left_out {
        report.skip(element, reason);
    }
    report.findings.extend(grouping.findings.iter().cloned());
    let bounds = bounds_of_buildings(source, &grouping);
    // Finding the way onto the map needs no shells, and waits for PROJ's database, so it runs beside them.
    let (converted, georeferencing) = rayon::join(
        || in_project_coordinates(source, &grouping, report, options, stopwatch, inspector),
        || {
            Georeferencing::new(
                &source.position,
                source.metres_per_unit,
                &bounds,
                options.georeference,
                options.systems(),
            )
        },
    );
    let ((model, findings), georeferencing) = (converted?, georeferencing?);
    let mut model = stopwatch.time("georeference", || georeferencing.apply(model, findings))?;
    stopwatch.time("assembly", || finishes::add(&mut model, &source.finishes));
    Ok(model)
}

fn in_project_coordinates(
    source: &Source,
    Grouping { groups, site_works, .. }: &Grouping,
    mut report: Report,
    options: &Options,
    stopwatch: &Stopwatch,
    inspector: Option<&Inspector>,
) -> Result<(CityModel, Vec<Finding>)> {
    let mut assembly = Assembly::new(source, groups);
    let earth = source::terrain::elements(source, site_works);
    let terrain = stopwatch.time("ground_line", || source::terrain::of(source, &earth, assembly.origin()));
    let mut first_error = None;
    let chosen: Vec<Options> =
        groups.iter().map(|group| options.for_kind(group.kind(source), &mut report.findings)).collect();
    let (origin, terrain) = (assembly.origin(), terrain.as_ref());
    let context = |(group, options)| Context { source, group, origin, terrain, options, stopwatch, inspector };
    let contexts: Vec<Context> = groups.iter().zip(&chosen).map(context).collect();
    for (&Context { group, options, .. }, outcome) in contexts.iter().zip(cluster::convert_side_by_side(&contexts)) {
        match outcome {
            Ok(clusters) => stopwatch.time("assembly", || assembly.add(group, &clusters, options, &mut report)),
            // One building that fails does not fail its neighbours.
            Err(error) if matches!(error.kind, ErrorKind::PastLimit | ErrorKind::Internal) => {
                assembly.leave_out(group, &error, &mut report);
                first_error.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
    }
    if assembly.is_empty() {
        let message = format!("the file has no building to convert; it holds {}", source.census);
        return Err(first_error
            .unwrap_or(Error { hint: report.main_obstacle(), ..Error::new(ErrorKind::NothingToConvert, message) }));
    }
    stopwatch.time("assembly", || assembly.add_site_works(site_works, options.lods[3], &mut report));
    let (mut model, on_stilts) = stopwatch.time("assembly", || assembly.finish());
    if let Some(terrain) = terrain {
        stopwatch.time("ground_line", || ground_line::add(&mut model, terrain, &earth, &on_stilts, &mut report))?;
    }
    model.members.insert(CityModel::REPORT.to_owned(), report.to_json());
    Ok((model, report.findings))
}
