//! The flags that bound a conversion, as the server's settings of the same names do.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use clap::Args;
use lod3::{Error, input};

/// The time between two looks at the clock and at the memory.
const WATCH_INTERVAL: Duration = Duration::from_millis(20);
const SIZES: [(&str, f64); 5] =
    [("B", 1.0), ("kB", KILO), ("MB", KILO * KILO), ("GB", KILO * KILO * KILO), ("TB", KILO * KILO * KILO * KILO)];
const TIMES: [(&str, f64); 5] = [("ms", 0.001), ("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", 86400.0)];
const KILO: f64 = 1024.0;

#[derive(Args)]
pub struct Limits {
    /// The memory that the conversion may take, or 0 for no limit
    #[arg(long, value_name = "SIZE", default_value = "4GB", value_parser = size)]
    max_memory: usize,
    /// The time that the conversion may take, or 0 for no limit
    #[arg(long, value_name = "TIME", default_value = "15min", value_parser = time)]
    max_time: Duration,
    /// The size that the file may have, packed or unpacked, or 0 for no limit
    #[arg(long, value_name = "SIZE", default_value = "500MB", value_parser = size)]
    max_input_size: usize,
}

impl Limits {
    pub fn of_input(&self) -> input::Limits {
        input::Limits { input: self.max_input_size, memory: self.max_memory }
    }

    /// Reads a file, but no more of it than is needed to tell that it is too large.
    pub fn read(&self, path: &Path) -> lod3::Result<Vec<u8>> {
        crate::files::read_at_most(path, self.max_input_size.saturating_add(1))
    }

    /// Runs work that writes no output. Nothing can interrupt it, so past a limit the whole process ends with an error.
    pub fn enforce<T>(&self, work: impl FnOnce() -> lod3::Result<T>) -> lod3::Result<T> {
        let (done, ending) = mpsc::channel::<()>();
        let (start, before) = (Instant::now(), resident_bytes());
        let outcome = std::thread::scope(|scope| {
            scope.spawn(move || {
                while ending.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    if let Some(error) = self.excess(start.elapsed(), resident_bytes().saturating_sub(before)) {
                        crate::complain(&error);
                        std::process::exit(1);
                    }
                }
            });
            let _done = done;
            work()
        });
        // The library's hint names the server's setting.
        outcome.map_err(|error| match error.hint.as_ref().is_some_and(|hint| hint.contains("max_input_size")) {
            true => error.with_hint("Raise --max-input-size."),
            false => error,
        })
    }

    fn excess(&self, time: Duration, memory: usize) -> Option<Error> {
        if memory > self.max_memory {
            let message =
                format!("the conversion needs more than its {} MB of memory", self.max_memory.div_ceil(1 << 20));
            return Some(Error::past_limit(message).with_hint("Raise --max-memory."));
        }
        let message = || format!("the conversion needs more than its {} s of time", self.max_time.as_secs_f64());
        (time > self.max_time).then(|| Error::past_limit(message()).with_hint("Raise --max-time."))
    }
}

/// The memory that the process holds. It is zero on a system that does not tell, where memory then has no limit.
fn resident_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse().ok());
    1024 * kilobytes.unwrap_or(0_usize)
}

fn size(text: &str) -> Result<usize, String> {
    quantity(text, &SIZES).map(|bytes| bytes as usize)
}

fn time(text: &str) -> Result<Duration, String> {
    quantity(text, &TIMES).map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// Reads a number with one of PostgreSQL's units. Zero stands for infinity.
fn quantity(text: &str, units: &[(&str, f64)]) -> Result<f64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let factor = units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit)).map(|&(_, factor)| factor);
    match (number.trim().parse::<f64>(), factor) {
        (Ok(0.0), _) => Ok(f64::INFINITY),
        (Ok(number), Some(factor)) if number > 0.0 => Ok(number * factor),
        _ => Err(format!(
            "it must be a positive number with one of the units {}",
            Vec::from_iter(units.iter().map(|unit| unit.0)).join(", ")
        )),
    }
}
