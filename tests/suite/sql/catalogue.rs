//! The extension as an administrator meets it.

use std::collections::BTreeSet;
use std::process::Command;

use crate::support::sql::Session;

const FUNCTIONS: &str = "pg_proc WHERE oid IN (SELECT objid FROM pg_depend WHERE classid = 'pg_proc'::regclass \
                         AND deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'lod3'))";

#[test]
fn every_function_is_described_and_none_raises_its_caller_s_rights() {
    let wanting = format!("SELECT proname FROM {FUNCTIONS} AND (obj_description(oid, 'pg_proc') IS NULL OR prosecdef)");
    assert_eq!(Session::new().rows(&wanting), "");
}

#[test]
fn sql_and_rust_declare_the_same_functions_with_the_same_number_of_arguments() {
    let mut in_rust = BTreeSet::new();
    for file in walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/src/postgres")) {
        for item in std::fs::read_to_string(file.unwrap().path()).unwrap_or_default().split("#[pg_extern").skip(1) {
            let (name, rest) = item.split_once("\nfn ").unwrap().1.split_once('(').unwrap();
            let arguments = rest.split_once(')').unwrap().0.replace("fcinfo: ", "");
            in_rust.insert((format!("{name}_wrapper"), arguments.matches(": ").count() as i16));
        }
    }
    let query = format!("SELECT prosrc, pronargs FROM {FUNCTIONS} AND probin IS NOT NULL");
    let in_sql: BTreeSet<(String, i16)> =
        Session::new().client.query(&query, &[]).unwrap().iter().map(|row| (row.get(0), row.get(1))).collect();
    assert_eq!(in_sql, in_rust);
}

#[test]
fn the_extension_has_the_version_of_the_crate() {
    assert_eq!(
        Session::new().value::<String>("SELECT extversion FROM pg_extension WHERE extname = 'lod3'"),
        env!("CARGO_PKG_VERSION")
    );
}

#[test]
fn postgis_and_lod3_may_each_have_a_schema_off_the_search_path() {
    let (mut session, _) = Session::in_new_database("");
    session.run("CREATE SCHEMA gis; CREATE SCHEMA bim; CREATE EXTENSION postgis SCHEMA gis; CREATE EXTENSION lod3 SCHEMA bim; SET search_path = bim");
    session.load_house();
    session.run("SET search_path = ''");
    assert!(session.value::<bool>("SELECT bim.lod3_is_valid(bim.lod3_union(bim.lod3_solid(model))) FROM house, bim.lod3_surfaces(model) WHERE surface_id = 0"));
    session.run("DROP TABLE house; DROP EXTENSION lod3");
}

#[test]
fn a_dump_restores_the_same_model_even_in_another_encoding() {
    let (mut source, source_name) = Session::in_new_database("");
    source.run("CREATE EXTENSION lod3 CASCADE");
    source.load_house();
    source.run(r#"CREATE TABLE kept AS SELECT replace(model::text, 'House', 'Büro')::citymodel AS model FROM house"#);
    let (mut target, target_name) = Session::in_new_database("ENCODING LATIN1");
    let copy =
        format!("pg_dump {source_name} | psql --quiet --no-psqlrc --set ON_ERROR_STOP=1 {target_name} >/dev/null");
    assert!(Command::new("sh").args(["-c", &copy]).status().unwrap().success());
    let checksum = "SELECT md5(citymodel_send(model)) FROM kept";
    assert_eq!(target.value::<String>(checksum), source.value::<String>(checksum));
    assert!(target.value::<String>("SELECT model::text FROM kept").contains(r"B\u00fcro"));
    assert!(target.value::<bool>("SELECT model::jsonb #>> '{CityObjects}' LIKE '%Büro%' FROM kept"));
}

#[test]
fn only_a_superuser_sets_the_limits() {
    let mut session = Session::new();
    session.run("SET ROLE pg_read_all_data; SET lod3.threads = 1");
    assert!(session.value::<bool>("SELECT lod3_is_valid(ifc_to_lod3(ifc)) FROM house"));
    session.assert_fails("SET lod3.max_memory = '1TB'", &[], "42501", "permission denied");
    session.assert_fails("SET lod3.max_input_size = '1GB'", &[], "42501", "permission denied");
}
