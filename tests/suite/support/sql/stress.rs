//! Sends damaged files to the server from several connections at once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::Session;
use super::processes::{children, private_memory};
use crate::support::damage::damaged;

/// Has each of four connections read `count` damaged copies of the samples, while a fifth cancels them at random.
/// Asserts that no error is an internal one, and that each backend still works and has kept no child and no memory.
pub fn assert_damage_harms_nothing(samples: &[Vec<u8>], count: usize) {
    let mut sessions = [(); 4].map(|()| Session::capped());
    let backends = sessions.each_mut().map(|session| session.value::<i32>("SELECT pg_backend_pid()"));
    let (before, is_done) = (backends.map(private_memory), AtomicBool::new(false));

    let send = |(session, seed): (&mut Session, u8)| {
        let (mut random, mut faults) = (TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]), Vec::new());
        for number in 0..count {
            let file = damaged(&samples[random.random_range(0..samples.len())], &mut random);
            let Err(error) = session
                .client
                .query_typed("SELECT length(lod3_read($1)::text)", &[(&file, postgres::types::Type::BYTEA)])
            else {
                continue;
            };
            if error.code().is_none_or(|code| code.code() == "XX000") {
                faults.push(format!("file {number} of {seed}: {error:?}"));
            }
        }
        faults
    };
    let faults: Vec<String> = thread::scope(|scope| {
        scope.spawn(|| {
            let (mut canceller, mut random) =
                (Session::connect("postgres"), TestRng::from_seed(RngAlgorithm::ChaCha, &[9; 32]));
            while !is_done.load(Ordering::Relaxed) {
                canceller.run(&format!("SELECT pg_cancel_backend({})", backends[random.random_range(0..4)]));
                thread::sleep(Duration::from_millis(random.random_range(0..600)));
            }
        });
        let senders: Vec<_> = sessions.iter_mut().zip(1..).map(|sender| scope.spawn(|| send(sender))).collect();
        let outcomes: Vec<_> = senders.into_iter().map(|sender| sender.join()).collect();
        is_done.store(true, Ordering::Relaxed);
        outcomes.into_iter().flat_map(Result::unwrap).collect()
    });
    assert!(faults.is_empty(), "{faults:#?}");
    for ((session, backend), before) in sessions.iter_mut().zip(backends).zip(before) {
        assert!(
            session.value::<bool>("SELECT lod3_is_valid(ifc_to_lod3(ifc)) FROM house") && children(backend).is_empty()
        );
        assert!(
            private_memory(backend) - before < 20_000,
            "a backend grew from {before} kB to {}",
            private_memory(backend)
        );
    }
}
