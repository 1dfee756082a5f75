//! The functions that read a file into a model, and that move a model from one reference system to another.

use pgrx::prelude::*;

use super::citymodel::ask;
use super::errors::{OrRaise, warned};
use super::jsonb::Jsonb;
use super::values::{self, Bytes};
use super::{engine, settings};
use crate::container::Kind;
use crate::convert::Stopwatch;
use crate::input;
use crate::model::CityModel;

fn read(file: &[u8], wanted: &[Kind], options: &Jsonb) -> Bytes {
    let (options, limit) = (options.parse().or_raise(), settings::max_input_size());
    warned(engine::run(|| {
        let model = input::read(file, wanted, &options, limit, &Stopwatch::default())?;
        Ok((values::bytes(model.to_bytes()?)?, model.warnings().map(str::to_owned).collect()))
    }))
}

#[pg_extern(sql = false)]
fn ifc_to_lod3(ifc: &[u8], options: Jsonb) -> Bytes {
    read(ifc, &[Kind::Ifc], &options)
}

#[pg_extern(sql = false)]
fn lod3_from_citygml(citygml: &[u8], options: Jsonb) -> Bytes {
    read(citygml, &[Kind::CityGml], &options)
}

#[pg_extern(sql = false)]
fn lod3_from_cityjson(cityjson: &[u8], options: Jsonb) -> Bytes {
    read(cityjson, &[Kind::CityJson], &options)
}

#[pg_extern(sql = false)]
fn lod3_read(file: &[u8], options: Jsonb) -> Bytes {
    read(file, &Kind::ALL, &options)
}

#[pg_extern(sql = false)]
fn lod3_check_options(options: Jsonb) {
    let options = options.parse().or_raise();
    // Only a reference system needs PROJ, and therefore a child process.
    if options.get("srid").is_some() {
        engine::run(|| input::check_options(&options))
    } else {
        input::check_options(&options).or_raise()
    }
}

#[pg_extern(sql = false)]
fn lod3_report(model: &[u8]) -> Option<Jsonb> {
    ask(model, |model| Ok(model.report().map(ToString::to_string))).map(Jsonb)
}

#[pg_extern(sql = false)]
fn lod3_transform(model: &[u8], srid: i32) -> Bytes {
    warned(engine::run(|| {
        let (model, warnings) = CityModel::from_bytes(model)?.transformed(srid)?;
        Ok((values::bytes(model.to_bytes()?)?, warnings))
    }))
}

#[pg_extern(sql = false)]
fn lod3_srid(model: &[u8]) -> i32 {
    ask(model, |model| Ok(model.srid().unwrap_or(0)))
}
