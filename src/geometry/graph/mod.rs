//! Algorithms on graphs whose nodes are numbered from zero.

mod min_cut;
mod union_find;

pub use min_cut::{PairwiseCost, minimum_cut};
pub use union_find::UnionFind;
