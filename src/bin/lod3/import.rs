//! `lod3 import`: uploads files to a city, over several connections.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Args;
use indicatif::ProgressBar;
use lod3::client::Connection;
use lod3::container::Kind;
use lod3::{Error, Result};
use serde_json::Value;
use walkdir::WalkDir;

use crate::lanes::Lanes;

/// The endings of packed files, which may follow the ending of a file's kind.
const PACKINGS: [&str; 4] = [".gz", ".zip", "zip", ""];
/// The endings that many files other than city models have too.
const VAGUE: [&str; 2] = [".json", ".xml"];
/// The exit status if some files failed. The status is 1 if nothing could be tried.
const SOME_FAILED: u8 = 3;

/// The name of a source, and its file.
type Source = (String, PathBuf);

#[derive(Args)]
pub struct Import {
    /// IFC, CityGML or CityJSON files, and folders to search for them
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
        let sources: Vec<Source> = self.sources()?.into_iter().collect();
        let (failures, progress) = (AtomicUsize::new(0), ProgressBar::new(sources.len() as u64));
        let import = |connection: &mut Connection, (name, path): &Source| {
            let failure = self.upload(connection, name, path).err().map(|Error { message, hint, .. }| {
                failures.fetch_add(1, Ordering::Relaxed);
                hint.into_iter().fold(message, |message, hint| format!("{message}. {hint}"))
            });
            for remark in connection.notices().into_iter().chain(failure) {
                progress.suspend(|| eprintln!("{}: {remark}", path.display()));
            }
            progress.inc(1);
        };
        let Some((first, others)) = sources.split_first() else {
            return Err(Error::bad_argument("found no IFC, CityGML or CityJSON files"));
        };
        let lanes = {
            // The first file goes alone, so that it is the one that gives a new city its reference system.
            let mut connection = Connection::open(self.dbname.as_deref())?;
            import(&mut connection, first);
            Lanes::new(others.iter().zip(self.servers(&mut connection, others)))
        };
        let job = |number: usize| -> Result<()> {
            let mut connection = Connection::open(self.dbname.as_deref())?;
            lanes.for_job(number).for_each(|source| import(&mut connection, source));
            Ok(())
        };
        std::thread::scope(|scope| {
            let jobs: Vec<_> = (0..self.jobs.into()).map(|number| scope.spawn(move || job(number))).collect();
            jobs.into_iter().try_for_each(|job| job.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        progress.finish_and_clear();
        let failures = failures.into_inner();
        println!("{} imported, {failures} failed", sources.len() - failures);
        Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::from(SOME_FAILED) })
    }

    /// Returns each file by the name of its source, which is its path within the given folder without its ending.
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
                let stem = stem(&relative, entry.path());
                if entry.file_type().is_dir() || (stem.is_none() && entry.depth() > 0) {
                    continue;
                }
                let name = stem.unwrap_or(&relative).to_owned();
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
        Ok(sources)
    }

    /// Returns the name of each source's shard. The name is empty where there is no shard, and if there is a
    /// single job, which thus keeps the order of the files.
    fn servers(&self, connection: &mut Connection, sources: &[Source]) -> Vec<Vec<u8>> {
        let mut servers = Vec::new();
        if self.jobs > 1 {
            let names = Value::from_iter(sources.iter().map(|(name, _)| name.as_str())).to_string();
            let query =
                "SELECT _lod3_server_of($1::text, name) FROM jsonb_array_elements_text($2::text::jsonb) AS name";
            let take = |server: &[u8]| {
                servers.push(server.to_vec());
                Ok(())
            };
            // The city is missing if the first file failed. Any other fault shows again with the next file.
            connection.query(query, &[self.city.as_bytes(), names.as_bytes()], take).ok();
        }
        servers.resize(sources.len(), Vec::new());
        servers
    }

    fn upload(&self, connection: &mut Connection, name: &str, path: &Path) -> Result<()> {
        let data = std::fs::read(path).map_err(|error| Error::bad_argument(error.to_string()))?;
        let query = "SELECT count(*) FROM lod3_import($1::bytea, $2::text, $3::text::jsonb, $4::text)";
        connection.query(query, &[&data, name.as_bytes(), self.options.as_bytes(), self.city.as_bytes()], |_| Ok(()))
    }
}

/// Returns a file's name without its ending, if the file is a model.
fn stem<'a>(name: &'a str, path: &Path) -> Option<&'a str> {
    let lower = name.to_ascii_lowercase();
    let endings = || Kind::ALL.into_iter().flat_map(Kind::endings);
    let (stem, ending) = PACKINGS.iter().find_map(|packing| {
        let packed = lower.strip_suffix(packing)?;
        endings().find_map(|ending| Some((packed.strip_suffix(ending)?, ending)))
    })?;
    // A file that cannot be read is kept, so that its failure is reported.
    let is_model = || {
        std::fs::read(path).map_or(true, |bytes| lod3::container::unpack_all(&bytes, &Kind::ALL, usize::MAX).is_ok())
    };
    (!VAGUE.contains(ending) || is_model()).then(|| &name[..stem.len()])
}
