//! Works off the tickets of one database, each in a separate transaction.

use pgrx::bgworkers::BackgroundWorker;
use pgrx::prelude::*;

use super::{connect, nap};
use crate::postgres::settings;

/// The time in milliseconds between looks at tickets that other workers hold.
const PATIENCE: i64 = 200;

enum Progress {
    Worked,
    Waited,
    Finished,
}

#[pg_guard]
#[unsafe(no_mangle)]
pub extern "C-unwind" fn lod3_queue_worker(database: pg_sys::Datum) {
    connect(pg_sys::Oid::from(database.value() as u32));
    // The database's owner may have set these otherwise, and this process is a superuser's.
    for (name, value) in [
        (c"search_path", c"pg_catalog, pg_temp"),
        (c"default_transaction_isolation", c"read committed"),
        (c"default_transaction_read_only", c"off"),
    ] {
        // SAFETY: both are static C strings.
        unsafe {
            pg_sys::SetConfigOption(
                name.as_ptr(),
                value.as_ptr(),
                pg_sys::GucContext::PGC_SUSET,
                pg_sys::GucSource::PGC_S_OVERRIDE,
            )
        };
    }
    loop {
        match BackgroundWorker::transaction(|| {
            work_on_next_ticket().unwrap_or_else(|failure| error!("the queue cannot be read: {failure}"))
        }) {
            Progress::Worked => nap(0),
            Progress::Waited => nap(PATIENCE),
            Progress::Finished => return,
        }
    }
}

fn work_on_next_ticket() -> spi::Result<Progress> {
    let schema = "SELECT (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'lod3')";
    let Some(schema) = Spi::get_one::<String>(schema)? else { return Ok(Progress::Finished) };
    let claim = format!("SELECT is_needed, ticket, role FROM {schema}._lod3_claim_ticket($1)");
    match Spi::get_three_with_args::<bool, String, pg_sys::Oid>(&claim, &[settings::queue_workers().into()])? {
        (Some(true), Some(ticket), Some(role)) => {
            let convert = format!("SELECT {schema}._lod3_convert_queued($1::{schema}._lod3_ticket)");
            as_role(role, || Spi::run_with_args(&convert, &[ticket.into()]))?;
            Ok(Progress::Worked)
        }
        (Some(true), ..) => Ok(Progress::Waited),
        _ => Ok(Progress::Finished),
    }
}

/// Runs work as a role, in the way that autovacuum runs a table owner's code. The work cannot change its role
/// back, and neither its settings nor any deferred trigger outlast it.
fn as_role<T>(role: pg_sys::Oid, work: impl FnOnce() -> T) -> T {
    let (mut previous_role, mut context) = (pg_sys::InvalidOid, 0);
    // SAFETY: the pointers are to locals. An error in `work` ends the process, role and all.
    unsafe {
        pg_sys::GetUserIdAndSecContext(&raw mut previous_role, &raw mut context);
        pg_sys::SetUserIdAndSecContext(
            role,
            context | (pg_sys::SECURITY_LOCAL_USERID_CHANGE | pg_sys::SECURITY_RESTRICTED_OPERATION) as i32,
        );
        let nest_level = pg_sys::NewGUCNestLevel();
        let result = work();
        pg_sys::AtEOXact_GUC(false, nest_level);
        pg_sys::SetUserIdAndSecContext(previous_role, context);
        result
    }
}
