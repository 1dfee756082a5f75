//! The pool that the engine runs on.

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

/// Frees something large on another thread, if there is one, while this one goes on.
pub fn drop_aside(garbage: impl Send + 'static) {
    if rayon::current_num_threads() > 1 {
        rayon::spawn(move || drop(garbage));
    }
}
