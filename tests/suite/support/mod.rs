//! What the tests share. It holds no test itself.

pub mod builder;
pub mod converted;
pub mod damage;
#[cfg(feature = "extension")]
pub mod exports;
#[cfg(feature = "extension")]
pub mod sql;
