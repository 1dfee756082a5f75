//! A city's tables, and keeping them current.

use std::process::Command;
use std::thread;

use crate::support::builder::{House, Setting, WINDOW, block, house_with_garden, sample_house};
use crate::support::converted::assert_near;
use crate::support::sql::{Session, house_at, with_city};

impl Session {
    fn counts(&mut self) -> String {
        let counts = ["source", "building", "surface", "building_history"]
            .map(|table| format!("(SELECT count(*) FROM city.{table})"));
        self.rows(&format!("SELECT {}", counts.join(", ")))
    }
}

#[test]
fn an_import_creates_the_city_and_fills_every_column() {
    let (mut session, _) = Session::in_new_database("");
    // PostGIS has PROJ's database open when the engine forks.
    session.run("CREATE EXTENSION lod3 CASCADE; SELECT ST_Transform(ST_Point(5, 52, 4326), 28992)");
    let mut house = house_at(0.0);
    house.fit("IfcWindow", WINDOW, 0.0);
    house.ifc.add("IfcColumn", block([4., -1., 0.], [4.2, -0.8, 3.]));
    let building = house.ifc.building.clone();
    house.ifc.set_address(&building, "Kerkstraat 1", "Amersfoort");
    house.ifc.add_properties(
        &building,
        "Pset_BuildingCommon",
        &[("YearOfConstruction", "IFCLABEL('1999')"), ("IsLandmarked", "IFCLOGICAL(.T.)")],
    );
    session.import(&house.ifc, "house", "{}");

    let query = "SELECT source, name, address, storeys, height, volume::numeric(9,3), attributes -> 'Pset_BuildingCommon' @> '{\"IsLandmarked\": true}',
                        ST_SRID(geom), ST_NumGeometries(geom), Box2D(footprint), lod3_is_valid(model) FROM city.building";
    assert_eq!(
        session.rows(query),
        r#"(house,House,"Kerkstraat 1, Amersfoort",1,3.4,272.000,t,28992,11,"BOX(155000 463000,155010 463008)",t)"#
    );
    assert_eq!(session.rows("SELECT opening.area::numeric(9,3), wall.azimuth FROM city.opening JOIN city.wall ON wall.id = opening.parent_id"), "(2.000,180)");
    assert_eq!(
        session.rows("SELECT source, kind, ifc_class FROM city.installation"),
        "(house,BuildingInstallation,IfcColumn)"
    );
    assert_eq!(
        session.rows("SELECT status, report #>> '{georeference,rule}', imported_at <= now() FROM city.source"),
        "(done,IfcMapConversion,t)"
    );
    let distance = "SELECT ST_HausdorffDistance(ST_Points(ST_Transform(geom, 32631)), ST_Points(lod3_solid(lod3_transform(model, 32631)))) < 0.001 FROM city.building";
    assert!(session.value::<bool>(distance));
}

#[test]
fn a_revision_keeps_the_id_and_the_old_version_goes_to_the_history() {
    let (mut session, _) = with_city();
    let ids = session.import(&house_at(0.0).ifc, "house", "{}");
    session.run("CREATE TABLE moment AS SELECT clock_timestamp() AS at; CREATE TABLE note (building bigint REFERENCES city.building); INSERT INTO note SELECT id FROM city.building");
    assert_eq!(session.import(&house_at(0.0).ifc, "house", "{}"), ids);
    assert_eq!(session.counts(), "(1,1,10,0)");

    let revised = house_at(50.0).ifc.text().replace("0lod3", "1else");
    session.client.execute("UPDATE city.source SET data = $1", &[&revised.as_bytes()]).unwrap();
    assert_eq!(session.rows("SELECT id, ST_XMin(geom) FROM city.building"), format!("({},155050)", ids[0]));
    assert_eq!(session.rows("SELECT id, ST_XMin(geom) FROM moment, lod3_city_at(at)"), format!("({},155000)", ids[0]));
    session.assert_fails("UPDATE city.source SET data = 'junk'", &[], "22P02", "not an IFC, CityGML or CityJSON file");
    session.run("BEGIN; UPDATE city.source SET options = '{\"closing\": 0.2}'; ROLLBACK");
    assert_eq!(session.counts(), "(1,1,10,1)");

    session.run("UPDATE city.source SET name = 'home'");
    assert_eq!(session.rows("SELECT DISTINCT source FROM city.surface"), "(home)");
    session.run("DROP TABLE note; DELETE FROM city.source");
    assert_eq!(session.counts(), "(0,0,0,2)");
    assert_eq!(session.rows("SELECT id FROM lod3_city_at(clock_timestamp())"), "");
    session.import(&house_at(0.0).ifc, "house", "{}");
    session.run("TRUNCATE city.source CASCADE");
    assert_eq!(session.counts(), "(0,0,0,3)");
}

