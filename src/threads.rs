//! The pool that the engine runs on.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::{Error, Result};

/// The size of each thread's stack. Meshing and cutting recurse deeply, and only the pages that they touch take up
/// memory.
pub const STACK_BYTES: usize = 256 << 20;

/// Runs `work` on a new pool of `count` threads, or of one for each core if `count` is zero. The number of threads
/// never changes a result.
pub fn on_threads<T: Send>(count: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build();
    pool.map_err(|error| {
        Error::past_limit(format!("could not start threads: {error}"))
            .with_hint("Lower lod3.threads, or have lod3.max_memory raised.")
    })?
    .install(work)
}

/// Works on each item, on at most `lanes` at a time. Items may differ a thousandfold in cost, so each lane takes the next
/// as it comes free. A lane keeps one `start`ed state for all its items. The results are in the order of the items.
pub fn in_lanes<T: Sync, S, R: Send>(
    items: &[T],
    lanes: usize,
    start: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, &T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let lane = |_| {
        let (mut state, mut done) = (start(), Vec::new());
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && let Some(item) = items.get(index)
        {
            done.push((index, work(&mut state, item)));
        }
        done
    };
    let mut all: Vec<(usize, R)> = (0..lanes.min(items.len())).into_par_iter().flat_map_iter(lane).collect();
    all.sort_unstable_by_key(|&(index, _)| index);
    all.into_iter().map(|(_, result)| result).collect()
}

/// Frees something large on another thread, if there is one, while this one goes on.
pub fn drop_aside(garbage: impl Send + 'static) {
    if rayon::current_num_threads() > 1 {
        rayon::spawn(move || drop(garbage));
    }
}
