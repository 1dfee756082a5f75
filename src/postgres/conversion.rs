//! `ifc_to_lod3` and its report.

use pgrx::prelude::*;

use super::citymodel::ask;
use super::errors::{OrRaise, warn};
use super::jsonb::Jsonb;
use super::{engine, settings, values};
use crate::convert::{self, Options, Stopwatch};

#[pg_extern(sql = false)]
fn ifc_to_lod3(ifc: &[u8], options: Jsonb) -> Vec<u8> {
    let mut options = options.parse().and_then(|json| Options::from_json(&json)).or_raise();
    options.input_limit = settings::max_input_size();
    let (model, warnings): (_, Vec<String>) = engine::run(|| {
        let model = convert::ifc_to_lod3(ifc, &options, &Stopwatch::default())?;
        Ok((values::bytes(model.to_bytes()?)?, model.warnings().map(str::to_owned).collect()))
    });
    warnings.iter().for_each(|warning| warn(warning));
    model
}

#[pg_extern(sql = false)]
fn lod3_report(model: &[u8]) -> Option<Jsonb> {
    ask(model, |model| Ok(model.report().map(ToString::to_string))).map(Jsonb)
}
