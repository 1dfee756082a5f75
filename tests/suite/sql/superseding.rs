//! Superseding depends on the files that are there, and not on how they came.

use std::thread;

use crate::support::sql::tiles::{SUPERSEDE, tile, with_shards};
use crate::support::sql::{Session, with_city};

const BASE: &[(&str, i64)] = &[("A", 0), ("K", 100)];

/// A plain city and a sharded one. In that, `base` and `permit` lie on different shards.
fn cities() -> [Session; 2] {
    [with_city().0, with_shards().0]
}

#[test]
fn superseding_outlasts_a_reload_and_ends_with_its_file() {
    for mut session in cities() {
        let ids = session.load(BASE, "base", "{}");
        session.load(&[("new", 1)], "permit", SUPERSEDE);
        assert_eq!(session.rows("SELECT object_id, superseded_by FROM city.superseded"), "(A,permit)");
        session.load(&[("A", 0), ("K", 100), ("N", 200)], "base", "{}");
        assert_eq!((session.standing(), session.count("building_history")), ("K N new".to_owned(), 1));

        session.run("DELETE FROM city.source WHERE name = 'permit'");
        assert_eq!(session.standing(), "A K N");
        assert_eq!(session.value::<i64>("SELECT id FROM city.building WHERE object_id = 'A'"), ids[0]);
        assert_eq!((session.count("surface"), session.count("superseded"), session.count("lod3_claim")), (21, 0, 0));
    }
}

#[test]
fn a_building_comes_back_however_the_new_one_is_withdrawn() {
    let moved = format!("SELECT lod3_import('{}', 'permit', '{SUPERSEDE}')", tile(&[("new", 50)]));
    for mut session in cities() {
        session.load(BASE, "base", "{}");
        for withdrawal in [
            moved.as_str(),
            "UPDATE city.source SET options = '{}' WHERE name = 'permit'",
            "SELECT lod3_reconvert('permit', '{}')",
            "DELETE FROM city.building WHERE source = 'permit'",
        ] {
            session.load(&[("new", 1)], "permit", SUPERSEDE);
            assert_eq!(session.standing(), "K new");
            session.run(withdrawal);
            assert!(session.standing().starts_with("A K"), "{withdrawal}");
        }
    }
}

#[test]
fn a_base_that_comes_later_is_superseded_as_it_comes_and_is_told_so() {
    for mut session in cities() {
        session.load(&[("new", 1)], "permit", SUPERSEDE);
        session.notices();
        assert_eq!(session.load(&[("A", 0)], "base", "{}"), [0; 0]);
        assert!(session.notices().concat().starts_with("WARNING: other sources supersede all"));
        assert_eq!((session.standing(), session.count("building_history")), ("new".to_owned(), 0));
    }
}

#[test]
fn of_two_that_supersede_the_later_import_wins_and_reconverting_changes_nothing() {
    for mut session in cities() {
        for (id, name, standing) in [("a", "base", "a"), ("b", "permit", "b"), ("a", "base", "a")] {
            session.load(&[(id, 0)], name, SUPERSEDE);
            assert_eq!(session.standing(), standing);
        }
        let versions = session.count("building_history");
        session.run("SELECT lod3_reconvert('permit')");
        assert_eq!((session.standing(), session.count("building_history")), ("a".to_owned(), versions));
        session.assert_fails("SELECT lod3_reconvert('nothing')", &[], "22023", "no source");
    }
}

