//! All tests of the whole product, in one program so that they link once.

mod convert;
mod corpus;
#[cfg(feature = "extension")]
mod exports;
mod fuzzing;
mod geometry;
mod input;
#[cfg(feature = "extension")]
mod sql;
mod support;
