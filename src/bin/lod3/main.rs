//! The `lod3` command: the extension's engine without a server, and a client for its cities.

mod import;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use lod3::convert::{Options, Stopwatch, ifc_to_lod3};
use lod3::formats::cityjson;
use lod3::{Error, Result};

/// Turns IFC buildings into valid, labelled LoD3 solids.
#[derive(Parser)]
#[command(version)]
struct Command {
    #[command(subcommand)]
    task: Task,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true)]
    threads: Option<u8>,
}

#[derive(Subcommand)]
enum Task {
    /// Converts an IFC file to CityJSON
    Convert(Conversion),
    /// Uploads IFC files to a city in PostgreSQL
    Import(import::Import),
    /// Lists what is wrong with the geometry of a CityJSON file
    Validate {
        /// A CityJSON file, or - for standard input
        input: PathBuf,
    },
}

#[derive(Args)]
struct Conversion {
    /// An IFC file (plain, gzipped or zipped), or - for standard input
    input: PathBuf,
    /// Where to write the CityJSON [default: standard output]
    #[arg(short, long)]
    output: Option<PathBuf>,
    /// The options of ifc_to_lod3, such as '{"closing": 0.2}'
    #[arg(long, value_name = "JSON", default_value = "{}")]
    options: String,
    /// Print the time that each stage took
    #[arg(long)]
    timings: bool,
}

fn main() -> ExitCode {
    let command = Command::parse();
    let outcome = lod3::on_threads(command.threads.unwrap_or(0).into(), || match &command.task {
        Task::Convert(conversion) => convert(conversion),
        Task::Import(import) => import.run(),
        Task::Validate { input } => validate(input),
    });
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        error.hint.inspect(|hint| eprintln!("hint: {hint}"));
        ExitCode::FAILURE
    })
}

fn convert(conversion: &Conversion) -> Result<ExitCode> {
    let options = serde_json::from_str(&conversion.options)
        .map_err(|error| Error::bad_argument(format!("--options is not JSON: {error}")))?;
    let (options, stopwatch) = (Options::from_json(&options)?, Stopwatch::default());
    let model = ifc_to_lod3(&read(&conversion.input)?, &options, &stopwatch)?;
    model.warnings().for_each(|warning| eprintln!("warning: {warning}"));
    stopwatch.time("write", || write(conversion.output.as_deref(), &(cityjson::write(&model)? + "\n")))?;
    if conversion.timings {
        stopwatch.into_stages().iter().for_each(|(stage, time)| eprintln!("{stage:10}{:8.3} s", time.as_secs_f64()));
    }
    Ok(ExitCode::SUCCESS)
}

fn validate(input: &Path) -> Result<ExitCode> {
    let text =
        String::from_utf8(read(input)?).map_err(|_| Error::unreadable("not valid CityJSON: it is not UTF-8 text"))?;
    let model = cityjson::read(&text)?;
    let line = |finding: &lod3::model::Finding| {
        let (code, place) = (finding.code, finding.location);
        format!(
            "{}\t{}\t{}\t{:.3} {:.3} {:.3}\n",
            finding.object_id,
            code as u16,
            code.message(),
            place.x,
            place.y,
            place.z
        )
    };
    let findings = model.validate();
    write(None, &findings.iter().map(line).collect::<String>())?;
    Ok(if findings.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let mut piped = Vec::new();
    let bytes = if path == Path::new("-") {
        std::io::stdin().read_to_end(&mut piped).map(|_| piped)
    } else {
        std::fs::read(path)
    };
    bytes.map_err(|error| Error::bad_argument(format!("cannot read {}: {error}", path.display())))
}

fn write(path: Option<&Path>, text: &str) -> Result<()> {
    let written = match path.filter(|&path| path != Path::new("-")) {
        Some(path) => std::fs::write(path, text),
        None => std::io::stdout().write_all(text.as_bytes()),
    };
    written.map_err(|error| {
        Error::bad_argument(format!("cannot write {}: {error}", path.unwrap_or(Path::new("the output")).display()))
    })
}
