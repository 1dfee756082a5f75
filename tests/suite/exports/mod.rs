//! What other people's readers make of our exports.

pub mod formats;
