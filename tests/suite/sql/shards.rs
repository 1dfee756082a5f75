//! A coordinator with two shards, each of which is a separate cluster.

use std::process::Command;
use std::thread;

use crate::support::builder::citygml::street;
use crate::support::builder::office_block;
use crate::support::sql::cluster::Cluster;
use crate::support::sql::{Session, house_at, wait_for};

const WINDOW: &str = "footprint && ST_MakeEnvelope(154990, 462990, 155045, 463020, 28992)";

/// A database with the servers `east` and `west`, each of which has an empty city.
fn with_servers() -> (Session, String, [Cluster; 2]) {
    let ((mut session, database), shards) = (Session::with_postgis(), [Cluster::new(), Cluster::new()]);
    session.run("CREATE EXTENSION lod3 CASCADE; CREATE EXTENSION postgres_fdw");
    for (name, shard) in ["east", "west"].iter().zip(&shards) {
        shard.connect().run("SELECT lod3_create_city('city', 28992)");
        session.run(&format!(
            "CREATE SERVER {name} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '{}', port '5432', dbname 'postgres');
             CREATE USER MAPPING FOR postgres SERVER {name} OPTIONS (user 'postgres')",
            shard.host
        ));
    }
    (session, database, shards)
}

fn sharded() -> (Session, String, [Cluster; 2]) {
    let (mut session, database, shards) = with_servers();
    session.run("SELECT lod3_create_sharded_city('city', 28992, '{east, west}')");
    (session, database, shards)
}

