//! Times the stages of a conversion. Times never enter a result, which must be reproducible.

use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Adds up the time spent in each stage. A stage has the name of its module. Some stages run side by side, so
/// their times may add up to more than the whole.
#[derive(Default)]
pub struct Stopwatch(Mutex<Vec<(&'static str, Duration)>>);

impl Stopwatch {
    /// Runs `work`, and adds its time to a stage.
    pub fn time<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        if let Ok(mut stages) = self.0.lock() {
            match stages.iter_mut().find(|(name, _)| *name == stage) {
                Some((_, total)) => *total += start.elapsed(),
                None => stages.push((stage, start.elapsed())),
            }
        }
        result
    }

    /// The time spent in each stage, in order of first use.
    pub fn into_stages(self) -> Vec<(&'static str, Duration)> {
        self.0.into_inner().unwrap_or_default()
    }
}
