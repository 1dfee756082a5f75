//! Reads a file of any kind into a model.

use serde_json::Value;

use crate::Result;
use crate::container::{self, Kind};
use crate::convert::{self, Source, Stopwatch};
use crate::formats::{self, ReadOptions};
use crate::model::{CityModel, Crs, HeightSystem};
use crate::threads::drop_aside;

/// What the server or the command allows one file, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The size of the file when it is unpacked.
    pub input: usize,
    /// The memory of its conversion. It is the caller who enforces this.
    pub memory: usize,
}

/// Converts IFC, or reads CityGML or CityJSON, whichever of the `wanted` kinds the file is.
/// `options` is the JSON object that the SQL functions take, and `limit` is the most bytes that the file may have
/// when it is unpacked.
pub fn read(bytes: &[u8], wanted: &[Kind], options: &Value, limit: usize, stopwatch: &Stopwatch) -> Result<CityModel> {
    read_within(bytes, wanted, options, Limits { input: limit, memory: usize::MAX }, stopwatch)
}

/// Reads as [`read`] does, and coarsens a conversion that would come too near the limit on memory. Bytes that are passed
/// by value are freed before their conversion begins.
pub fn read_within(
    bytes: impl AsRef<[u8]>,
    wanted: &[Kind],
    options: &Value,
    limits: Limits,
    stopwatch: &Stopwatch,
) -> Result<CityModel> {
    let files = stopwatch.time("read", || container::unpack_all(bytes.as_ref(), wanted, limits.input))?;
    if files.iter().all(|file| file.kind == Kind::Ifc) {
        let options = convert::Options { memory_limit: limits.memory, ..convert::Options::from_json(options)? };
        let source = Source::of(files, &options, stopwatch)?;
        drop(bytes);
        let model = convert::convert(&source, &options, stopwatch);
        drop_aside(source);
        return model;
    }
    let (file, options) = (container::only(files)?, ReadOptions::from_json(options)?);
    stopwatch.time("read", || match file.kind {
        Kind::CityGml => formats::citygml::read(&file.text, &options),
        _ => formats::cityjson::read_file(&file.text, &options),
    })
}

/// Returns the reference system that reading a file would give. An IFC file is not converted for that, unless a sample of
/// its elements shows no building.
pub fn srid_of(bytes: &[u8], options: &Value, limits: Limits) -> Result<Option<i32>> {
    let (files, stopwatch) = (container::unpack_all(bytes, &Kind::ALL, limits.input)?, Stopwatch::default());
    if files.iter().all(|file| file.kind == Kind::Ifc)
        && let Some(srid) = convert::srid_by_sample(files, &convert::Options::from_json(options)?)?
    {
        return Ok(srid);
    }
    Ok(read_within(bytes, &Kind::ALL, options, limits, &stopwatch)?.srid())
}

/// Returns an error if the options suit no kind of file.
pub fn check_options(options: &Value) -> Result<()> {
    let (srid, vertical_srid) = match ReadOptions::from_json(options) {
        Ok(options) => (options.srid, options.vertical_srid),
        Err(error) if options.get(ReadOptions::SWAP_AXES).is_some() => return Err(error),
        Err(_) => convert::Options::from_json(options).map(|options| (options.srid, options.vertical_srid))?,
    };
    vertical_srid.map(HeightSystem::new).transpose()?;
    srid.map(Crs::new).transpose().map(drop)
}
