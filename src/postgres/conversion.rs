//! The functions that read a file into a model, and that move a model from one reference system to another.

use pgrx::Internal;
use pgrx::prelude::*;
use serde_json::Value;

use super::citymodel::{ask, start_of};
use super::errors::{OrRaise, warned};
use super::jsonb::Jsonb;
use super::values::{self, Bytes};
use super::{engine, settings};
use crate::container::Kind;
use crate::convert::Stopwatch;
use crate::input;
use crate::model::CityModel;

fn limits() -> input::Limits {
    input::Limits { input: settings::max_input_size(), memory: settings::max_memory() }
}

fn read(file: &[u8], wanted: &[Kind], options: &Jsonb) -> Bytes {
    let (options, limits) = (options.parse().or_raise(), limits());
    warned(engine::run(|| {
        let model = input::read_within(file, wanted, &options, limits, &Stopwatch::default())?;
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
fn lod3_srid_of_file(file: &[u8], options: Jsonb) -> i32 {
    let (options, limits) = (options.parse().or_raise(), limits());
    engine::run(|| input::srid_of(file, &options, limits)).unwrap_or(0)
}

#[pg_extern(sql = false)]
fn lod3_check_options(options: Jsonb) {
    let options = options.parse().or_raise();
    // Only a reference system needs PROJ, and therefore a child process.
    if options.get("srid").is_some() || options.get("vertical_srid").is_some() {
        engine::run(|| input::check_options(&options))
    } else {
        input::check_options(&options).or_raise()
    }
}

#[pg_extern(sql = false)]
fn lod3_report(model: &[u8]) -> Option<Jsonb> {
    let report_among = |members: &str| {
        Ok(serde_json::from_str::<Value>(members)
            .ok()
            .and_then(|members| Some(members.get(CityModel::REPORT)?.to_string())))
    };
    let report = match CityModel::members_in(model) {
        Some(members) => engine::run_linear(members.len(), || report_among(members)),
        None => ask(model, |model| Ok(model.report().map(ToString::to_string))),
    };
    report.map(Jsonb)
}

#[pg_extern(sql = false)]
fn lod3_transform(model: &[u8], srid: i32) -> Bytes {
    warned(engine::run(|| {
        let (model, warnings) = CityModel::from_bytes(model)?.transformed(srid)?;
        Ok((values::bytes(model.to_bytes()?)?, warnings))
    }))
}

#[pg_extern(sql = false)]
fn lod3_srid(model: Internal) -> i32 {
    // This only takes the datum out of its wrapper, which is the one type of argument that pgrx does not detoast.
    let model = Internal::unwrap(model);
    let start = |length| model.map_or(&[][..], |model| start_of(model, length));
    let in_header = CityModel::srid_in(start(Some(CityModel::SRID_BYTES)));
    in_header.unwrap_or_else(|| ask(start(None), |model| Ok(model.srid()))).unwrap_or(0)
}