#[test]
fn a_superseded_building_keeps_the_columns_of_users_through_renames() {
    let (mut session, _) = with_city();
    session.run(
        r#"ALTER TABLE city.building ADD "Tax, €" numeric, ADD cover text DEFAULT 'tiles', ADD own geometry, ADD b jsonb,
                                     ADD number int GENERATED ALWAYS AS IDENTITY, ADD built date"#,
    );
    session.load(BASE, "base", "{}");
    session.run(r#"UPDATE city.building SET "Tax, €" = 12.5, cover = 'O''Neil %s', own = 'POINT(1 2)', b = 'null', built = '1999-02-03'"#);
    session.run("SET datestyle = 'SQL, DMY'");
    session.load(&[("new", 1)], "permit", SUPERSEDE);
    session.run(
        "RESET datestyle; ALTER TABLE city.building RENAME cover TO roofing; ALTER TABLE city.building ADD later int DEFAULT 4;
         UPDATE city.source SET name = name || ' 2'; DELETE FROM city.source WHERE name = 'permit 2'",
    );
    let query = r#"SELECT source, "Tax, €", roofing, ST_X(own), b, number, built, later FROM city.building WHERE object_id = 'A'"#;
    assert_eq!(session.rows(query), r#"("base 2",12.5,"O'Neil %s",1,null,1,1999-02-03,4)"#);
}

#[test]
fn importing_a_file_again_restores_what_is_missing_and_nothing_else() {
    let (mut session, _) = with_city();
    let houses = [("A", 0), ("K", 100), ("L", 200), ("tree", 50)];
    let ids = session.load(&houses, "base", "{}");
    session.run(
        "DELETE FROM city.building WHERE object_id = 'A'; DELETE FROM city.feature; UPDATE city.building SET name = 'Kept';
         DELETE FROM city.surface WHERE id = (SELECT max(id) FROM city.surface)",
    );
    assert_eq!(session.load(&houses, "base", "{}"), ids);
    assert_eq!(
        [session.count("surface"), session.count("feature"), session.count("building WHERE name = 'Kept'")],
        [21, 1, 2]
    );
}

/// Imports two files at once, while the first transaction is still open when the second one begins.
fn import_at_once(database: &str, files: [(&str, i64, &str); 2]) {
    let [mut first, mut second, mut watcher] = [(); 3].map(|()| Session::connect(database));
    first.run("BEGIN");
    first.load(&[(files[0].0, files[0].1)], files[0].0, files[0].2);
    let backend: i32 = second.value("SELECT pg_backend_pid()");
    thread::scope(|scope| {
        scope.spawn(|| second.load(&[(files[1].0, files[1].1)], files[1].0, files[1].2));
        watcher
            .await_that(&format!("wait_event IN ('advisory', 'PgSleep') FROM pg_stat_activity WHERE pid = {backend}"));
        first.run("COMMIT");
    });
}

#[test]
fn imports_at_once_give_what_serial_ones_give() {
    let ((plain, name), (sharded, [coordinator, ..])) = (with_city(), with_shards());
    for (mut session, database) in [(plain, name), (sharded, coordinator)] {
        for (options, standing) in
            [([SUPERSEDE, SUPERSEDE], "permit"), ([SUPERSEDE, "{}"], "base"), (["{}", SUPERSEDE], "permit")]
        {
            import_at_once(&database, [("base", 0, options[0]), ("permit", 1, options[1])]);
            assert_eq!(session.standing(), standing);
            session.run("DELETE FROM city.source");
        }
    }
}

#[test]
fn an_overlap_reaches_the_report_even_of_imports_at_once_and_leaves_with_its_cause() {
    let (mut session, database) = with_city();
    import_at_once(&database, [("a", 0, "{}"), ("b", 6, "{}")]);
    let warnings = "SELECT report ->> 'warnings' FROM city.source WHERE name = 'b'";
    assert!(session.value::<String>(warnings).contains("overlaps 40.0 percent"));
    session.run("DELETE FROM city.source WHERE name = 'a'");
    session.load(&[("b", 6)], "b", "{}");
    assert_eq!(session.value::<String>(warnings), "[]");
}

#[test]
fn an_open_transaction_holds_up_no_import_elsewhere() {
    let (mut session, database) = with_city();
    session.run("BEGIN");
    session.load(&[("a", 0)], "a", "{}");
    let mut other = Session::connect(&database);
    other.run("SET statement_timeout = '8s'");
    assert_eq!(other.load(&[("b", 1000)], "b", "{}").len(), 1);
}
