//! Hands out ids that are unique.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::{FxHashMap, FxHashSet};

/// The ids that are taken. Only a digest of each is kept, so that the ids of a whole city take little memory.
#[derive(Default)]
pub struct Ids {
    taken: FxHashSet<u64>,
    last_suffix: FxHashMap<u64, u64>,
}

impl Ids {
    /// Returns the wanted id or, if that is taken, the id with the suffix `-2`, `-3` and so on.
    pub fn claim(&mut self, wanted: &str) -> String {
        let mut id = wanted.to_owned();
        while !self.take(&id) {
            let suffix = self.last_suffix.entry(digest(wanted)).or_insert(1);
            *suffix += 1;
            id = format!("{wanted}-{suffix}");
        }
        id
    }

    /// Takes an id, and returns whether it was free.
    pub fn take(&mut self, id: &str) -> bool {
        self.taken.insert(digest(id))
    }

    pub fn has(&self, id: &str) -> bool {
        self.taken.contains(&digest(id))
    }
}

fn digest(id: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(id)
}
