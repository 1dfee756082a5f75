//! What our own readers make of our exports.

mod round_trips;
