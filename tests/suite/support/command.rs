//! Runs the `lod3` command.

use std::process::{Command, Output};

pub const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/house.ifc");

pub fn lod3(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_lod3")).args(arguments).output().unwrap()
}
