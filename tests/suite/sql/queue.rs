//! Converting in the background, also across a crash.

use std::thread;

use crate::support::builder::office_block;
use crate::support::sql::cluster::Cluster;
use crate::support::sql::tiles::{tile, with_shards};
use crate::support::sql::{Session, house_at, wait_for, with_city};

const WORKERS: &str = "pg_stat_activity WHERE backend_type = 'lod3 queue worker' AND datname = current_database()";

/// These tests have a server to themselves, because one has only a few workers to give.
fn with_own_server() -> (Session, Cluster) {
    let cluster = Cluster::new();
    let mut session = cluster.connect();
    session.run("SELECT lod3_create_city('city', 28992)");
    (session, cluster)
}

#[test]
fn one_bad_file_fails_alone_and_can_be_replaced() {
    let (mut session, _) = with_city();
    session.run("BEGIN");
    session.enqueue(&house_at(0.0).ifc.text(), "a");
    session.enqueue("junk", "b");
    session.enqueue(&house_at(20.0).ifc.text(), "c");
    assert_eq!(session.rows("SELECT DISTINCT status FROM city.source"), "(queued)");
    session.run("COMMIT");
    session.await_queue();
    assert_eq!(
        session.rows("SELECT name, status, left(error, 10) FROM city.source ORDER BY 1"),
        r#"(a,done,) (b,failed,"not an IFC") (c,done,)"#
    );

    session.enqueue("junk", "a");
    session.await_queue();
    session.import(&house_at(40.0).ifc, "b", "{}");
    let query = "SELECT source.name, status, error IS NULL FROM city.source JOIN city.building ON source = source.name ORDER BY 1";
    assert_eq!(session.rows(query), "(a,failed,f) (b,done,t) (c,done,t)");
    session.assert_fails(r#"SELECT lod3_enqueue('x', 'y', '{"supersede": 1}')"#, &[], "22023", "supersede");
}

#[test]
fn a_worker_acts_as_the_role_that_queued_and_no_one_can_name_another() {
    let (mut session, database) = with_city();
    session.run(&format!(
        "CREATE ROLE {database}; GRANT pg_read_all_data, pg_write_all_data TO {database};
         ALTER TABLE city.building ADD stored_by name DEFAULT current_user; SET ROLE {database}"
    ));
    session.enqueue(&house_at(0.0).ifc.text(), "house");
    session.await_queue();
    assert_eq!(session.rows("SELECT stored_by FROM city.building"), format!("({database})"));
    session.assert_fails(
        "INSERT INTO _lod3_ticket (source_table, queued_at, role) VALUES (1, now(), 10)",
        &[],
        "42501",
        "row-level security",
    );

    // A row that is queued by hand has no ticket, and waits for the city's owner.
    session.run("UPDATE city.source SET options = '{\"closing\": 0.2}', status = 'queued', queued_at = NULL; SELECT lod3_resume_queue()");
    assert!(session.notices().concat().contains(r#"only the role "postgres""#));
    session.run("RESET ROLE; SELECT lod3_resume_queue()");
    session.await_queue();
}

#[test]
fn an_immediate_shutdown_loses_and_doubles_nothing() {
    let mut cluster = Cluster::new();
    cluster.connect().run("SELECT lod3_create_city('city', 0)");
    let tower = office_block([4, 3], 4).text();
    for (round, options) in ["", "-c shared_preload_libraries=lod3"].into_iter().enumerate() {
        let (mut session, mut importer, mut blocker) = (cluster.connect(), cluster.connect(), cluster.connect());
        // This lock holds every import up after its conversion, so that the crash finds them all under way.
        blocker.run("BEGIN; LOCK city.surface");
        (0..6).for_each(|file| session.enqueue(&tower, &format!("queued {round} {file}")));
        thread::scope(|scope| {
            scope
                .spawn(|| importer.client.query("SELECT lod3_import($1, 'direct')", &[&tower.as_bytes()]).unwrap_err());
            wait_for(|| {
                session
                    .value::<bool>(
                        "SELECT count(*) = 3 FROM pg_locks WHERE relation = 'city.surface'::regclass AND NOT granted",
                    )
                    .then_some(())
            });
            cluster.crash(options);
        });
        let mut session = cluster.connect();
        if options.is_empty() {
            assert_eq!(session.rows("SELECT status, count(*) FROM city.source GROUP BY 1"), "(queued,6)");
            session.run("SELECT lod3_resume_queue()");
        }
        session.await_queue();
        let totals = "SELECT count(*), count(DISTINCT source), (SELECT count(*) FROM city.opening), (SELECT count(*) FROM city.building_history) FROM city.building";
        assert_eq!(session.rows(totals), format!("({0},{0},{1},0)", 6 * (round + 1), 56 * 6 * (round + 1)));
    }
}

#[test]
fn a_failed_revision_leaves_the_good_file_and_a_deferred_key_fails_no_good_one() {
    let (mut session, database) = with_city();
    session.run(&format!(
        "ALTER DATABASE {database} SET datestyle = 'SQL, DMY'; ALTER DATABASE {database} SET timezone = 'Asia/Kolkata';
         CREATE TABLE permit (building bigint REFERENCES city.building DEFERRABLE INITIALLY DEFERRED)"
    ));
    let (good, state) = (tile(&[("K", 100)]), "SELECT status || ' ' || convert_from(data, 'UTF8') FROM city.source");
    session.load(&[("A", 0), ("K", 100)], "tile", "{}");
    for (file, status) in [(good.as_str(), "done"), ("junk", "failed")] {
        session.enqueue(file, "tile");
        session.await_queue();
        assert_eq!((session.value::<String>(state), session.standing()), (format!("{status} {good}"), "K".to_owned()));
    }
    assert_eq!(session.count("lod3_revision"), 0);
}

#[test]
fn a_worker_obeys_the_limits_of_the_role_that_queued() {
    let (mut session, database) = with_city();
    session.run(&format!("CREATE ROLE {database}; SELECT lod3_grant('{database}', 'upload')"));
    let mut tower = office_block([12, 8], 10);
    tower.convert_to_map("IFCMAPCONVERSION", "EPSG:28992", None, "155000.,463000.,0.,1.,0.,1.");
    for (setting, expected) in [
        ("lod3.max_time = '20ms'", "lod3.max_time"),
        ("lod3.max_memory = '4MB'", "lod3.max_memory"),
        ("statement_timeout = '100ms'", "statement timeout"),
    ] {
        session.run(&format!(
            "RESET ROLE; ALTER ROLE {database} RESET ALL; ALTER ROLE {database} SET {setting}; SET ROLE {database}"
        ));
        session.enqueue(&tower.text(), "tower");
        session.await_queue();
        assert!(session.value::<String>("SELECT error FROM city.source").contains(expected));
    }
    session.run(&format!("RESET ROLE; ALTER ROLE {database} RESET ALL"));
    session.enqueue(&house_at(0.0).ifc.text(), "tower");
    session.await_queue();
    assert_eq!(session.rows("SELECT status FROM city.source"), "(done)");
}

#[test]
fn a_file_whose_worker_keeps_dying_fails_and_a_running_one_can_be_cancelled() {
    let (mut session, cluster) = with_own_server();
    let mut blocker = cluster.connect();
    blocker.run("BEGIN; LOCK city.surface");
    let is_blocked = format!("count(*) = 1 FROM {WORKERS} AND wait_event = 'relation'");
    session.enqueue(&tile(&[("A", 0)]), "deadly");
    for attempt in 1..=3 {
        session.await_that(&format!("max(attempts) = {attempt} AND count(started_at) = 1 FROM city.queue"));
        session.await_that(&is_blocked);
        let activity = format!("SELECT query, pg_terminate_backend(pid) FROM {WORKERS} AND wait_event = 'relation'");
        assert!(session.rows(&activity).contains("deadly"));
    }
    session.await_queue();

    session.enqueue(&tile(&[("B", 20)]), "running");
    session.await_that(&is_blocked);
    session.run("SELECT lod3_cancel('running')");
    session.await_that(&format!("count(*) = 0 FROM {WORKERS}"));
    blocker.run("COMMIT");
    session.run(&format!("SELECT lod3_enqueue('{}', 'waiting'), lod3_cancel('waiting')", tile(&[("C", 40)])));
    session.await_that("count(*) = 0 FROM _lod3_ticket");
    assert_eq!(
        session.rows("SELECT status, error FROM city.source ORDER BY name"),
        r#"(failed,"its worker was stopped in each of 3 attempts") (failed,"it was cancelled") (failed,"it was cancelled")"#
    );
    assert_eq!((session.standing(), session.count("queue")), (String::new(), 0));
}

#[test]
fn a_batch_raises_no_warning_and_a_dropped_database_leaves_no_worker() {
    let (mut session, cluster) = with_own_server();
    (0..60).for_each(|number| session.enqueue(&tile(&[("A", 20 * number)]), &number.to_string()));
    assert_eq!(session.notices(), [""; 0]);
    session.await_queue();
    assert_eq!(session.count("building"), 60);

    session.run("CREATE DATABASE doomed");
    for _ in 0..2 {
        let mut doomed = Session::connect_to(&cluster.host, "doomed");
        doomed.run("CREATE EXTENSION lod3 CASCADE; SELECT lod3_create_city('city', 28992)");
        let mut blocker = Session::connect_to(&cluster.host, "doomed");
        blocker.run("BEGIN; LOCK city.surface");
        (0..2).for_each(|number| doomed.enqueue(&tile(&[("A", 0)]), &number.to_string()));
        doomed.await_that(&format!("count(*) = 2 FROM {WORKERS} AND wait_event = 'relation'"));
        session.run("DROP DATABASE doomed WITH (FORCE)");
        session.run("CREATE DATABASE doomed");
    }
    // Each of the four workers is restarted once, finds its database gone, and stays down.
    session.run("SELECT pg_sleep(4)");
    let log: String = session.value(&format!("SELECT pg_read_file('{}/log')", cluster.host));
    assert!((1..=4).contains(&log.matches("does not exist").count()), "{log}");
}

#[test]
fn a_shard_that_is_down_holds_up_only_its_own_files() {
    let (mut session, [_, _, west]) = with_shards();
    session.run("BEGIN");
    session.enqueue(&tile(&[("on west", 0)]), "base");
    session.enqueue(&tile(&[("on east", 50)]), "permit");
    let mut administrator = Session::connect("postgres");
    administrator.run(&format!("ALTER DATABASE {west} ALLOW_CONNECTIONS false"));
    session.run("COMMIT");
    session.await_that("status = 'done' FROM city.source WHERE name = 'permit'");
    session.await_that("max(due_at) > now() + '2 s' FROM _lod3_ticket");
    administrator.run(&format!("ALTER DATABASE {west} ALLOW_CONNECTIONS true"));
    session.await_queue();
    assert_eq!(session.standing(), "on east on west");
}
