//! The `lod3` command: the extension's engine without a server, and a client for its cities.

mod convert;
mod export;
mod files;
mod import;
mod lanes;
mod limits;
mod output;
mod validate;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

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
    /// Converts an IFC, CityGML or CityJSON file to another format
    Convert(convert::Conversion),
    /// Uploads IFC, CityGML and CityJSON files to a city in PostgreSQL
    Import(import::Import),
    /// Writes a city in PostgreSQL, or a part of it, to a file
    Export(export::Selection),
    /// Lists what is wrong with the geometry of a CityGML or CityJSON file
    Validate(validate::Validation),
}

fn main() -> ExitCode {
    let command = Command::parse();
    let result = lod3::on_threads(command.threads.unwrap_or(0).into(), || match &command.task {
        Task::Convert(conversion) => conversion.run(),
        Task::Import(import) => import.run(),
        Task::Export(selection) => selection.run(),
        Task::Validate(validation) => validation.run(),
    });
    result.unwrap_or_else(|error| {
        complain(&error);
        ExitCode::FAILURE
    })
}

fn complain(error: &lod3::Error) {
    eprintln!("error: {error}");
    if let Some(hint) = &error.hint {
        eprintln!("hint: {hint}");
    }
}

fn warn(warnings: impl IntoIterator<Item = impl std::fmt::Display>) {
    warnings.into_iter().for_each(|warning| eprintln!("warning: {warning}"));
}

fn json(flag: &str, text: &str) -> lod3::Result<serde_json::Value> {
    serde_json::from_str(text).map_err(|error| lod3::Error::bad_argument(format!("{flag} is not JSON: {error}")))
}
