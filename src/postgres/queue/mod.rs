//! Background workers that convert queued files.
//!
//! A file is queued by a ticket in the extension's table `_lod3_ticket`, which records who wrote it.
//! Workers start when a transaction that queued something commits, and end when no ticket is left.

mod launcher;
mod worker;

use std::sync::atomic::{AtomicBool, Ordering};

use pgrx::bgworkers::{BackgroundWorkerBuilder, BgWorkerStartTime, DynamicBackgroundWorker};
use pgrx::prelude::*;
use pgrx::{PgXactCallbackEvent, register_xact_callback};

pub use launcher::register;

use super::errors::warn;
use super::settings;

#[pg_extern(sql = false)]
fn lod3_start_workers() {
    static IS_ARRANGED: AtomicBool = AtomicBool::new(false);
    if IS_ARRANGED.swap(true, Ordering::Relaxed) {
        return;
    }
    for event in [PgXactCallbackEvent::Abort, PgXactCallbackEvent::Prepare] {
        register_xact_callback(event, || IS_ARRANGED.store(false, Ordering::Relaxed));
    }
    // Workers that started any earlier would not see the tickets.
    register_xact_callback(PgXactCallbackEvent::Commit, || {
        IS_ARRANGED.store(false, Ordering::Relaxed);
        // SAFETY: this only reads a variable that is set when the backend starts.
        if start_workers(unsafe { pg_sys::MyDatabaseId }, 0).is_empty() {
            warn("no background worker is free; if none of lod3's is running, call lod3_resume_queue later");
        }
    });
}

/// Starts as many workers as the settings allow and the server has room for. `notified` is the process, if not
/// zero, that will wait for them.
fn start_workers(database: pg_sys::Oid, notified: i32) -> Vec<DynamicBackgroundWorker> {
    let start = |_| {
        builder("lod3 queue worker", "lod3_queue_worker")
            .set_argument(database.into_datum())
            .set_notify_pid(notified)
            .load_dynamic()
            .ok()
    };
    (0..settings::queue_workers()).filter_map(start).collect()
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
