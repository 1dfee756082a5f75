//! Viewers and uploaders, and what users add to a city.

use crate::support::builder::sample_house;
use crate::support::sql::tiles::{SUPERSEDE, tile, with_shards};
use crate::support::sql::{Session, with_city};

fn assert_roles_work(session: &mut Session, viewer: &str, uploader: &str) {
    session.run(&format!(
        "SELECT lod3_grant('{viewer}', 'upload'), lod3_grant('{viewer}', 'view'), lod3_grant('{uploader}', 'upload')"
    ));
    session.run(&format!("SET ROLE {uploader}"));
    session.load(&[("A", 0), ("tree", 50)], "base", "{}");
    session.load(&[("new", 1)], "permit", SUPERSEDE);
    session.enqueue(&tile(&[("A", 0), ("B", 20)]), "base");
    session.await_queue();
    session.run("SELECT lod3_reconvert('base'), lod3_cancel('base'); DELETE FROM city.source WHERE name = 'permit'");
    session.assert_fails("DELETE FROM city.building_history", &[], "42501", "permission denied");
    session.assert_fails(&format!("SELECT lod3_grant('{viewer}', 'upload')"), &[], "42501", "only the owner");

    session.run(&format!("SET ROLE {viewer}"));
    assert_eq!(session.standing(), "A B");
    assert_eq!(session.rows("SELECT name, status FROM city.source"), "(base,done)");
    assert_eq!([session.count("scene"), session.count("queue"), session.count("feature_history")], [14, 0, 1]);
    session.run("SELECT FROM lod3_city_at(now()), lod3_changes('-infinity')");
    for forbidden in ["SELECT data FROM city.source", "DELETE FROM city.building", "SELECT lod3_enqueue('x', 'y')"] {
        session.assert_fails(forbidden, &[], "42501", "permission denied");
    }
    session.run(&format!("RESET ROLE; SELECT lod3_grant('{viewer}', 'none'); SET ROLE {viewer}"));
    session.assert_fails("SELECT FROM city.building", &[], "42501", "permission denied");
}

#[test]
fn a_viewer_sees_all_but_the_files_and_an_uploader_cannot_change_the_past() {
    let (mut session, database) = with_city();
    let [viewer, uploader] = ["viewer", "uploader"].map(|role| format!("{database}_{role}"));
    session.run(&format!("CREATE ROLE {viewer}; CREATE ROLE {uploader}"));
    session.assert_fails(&format!("SELECT lod3_grant('{viewer}', 'all')"), &[], "22023", "'view', 'upload'");
    assert_roles_work(&mut session, &viewer, &uploader);
}

#[test]
fn access_reaches_the_shards() {
    let (mut session, [database, ..]) = with_shards();
    let [viewer, uploader] = ["viewer", "uploader"].map(|role| format!("{database}_{role}"));
    for role in [&viewer, &uploader] {
        session.run(&format!("CREATE ROLE {role}; CREATE ROLE {role}_there LOGIN"));
        for server in ["east", "west"] {
            session.run(&format!("CREATE USER MAPPING FOR {role} SERVER {server} OPTIONS (user '{role}_there', password_required 'false')"));
        }
    }
    assert_roles_work(&mut session, &viewer, &uploader);
}

#[test]
fn an_oversize_file_is_refused_by_every_route() {
    for mut session in [with_city().0, with_shards().0] {
        session.load(&[("A", 0)], "a", "{}");
        session.run("SET lod3.max_input_size = '2kB'");
        let large = "repeat('x', 3000)::bytea";
        let mut routes = vec![
            format!("SELECT lod3_import({large}, 'b')"),
            format!("SELECT lod3_enqueue({large}, 'a')"),
            format!("INSERT INTO city.source (name, data, status) VALUES ('b', {large}, 'failed')"),
        ];
        // A shard checks an update against its own setting.
        if session.value("SELECT servers IS NULL FROM city.lod3_city") {
            routes.push(format!("UPDATE city.source SET data = {large}, status = 'queued', queued_at = now()"));
        }
        routes.iter().for_each(|route| session.assert_fails(route, &[], "54000", "lod3.max_input_size"));
    }
}

