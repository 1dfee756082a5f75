//! Shares files among jobs so that no shard waits. From one list, the jobs would pile up on one shard at a time.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Each lane's items, and how many of them are taken.
pub struct Lanes<T>(Vec<(Vec<T>, AtomicUsize)>);

impl<T> Lanes<T> {
    /// Sorts items into lanes. Items with the same key share a lane, and keep their order in it.
    pub fn new<Key: Ord>(items: impl Iterator<Item = (T, Key)>) -> Self {
        let mut lanes = BTreeMap::<Key, Vec<T>>::new();
        items.for_each(|(item, key)| lanes.entry(key).or_default().push(item));
        Self(lanes.into_values().map(|lane| (lane, AtomicUsize::new(0))).collect())
    }

    /// Returns the items for a job, which empties the lane with its number and then helps with the others.
    pub fn for_job(&self, number: usize) -> impl Iterator<Item = &T> {
        let lanes = self.0.iter().cycle().skip(number).take(self.0.len());
        lanes.flat_map(|(items, taken)| std::iter::from_fn(|| items.get(taken.fetch_add(1, Ordering::Relaxed))))
    }
}
