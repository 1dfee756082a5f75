//! Reads a file of any kind into a model.

use serde_json::Value;

use crate::Result;
use crate::container::{self, Kind};
use crate::convert::{self, Source, Stopwatch};
use crate::formats::{self, ReadOptions};
use crate::model::{CityModel, Crs};
use crate::threads::drop_aside;

/// Converts IFC, or reads CityGML or CityJSON, whichever of the `wanted` kinds the file is.
/// `options` is the JSON object that the SQL functions take, and `limit` is the most bytes that the file may have
/// when it is unpacked.
pub fn read(bytes: &[u8], wanted: &[Kind], options: &Value, limit: usize, stopwatch: &Stopwatch) -> Result<CityModel> {
    let files = stopwatch.time("read", || container::unpack_all(bytes, wanted, limit))?;
    if files.iter().all(|file| file.kind == Kind::Ifc) {
        let options = convert::Options::from_json(options)?;
        let source = Source::of(files, &options, stopwatch)?;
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

/// Returns an error if the options suit no kind of file.
pub fn check_options(options: &Value) -> Result<()> {
    let srid = match ReadOptions::from_json(options) {
        Ok(options) => options.srid,
        Err(error) if options.get(ReadOptions::SWAP_AXES).is_some() => return Err(error),
        Err(_) => convert::Options::from_json(options)?.srid,
    };
    srid.map(Crs::new).transpose().map(drop)
}
