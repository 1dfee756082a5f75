//! `lod3 validate`: a line for each fault in a city model.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use lod3::container::Kind;
use lod3::convert::Stopwatch;
use lod3::model::Finding;
use lod3::{Result, input};

use crate::files;

#[derive(Args)]
pub struct Validation {
    /// A CityGML or CityJSON file, or - for standard input
    input: PathBuf,
}

impl Validation {
    pub fn run(&self) -> Result<ExitCode> {
        let (file, kinds) = (files::read(&self.input)?, [Kind::CityGml, Kind::CityJson]);
        let model = input::read(&file, &kinds, &serde_json::json!({}), usize::MAX, &Stopwatch::default())?;
        let findings = model.validate();
        files::write(Path::new("-"), |out| {
            for &Finding { object_id, code, location } in &findings {
                let [x, y, z] = location.into();
                writeln!(out, "{object_id}\t{}\t{}\t{x:.3} {y:.3} {z:.3}", code as u16, code.message())?;
            }
            Ok(())
        })?;
        Ok(if findings.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
