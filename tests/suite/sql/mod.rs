//! The extension in a real PostgreSQL with PostGIS. `make test` starts one.

mod catalogue;
mod city;
mod elements;
mod exports;
mod gis;
mod history;
mod imports;
mod isolation;
mod levels;
mod limits;
mod manual;
mod models;
mod queue;
mod random_steps;
mod replicas;
mod roles;
mod shards;
mod solids;
mod superseding;
mod upgrades;
