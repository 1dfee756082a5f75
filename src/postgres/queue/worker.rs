//! Works off the tickets of one database, one after another.
//!
//! A worker holds one of the database's few slots. When no ticket is left, it gives the slot back and then looks once
//! more. So a worker that finds no slot free can end at once, and leaves no ticket behind.

use std::ffi::CString;
use std::sync::atomic::{AtomicBool, Ordering};

use pgrx::bgworkers::BackgroundWorker;
use pgrx::datum::DatumWithOid;
use pgrx::pg_sys::GucAction::GUC_ACTION_SET;
use pgrx::prelude::*;
use serde::de::DeserializeOwned;

use super::attempt::{self, Ticket};
use super::{WORKER, connect, nap};
use crate::postgres::roles::as_role;
use crate::postgres::settings;

/// The time in milliseconds between looks at tickets that are not due, or that other workers hold.
const PATIENCE: i64 = 200;

/// Whether this process has read the queue, so that a restart would be of use.
static IS_ESTABLISHED: AtomicBool = AtomicBool::new(false);

/// The extension in a worker's database.
pub(super) struct Extension {
    /// The quoted name of its schema.
    pub schema: String,
    is_first_release: bool,
}

#[pg_guard]
#[unsafe(no_mangle)]
pub extern "C-unwind" fn lod3_queue_worker(database: pg_sys::Datum) {
    // SAFETY: the callback is a function of this library, which is never unloaded.
    unsafe { pg_sys::on_proc_exit(Some(stay_down_unless_established), 0.into()) };
    connect(pg_sys::Oid::from(database.value() as u32));
    // The database's owner may have set these otherwise, and this process is a superuser's.
    for (name, value) in [
        (c"search_path", c"pg_catalog, pg_temp"),
        (c"default_transaction_isolation", c"read committed"),
        (c"default_transaction_read_only", c"off"),
        (c"datestyle", c"ISO, YMD"),
        (c"application_name", WORKER),
    ] {
        BackgroundWorker::transaction(|| settings::impose(name, value, GUC_ACTION_SET));
    }
    let mut has_slot = false;
    while let Some(extension) = BackgroundWorker::transaction(Extension::find) {
        if extension.is_first_release {
            if !BackgroundWorker::transaction(|| extension.work_as_first_release()) {
                return;
            }
            continue;
        }
        if !has_slot && !BackgroundWorker::transaction(|| extension.take_slot()) {
            return;
        }
        let next = BackgroundWorker::transaction(|| extension.json::<Option<Ticket>>("_lod3_next_ticket()", &[]));
        has_slot = next.is_some();
        IS_ESTABLISHED.store(true, Ordering::Relaxed);
        match next {
            Some(Some(ticket)) => attempt::make(&extension, &ticket),
            Some(None) => nap(PATIENCE),
            None => BackgroundWorker::transaction(|| run("SELECT pg_advisory_unlock_all()", &[])),
        }
        report_activity(None);
        nap(0);
    }
}

/// The server restarts a worker that exits with an error. One whose database is gone would be restarted for ever.
#[pg_guard]
extern "C-unwind" fn stay_down_unless_established(_code: libc::c_int, _argument: pg_sys::Datum) {
    if !IS_ESTABLISHED.load(Ordering::Relaxed) {
        // SAFETY: this callback was registered first, so it runs last, when the process has left shared memory.
        unsafe { libc::_exit(0) }
    }
}

/// Shows in `pg_stat_activity` what the worker does, or that it is idle.
pub(super) fn report_activity(activity: Option<&str>) {
    let state = if activity.is_some() { pg_sys::BackendState::STATE_RUNNING } else { pg_sys::BackendState::STATE_IDLE };
    let text = activity.and_then(|activity| CString::new(activity).ok());
    // SAFETY: the text is null or a C string, which PostgreSQL copies.
    unsafe { pg_sys::pgstat_report_activity(state, text.as_ref().map_or(std::ptr::null(), |text| text.as_ptr())) };
}

pub(super) fn run(statement: &str, arguments: &[DatumWithOid]) {
    or_fail(Spi::run_with_args(statement, arguments));
}

fn or_fail<T>(result: spi::Result<T>) -> T {
    result.unwrap_or_else(|failure| error!("the queue cannot be read: {failure}"))
}

impl Extension {
    fn find() -> Option<Self> {
        let query = "SELECT max(extnamespace::regnamespace::text), bool_or(extversion = '0.1.0') FROM pg_extension WHERE extname = 'lod3'";
        let (schema, is_first_release) = or_fail(Spi::get_two(query));
        Some(Self { schema: schema?, is_first_release: is_first_release? })
    }

    /// Calls one of the extension's functions that return `jsonb`. The text crosses as bytes, since the database may
    /// have any encoding.
    pub fn json<T: DeserializeOwned>(&self, call: &str, arguments: &[DatumWithOid]) -> Option<T> {
        let query = format!("SELECT convert_to({}.{call}::text, 'UTF8')", self.schema);
        let json: Vec<u8> = or_fail(Spi::get_one_with_args(&query, arguments))?;
        Some(serde_json::from_slice(&json).unwrap_or_else(|failure| error!("the queue cannot be read: {failure}")))
    }

    fn take_slot(&self) -> bool {
        let query = format!("SELECT {}._lod3_take_slot($1)", self.schema);
        or_fail(Spi::get_one_with_args(&query, &[settings::queue_workers().into()])) == Some(true)
    }

    /// Between the installation of this library and `ALTER EXTENSION`, a database has the queue of release 0.1.0.
    /// Returns whether the worker is still needed.
    fn work_as_first_release(&self) -> bool {
        let schema = &self.schema;
        let claim = format!("SELECT is_needed, ticket, role FROM {schema}._lod3_claim_ticket($1)");
        match or_fail(Spi::get_three_with_args::<bool, String, pg_sys::Oid>(
            &claim,
            &[settings::queue_workers().into()],
        )) {
            (Some(true), Some(ticket), Some(role)) => {
                let convert = format!("SELECT {schema}._lod3_convert_queued($1::{schema}._lod3_ticket)");
                as_role(role, || run(&convert, &[ticket.into()]));
            }
            (Some(true), ..) => nap(PATIENCE),
            _ => return false,
        }
        true
    }
}
