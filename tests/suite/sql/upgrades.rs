//! What earlier releases stored, and the way from them to this one.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use lod3::model::CityModel;

use crate::support::converted::Converted;
use crate::support::sql::Session;
use crate::support::sql::tiles::{SUPERSEDE, tile, with_servers, with_shards};
use crate::support::sql::with_city;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn with_extension() -> (Session, String) {
    let (mut session, database) = Session::with_postgis();
    session.run("CREATE EXTENSION lod3 CASCADE");
    session.load_house();
    (session, database)
}

/// Restores a dump that release 0.1.0 made.
///
/// `town`, and `coordinator` with `east` and `west`, hold one city. Its source `base` has the gabled houses A and B and a
/// bench, and once had the house `gone`. `permit` supersedes A by `new`, and `other` has C.
fn restore(database: &str, dump: &str) {
    let mut psql = Command::new("psql");
    psql.args(["--quiet", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--output", "/dev/null", database, "--file"]);
    assert!(psql.arg(Path::new(ROOT).join(format!("tests/stored/1/{dump}.sql"))).status().unwrap().success());
}

fn town(version: &str) -> (Session, String) {
    let (mut session, database) = Session::with_postgis();
    session.run(&format!("CREATE EXTENSION lod3 {version} CASCADE"));
    restore(&database, "town");
    (session, database)
}

const OLD: &str = "VERSION '0.1.0'";
const PAST: &str = "SELECT past.* FROM (SELECT DISTINCT valid_from AS moment FROM city.building_history) AS moments,
                           lod3_city_at(moment) AS past WHERE valid_to IS NOT NULL ORDER BY moment, id";

/// Asserts that the stored city has been corrected, and works as one of format 2.
fn assert_goes_on(session: &mut Session) {
    let south_roofs = "SELECT sum(area) FROM city.roof WHERE azimuth BETWEEN 135 AND 225 AND slope BETWEEN 10 AND 60";
    assert_eq!((session.standing(), session.value(south_roofs)), ("B C new".to_owned(), 150.0));
    assert_eq!(session.rows("SELECT DISTINCT quality, lod FROM city.building"), "(good,2)");
    assert_eq!(session.rows("SELECT object_id, superseded_by FROM city.superseded"), "(A,permit)");
    session.enqueue(&tile(&[("A", 0), ("D", 40)]), "base");
    session.await_queue();
    assert_eq!((session.standing(), session.count("feature_history")), ("C D new".to_owned(), 1));
    session.run("DELETE FROM city.source WHERE name = 'permit'");
    assert_eq!((session.standing(), session.count("scene"), session.count("queue")), ("A C D".to_owned(), 21, 0));
}

/// Describes the extension's functions and tables, and those of a city.
fn catalogue(session: &mut Session) -> Vec<String> {
    let members = "(SELECT objid FROM pg_depend WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'lod3'))";
    let tables = format!("(SELECT oid FROM pg_class WHERE relnamespace = 'city'::regnamespace OR oid IN {members})");
    let query = format!(
        "SELECT concat(pg_get_functiondef(oid), obj_description(oid, 'pg_proc'), oid IN {members}) FROM pg_proc
          WHERE prokind = 'f' AND (oid IN {members} OR pronamespace = 'city'::regnamespace)
         UNION ALL
         SELECT concat_ws(' ', attrelid::regclass, attnum, attname, format_type(atttypid, atttypmod), attnotnull, attidentity, attacl,
                          pg_get_expr(adbin, adrelid), col_description(attrelid, attnum), attrelid IN {members})
           FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) WHERE attnum > 0 AND attrelid IN {tables}
         UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
         UNION ALL SELECT concat(policyname, qual, with_check) FROM pg_policies ORDER BY 1"
    );
    session.client.query(&query, &[]).unwrap().iter().map(|row| row.get(0)).collect()
}

fn assert_same_catalogue(upgraded: &mut Session, fresh: &mut Session) {
    let [upgraded, fresh] = [upgraded, fresh].map(|session| BTreeSet::from_iter(catalogue(session)));
    assert_eq!(Vec::from_iter(upgraded.symmetric_difference(&fresh)), [""; 0]);
}

#[test]
fn a_citymodel_of_format_1_opens_whole() {
    let house = Converted(CityModel::from_bytes(include_bytes!("../../stored/1/house.citymodel")).unwrap());
    let text: serde_json::Value = serde_json::from_str(include_str!("../../stored/1/house.city.json")).unwrap();
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&lod3::formats::cityjson::write(&house.0).unwrap()).unwrap(),
        text
    );
    assert_eq!((house.0.validate(), house.0.srid(), house.surfaces("Window").len()), (vec![], Some(28992), 7));
}

