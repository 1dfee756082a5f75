//! What the tests share. It holds no test itself.

pub mod builder;
pub mod closedness;
pub mod command;
pub mod converted;
pub mod corpus;
pub mod damage;
pub mod elements;
#[cfg(feature = "extension")]
pub mod exports;
pub mod packing;
pub mod random;
pub mod round_trips;
pub mod solids;
#[cfg(feature = "extension")]
pub mod sql;
