//! The `lod3.*` settings.

use std::ffi::CStr;
use std::time::Duration;

#[cfg(any(feature = "pg13", feature = "pg14"))]
use pgrx::pg_sys::EmitWarningsOnPlaceholders as reserve_prefix;
#[cfg(not(any(feature = "pg13", feature = "pg14")))]
use pgrx::pg_sys::MarkGUCPrefixReserved as reserve_prefix;
use pgrx::pg_sys::{self, GucAction};
use pgrx::{GucContext, GucFlags, GucRegistry, GucSetting};

const KILOBYTE: usize = 1024;
/// The most threads that are used by default. More gain little on one building, and take cores from other queries.
const AUTOMATIC_THREADS: usize = 8;

static THREADS: GucSetting<i32> = GucSetting::<i32>::new(0);
static MAX_MEMORY: GucSetting<i32> = GucSetting::<i32>::new(4 << 20);
/// The limit on input, in kilobytes. A `bytea` that is larger than the default would break `pg_dump`.
static MAX_INPUT_SIZE: GucSetting<i32> = GucSetting::<i32>::new(500 << 10);

static MAX_TIME: GucSetting<i32> = GucSetting::<i32>::new(15 * 60 * 1000);

static QUEUE_WORKERS: GucSetting<i32> = GucSetting::<i32>::new(2);

pub fn register() {
    GucRegistry::define_int_guc(
        c"lod3.queue_workers",
        c"Background workers for each database.",
        c"",
        &QUEUE_WORKERS,
        1,
        64,
        GucContext::Sighup,
        GucFlags::default(),
    );
    GucRegistry::define_int_guc(
        c"lod3.threads",
        c"Threads for one conversion.",
        c"Zero means one for each core, up to eight.",
        &THREADS,
        0,
        64,
        GucContext::Userset,
        GucFlags::default(),
    );
    GucRegistry::define_int_guc(
        c"lod3.max_time",
        c"Time that one call of the engine may take.",
        c"Zero turns the limit off.",
        &MAX_TIME,
        0,
        i32::MAX,
        GucContext::Suset,
        GucFlags::UNIT_MS,
    );
    let limits = [
        (c"lod3.max_memory", c"Memory that one call of the engine may use.", &MAX_MEMORY, 1024),
        (c"lod3.max_input_size", c"Size that an input file may have, packed or unpacked.", &MAX_INPUT_SIZE, 1),
    ];
    for (name, description, setting, least) in limits {
        GucRegistry::define_int_guc(
            name,
            description,
            c"",
            setting,
            least,
            i32::MAX,
            GucContext::Suset,
            GucFlags::UNIT_KB,
        );
    }
    // SAFETY: the prefix is a static C string. Reserving it makes a misspelt setting an error.
    unsafe { reserve_prefix(c"lod3".as_ptr()) };
}

pub fn queue_workers() -> i32 {
    QUEUE_WORKERS.get()
}

pub fn threads() -> usize {
    match THREADS.get() {
        0 => std::thread::available_parallelism().map_or(1, |cores| cores.get().min(AUTOMATIC_THREADS)),
        chosen => chosen as usize,
    }
}

/// Returns `lod3.max_memory` in bytes.
pub fn max_memory() -> usize {
    MAX_MEMORY.get() as usize * KILOBYTE
}

/// Returns `lod3.max_input_size` in bytes.
pub fn max_input_size() -> usize {
    MAX_INPUT_SIZE.get() as usize * KILOBYTE
}

pub fn max_time() -> Option<Duration> {
    Some(Duration::from_millis(MAX_TIME.get() as u64)).filter(|time| !time.is_zero())
}

/// Gives a setting a value that no role's or database's setting overrides. A local one lasts to the end of the
/// transaction, or of the level of nesting that it is made in.
pub fn impose(name: &CStr, value: &CStr, action: GucAction::Type) {
    let (context, source) = (pg_sys::GucContext::PGC_SUSET, pg_sys::GucSource::PGC_S_SESSION);
    // SAFETY: both are C strings, which PostgreSQL copies.
    unsafe { pg_sys::set_config_option(name.as_ptr(), value.as_ptr(), context, source, action, true, 0, false) };
}
