//! The extension in a real PostgreSQL with PostGIS. `make test` starts one.

mod catalogue;
mod city;
mod elements;
mod exports;
mod gis;
mod imports;
mod isolation;
mod levels;
mod limits;
mod manual;
mod models;
mod queue;
mod replicas;
mod shards;
mod solids;
mod upgrades;
