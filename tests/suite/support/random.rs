//! Random tests that make the same cases on every run.

use proptest::prelude::ProptestConfig;

/// Configures proptest with a fixed seed. `PROPTEST_CASES` overrides the number of cases.
pub fn seeded(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}
