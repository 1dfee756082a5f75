//! Reading IFC, CityGML and CityJSON files, whether sound or damaged.

pub mod city_files;
pub mod elements;
pub mod reading;
mod saving;
mod shapes;
