//! Converting in the background, also across a crash.

use std::thread;

use crate::support::builder::office_block;
use crate::support::sql::cluster::Cluster;
use crate::support::sql::{house_at, wait_for, with_city};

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
