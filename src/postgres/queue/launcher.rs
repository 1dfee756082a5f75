//! Resumes the queues of all databases whenever the server starts, if the library is preloaded.

use std::time::Duration;

use pgrx::bgworkers::BackgroundWorker;
use pgrx::prelude::*;

use super::{builder, connect, nap, start_workers};
use crate::postgres::settings;

/// The time in milliseconds that the launcher sleeps once it has nothing left to do. It must live on, to be
/// restarted after a crash.
const LONG_SLEEP: i64 = 3_600_000;
/// The time in milliseconds between tries to start workers.
const PATIENCE: i64 = 500;
/// The time after which the server restarts a launcher that has died.
const RESTART_DELAY: Duration = Duration::from_secs(10);

pub fn register() {
    // SAFETY: this only reads a flag of the process.
    if unsafe { pg_sys::process_shared_preload_libraries_in_progress } {
        builder("lod3 queue launcher", "lod3_queue_launcher").set_restart_time(Some(RESTART_DELAY)).load();
    }
}

#[pg_guard]
#[unsafe(no_mangle)]
pub extern "C-unwind" fn lod3_queue_launcher(_argument: pg_sys::Datum) {
    connect(pg_sys::InvalidOid);
    // The databases take turns, because the server has few workers to give. One whose queue is stuck holds up no other.
    let mut waiting = BackgroundWorker::transaction(databases);
    while !waiting.is_empty() {
        waiting.retain(|&database| start_workers(database, settings::queue_workers()).is_empty());
        nap(PATIENCE);
    }
    loop {
        nap(LONG_SLEEP);
    }
}

/// Returns the databases that take connections. SQL needs a database to run in, so this scans the catalogue itself.
fn databases() -> Vec<pg_sys::Oid> {
    let lock = pg_sys::AccessShareLock as pg_sys::LOCKMODE;
    let mut found = Vec::new();
    // SAFETY: this runs in a transaction, and each row is one of `pg_database`, read before the next.
    unsafe {
        let catalogue = pg_sys::table_open(pg_sys::DatabaseRelationId, lock);
        let scan = pg_sys::table_beginscan_catalog(catalogue, 0, std::ptr::null_mut());
        while let Some(row) = pg_sys::heap_getnext(scan, pg_sys::ScanDirection::ForwardScanDirection).as_mut() {
            let database = &*pg_sys::heap_tuple_get_struct::<pg_sys::FormData_pg_database>(row);
            if database.datallowconn && !database.datistemplate {
                found.push(database.oid);
            }
        }
        pg_sys::heap_endscan(scan);
        pg_sys::table_close(catalogue, lock);
    }
    found
}
