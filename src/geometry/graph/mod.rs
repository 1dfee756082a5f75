//! Algorithms on graphs whose nodes are numbered.

pub mod min_cut;
mod union_find;

pub use union_find::UnionFind;
