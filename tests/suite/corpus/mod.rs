//! Every test that needs real files or the official schemas, which are not part of the repository.
//!
//! Each is marked `#[ignore]`, so that it shows as skipped. `make test` runs them when `LOD3_CORPUS` is set.

mod buildings;
mod city_files;
mod civil_works;
mod elements;
#[cfg(feature = "extension")]
mod exports;
#[cfg(feature = "extension")]
mod schemas;
mod shapes;
#[cfg(feature = "extension")]
mod sql;
