//! All tests of the whole product, in one program so that they link once.
//!
//! Plain `cargo test` runs those that need nothing but the crate. The tests of `sql` need a server, and those of
//! `exports` need other people's readers, so they are built only with the extension, as `make test` does.

mod convert;
mod corpus;
#[cfg(feature = "extension")]
mod exports;
mod formats;
mod fuzzing;
mod geometry;
mod input;
mod layout;
#[cfg(feature = "extension")]
mod sql;
mod support;
