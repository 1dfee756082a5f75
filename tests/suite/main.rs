//! All tests of the whole product, in one program so that they link once.

mod builder;
mod closing;
mod command;
mod converted;
mod corpus;
mod elements;
mod georeferencing;
mod installations;
mod labels;
mod reading;
mod repair;
mod solids;
#[cfg(feature = "extension")]
mod sql;
mod validation;