#[test]
fn a_column_of_any_name_that_lod3_uses_breaks_no_import() {
    let (mut session, _) = with_city();
    let sql = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/sql")).unwrap();
    let text: String = sql.filter_map(|entry| std::fs::read_to_string(entry.unwrap().path()).ok()).collect();
    let mut aliases: Vec<&str> = text
        .split(" AS ")
        .filter_map(|rest| rest.split(|letter: char| !letter.is_ascii_lowercase() && letter != '_').next())
        .collect();
    aliases.extend([
        "cover",
        "placed",
        "verdict",
        "gone",
        "freed",
        "heir",
        "own_columns",
        "superseded_by",
        "valid_to",
        "kind",
        "data",
        "options",
        "footprint",
        "model",
    ]);
    aliases.retain(|alias| !alias.is_empty());
    for table in ["source", "building", "surface", "installation", "room", "feature"] {
        let additions: Vec<String> =
            aliases.iter().map(|alias| format!("ADD IF NOT EXISTS \"{alias}\" text DEFAULT 'x'")).collect();
        session.run(&format!("ALTER TABLE city.{table} {}", additions.join(", ")));
    }
    session.load(&[("A", 0), ("B", 20), ("tree", 50)], "base", "{}");
    session.import(&sample_house(), "house", SUPERSEDE);
    session.load(&[("A", 1), ("C", 21), ("tree", 51)], "base", "{}");
    session.enqueue(&tile(&[("D", 25)]), "other");
    session.await_queue();
    session.run("UPDATE city.building SET model = lod3_from_cityjson(convert_to(model::text, 'UTF8')); UPDATE city.source SET name = 'home' WHERE name = 'house'");
    session.run("DELETE FROM city.source WHERE name = 'home'; DELETE FROM city.building WHERE object_id = 'C'");
    session.load(&[("A", 1), ("C", 21), ("tree", 51)], "base", "{}");
    session.run("SELECT FROM lod3_changes('-infinity'), lod3_city_at(clock_timestamp()); SELECT lod3_resume_queue()");
    assert_eq!(session.standing(), "A C D");
}

#[test]
fn every_table_and_column_says_what_it_means() {
    for mut session in [with_city().0, with_shards().0] {
        let silent = "SELECT relname, attname FROM pg_class JOIN pg_attribute ON attrelid = oid AND attnum > 0
                       WHERE relnamespace = 'city'::regnamespace AND relkind IN ('r', 'p', 'v', 'f')
                         AND (obj_description(oid, 'pg_class') IS NULL OR col_description(oid, attnum) IS NULL)";
        assert_eq!(session.rows(silent), "");
    }
}

#[test]
fn the_scene_has_a_key_and_shows_installations_and_unlabelled_buildings() {
    for mut session in [with_city().0, with_shards().0] {
        session.import(&sample_house(), "house", "{}");
        let unlabelled = tile(&[("A", 50)]).replace("semantics", "ignored");
        session.client.execute("SELECT lod3_import($1, 'base')", &[&unlabelled.as_bytes()]).unwrap();
        let kinds = "SELECT kind, count(*) FROM city.scene WHERE kind LIKE 'Building%' GROUP BY 1 ORDER BY 1";
        assert_eq!(session.rows(kinds), "(Building,1) (BuildingInstallation,4)");
        assert!(session.value::<bool>("SELECT count(*) = count(DISTINCT id) FROM city.scene"));
        // QGIS takes a primary key, or else an identity column.
        let keyless = "SELECT relname FROM pg_class JOIN pg_attribute ON attrelid = oid AND attname = 'id'
                        WHERE relkind = 'p' AND relname NOT LIKE '%history' AND attidentity = ''";
        assert_eq!(session.rows(keyless), "");
    }
}
