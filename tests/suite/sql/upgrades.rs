//! What earlier releases stored, and the way from them to this one.

use std::path::Path;
use std::process::Command;

use lod3::model::CityModel;

use crate::support::converted::Converted;
use crate::support::sql::Session;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn with_extension() -> (Session, String) {
    let (mut session, database) = Session::in_new_database("");
    session.run("CREATE EXTENSION lod3 CASCADE");
    session.load_house();
    (session, database)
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
    let mut psql = Command::new("psql");
    psql.args(["--quiet", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--output", "/dev/null", &database, "--file"]);
    assert!(psql.arg(Path::new(ROOT).join("tests/stored/1/city.sql")).status().unwrap().success());
    let state = "SELECT id, name, lod3_is_valid(model), (SELECT count(*) FROM city.opening), (SELECT count(*) FROM city.building_history) FROM city.building";
    assert_eq!(session.rows(state), "(1,House,t,8,1)");
    session.run(r#"SELECT lod3_import(ifc, 'house', '{"closing": 0.25}') FROM house"#);
    assert_eq!(session.rows(state), "(1,House,t,8,2)");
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
        "SELECT count(path), count(*) FROM pg_extension_update_paths('lod3') WHERE source <> 'next' AND target = '{}'",
        env!("CARGO_PKG_VERSION")
    );
    assert_eq!(Session::new().rows(&sources), format!("({scripts},{scripts})"));
}

#[test]
fn an_upgrade_migrates_each_city_as_its_owner() {
    let (mut session, database) = with_extension();
    session.run(&format!("CREATE ROLE {database}; GRANT CREATE ON DATABASE {database} TO {database}; SELECT lod3_import(ifc, 'house') FROM house"));
    session.run(&format!("SET ROLE {database}; SELECT lod3_create_city('town', 0); RESET ROLE"));
    // The private cluster reads scripts from its own folder.
    let shared: String =
        session.value("SELECT current_setting('extension_destdir') || setting FROM pg_config WHERE name = 'SHAREDIR'");
    let script = Path::new(&shared).join(format!("extension/lod3--{}--next.sql", env!("CARGO_PKG_VERSION")));
    std::fs::write(
        &script,
        "SELECT _lod3_migrate_cities(1, 'CREATE TABLE %1$I.added AS SELECT current_user AS role');",
    )
    .unwrap();
    session.run("ALTER EXTENSION lod3 UPDATE TO next");
    assert_eq!(session.rows("SELECT role, format_version FROM town.added, town.lod3_city"), format!("({database},2)"));
    session.assert_fails("SELECT lod3_import(ifc, 'house') FROM house", &[], "0A000", "format version 2");
    // Only a table that is no member of the extension can be dropped.
    session.run("DROP TABLE city.added");
}
