//! Runs work in a forked child of the backend.
//!
//! In the backend, a stack overflow or a failed allocation would restart the whole cluster. In a child they end
//! only the child, its memory can be capped, and it can be killed at any moment.
//!
//! The child inherits its input through the fork. It closes the server's files, makes shared memory read-only,
//! caps its memory, does the work, and writes the result to a pipe in postcard. The backend polls that pipe and
//! a second one with the child's log. Meanwhile it serves every interrupt, and watches its client, the postmaster and
//! the clock. Work on a small input, whose cost is bounded, runs in the backend without a fork.
//!
//! Invariants: the child calls nothing in PostgreSQL, no thread ever starts in the backend, and the child is
//! killed and reaped however the backend leaves the call.

mod child;
mod interrupts;
mod parent;

use std::sync::Once;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::errors::OrRaise;
use crate::Result;

/// The size of input in bytes up to which work that grows linearly is harmless, and quicker than a fork.
const SMALL_FOR_LINEAR_WORK: usize = 256 << 10;
/// The size of input in bytes up to which work that may grow quadratically is harmless, and quicker than a fork.
const SMALL_FOR_STEEP_WORK: usize = 4 << 10;

/// A value that can come back through a pipe.
pub trait Answer: Serialize + DeserializeOwned + Send {}

impl<T: Serialize + DeserializeOwned + Send> Answer for T {}

/// Runs work in a child, and returns its answer or raises an SQL error. `work` must not call PostgreSQL.
pub fn run<T: Answer>(work: impl FnOnce() -> Result<T> + Send) -> T {
    let answer = parent::fork_and_wait(work);
    // A cancel reaches the whole process group, so it may be what ended the child.
    pgrx::check_for_interrupts!();
    answer.or_raise()
}

/// Runs work whose cost grows linearly with its input, in a child unless the input is small.
pub fn run_linear<T: Answer>(input_size: usize, work: impl FnOnce() -> Result<T> + Send) -> T {
    if is_small(input_size) { run_here(work) } else { run(work) }
}

/// Whether linear work on an input runs without a fork.
pub fn is_small(input_size: usize) -> bool {
    input_size <= SMALL_FOR_LINEAR_WORK
}

/// Runs work whose cost may grow quadratically with its input, in a child unless the input is very small.
pub fn run_steep<T: Answer>(input_size: usize, work: impl FnOnce() -> Result<T> + Send) -> T {
    if input_size <= SMALL_FOR_STEEP_WORK { run_here(work) } else { run(work) }
}

fn run_here<T>(work: impl FnOnce() -> Result<T>) -> T {
    // With the backend's thread as rayon's only worker, parallel loops start no threads here.
    static SOLE_WORKER: Once = Once::new();
    SOLE_WORKER.call_once(|| drop(rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()));
    work().or_raise()
}
