//! Whatever happens to the engine's process, the connection and the server live on.

use std::process::Command;
use std::thread;

use crate::support::builder::office_block;
use crate::support::sql::cluster::Cluster;
use crate::support::sql::processes::children;
use crate::support::sql::{Session, wait_for};

/// A query that keeps converting until something stops it.
const ENDLESS: &str =
    "SELECT count(ifc_to_lod3(ifc || repeat(' ', n % 2)::bytea)) FROM tower, generate_series(1, 100000) AS n";

fn with_tower() -> (Session, i32) {
    let mut session = Session::new();
    session.run("CREATE TEMPORARY TABLE tower (ifc bytea)");
    session.client.execute("INSERT INTO tower VALUES ($1)", &[&office_block([12, 8], 10).text().as_bytes()]).unwrap();
    let backend = session.value("SELECT pg_backend_pid()");
    (session, backend)
}

fn engine_of(backend: i32) -> String {
    wait_for(|| children(backend).pop())
}

fn assert_unharmed(session: &mut Session, backend: i32) {
    assert_eq!(children(backend), [""; 0]);
    assert_eq!(
        session.rows("SELECT pg_backend_pid(), lod3_is_valid(ifc_to_lod3(ifc)) FROM house"),
        format!("({backend},t)")
    );
}

#[test]
fn a_killed_engine_is_an_error_on_a_connection_that_lives_on() {
    let (mut session, backend) = with_tower();
    for signal in ["KILL", "SEGV", "ABRT"] {
        thread::scope(|scope| {
            let query = scope.spawn(|| session.assert_fails(ENDLESS, &[], "XX000", &format!("SIG{signal}")));
            // An engine may finish just before the signal comes; then the next one gets it.
            wait_for(|| {
                for engine in children(backend) {
                    Command::new("sh").args(["-c", &format!("kill -s {signal} {engine}")]).output().unwrap();
                }
                query.is_finished().then_some(())
            });
        });
        assert_unharmed(&mut session, backend);
    }
}

#[test]
fn a_cancel_stops_the_engine() {
    let (mut session, backend) = with_tower();
    thread::scope(|scope| {
        scope.spawn(|| session.assert_fails(ENDLESS, &[], "57014", "user request"));
        engine_of(backend);
        Session::connect("postgres").run(&format!("SELECT pg_cancel_backend({backend})"));
    });
    assert_unharmed(&mut session, backend);
}

#[test]
fn a_time_out_stops_the_engine() {
    let (mut session, backend) = with_tower();
    session.run("SET statement_timeout = '500ms'");
    session.assert_fails(ENDLESS, &[], "57014", "statement timeout");
    session.run("RESET statement_timeout");
    assert_unharmed(&mut session, backend);
}

#[test]
fn a_terminated_backend_leaves_no_orphan() {
    let (mut session, backend) = with_tower();
    let mut other = Session::new();
    thread::scope(|scope| {
        scope.spawn(|| session.client.query(ENDLESS, &[]).unwrap_err());
        let engine = engine_of(backend);
        assert!(other.value::<bool>(&format!("SELECT pg_terminate_backend({backend}, 60000)")));
        assert!(!std::fs::exists(format!("/proc/{engine}")).unwrap());
    });
    assert!(other.value::<bool>("SELECT lod3_is_valid(model) FROM house"));
}

#[test]
fn a_memory_overrun_names_the_setting() {
    let (mut session, backend) = with_tower();
    for limit in ["1MB", "4MB", "16MB"] {
        session.run(&format!("SET lod3.max_memory = '{limit}'"));
        session.assert_fails("SELECT ifc_to_lod3(ifc) FROM tower", &[], "54000", "lod3.max_memory");
    }
    session.run("RESET lod3.max_memory");
    assert_unharmed(&mut session, backend);
}

#[test]
fn no_function_starts_a_thread_in_the_backend() {
    let (mut session, backend) = with_tower();
    session.run("SELECT lod3_is_valid(model), lod3_is_valid('BOX3D(0 0 0,1 1 1)'::box3d::geometry), lod3_volume(model), model::text FROM house");
    assert!(std::fs::read_to_string(format!("/proc/{backend}/status")).unwrap().contains("\nThreads:\t1\n"));
    assert_unharmed(&mut session, backend);
}

#[test]
fn max_time_bounds_a_call() {
    let (mut session, backend) = with_tower();
    session.run("SET lod3.max_time = '20ms'");
    session.assert_fails("SELECT ifc_to_lod3(ifc) FROM tower", &[], "54000", "lod3.max_time");
    session.run("RESET lod3.max_time; SET ROLE pg_read_all_data");
    session.assert_fails("SET lod3.max_time = '1h'", &[], "42501", "permission denied");
    assert_unharmed(&mut session, backend);
}

/// Starts a conversion in `psql`, and stops its engine so that the backend waits for good. Returns the client, the
/// backend and the engine.
fn stuck_conversion(cluster: &Cluster) -> (std::process::Child, i32, String) {
    let mut session = cluster.connect();
    session.run("CREATE TABLE IF NOT EXISTS tower (ifc bytea)");
    session.client.execute("INSERT INTO tower VALUES ($1)", &[&office_block([12, 8], 10).text().as_bytes()]).unwrap();
    let mut psql = Command::new("psql");
    let client =
        psql.args(["--host", &cluster.host, "--command", ENDLESS]).stderr(std::process::Stdio::null()).spawn().unwrap();
    let query = "SELECT max(pid) FROM pg_stat_activity WHERE application_name = 'psql'";
    let backend = wait_for(|| session.value::<Option<i32>>(query));
    let engine = wait_for(|| {
        let engine = engine_of(backend);
        let limits = std::fs::read_to_string(format!("/proc/{engine}/limits")).ok()?;
        let has_no_core =
            limits.lines().any(|line| line.split_whitespace().eq("Max core file size 0 0 bytes".split(' ')));
        (has_no_core && signal("STOP", &engine)).then_some(engine)
    });
    (client, backend, engine)
}

fn signal(name: &str, process: &str) -> bool {
    Command::new("sh").args(["-c", &format!("kill -s {name} {process}")]).status().unwrap().success()
}

fn await_end(process: &str) {
    let is_alive = |status: String| !status.contains("\nState:\tZ");
    wait_for(|| (!std::fs::read_to_string(format!("/proc/{process}/status")).is_ok_and(is_alive)).then_some(()));
}

#[test]
fn a_backend_that_waits_passes_barriers_and_notices_a_lost_client_and_a_dead_postmaster() {
    let cluster = Cluster::new();
    let (mut client, backend, engine) = stuck_conversion(&cluster);
    let mut session = cluster.connect();
    for statement in ["SET statement_timeout = '30s'", "CREATE DATABASE other", "DROP DATABASE other"] {
        session.run(statement);
    }
    client.kill().unwrap();
    client.wait().unwrap();
    [backend.to_string(), engine].iter().for_each(|process| await_end(process));

    let (mut client, backend, engine) = stuck_conversion(&cluster);
    let file = format!("{}/data/postmaster.pid", cluster.host);
    assert!(signal("KILL", std::fs::read_to_string(&file).unwrap().lines().next().unwrap()));
    [backend.to_string(), engine].iter().for_each(|process| await_end(process));
    client.wait().unwrap();
    std::fs::remove_file(file).unwrap();
}
