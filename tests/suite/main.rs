//! All tests of the whole product, in one program so that they link once.

mod builder;
mod city_files;
mod civil_works;
mod closing;
mod command;
mod converted;
mod corpus;
mod draping;
mod elements;
#[cfg(feature = "extension")]
mod exports;
mod federation;
mod fuzzing;
mod georeferencing;
mod ground;
mod installations;
mod labels;
mod levels;
mod protrusions;
mod reading;
mod repair;
mod rooms;
mod saving;
mod shapes;
mod solids;
#[cfg(feature = "extension")]
mod sql;
mod validation;
