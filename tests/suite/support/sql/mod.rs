//! Connections to PostgreSQL, and servers to connect to.

pub mod cluster;
