//! What our own readers make of our exports.

mod appearance;
mod round_trips;
