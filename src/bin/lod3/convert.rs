//! `lod3 convert`: from one file to another.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use lod3::container::{self, Kind};
use lod3::convert::{Inspector, Options, Source, Stopwatch, convert_and_inspect};
use lod3::elements::{ElementOptions, ifc_elements};
use lod3::formats::export::{Format, Storage};
use lod3::formats::shapefile;
use lod3::model::CityModel;
use lod3::{Error, Result, input};
use serde_json::Value;

use crate::limits::Limits;
use crate::output::Output;

#[derive(Args)]
pub struct Conversion {
    /// An IFC, CityGML or CityJSON file (plain, gzipped or zipped), or - for standard input
    input: PathBuf,
    /// The options of the conversion, such as '{"closing": 0.2}'
    #[arg(long, value_name = "JSON", default_value = "{}")]
    options: String,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    limits: Limits,
    /// Write each element of an IFC file to a shapefile, and not its buildings' shells
    #[arg(long)]
    elements: bool,
    /// Print the time that each stage took
    #[arg(long)]
    timings: bool,
    /// Draw each stage of an IFC file's conversion into this folder as OBJ files, and print their counts
    #[arg(long, value_name = "FOLDER", conflicts_with = "elements")]
    inspect: Option<PathBuf>,
}

impl Conversion {
    pub fn run(&self) -> Result<ExitCode> {
        let stopwatch = Stopwatch::default();
        let outcome = self.convert(&stopwatch);
        if self.timings {
            for (stage, time) in stopwatch.into_stages() {
                eprintln!("{stage:16}{:8.3} s", time.as_secs_f64());
            }
        }
        outcome.map(|()| ExitCode::SUCCESS)
    }

    fn convert(&self, stopwatch: &Stopwatch) -> Result<()> {
        let (options, export) = (crate::json("--options", &self.options)?, self.output.export()?);
        let (file, limits) = (self.limits.read(&self.input)?, self.limits.of_input());
        if !self.elements {
            let model = self.limits.enforce(|| match &self.inspect {
                Some(folder) => inspect(&file, &options, limits, folder, stopwatch),
                None => input::read_within(file, &Kind::ALL, &options, limits, stopwatch),
            })?;
            crate::warn(model.warnings());
            stopwatch.time("export", || self.output.write(|out| export.write(&model, out)))?;
        } else if matches!(export.format, Format::Shapefile(_)) {
            let options = ElementOptions { input_limit: limits.input, ..ElementOptions::from_json(&options)? };
            let elements = self.limits.enforce(|| stopwatch.time("elements", || ifc_elements(&file, &options)))?;
            stopwatch
                .time("export", || self.output.write(|out| shapefile::write_elements(elements, Storage::Disk, out)))?;
        } else {
            return Err(Error::bad_argument("--elements writes a shapefile").with_hint("Pass -o FILE.zip."));
        }
        Ok(())
    }
}

/// The counts go to standard error, as the model may go to standard output.
fn inspect(
    ifc: &[u8],
    options: &Value,
    limits: input::Limits,
    folder: &Path,
    stopwatch: &Stopwatch,
) -> Result<CityModel> {
    let options = Options { memory_limit: limits.memory, ..Options::from_json(options)? };
    // The earlier drawings go first, so that they cannot pass for those of a file that is refused.
    let inspector = Inspector::new(folder, |line| eprintln!("{line}"))?;
    let files = stopwatch.time("read", || container::unpack_all(ifc, &Kind::ALL, limits.input))?;
    if let Some(other) = files.iter().find(|file| file.kind != Kind::Ifc) {
        return Err(Error::bad_argument(format!("--inspect needs an IFC file, and this is {}", other.kind.name())));
    }
    let source = Source::of(files, &options, stopwatch)?;
    convert_and_inspect(&source, &options, stopwatch, &inspector)
}
