//! The backend's side: it forks, listens, and never leaves a child behind.

use std::io::{self, PipeReader, Read};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::Once;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::{Duration, Instant};

use pgrx::prelude::*;

use super::child::{self, Terms};
use super::{Answer, interrupts};
use crate::postgres::settings;
use crate::{Error, ErrorKind, Result};

/// The longest wait in milliseconds between checks for an interrupt. A signal ends the wait at once, but a lost
/// client sends none.
const POLL_INTERVAL: i32 = 50;
/// The number of bytes at the end of the child's log that are kept to explain its death.
const LOG_TAIL: usize = 1024;
/// The most bytes that are read from a pipe at a time.
const CHUNK_BYTES: usize = 1 << 16;
/// The words with which Rust, the C library and the system give up for want of memory.
const OUT_OF_MEMORY: [&str; 3] = ["memory allocation of", "out of memory", "Cannot allocate memory"];

/// The id of the child that is not reaped yet, or zero. An exit skips destructors, and has to find it here.
static RUNNING: AtomicI32 = AtomicI32::new(0);

/// The child process, which is killed and reaped when this is dropped.
struct Child;

pub(super) fn fork_and_wait<T: Answer>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let terms = Terms {
        parent: std::process::id() as libc::pid_t,
        threads: settings::threads(),
        max_memory: settings::max_memory(),
    };
    let no_process = |error: io::Error| Error::past_limit(format!("could not run the engine's process: {error}"));
    let ((answer_reader, answer_writer), (log_reader, log_writer)) =
        (io::pipe().map_err(no_process)?, io::pipe().map_err(no_process)?);
    static AT_EXIT: Once = Once::new();
    // SAFETY: the callback is a function of this library, which is never unloaded.
    AT_EXIT.call_once(|| unsafe { pg_sys::on_proc_exit(Some(stop_at_exit), 0.into()) });
    let Some(_child) = fork().map_err(no_process)? else { child::serve(work, &terms, &answer_writer, &log_writer) };
    drop((answer_writer, log_writer));

    let max_time = settings::max_time().unwrap_or(Duration::MAX);
    let Some([answer, log]) = listen([answer_reader, log_reader], max_time).map_err(no_process)? else {
        let message = format!("the engine needs more than its {} s of time", max_time.as_secs_f64());
        return Err(Error::past_limit(message).with_hint("A superuser can raise lod3.max_time."));
    };
    let status = reap();
    match postcard::from_bytes(&answer) {
        Ok(outcome) if status.success() => outcome,
        _ => Err(cause_of_death(status, &String::from_utf8_lossy(&log), terms.max_memory)),
    }
}

/// Forks the backend. Returns `None` in the child, which starts with all signals blocked.
fn fork() -> io::Result<Option<Child>> {
    // SAFETY: a backend has one thread, so the child inherits no lock that another thread holds.
    // The signal sets are locals that outlive the calls.
    unsafe {
        let (mut all, mut before) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigfillset(&raw mut all);
        libc::sigprocmask(libc::SIG_SETMASK, &raw const all, &raw mut before);
        let forked = match libc::fork() {
            0 => return Ok(None),
            -1 => Err(io::Error::last_os_error()),
            child => {
                RUNNING.store(child, Ordering::Relaxed);
                Ok(Some(Child))
            }
        };
        libc::sigprocmask(libc::SIG_SETMASK, &raw const before, std::ptr::null_mut());
        forked
    }
}

/// Returns the child's answer and the end of its log, or `None` if its time runs out first.
fn listen(mut pipes: [PipeReader; 2], max_time: Duration) -> io::Result<Option<[Vec<u8>; 2]>> {
    let mut watched =
        pipes.each_ref().map(|pipe| libc::pollfd { fd: pipe.as_raw_fd(), events: libc::POLLIN, revents: 0 });
    let mut heard = [Vec::new(), Vec::new()];
    let mut chunk = vec![0; CHUNK_BYTES];
    let start = Instant::now();
    while watched.iter().any(|pipe| pipe.fd >= 0) {
        interrupts::serve();
        if start.elapsed() >= max_time {
            return Ok(None);
        }
        // SAFETY: the count is the length of the array.
        if unsafe { libc::poll(watched.as_mut_ptr(), 2, POLL_INTERVAL) } <= 0 {
            continue;
        }
        for ((watch, pipe), heard) in
            watched.iter_mut().zip(&mut pipes).zip(&mut heard).filter(|((watch, _), _)| watch.revents != 0)
        {
            match pipe.read(&mut chunk)? {
                0 => watch.fd = -1,
                length => {
                    heard.try_reserve(length)?;
                    heard.extend(&chunk[..length]);
                }
            }
        }
        let excess = heard[1].len().saturating_sub(LOG_TAIL);
        heard[1].drain(..excess);
    }
    Ok(Some(heard))
}

fn cause_of_death(status: ExitStatus, log: &str, max_memory: usize) -> Error {
    if OUT_OF_MEMORY.iter().any(|words| log.contains(words)) {
        let message = format!("the engine needs more than its {} MB of memory", max_memory >> 20);
        return Error::past_limit(message).with_hint("A superuser can raise lod3.max_memory.");
    }
    let last_words = log.trim().replace('\n', " ");
    let hint = match status.signal() {
        Some(libc::SIGKILL | libc::SIGTERM | libc::SIGINT) => {
            "It was stopped from outside, perhaps because the machine ran out of memory."
        }
        _ => "This is a bug in lod3. The server and this connection are unharmed.",
    };
    Error::new(ErrorKind::Internal, format!("the engine crashed ({status}) {last_words}").trim_end()).with_hint(hint)
}

fn reap() -> ExitStatus {
    let (child, mut status) = (RUNNING.swap(0, Ordering::Relaxed), 0);
    // SAFETY: the pointer is to a local.
    while child != 0
        && unsafe { libc::waitpid(child, &raw mut status, 0) } < 0
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
    ExitStatus::from_raw(status)
}

fn stop() {
    let child = RUNNING.load(Ordering::Relaxed);
    if child != 0 {
        // SAFETY: the child is not reaped yet, so no other process can have its id.
        unsafe { libc::kill(child, libc::SIGKILL) };
        reap();
    }
}

/// A postmaster that is the first process of a container would inherit an orphan, and take its death for a crash.
#[pg_guard]
extern "C-unwind" fn stop_at_exit(_code: libc::c_int, _argument: pg_sys::Datum) {
    stop();
}

impl Drop for Child {
    fn drop(&mut self) {
        stop();
    }
}
