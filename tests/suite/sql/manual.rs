//! Runs the SQL examples of the manual.

use std::path::Path;
use std::process::Command;

use crate::support::sql::Session;

/// The tables that examples take for granted.
const SETTING: &str = "
    CREATE EXTENSION lod3 CASCADE; CREATE EXTENSION postgis_raster;
    CREATE TABLE parcel AS SELECT '7' AS number, ST_MakeEnvelope(2600002, 1200002, 2600008, 1200008, 2056) AS geom;
    CREATE TABLE elevation AS SELECT ST_AddBand(ST_MakeEmptyRaster(10, 10, 2600000, 1200010, 1, -1, 0, 0, 2056), '32BF'::text, 540) AS rast;
    CREATE TABLE xyz AS SELECT ST_X(geom) AS x, ST_Y(geom) AS y, val AS z FROM elevation, ST_PixelAsCentroids(rast);
    CREATE TABLE heights AS SELECT ST_SetSRID(ST_MakePoint(155000 + x, 463000 + y, 0.1), 28992) AS geom
      FROM generate_series(-10, 20, 10) AS x, generate_series(-10, 20, 10) AS y";

#[test]
fn every_sql_example_runs() {
    let (root, host) = (Path::new(env!("CARGO_MANIFEST_DIR")), std::env::var("PGHOST").unwrap());
    for name in ["house.ifc", "viaduct.ifc"] {
        std::fs::copy(root.join("samples/house.ifc"), Path::new(&host).join(name)).unwrap();
    }
    let mut count = 0;
    for page in root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path()).chain([root.join("README.md")])
    {
        let text = std::fs::read_to_string(&page).unwrap_or_default().replace("/data/", &format!("{host}/"));
        let mut examples: Vec<String> =
            text.split("```sql\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect();
        if examples.is_empty() {
            continue;
        }
        let (mut session, _) = Session::with_postgis();
        session.run(SETTING);
        if !examples.iter().any(|example| example.contains("_city('city'")) {
            session.run(&format!("SELECT lod3_import(pg_read_binary_file('{host}/house.ifc'), 'house')"));
        }
        for server in ["east", "west"].map(|name| format!("host '{name}.example.org', dbname 'gis'")) {
            for example in examples.iter_mut().filter(|example| example.contains(&server)) {
                let (mut shard, database) = Session::with_postgis();
                shard.run("CREATE EXTENSION lod3 CASCADE; SELECT lod3_create_city('city', 28992)");
                *example = example
                    .replace(&server, &format!("host '{host}', dbname '{database}'"))
                    .replace("user 'gis'", "user 'postgres'");
            }
        }
        for example in examples {
            let outcome = session
                .client
                .batch_execute(&example.replace("EXTENSION lod3 CASCADE", "EXTENSION IF NOT EXISTS lod3"));
            assert!(outcome.is_ok(), "{}: {example}{outcome:?}", page.display());
            count += 1;
        }
    }
    assert!(count > 15, "only {count} examples were found");
}

#[test]
fn a_user_who_is_no_superuser_imports_a_file_from_the_client() {
    let (mut session, database) = Session::with_postgis();
    session.run(&format!(
        "CREATE EXTENSION lod3 CASCADE; CREATE ROLE {database} LOGIN; GRANT CREATE ON DATABASE {database} TO {database}"
    ));
    let recipe = include_str!("../../../docs/city.md").split("```psql\n").nth(1).unwrap().split("```").next().unwrap();
    let script = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&script, recipe).unwrap();
    let (mut psql, mut command) = (Command::new("psql"), Command::new(env!("CARGO_BIN_EXE_lod3")));
    psql.args(["--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--file"]).arg(script.path());
    command.args(["import", "furnished-house.ifc"]);
    for mut program in [psql, command] {
        program.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/samples"));
        let output = program.env("PGUSER", &database).env("PGDATABASE", &database).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
    assert_eq!(session.rows("SELECT source FROM city.building ORDER BY 1"), "(furnished-house) (house)");
}
