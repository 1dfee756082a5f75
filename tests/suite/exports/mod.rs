//! What other people's readers make of our exports.

mod formats;
