//! Runs work in a forked child of the backend.
//!
//! In the backend, a stack overflow or a failed allocation would restart the whole cluster. In a
//! child they end only the child, its memory can be capped, and it can be killed at any moment.

mod child;
mod parent;

use std::sync::Once;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::errors::OrRaise;
use crate::Result;

/// Bytes of input up to which work in proportion to them is quicker than a fork, and harmless.
const SMALL_FOR_LINEAR_WORK: usize = 256 << 10;
/// The same for work that may grow with the square of its input.
const SMALL_FOR_STEEP_WORK: usize = 4 << 10;

/// What can come back through a pipe.
pub trait Answer: Serialize + DeserializeOwned + Send {}

impl<T: Serialize + DeserializeOwned + Send> Answer for T {}

/// The answer, or an SQL error. `work` must not call PostgreSQL.
pub fn run<T: Answer>(work: impl FnOnce() -> Result<T> + Send) -> T {
    let answer = parent::fork_and_wait(work);
    // Only now that the child is reaped: FATAL skips destructors, and would leave an orphan.
    pgrx::check_for_interrupts!();
    answer.or_raise()
}

pub fn run_linear<T: Answer>(input_size: usize, work: impl FnOnce() -> Result<T> + Send) -> T {
    if input_size <= SMALL_FOR_LINEAR_WORK { run_here(work) } else { run(work) }
}

pub fn run_steep<T: Answer>(input_size: usize, work: impl FnOnce() -> Result<T> + Send) -> T {
    if input_size <= SMALL_FOR_STEEP_WORK { run_here(work) } else { run(work) }
}

fn run_here<T>(work: impl FnOnce() -> Result<T>) -> T {
    // With the backend's thread as rayon's only worker, parallel loops start no threads here.
    static SOLE_WORKER: Once = Once::new();
    SOLE_WORKER.call_once(|| drop(rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()));
    work().or_raise()
}
