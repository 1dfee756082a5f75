//! `lod3 import`: uploads files to a city, over several connections.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Args;
use indicatif::ProgressBar;
use libpq::result::ErrorField;
use libpq::{Connection, Format, Status};
use lod3::{Error, Result};
use walkdir::WalkDir;

/// What the names of IFC files end in, in a folder.
const ENDINGS: [&str; 4] = [".ifc", ".ifc.gz", ".ifczip", ".ifc.zip"];
/// The exit status if some files failed; it is 1 if nothing could be tried.
const SOME_FAILED: u8 = 3;

#[derive(Args)]
pub struct Import {
    /// IFC files, and folders to search for them
    #[arg(required = true, value_name = "FILE_OR_FOLDER")]
    paths: Vec<PathBuf>,
    /// A database name, connection string or URI [default: from PGHOST, PGDATABASE and so on]
    #[arg(short, long)]
    dbname: Option<String>,
    /// The city, which is created if it is missing
    #[arg(long, default_value = "city")]
    city: String,
    /// The options of lod3_import, such as '{"supersede": true}'
    #[arg(long, value_name = "JSON", default_value = "{}")]
    options: String,
    /// How many files to import at a time
    #[arg(short, long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    jobs: u8,
}

impl Import {
    pub fn run(&self) -> Result<ExitCode> {
        let sources: Vec<(String, PathBuf)> = self.sources()?.into_iter().collect();
        let (next, failures, progress) =
            (AtomicUsize::new(0), AtomicUsize::new(0), ProgressBar::new(sources.len() as u64));
        let job = |most: usize| -> Result<()> {
            let connection = self.connect()?;
            for (name, path) in std::iter::from_fn(|| sources.get(next.fetch_add(1, Ordering::Relaxed))).take(most) {
                if let Err(cause) = self.upload(&connection, name, path) {
                    failures.fetch_add(1, Ordering::Relaxed);
                    progress.suspend(|| eprintln!("{}: {cause}", path.display()));
                }
                progress.inc(1);
            }
            Ok(())
        };
        // The first file goes alone, so that it is the one that gives a new city its reference system.
        job(1)?;
        std::thread::scope(|scope| {
            let jobs: Vec<_> = (0..self.jobs).map(|_| scope.spawn(|| job(usize::MAX))).collect();
            jobs.into_iter().try_for_each(|job| job.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        progress.finish_and_clear();
        let failures = failures.into_inner();
        println!("{} imported, {failures} failed", sources.len() - failures);
        Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::from(SOME_FAILED) })
    }

    /// Each file by the name of its source: its path within the folder that was given, less its ending.
    fn sources(&self) -> Result<BTreeMap<String, PathBuf>> {
        let mut sources = BTreeMap::new();
        for root in &self.paths {
            for entry in WalkDir::new(root)
                .follow_links(true)
                .into_iter()
                .filter_entry(|entry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b"."))
            {
                let entry = entry.map_err(|error| Error::bad_argument(error.to_string()))?;
                let relative = if entry.depth() == 0 {
                    Path::new(entry.file_name())
                } else {
                    entry.path().strip_prefix(root).unwrap_or(entry.path())
                };
                let relative = relative.to_string_lossy();
                let ending = ENDINGS.iter().find(|ending| relative.to_ascii_lowercase().ends_with(**ending));
                if entry.file_type().is_dir() || (ending.is_none() && entry.depth() > 0) {
                    continue;
                }
                let name = relative[..relative.len() - ending.map_or(0, |ending| ending.len())].to_owned();
                if let Some(other) =
                    sources.insert(name.clone(), entry.path().to_owned()).filter(|other| other != entry.path())
                {
                    return Err(Error::bad_argument(format!(
                        "{} and {} would both be the source {name:?}",
                        other.display(),
                        entry.path().display()
                    )));
                }
            }
        }
        if sources.is_empty() { Err(Error::bad_argument("found no IFC files")) } else { Ok(sources) }
    }

    fn connect(&self) -> Result<Connection> {
        let mut settings = HashMap::from([("client_encoding", "UTF8"), ("fallback_application_name", "lod3 import")]);
        settings.extend(self.dbname.as_deref().map(|dbname| ("dbname", dbname)));
        Connection::with_params(&settings, true)
            .map_err(|error| Error::bad_argument(format!("cannot connect: {}", error.to_string().trim())))
    }

    fn upload(&self, connection: &Connection, name: &str, path: &Path) -> std::result::Result<(), String> {
        let data = std::fs::read(path).map_err(|error| error.to_string())?;
        if connection.status() != libpq::connection::Status::Ok {
            connection.reset();
        }
        let values = [&data, name.as_bytes(), self.options.as_bytes(), self.city.as_bytes()].map(Some);
        let query = "SELECT lod3_import($1::bytea, $2::text, $3::text::jsonb, $4::text)";
        let result = connection.exec_params(query, &[], &values, &[Format::Binary; 4], Format::Text);
        if result.status() == Status::TuplesOk {
            return Ok(());
        }
        let said: Vec<&str> = [ErrorField::MessagePrimary, ErrorField::MessageHint]
            .into_iter()
            .filter_map(|field| result.error_field(field).ok()?)
            .collect();
        Err(if said.is_empty() { "the connection was lost".to_owned() } else { said.join(". ") })
    }
}
