//! `lod3 convert`: from one file to another.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use lod3::container::Kind;
use lod3::convert::{ElementOptions, Stopwatch, ifc_elements};
use lod3::formats::export::{Format, Storage};
use lod3::formats::shapefile;
use lod3::{Error, Result, input};

use crate::files;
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
    /// Write each element of an IFC file to a shapefile, and not its buildings' shells
    #[arg(long)]
    elements: bool,
    /// Print the time that each stage took
    #[arg(long)]
    timings: bool,
}

impl Conversion {
    pub fn run(&self) -> Result<ExitCode> {
        let (options, export) = (crate::json("--options", &self.options)?, self.output.export()?);
        let (file, stopwatch) = (files::read(&self.input)?, Stopwatch::default());
        if !self.elements {
            let model = input::read(&file, &Kind::ALL, &options, usize::MAX, &stopwatch)?;
            crate::warn(model.warnings());
            stopwatch.time("write", || self.output.write(|out| export.write(&model, out)))?;
        } else if matches!(export.format, Format::Shapefile(_)) {
            let elements = stopwatch.time("read", || ifc_elements(&file, &ElementOptions::from_json(&options)?))?;
            stopwatch
                .time("write", || self.output.write(|out| shapefile::write_elements(elements, Storage::Disk, out)))?;
        } else {
            return Err(Error::bad_argument("--elements writes a shapefile").with_hint("Pass -o FILE.zip."));
        }
        for (stage, time) in stopwatch.into_stages().iter().filter(|_| self.timings) {
            eprintln!("{stage:10}{:8.3} s", time.as_secs_f64());
        }
        Ok(ExitCode::SUCCESS)
    }
}
