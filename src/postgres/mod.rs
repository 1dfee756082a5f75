//! The extension: thin wrappers that `sql/` binds as `<function>_wrapper`.
//!
//! A `citymodel` crosses into Rust as its binary form and a geometry as EWKB, so all arguments and results are
//! plain bytes. Only this folder and `client` have `unsafe`.

mod city;
mod citymodel;
mod collecting;
mod conversion;
mod elements;
mod engine;
mod errors;
mod exporting;
mod gis;
mod ground;
mod inspection;
mod jsonb;
mod migration;
mod past;
mod queue;
mod roles;
mod settings;
mod solids;
mod values;

use pgrx::prelude::*;

pgrx::pg_module_magic!();

#[pg_guard]
pub extern "C-unwind" fn _PG_init() {
    settings::register();
    queue::register();
}
