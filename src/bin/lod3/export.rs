//! `lod3 export`: streams rows of a city to a file.
//!
//! Most formats state their extent first. So the models wait in a temporary file while it is measured,
//! which also keeps the query short.

use std::io::{BufReader, Read, Write};
use std::process::ExitCode;

use clap::Args;
use indicatif::{ProgressBar, ProgressIterator};
use lod3::client::Connection;
use lod3::formats::export::{Spool, Storage, Survey};
use lod3::model::CityModel;
use lod3::{Error, ErrorKind, Result};

use crate::output::Output;

#[derive(Args)]
pub struct Selection {
    /// A database name, connection string or URI [default: from PGHOST, PGDATABASE and so on]
    #[arg(short, long)]
    dbname: Option<String>,
    /// The city
    #[arg(long, default_value = "city")]
    city: String,
    /// A table or view of the city with the columns id and model; may be repeated
    #[arg(long, default_value = "building")]
    table: Vec<String>,
    /// An SQL condition on its rows, such as "height > 20"
    #[arg(long = "where", value_name = "CONDITION", default_value = "true", hide_default_value = true)]
    condition: String,
    #[command(flatten)]
    output: Output,
}

impl Selection {
    pub fn run(&self) -> Result<ExitCode> {
        let (export, mut spool) = (self.output.export()?, Spool::new(Storage::Disk));
        let (survey, lengths) = self.fetch(&mut spool)?;
        let mut spool = BufReader::new(spool.into_reader()?);
        let progress = ProgressBar::new(lengths.len() as u64);
        let models = lengths.into_iter().progress_with(progress.clone()).map(|length| {
            let mut bytes = vec![0; length];
            spool.read_exact(&mut bytes)?;
            CityModel::from_bytes(&bytes)
        });
        self.output.write(|out| {
            let warnings = export.write_all(models, survey, out)?;
            progress.finish_and_clear();
            Ok(warnings)
        })?;
        Ok(ExitCode::SUCCESS)
    }

    /// Spools the models, and returns the length of each.
    fn fetch(&self, spool: &mut Spool) -> Result<(Survey, Vec<usize>)> {
        let (mut connection, mut survey, mut lengths) = (Connection::open(self.dbname.as_deref())?, None, Vec::new());
        connection.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", &[], |_| Ok(()))?;
        for table in &self.table {
            let [city, table] = [&self.city, table].map(|name| format!("\"{}\"", name.replace('"', "\"\"")));
            let query = format!(
                "SELECT model FROM {city}.{table} WHERE model IS NOT NULL AND (\n{}\n) ORDER BY id",
                self.condition
            );
            connection.query(&query, &[], |bytes| {
                survey = Some(Survey::including(survey, &CityModel::from_bytes(bytes)?)?);
                lengths.push(bytes.len());
                Ok(spool.write_all(bytes)?)
            })?;
        }
        crate::warn(connection.notices());
        let nothing = || Error::new(ErrorKind::NothingToConvert, "no row matches, so there is nothing to export");
        Ok((survey.ok_or_else(nothing)?, lengths))
    }
}
