//! Hands libFuzzer's input to the target that `LOD3_FUZZ` names. `scripts/fuzz` builds and runs it.

#![no_main]

#[path = "../tests/suite/support"]
mod support {
    pub mod closedness;
}
#[path = "../tests/suite/fuzzing/targets/mod.rs"]
mod targets;

use std::sync::LazyLock;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("LOD3_FUZZ").expect("LOD3_FUZZ names a target"));

libfuzzer_sys::fuzz_target!(
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().ok(),
    |input: &[u8]| targets::run(&TARGET, input)
);
