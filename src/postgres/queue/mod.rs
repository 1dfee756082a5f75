//! Background workers that convert queued files.
//!
//! A file is queued by a ticket in the extension's table `_lod3_ticket`, which records who wrote it. Workers start when
//! a transaction that queued something commits, and end when no ticket is left. The server restarts one that is killed.

mod attempt;
mod launcher;
mod worker;

use std::cell::Cell;
use std::ffi::CStr;
use std::time::{Duration, Instant};

use pgrx::bgworkers::{BackgroundWorkerBuilder, BgWorkerStartTime, DynamicBackgroundWorker};
use pgrx::prelude::*;
use pgrx::{PgXactCallbackEvent, register_xact_callback};

pub use launcher::register;

use super::errors::warn;
use super::settings;

/// A worker's `backend_type` and `application_name`.
const WORKER: &CStr = c"lod3 queue worker";
/// The time after which the server restarts a worker that has died.
const RESTART_DELAY: Duration = Duration::from_secs(1);
/// The time within which a worker that has been started shows in `pg_stat_activity`.
const STARTING: Duration = Duration::from_secs(10);

thread_local! {
    /// Whether this transaction will start workers when it commits.
    static IS_ARRANGED: Cell<bool> = const { Cell::new(false) };
    static LAST_STARTED: Cell<Option<Instant>> = const { Cell::new(None) };
    /// Whether the session has been told, since it last started a worker, that none is free.
    static HAS_WARNED: Cell<bool> = const { Cell::new(false) };
}

#[pg_extern(sql = false)]
fn lod3_start_workers() -> spi::Result<()> {
    if IS_ARRANGED.get() {
        return Ok(());
    }
    let query = "SELECT count(*)::int FROM pg_catalog.pg_stat_activity
                  WHERE application_name = $1 AND datname = pg_catalog.current_database()";
    let running = Spi::get_one_with_args::<i32>(query, &[WORKER.to_string_lossy().as_ref().into()])?.unwrap_or(0);
    IS_ARRANGED.set(true);
    for event in [PgXactCallbackEvent::Abort, PgXactCallbackEvent::Prepare] {
        register_xact_callback(event, || IS_ARRANGED.set(false));
    }
    // Workers that started any earlier would not see the tickets.
    register_xact_callback(PgXactCallbackEvent::Commit, move || {
        IS_ARRANGED.set(false);
        // One is always started, since those that are running may be about to end.
        let wanted = (settings::queue_workers() - running).max(1);
        // SAFETY: this only reads a variable that is set when the backend starts.
        if !start_workers(unsafe { pg_sys::MyDatabaseId }, wanted).is_empty() {
            LAST_STARTED.set(Some(Instant::now()));
            HAS_WARNED.set(false);
        } else if running == 0
            && LAST_STARTED.get().is_none_or(|at| at.elapsed() > STARTING)
            && !HAS_WARNED.replace(true)
        {
            warn(
                "no background worker is free, so the queue waits; raise max_worker_processes, or call lod3_resume_queue later",
            );
        }
    });
    Ok(())
}

/// Cancels what the worker that holds a source is doing. If the file is still queued, the worker will try it again.
#[pg_extern(sql = false)]
fn lod3_interrupt_worker(source_table: pg_sys::Oid, name_hash: i32) -> spi::Result<()> {
    let query = "SELECT max(pid) FROM pg_locks
                  WHERE locktype = 'advisory' AND granted AND classid = $1 AND objid = $2::oid AND objsubid = 2
                    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
                    AND has_any_column_privilege($1, 'UPDATE')";
    if let Some(process) = Spi::get_one_with_args::<i32>(query, &[source_table.into(), name_hash.into()])? {
        // SAFETY: the type is null or a C string. Any session can take such a lock, so only a worker is signalled.
        unsafe {
            let kind = pg_sys::GetBackgroundWorkerTypeByPid(process);
            if !kind.is_null() && CStr::from_ptr(kind) == WORKER {
                libc::kill(process, libc::SIGINT);
            }
        }
    }
    Ok(())
}

/// Starts some workers, or as many as the server has room for.
fn start_workers(database: pg_sys::Oid, count: i32) -> Vec<DynamicBackgroundWorker> {
    let start = |_| {
        builder(&WORKER.to_string_lossy(), "lod3_queue_worker")
            .set_argument(database.into_datum())
            .set_restart_time(Some(RESTART_DELAY))
            .load_dynamic()
            .ok()
    };
    (0..count).filter_map(start).collect()
}

fn builder(name: &str, function: &str) -> BackgroundWorkerBuilder {
    BackgroundWorkerBuilder::new(name)
        .set_type(name)
        .set_library("lod3")
        .set_function(function)
        .enable_spi_access()
        .set_start_time(BgWorkerStartTime::RecoveryFinished)
}

/// Starts a background process as a superuser in a database, or in none.
fn connect(database: pg_sys::Oid) {
    unsafe extern "C" {
        /// A backend's handler of SIGTERM, which only sets flags. A worker's default exits on the spot.
        fn die(signal: libc::c_int);
    }
    // SAFETY: these are the calls that every background worker starts with, made once.
    unsafe {
        libc::signal(libc::SIGTERM, die as *const () as libc::sighandler_t);
        pg_sys::BackgroundWorkerUnblockSignals();
        pg_sys::BackgroundWorkerInitializeConnectionByOid(database, pg_sys::InvalidOid, 0);
    }
}

/// Sleeps until a signal comes or the milliseconds have passed, and acts on any interrupt.
fn nap(milliseconds: i64) {
    let events = pg_sys::WL_LATCH_SET | pg_sys::WL_TIMEOUT | pg_sys::WL_EXIT_ON_PM_DEATH;
    // SAFETY: the latch belongs to this process.
    unsafe {
        pg_sys::WaitLatch(pg_sys::MyLatch, events as i32, milliseconds, pg_sys::PG_WAIT_EXTENSION);
        pg_sys::ResetLatch(pg_sys::MyLatch);
    }
    pgrx::check_for_interrupts!();
}
