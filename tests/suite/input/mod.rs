//! Reading IFC, CityGML and CityJSON files, whether sound or damaged.

mod city_files;
mod elements;
mod properties;
mod reading;
mod saving;
mod shapes;
mod units;