#[test]
fn files_that_share_a_global_id_are_two_buildings_unless_one_supersedes() {
    let (mut session, _) = with_city();
    session.import(&house_at(0.0).ifc, "a", "{}");
    session.import(&house_at(10.0).ifc, "b", "{}");
    assert_eq!(session.notices(), [""; 0]);
    session.import(&house_at(4.0).ifc, "c", "{}");
    assert!(matches!(&session.notices()[..], [first, _] if first.starts_with(r#"NOTICE: "c" overlaps 60.0 percent"#)));
    session.import(&house_at(4.0).ifc, "c", r#"{"supersede": true}"#);
    assert_eq!(session.rows("SELECT source FROM city.building ORDER BY 1"), "(b) (c)");
    assert_eq!(session.rows("SELECT source FROM city.building_history ORDER BY 1"), "(a)");
}

#[test]
fn a_file_without_a_position_is_refused_until_it_is_given_one() {
    let (mut session, _) = with_city();
    let ifc = House::new(Setting::default()).ifc;
    session.assert_fails("SELECT lod3_import($1, 'house')", &[&ifc.text().as_bytes()], "22023", "easting");
    session.import(&ifc, "house", r#"{"srid": 32631, "georeference": {"easting": 663000, "northing": 5781000}}"#);
    assert!(session.value::<bool>(
        "SELECT ST_DWithin(footprint, ST_Transform(ST_Point(663005, 5781004, 32631), 28992), 0) FROM city.building"
    ));
    session
        .client
        .execute("SELECT lod3_import($1, 'house', city => 'drawing board')", &[&ifc.text().as_bytes()])
        .unwrap();
    assert_eq!(session.rows(r#"SELECT ST_SRID(geom), ST_XMax(geom) FROM "drawing board".building"#), "(0,10)");
    session.assert_fails("SELECT lod3_create_city('globe', 4326)", &[], "22023", "not a projected");
}

#[test]
fn two_connections_that_import_one_name_into_a_new_city_leave_one_building() {
    let (mut session, database) = Session::in_new_database("");
    session.run("CREATE EXTENSION lod3 CASCADE");
    let [first, second] = thread::scope(|scope| {
        let database = &database;
        [0.0, 1.0]
            .map(|east| scope.spawn(move || Session::connect(database).import(&house_at(east).ifc, "house", "{}")))
            .map(|import| import.join().unwrap())
    });
    assert_eq!((first, session.counts()), (second, "(1,1,10,1)".to_owned()));
}

#[test]
fn a_plain_role_owns_a_city_of_any_name_and_a_reader_needs_only_select() {
    let (mut session, database) = Session::in_new_database("");
    session.run(&format!(
        "CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis; CREATE EXTENSION lod3; CREATE ROLE {database}_owner; CREATE ROLE {database}_reader;
         GRANT USAGE ON SCHEMA gis TO PUBLIC; GRANT CREATE ON DATABASE {database} TO {database}_owner; SET ROLE {database}_owner"
    ));
    let (odd, quoted) = (r#"O'Neil "%s" $1; --"#, r#""O'Neil ""%s"" $1; --""#);
    for east in [0.0, 5.0] {
        session
            .client
            .execute("SELECT lod3_import($1, $2, '{}', $2)", &[&house_at(east).ifc.text().as_bytes(), &odd])
            .unwrap();
    }
    session.run(&format!("GRANT USAGE ON SCHEMA {quoted} TO PUBLIC; GRANT SELECT ON ALL TABLES IN SCHEMA {quoted} TO PUBLIC; RESET ROLE; SET ROLE {database}_reader"));
    assert_eq!(session.value::<String>(&format!("SELECT min(source) FROM {quoted}.roof")), odd);
    assert_eq!(
        session.client.query("SELECT lod3_volume(model) FROM lod3_city_at(now(), $1)", &[&odd]).unwrap().len(),
        1
    );
    session.assert_fails("SELECT lod3_import('x', 'y', '{}', $1)", &[&odd], "42501", "permission denied");
}

#[test]
fn gis_clients_see_typed_keyed_layers_and_windows_use_the_indexes() {
    let (mut session, database) = with_city();
    session.import(&house_at(0.0).ifc, "near", "{}");
    session.import(&house_at(500.0).ifc, "far", "{}");
    let ogrinfo = |arguments: &[&str]| {
        String::from_utf8(
            Command::new("ogrinfo")
                .args(["-ro", &format!("PG:dbname={database}")])
                .args(arguments)
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap()
    };
    for table in ["building", "surface", "installation", "room"] {
        let info = ogrinfo(&["-so", &format!("city.{table}")]);
        assert!(
            ["3D Multi Polygon", "\"EPSG\",28992", "FID Column = id"].iter().all(|expected| info.contains(expected)),
            "{info}"
        );
    }
    assert!(
        ogrinfo(&["-so", "city.roof", "-spat", "154990", "462990", "155020", "463020"]).contains("Feature Count: 5")
    );

    session.run("SET enable_seqscan = off");
    for (condition, index) in [
        ("geom && ST_MakeEnvelope(0, 0, 1, 1, 28992)", "surface_geom_2d"),
        ("geom &&& 'SRID=28992;LINESTRING Z(0 0 0,1 1 1)'", "surface_geom_3d"),
    ] {
        let plan: Vec<String> = session
            .client
            .query(&format!("EXPLAIN SELECT id FROM city.surface WHERE {condition}"), &[])
            .unwrap()
            .iter()
            .map(|row| row.get(0))
            .collect();
        assert!(plan.concat().contains(index), "{plan:?}");
    }
}

#[test]
fn the_queries_in_the_manual_find_the_sample_house() {
    let (mut session, _) = with_city();
    session.import(&sample_house(), "house", "{}");
    let (_, queries) = include_str!("../../../docs/city.md").split_once("## Queries").unwrap();
    let rows: Vec<String> =
        queries.split("```sql").skip(1).map(|block| session.rows(block.split_once(';').unwrap().0)).collect();
    assert!(rows.len() == 4 && rows.iter().all(|rows| !rows.is_empty()), "{rows:?}");
    // The southern slope is 10.8 m by 5.5 m.
    assert_near(rows[0].trim_end_matches(')').split_once(',').unwrap().1.parse().unwrap(), 59.4, 1e-3);
}

#[test]
fn a_parallel_restore_gives_the_same_tables_without_converting() {
    let (mut original, original_name) = with_city();
    for (east, name) in [(0.0, "a"), (20.0, "b"), (40.0, "b")] {
        original.import(&house_at(east).ifc, name, "{}");
    }
    let (mut copy, copy_name) = Session::in_new_database("");
    let dump = tempfile::NamedTempFile::new().unwrap();
    let script =
        format!("pg_dump -Fc -f \"$0\" {original_name} && pg_restore --exit-on-error -j4 -d {copy_name} \"$0\"");
    assert!(Command::new("sh").args(["-c", &script]).arg(dump.path()).status().unwrap().success());
    for table in ["source", "building", "surface", "building_history", "lod3_city"] {
        let query = format!("SELECT md5(row::text) FROM city.{table} AS row ORDER BY 1");
        assert_eq!(copy.rows(&query), original.rows(&query));
    }
    copy.client
        .execute("INSERT INTO city.source (name, data) VALUES ('c', $1)", &[&house_at(60.0).ifc.text().as_bytes()])
        .unwrap();
    assert_eq!(copy.counts(), "(3,3,30,1)");
}

#[test]
fn the_command_imports_a_folder_and_names_each_failure() {
    let (mut session, database) = with_city();
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("east")).unwrap();
    for (name, content) in [
        ("a.ifc", house_at(0.0).ifc.text()),
        ("east/b.IFC", house_at(20.0).ifc.text()),
        ("broken.ifc", String::new()),
        ("notes.txt", String::new()),
    ] {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let import = |database: &str| {
        Command::new(env!("CARGO_BIN_EXE_lod3"))
            .env("PGDATABASE", database)
            .args(["import", "--jobs", "2"])
            .arg(folder.path())
            .output()
            .unwrap()
    };
    let output = import(&database);
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(3), &b"2 imported, 1 failed\n"[..]));
    assert!(String::from_utf8(output.stderr).unwrap().ends_with("broken.ifc: the file is empty\n"));
    assert_eq!(session.rows("SELECT source FROM city.building ORDER BY 1"), "(a) (east/b)");
    assert_eq!(import("no such database").status.code(), Some(1));
}

#[test]
fn site_works_are_rows_of_feature_and_go_with_their_file() {
    let (mut session, _) = with_city();
    let mut garden = house_with_garden(Setting::default());
    garden.convert_to_map("IFCMAPCONVERSION", "EPSG:28992", None, "155000.,463000.,0.,1.,0.,1.");
    session.import(&garden, "house", "{}");
    assert_eq!(
        session.rows("SELECT kind, attributes ->> 'function', count(*) FROM city.feature GROUP BY 1, 2 ORDER BY 2"),
        "(OtherConstruction,fence,1) (OtherConstruction,paving,1) (OtherConstruction,wall,2)"
    );
    assert_eq!(session.rows("SELECT Box2D(footprint) FROM city.building"), r#"("BOX(155000 463000,155010 463008)")"#);
    session.import(&house_at(0.0).ifc, "house", "{}");
    assert_eq!(session.rows("SELECT count(*) FROM city.feature"), "(0)");
}