#[test]
fn the_dump_of_a_city_of_format_1_is_restored_and_goes_on() {
    let (mut session, database) = with_extension();
    restore(&database, "city");
    let state = "SELECT id, name, lod3_is_valid(model), (SELECT count(*) FROM city.opening), (SELECT count(*) FROM city.building_history) FROM city.building";
    assert_eq!(session.rows(state), "(1,House,t,8,1)");
    session.run(r#"SELECT lod3_import(ifc, 'house', '{"closing": 0.25}') FROM house"#);
    assert_eq!(session.rows(state), "(1,House,t,8,2)");
    assert_eq!(session.rows("SELECT quality, lod, storeys FROM city.building"), "(good,3,1)");
}

#[test]
fn the_upgrade_scripts_are_one_chain_that_ends_at_this_version() {
    let names = Path::new(ROOT)
        .join("sql/upgrades")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let scripts = names.filter(|name| name.ends_with(".sql")).count() as i64;
    let sources = format!(
        "SELECT count(path), count(*) FROM pg_extension_update_paths('lod3') WHERE target = '{}'",
        env!("CARGO_PKG_VERSION")
    );
    assert_eq!(Session::new().rows(&sources), format!("({scripts},{scripts})"));
}

#[test]
fn the_script_of_the_first_release_works_with_this_library_and_upgrades_to_what_a_new_one_is() {
    let (mut session, _) = town(OLD);
    session.load(&[("E", 200)], "direct", "{}");
    session.enqueue(&tile(&[("F", 300)]), "queued");
    session.await_queue();
    assert_eq!(session.standing(), "B C E F new");
    session.run("DELETE FROM city.source WHERE name IN ('direct', 'queued')");
    let past = session.rows(PAST);
    // This file is still queued when the upgrade commits.
    session.run("BEGIN");
    session.enqueue("junk", "late");
    session.run("ALTER EXTENSION lod3 UPDATE; COMMIT");
    session.await_queue();
    assert_eq!(session.rows(PAST), past);
    assert_same_catalogue(&mut session, &mut with_city().0);
    assert_goes_on(&mut session);
}

#[test]
fn an_upgrade_runs_as_the_owner_and_keeps_what_users_added() {
    let (mut session, database) = town(OLD);
    session.run(&format!(
        "CREATE ROLE {database}_owner; CREATE ROLE {database}; ALTER SCHEMA city OWNER TO {database}_owner;
         DO $$ DECLARE own regclass; BEGIN
           FOR own IN SELECT oid FROM pg_class WHERE relnamespace = 'city'::regnamespace AND relkind <> 'i' LOOP
             EXECUTE format('ALTER TABLE %s OWNER TO {database}_owner', own); END LOOP; END $$;
         SET ROLE {database}_owner;
         GRANT USAGE ON SCHEMA city TO {database}; GRANT USAGE ON city.ids TO {database};
         GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA city TO {database};
         ALTER TABLE city.building ADD quality int DEFAULT 7; ALTER TABLE city.surface ADD panels int;
         UPDATE city.surface SET panels = id; CREATE TABLE city.queue AS SELECT 'mine' AS note;
         CREATE VIEW city.lately AS SELECT id FROM lod3_city_at(now()); COMMENT ON TABLE city.room IS 'Ours';
         RESET ROLE; ALTER EXTENSION lod3 UPDATE"
    ));
    assert_eq!(session.notices().iter().filter(|notice| notice.contains("lod3 now needs the name")).count(), 2);
    assert_eq!(session.rows("SELECT DISTINCT own_quality, note FROM city.building, city.own_queue"), "(7,mine)");
    assert_eq!([session.count("surface WHERE panels = id"), session.count("lately")], [9, 3]);
    let facts = "SELECT DISTINCT pg_get_userbyid(relowner), obj_description('city.room'::regclass) FROM pg_class WHERE relnamespace = 'city'::regnamespace";
    assert_eq!(session.rows(facts), format!("({database}_owner,Ours)"));
    session.run(&format!("SET ROLE {database}"));
    assert_goes_on(&mut session);
}

#[test]
fn an_old_dump_can_be_read_at_once_and_is_migrated_by_the_first_import_of_any_uploader() {
    let file = tile(&[("X", 500)]);
    for import in [
        format!("SELECT lod3_import('{file}', 'x')"),
        format!("SELECT lod3_enqueue('{file}', 'x')"),
        format!("INSERT INTO city.source (name, data) VALUES ('x', '{file}')"),
    ] {
        let (mut session, database) = town("");
        session.run(&format!(
            "CREATE ROLE {database}; GRANT USAGE ON SCHEMA city TO {database}; GRANT USAGE ON city.ids TO {database};
             GRANT SELECT ON ALL TABLES IN SCHEMA city TO {database}; SET ROLE {database}"
        ));
        let past = session.rows(PAST);
        assert_eq!(session.rows("SELECT count(*) FROM lod3_changes('-infinity') WHERE change = 'retired'"), "(2)");
        session.assert_fails("SELECT lod3_upgrade_city()", &[], "42501", "may not upgrade");
        session.run(&format!(
            "RESET ROLE; GRANT INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA city TO {database}; SET ROLE {database}"
        ));
        session.run(&import);
        session.await_queue();
        session.run("DELETE FROM city.source WHERE name = 'x'");
        assert!(session.rows(PAST).starts_with(&past));
        assert_goes_on(&mut session);
    }
}

#[test]
fn a_city_from_an_old_dump_keeps_its_history_before_it_is_migrated() {
    let (mut session, _) = town("");
    let versions = session.count("building_history");
    session
        .client
        .execute("UPDATE city.building SET model = $1::text::citymodel WHERE object_id = 'B'", &[&tile(&[("B", 25)])])
        .unwrap();
    session.run("DELETE FROM city.source WHERE name = 'other'");
    assert_eq!(session.count("building_history"), versions + 2);
    assert_eq!(session.rows("SELECT ST_XMin(geom) FROM city.building WHERE object_id = 'B'"), "(155025)");
}

#[test]
fn a_sharded_city_is_upgraded_in_place_and_from_its_dumps() {
    for version in [OLD, ""] {
        let (mut session, databases) = with_servers(version, "");
        databases.iter().zip(["coordinator", "east", "west"]).for_each(|(database, dump)| restore(database, dump));
        if version == OLD {
            // The coordinator's city has to wait for its shards.
            session.run("ALTER EXTENSION lod3 UPDATE");
            assert!(session.notices().concat().contains("has an older lod3"));
            databases[1..].iter().for_each(|shard| Session::connect(shard).run("ALTER EXTENSION lod3 UPDATE"));
        }
        assert_eq!(session.standing(), "B C new");
        session.load(&[("X", 500)], "x", SUPERSEDE);
        session.run("DELETE FROM city.source WHERE name = 'x'");
        assert_same_catalogue(&mut session, &mut with_shards().0);
        assert_goes_on(&mut session);
    }
}

#[test]
fn the_data_of_an_old_or_a_new_city_is_restored_into_an_empty_one() {
    for version in [OLD, ""] {
        let ((mut origin, from), (mut session, to)) = (town(version), with_city());
        if version != OLD {
            origin.run("SELECT lod3_upgrade_city()");
        }
        let copy = format!(
            "pg_dump -Fc -n city {from} | pg_restore --data-only --disable-triggers --single-transaction -d {to}"
        );
        assert!(Command::new("sh").args(["-c", &copy]).status().unwrap().success());
        session.run("SELECT lod3_reconvert('other')");
        assert_eq!(session.rows("SELECT format_version, srid FROM city.lod3_city"), "(2,28992)");
        assert_goes_on(&mut session);
    }
}

#[test]
fn a_city_of_a_later_format_is_refused() {
    let (mut session, _) = with_city();
    session.run("UPDATE city.lod3_city SET format_version = 3");
    session.assert_fails("SELECT lod3_import('x', 'y')", &[], "0A000", "format version 3");
}