fn import(session: &mut Session, city: &str, file: &str, name: &str, easting: i32) -> Result<u64, postgres::Error> {
    let options = format!(r#"{{"georeference": {{"easting": {easting}, "northing": 463000}}, "supersede": true}}"#);
    session
        .client
        .execute("SELECT lod3_import($1, $2, $3::text::jsonb, $4)", &[&file.as_bytes(), &name, &options, &city])
}

/// Finds a name for a source that the coordinator puts on the given server.
fn name_on(session: &mut Session, server: &str) -> String {
    session.value(&format!("SELECT min(name) FROM generate_series(1, 50) AS n, concat('on ', n) AS name WHERE _lod3_server_of('city', name) = '{server}'"))
}

#[test]
fn a_sharded_city_answers_as_a_plain_one_does() {
    let (mut session, database, shards) = sharded();
    session.run("SELECT lod3_create_city('plain', 28992)");
    let (house, tower) = (house_at(0.0).ifc.text(), office_block([2, 2], 2).text());
    let [east, west] = ["east", "west"].map(|server| name_on(&mut session, server));
    for city in ["city", "plain"] {
        session
            .client
            .execute(&format!("INSERT INTO {city}.source (name, data) VALUES ('street', $1)"), &[&street().as_bytes()])
            .unwrap();
        // One of these two imports covers a building on the other shard.
        import(&mut session, city, &house, &east, 155_000).unwrap();
        import(&mut session, city, &house, &west, 155_020).unwrap();
        for number in 2..8 {
            import(&mut session, city, &house, &format!("house {number}"), 155_000 + 20 * number).unwrap();
        }
        import(&mut session, city, &tower, "house 2", 155_040).unwrap();
        import(&mut session, city, &house, "house 3", 155_060).unwrap();
        session.run(&format!("DELETE FROM {city}.source WHERE name = 'house 4'"));
    }
    for query in [
        "SELECT name, status, report FROM city.source ORDER BY 1",
        "SELECT source, object_id, volume, md5(citymodel_send(model)), geom, footprint FROM city.building ORDER BY 1, 2",
        &format!("SELECT source FROM city.building WHERE {WINDOW} ORDER BY 1"),
        "SELECT source FROM city.building ORDER BY footprint <-> 'SRID=28992;POINT(155101 463000)' LIMIT 3",
        "SELECT building.source, kind, count(*) FROM city.building JOIN city.surface ON building_id = building.id GROUP BY 1, 2 ORDER BY 1, 2",
        "SELECT source, count(*) FROM city.roof WHERE geom &&& 'SRID=28992;LINESTRING(155000 463000 5, 155200 463010 9)' GROUP BY 1 ORDER BY 1",
        "SELECT source, object_id, volume FROM city.building_history ORDER BY 1, 2",
        "SELECT object_id, geom FROM city.feature ORDER BY 1",
        "SELECT source FROM lod3_city_at(now(), 'city') ORDER BY 1",
        "SELECT md5(lod3_as_citygml(lod3_collect(model ORDER BY source))) FROM city.building",
    ] {
        let expected = session.rows(&query.replace("city.", "plain.").replace("'city'", "'plain'"));
        assert!(!expected.is_empty() && session.rows(query) == expected, "{query}");
    }
    assert_eq!(
        session.rows("SELECT count(*), count(DISTINCT id), count(DISTINCT tableoid) FROM city.building"),
        "(7,7,2)"
    );
    assert_eq!(
        shards
            .each_ref()
            .map(|shard| shard.connect().value::<i64>("SELECT count(*) FROM city.building"))
            .iter()
            .sum::<i64>(),
        7
    );

    let plan =
        session.client.query(&format!("EXPLAIN VERBOSE SELECT id FROM city.building WHERE {WINDOW}"), &[]).unwrap();
    let lines = |words: [&str; 2]| {
        plan.iter().filter(|line| words.iter().all(|word| line.get::<_, &str>(0).contains(word))).count()
    };
    assert_eq!((lines(["Remote SQL", "&&"]), lines(["Async", "Foreign Scan"])), (2, 2));

    let exported =
        Command::new(env!("CARGO_BIN_EXE_lod3")).args(["export", "-d", &database, "-f", "citygml"]).output().unwrap();
    assert_eq!(String::from_utf8(exported.stdout).unwrap().matches("<bldg:Building ").count(), 7);
    session.assert_fails(
        "UPDATE city.source SET name = 'moved' WHERE name = 'house 5'",
        &[],
        "0A000",
        "cannot be renamed",
    );

    session.enqueue(&street(), "queued");
    session.enqueue("junk", "bad");
    session.await_queue();
    assert_eq!(
        session.rows("SELECT status FROM city.source WHERE queued_at IS NOT NULL ORDER BY name"),
        "(failed) (done)"
    );
}

#[test]
fn the_command_imports_every_file_with_fewer_or_more_jobs_than_shards() {
    let (mut session, database, _shards) = sharded();
    for (jobs, expected) in [("1", "(9,2)"), ("3", "(18,2)")] {
        let folder = tempfile::tempdir().unwrap();
        (0..9).for_each(|number| std::fs::write(folder.path().join(format!("{jobs} {number}.gml")), street()).unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_lod3"));
        let output = command.args(["import", "-d", &database, "--jobs", jobs]).arg(folder.path()).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        assert_eq!(session.rows("SELECT count(*), count(DISTINCT tableoid) FROM city.source"), expected);
    }
}

#[test]
fn only_empty_cities_of_the_same_system_become_shards() {
    let (mut session, _, shards) = with_servers();
    shards[1].connect().client.execute("SELECT lod3_import($1, 'street')", &[&street().as_bytes()]).unwrap();
    for (arguments, expected) in [
        ("'city', 28992, '{}'", "at least one server"),
        ("'city', 28992, '{north}'", r#"no postgres_fdw server "north""#),
        ("'town', 28992, '{east}'", r#""east" has no city "town""#),
        ("'city', 2056, '{east}'", "has the SRID 28992"),
        ("'city', 28992, '{east, east}'", "among the shards already"),
        ("'city', 28992, '{east, west}'", r#""west" is not empty"#),
    ] {
        session.assert_fails(&format!("SELECT lod3_create_sharded_city({arguments})"), &[], "22023", expected);
    }
}

#[test]
fn a_shard_that_dies_is_named_and_loses_nothing() {
    let (mut session, _, [_east, mut west]) = sharded();
    let (house, tower) = (house_at(0.0).ifc.text(), office_block([2, 2], 2).text());
    let [on_east, on_west] = ["east", "west"].map(|server| name_on(&mut session, server));
    import(&mut session, "city", &house, &on_east, 155_000).unwrap();
    import(&mut session, "city", &house, &on_west, 155_020).unwrap();
    let state = "SELECT id, volume, (SELECT count(*) FROM city.surface), (SELECT count(*) FROM city.building_history) FROM city.building ORDER BY id";
    let before = session.rows(state);

    let (mut blocker, mut watcher) = (west.connect(), west.connect());
    // This lock holds the import up after its conversion.
    blocker.run("BEGIN; LOCK city.surface");
    thread::scope(|scope| {
        let importer = scope.spawn(|| import(&mut session, "city", &tower, &on_west, 155_020).unwrap_err());
        wait_for(|| watcher.value::<bool>("SELECT count(*) = 1 FROM pg_locks WHERE NOT granted").then_some(()));
        // The shard restarts on another port, so the coordinator cannot reach it.
        west.crash("-p 5433");
        assert!(importer.join().unwrap().as_db_error().unwrap().message().contains(r#""west""#));
    });
    session.assert_fails("SELECT count(*) FROM city.building", &[], "08001", r#""west""#);
    assert_eq!(session.value::<i64>(&format!("SELECT count(*) FROM city.building WHERE source = '{on_east}'")), 1);

    west.crash("");
    assert_eq!(session.rows(state), before);
    let after =
        [(); 2].map(|()| import(&mut session, "city", &tower, &on_west, 155_020).map(|_| session.rows(state)).unwrap());
    assert!(after[0] != before && after[0] == after[1]);
}
