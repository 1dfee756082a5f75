//! One attempt at a queued file, after which it is done, has failed, or is due again.
//!
//! The attempt is counted before it begins, in a transaction of its own. So a file that kills its worker, or the server,
//! fails in the end like any other.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::time::{Duration, Instant};

use pgrx::bgworkers::BackgroundWorker;
use pgrx::pg_sys::GucAction::GUC_ACTION_SAVE;
use serde::Deserialize;
use serde_json::Value;

use super::worker::{Extension, report_activity, run};
use crate::postgres::errors::warn;
use crate::postgres::roles::as_role;
use crate::postgres::{settings, values};

const MOST_ATTEMPTS: i32 = 3;
/// The seconds before a file is tried again, for each attempt that it has had.
const DELAY: i32 = 1;
/// The number by which `utils/timeout.h` knows the statement's timer.
const STATEMENT_TIMEOUT: libc::c_int = 3;

unsafe extern "C-unwind" {
    fn enable_timeout_after(timer: libc::c_int, milliseconds: libc::c_int);
    fn disable_timeout(timer: libc::c_int, keeps_indicator: bool);
}

/// What `_lod3_next_ticket` returns.
#[derive(Deserialize)]
pub(super) struct Ticket {
    id: i64,
    attempt: i32,
    /// It is `None` if the role that queued the file has been dropped.
    role: Option<u32>,
    /// The owner of the file's city, or `None` if that has been dropped.
    owner: Option<u32>,
    /// The settings of the role, in their own units.
    limits: BTreeMap<String, i32>,
    /// The keys of the advisory lock by which the worker holds the source.
    lock: [i32; 2],
    file: Value,
}

/// An SQL error.
#[derive(Deserialize)]
struct Failure {
    state: String,
    message: String,
}

impl Failure {
    /// Whether a shard is down, or the connection to it was lost.
    fn is_unreachable(&self) -> bool {
        self.state.starts_with("08") || self.state.starts_with("57P")
    }

    /// Whether the file is not to blame, as with a deadlock, a lock that timed out, or a cancel.
    fn may_pass(&self) -> bool {
        self.is_unreachable() || self.state.starts_with("40") || ["55P03", "57014"].contains(&self.state.as_str())
    }
}

pub(super) fn make(extension: &Extension, ticket: &Ticket) {
    let file = &ticket.file;
    report_activity(Some(&values::portable(format!("converting {} for the city {}", file["name"], file["city"]))));
    BackgroundWorker::transaction(|| {
        let (id, table) = (ticket.id, format!("{}._lod3_ticket", extension.schema));
        if is_finished(extension, ticket) {
            run(&format!("DELETE FROM {table} WHERE id = $1"), &[id.into()]);
        } else {
            // A file that cannot even be marked as failed waits for its shard, and then has one more attempt.
            let postpone = format!(
                "UPDATE {table} SET attempts = least(attempts, $2 - 1), started_at = NULL,
                                    due_at = clock_timestamp() + make_interval(secs => attempts * $3) WHERE id = $1"
            );
            run(&postpone, &[id.into(), MOST_ATTEMPTS.into(), DELAY.into()]);
        }
    });
    BackgroundWorker::transaction(|| run("SELECT pg_advisory_unlock($1, $2)", &ticket.lock.map(Into::into)));
}

fn is_finished(extension: &Extension, ticket: &Ticket) -> bool {
    let Some(owner) = ticket.owner else { return true };
    let error = match ticket.role {
        None => "the role that queued it has been dropped".to_owned(),
        Some(_) if ticket.attempt > MOST_ATTEMPTS => {
            format!("its worker was stopped in each of {MOST_ATTEMPTS} attempts")
        }
        Some(role) => match convert(extension, ticket, role) {
            None => return true,
            Some((failure, false)) if failure.may_pass() && ticket.attempt < MOST_ATTEMPTS => return false,
            Some((failure, _)) => failure.message,
        },
    };
    // The role may have lost its rights in the city, and the owner may have none on a shard.
    let mut obstacle = String::new();
    for role in ticket.role.into_iter().chain([owner]) {
        match as_role(role.into(), || work_on(extension, ticket, Some(&error))) {
            None => return true,
            Some(failure) if failure.may_pass() => return false,
            Some(failure) => obstacle = failure.message,
        }
    }
    warn(&format!("the queued file {} has failed ({error}), and cannot be marked so: {obstacle}", ticket.file["name"]));
    true
}

/// Converts the file within the limits of its role. With a failure comes whether the role's time had run out.
fn convert(extension: &Extension, ticket: &Ticket, role: u32) -> Option<(Failure, bool)> {
    let timeout = ticket.limits.get("statement_timeout").copied().filter(|&milliseconds| milliseconds > 0);
    let start = Instant::now();
    let failure = as_role(role.into(), || {
        for (name, value) in &ticket.limits {
            if let (Ok(name), Ok(value)) = (CString::new(name.as_str()), CString::new(value.to_string())) {
                settings::impose(&name, &value, GUC_ACTION_SAVE);
            }
        }
        // Only a client's statement starts the timer by itself.
        // SAFETY: every process that connects to a database registers this timer, and neither call raises an error then.
        timeout.into_iter().for_each(|milliseconds| unsafe { enable_timeout_after(STATEMENT_TIMEOUT, milliseconds) });
        let failure = work_on(extension, ticket, None);
        // SAFETY: as above.
        unsafe { disable_timeout(STATEMENT_TIMEOUT, false) };
        failure
    })?;
    Some((failure, timeout.is_some_and(|milliseconds| start.elapsed() >= Duration::from_millis(milliseconds as u64))))
}

fn work_on(extension: &Extension, ticket: &Ticket, error: Option<&str>) -> Option<Failure> {
    let arguments = [ticket.file.to_string().into_bytes().into(), error.map(str::as_bytes).into()];
    let call = "_lod3_work_on(convert_from($1, 'UTF8')::jsonb, convert_from($2, 'UTF8'))";
    extension.json(call, &arguments)
}
