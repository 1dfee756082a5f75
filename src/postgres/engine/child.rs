//! The child's side: it cuts itself off from the server, works, answers and exits.

use std::io::{PipeWriter, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Answer;
use crate::{Error, ErrorKind, Result, STACK_BYTES, on_threads};

/// The descriptor that the answer goes to, which is the first after standard error.
const ANSWER: i32 = 3;
/// The most descriptors that are closed one by one, where the kernel cannot close a range.
const MOST_DESCRIPTORS: libc::c_long = 1 << 16;
/// The numbers of all signals but the real-time ones.
const STANDARD_SIGNALS: std::ops::Range<libc::c_int> = 1..32;

pub(super) struct Terms {
    pub parent: libc::pid_t,
    pub threads: usize,
    pub max_memory: usize,
}

/// Does the work, sends the answer and exits. It calls nothing in PostgreSQL, whose locks and buffers belong to
/// the parent.
pub(super) fn serve<T: Answer>(
    work: impl FnOnce() -> Result<T> + Send,
    terms: &Terms,
    answer: &PipeWriter,
    log: &PipeWriter,
) -> ! {
    let served = catch_unwind(AssertUnwindSafe(|| {
        std::panic::set_hook(Box::new(|panic| eprintln!("{panic}")));
        let mut answer = keep_only(answer, log);
        reset_signals(terms.parent);
        keep_freed_memory();
        let outcome = protect_shared_memory()
            .and_then(|()| limit_memory(terms))
            .and_then(|()| forbid_core_dumps())
            .map_err(unprotected)
            .and_then(|()| on_threads(terms.threads, work));
        postcard::to_stdvec(&outcome).is_ok_and(|bytes| answer.write_all(&bytes).is_ok())
    }));
    // SAFETY: `_exit` runs none of the parent's exit handlers, which would release its locks.
    unsafe { libc::_exit(i32::from(!served.unwrap_or(false))) }
}

fn unprotected(error: std::io::Error) -> Error {
    Error::new(ErrorKind::Internal, format!("could not isolate the engine's process: {error}"))
}

fn checked(status: libc::c_int) -> std::io::Result<()> {
    if status == 0 { Ok(()) } else { Err(std::io::Error::last_os_error()) }
}

/// Closes the client's socket and the server's files, and sends all printing to the log pipe.
fn keep_only(answer: &PipeWriter, log: &PipeWriter) -> PipeWriter {
    // SAFETY: nothing in this process uses a descriptor of the parent's again, and `ANSWER` is
    // open and has no other owner.
    unsafe {
        libc::dup2(log.as_raw_fd(), libc::STDOUT_FILENO);
        libc::dup2(log.as_raw_fd(), libc::STDERR_FILENO);
        libc::dup2(answer.as_raw_fd(), ANSWER);
        if libc::syscall(libc::SYS_close_range, ANSWER + 1, u32::MAX, 0) != 0 {
            for descriptor in ANSWER + 1..libc::sysconf(libc::_SC_OPEN_MAX).min(MOST_DESCRIPTORS) as i32 {
                libc::close(descriptor);
            }
        }
        PipeWriter::from_raw_fd(ANSWER)
    }
}

/// Removes the backend's signal handlers, which would act on its state. It also makes the child die when the
/// backend does.
fn reset_signals(parent: libc::pid_t) {
    // SAFETY: these calls take no pointers but to the local set, and the process has one thread.
    unsafe {
        for signal in STANDARD_SIGNALS {
            let is_for_backend = [libc::SIGHUP, libc::SIGUSR1, libc::SIGUSR2].contains(&signal);
            libc::signal(signal, if is_for_backend { libc::SIG_IGN } else { libc::SIG_DFL });
        }
        let mut none = std::mem::zeroed();
        libc::sigemptyset(&raw mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &raw const none, std::ptr::null_mut());
        libc::prctl(libc::PR_SET_NAME, c"lod3 engine".as_ptr());
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        if libc::getppid() != parent {
            libc::_exit(1);
        }
    }
}

/// Tells the allocator to keep freed memory. Handing it back only to fault it in again costs a tenth of a
/// conversion, in a process that is about to end.
fn keep_freed_memory() {
    #[cfg(target_env = "gnu")]
    for (parameter, bytes) in
        [(libc::M_TRIM_THRESHOLD, i32::MAX), (libc::M_MMAP_THRESHOLD, 16 << 20), (libc::M_TOP_PAD, 1 << 20)]
    {
        // SAFETY: this only tunes the allocator, before any other thread exists.
        unsafe { libc::mallopt(parameter, bytes) };
    }
}

/// Makes the server's shared memory read-only. It stays mapped, as an argument may lie in a buffer.
fn protect_shared_memory() -> std::io::Result<()> {
    let shared = |line: &str| {
        let (range, rest) = line.split_once(' ')?;
        // The fourth letter of a mapping's permissions says whether it is shared.
        if rest.get(3..4) != Some("s") {
            return None;
        }
        let (start, end) = range.split_once('-')?;
        Some(usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?)
    };
    for range in String::from_utf8_lossy(&std::fs::read("/proc/self/maps")?).lines().filter_map(shared) {
        // SAFETY: the range is one whole mapping, to which no Rust value here has write access.
        checked(unsafe { libc::mprotect(range.start as *mut _, range.len(), libc::PROT_READ) })?;
    }
    Ok(())
}

/// Caps the child's memory. The limit comes on top of what the backend had mapped, and of the threads'
/// untouched stacks.
fn limit_memory(terms: &Terms) -> std::io::Result<()> {
    // If the machine runs out all the same, the kernel should take this process and not the server.
    std::fs::write("/proc/self/oom_score_adj", "1000").ok();
    let status = std::fs::read_to_string("/proc/self/status")?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmData:")?.trim().strip_suffix(" kB")?.parse::<usize>().ok());
    let bytes = (kilobytes.unwrap_or(0) * 1024 + terms.threads * STACK_BYTES + terms.max_memory) as libc::rlim_t;
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls get a pointer to a local that outlives them.
    unsafe {
        checked(libc::getrlimit(libc::RLIMIT_DATA, &raw mut limit))?;
        limit.rlim_cur = limit.rlim_cur.min(bytes);
        checked(libc::setrlimit(libc::RLIMIT_DATA, &raw const limit))
    }
}

/// A core dump would hold the server's shared buffers and the user's file, and could fill the disk of the database.
fn forbid_core_dumps() -> std::io::Result<()> {
    let none = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a local that outlives the call.
    unsafe {
        checked(libc::setrlimit(libc::RLIMIT_CORE, &raw const none))?;
        // A system that pipes its dumps to a program ignores the limit.
        checked(libc::prctl(libc::PR_SET_DUMPABLE, 0))
    }
}
