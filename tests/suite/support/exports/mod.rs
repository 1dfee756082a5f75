//! Exporting models, and checking the files.

pub mod checks;
pub mod readers;
