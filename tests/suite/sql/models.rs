//! Converting, the type, and looking at a model.

use std::io::{Read, Write};

use crate::support::builder::{House, Ifc, Setting, Shape, dome, sample_house};
use crate::support::converted::{assert_near, convert};
use crate::support::sql::Session;

#[test]
fn sql_gives_the_bytes_that_the_library_gives() {
    let mut session = Session::new();
    let expected = convert(&sample_house()).0;
    assert_eq!(session.value::<Vec<u8>>("SELECT citymodel_send(model) FROM house"), expected.to_bytes().unwrap());
    assert_near(session.value("SELECT lod3_volume(model) FROM house"), expected.volume(None).unwrap(), 0.0);
    assert!(session.value::<bool>(
        r#"SELECT lod3_as_cityjson(ifc_to_lod3(ifc, '{"georeference": "auto"}')) = model::text FROM house"#
    ));
    assert_eq!(session.notices(), [""; 0]);
}

#[test]
fn surfaces_have_labels_parents_and_directions() {
    let mut session = Session::new();
    let door = "SELECT door.area::numeric(9,3), door.slope, door.azimuth, wall.kind, wall.azimuth, ST_GeometryType(door.geom), ST_NDims(door.geom)
                  FROM house, lod3_surfaces(model) AS door, lod3_surfaces(model) AS wall
                 WHERE door.kind = 'Door' AND (wall.object_id, wall.surface_id) = (door.object_id, door.parent_id)";
    assert_eq!(session.rows(door), "(2.100,90,180,WallSurface,180,ST_MultiPolygon,3)");
    let slopes =
        "SELECT kind, slope::numeric(9,2), azimuth FROM house, lod3_surfaces(model) WHERE area > 50 ORDER BY 1, 3";
    assert_eq!(session.rows(slopes), "(GroundSurface,180.00,) (RoofSurface,36.87,0) (RoofSurface,36.87,180)");
    assert_near(
        session.value("SELECT ST_Area(geom) FROM house, lod3_surfaces(model) WHERE kind = 'GroundSurface'"),
        80.0,
        1e-9,
    );
}

#[test]
fn the_solid_is_a_polyhedral_surface_with_the_model_s_volume() {
    let query = "SELECT ST_GeometryType(solid), ST_ZMax(solid)::numeric(9,3), lod3_is_valid(solid), abs(lod3_volume(solid) - lod3_volume(model)) < 1e-6
                   FROM house, lod3_solid(model) AS solid";
    assert_eq!(Session::new().rows(query), "(ST_PolyhedralSurface,6.250,t,t)");
    // PostGIS looks only at outer rings, so it can confirm a shell that has no windows.
    let plain = House::new(Setting::default()).ifc.text();
    assert!(
        Session::new()
            .client
            .query_one("SELECT ST_IsClosed(lod3_solid(ifc_to_lod3($1)))", &[&plain.as_bytes()])
            .unwrap()
            .get::<_, bool>(0)
    );
}

#[test]
fn a_level_of_detail_that_is_missing_gives_nothing() {
    let mut session = Session::new();
    let query = "SELECT lod3_volume(model, '3') > 0, lod3_volume(model, '2'), lod3_solid(model, '2'), (SELECT count(*) FROM lod3_surfaces(model, '2')) FROM house";
    assert_eq!(session.rows(query), "(t,,,0)");
    assert_eq!(session.rows("SELECT lod3_volume(NULL::citymodel), lod3_solid(NULL), lod3_report(NULL), (SELECT count(*) FROM lod3_surfaces(NULL))"), "(,,,0)");
    session.assert_fails("SELECT lod3_solid(model, 'LoD2') FROM house", &[], "22023", "'1.3'");
}

#[test]
fn buildings_come_apart_and_warnings_are_raised() {
    let mut ifc = House::new(Setting::default()).ifc;
    ifc.start_building("Neighbour");
    let mut ifc = House::walls(ifc, [10.0, 0.0]).with_slabs([10.0, 0.0]).ifc;
    ifc.add("IfcWall", Shape::Item("#999999".to_owned()));
    let mut session = Session::new();
    let query = "SELECT lod3_volume(building), lod3_is_valid(building), lod3_report(building) #>> '{elements,read}' FROM lod3_buildings(ifc_to_lod3($1)) AS building";
    let rows = session.client.query(query, &[&ifc.text().as_bytes()]).unwrap();
    assert_eq!(rows.len(), 2);
    for row in rows {
        assert_near(row.get(0), House::VOLUME, 1e-6);
        assert_eq!((row.get(1), row.get(2)), (true, "13"));
    }
    assert!(session.notices()[0].starts_with("WARNING: 1 of 13 elements gave no mesh"));
}

#[test]
fn invalid_geometry_is_accepted_and_then_reported() {
    let open = r#"{"type": "CityJSON", "version": "2.0", "transform": {"scale": [1, 1, 1], "translate": [100, 0, 0]},
        "metadata": {"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/28992"}, "vertices": [[0, 0, 0], [3, 0, 0], [0, 3, 0]],
        "CityObjects": {"shed": {"type": "Building", "geometry": [{"type": "Solid", "lod": "1", "boundaries": [[[[0, 1, 2]]]]}]}}}"#;
    let mut session = Session::new();
    assert_eq!(
        session.rows(&format!("SELECT object_id, code, ST_AsEWKT(location) FROM lod3_validate('{open}'::citymodel)")),
        r#"(shed,301,"SRID=28992;POINT(100 0 0)")"#
    );
    assert_eq!(
        session.rows(&format!(
            "SELECT lod3_is_valid(model), lod3_report(model) FROM CAST('{open}'::jsonb AS citymodel) AS model"
        )),
        "(f,)"
    );
}

#[test]
fn binary_copy_round_trips_and_checks_what_it_receives() {
    let mut session = Session::new();
    let mut bytes = Vec::new();
    session.client.copy_out("COPY house (model) TO STDOUT (FORMAT binary)").unwrap().read_to_end(&mut bytes).unwrap();
    let mut receive = |bytes: &[u8]| {
        let mut writer = session.client.copy_in("COPY house (model) FROM STDIN (FORMAT binary)").unwrap();
        writer.write_all(bytes).unwrap();
        writer.finish()
    };
    receive(&bytes).unwrap();
    // The header, the count of columns and the length of the first come before the version.
    bytes[19 + 2 + 4] = 9;
    assert_eq!(receive(&bytes).unwrap_err().code().unwrap().code(), "22P03");
    assert_eq!(session.rows("SELECT count(*), count(DISTINCT model::text) FROM house"), "(2,1)");
}

#[test]
fn each_kind_of_error_has_its_sqlstate() {
    let mut session = Session::new();
    session.assert_fails("SELECT ifc_to_lod3('')", &[], "22P02", "is empty");
    session.assert_fails("SELECT ifc_to_lod3(substr(ifc, 1, 9000)) FROM house", &[], "22P02", "cut off");
    session.assert_fails("SELECT 'house'::citymodel", &[], "22P02", "not valid CityJSON");
    session.assert_fails(r#"SELECT ifc_to_lod3(ifc, '{"gap": 1}') FROM house"#, &[], "22023", "closing");
    session.assert_fails(
        "SELECT ifc_to_lod3(ifc, (repeat('[', 500) || repeat(']', 500))::jsonb) FROM house",
        &[],
        "22023",
        "options",
    );
    session.assert_fails(r#"SELECT lod3_as_cityjson(model, '{"pretty": true}') FROM house"#, &[], "22023", "pretty");
    session.assert_fails(
        "SELECT ifc_to_lod3($1)",
        &[&Ifc::new(Setting::default()).text().as_bytes()],
        "22000",
        "1 IfcSite",
    );
    session.run("SET lod3.max_input_size = '10kB'");
    session.assert_fails("SELECT ifc_to_lod3(ifc) FROM house", &[], "54000", "lod3.max_input_size");
}

#[test]
fn the_srid_and_the_report_of_a_large_model_need_no_engine() {
    let mut session = Session::new();
    let (ifc, options) =
        (dome(16.0).text(), r#"{"georeference": {"easting": 155000, "northing": 463000}, "srid": 28992}"#);
    session.run(&format!(
        "CREATE TEMP TABLE large AS SELECT ifc_to_lod3($ifc${ifc}$ifc$::text::bytea, '{options}') AS model"
    ));
    // No engine can start within these limits.
    session.run("SET lod3.max_memory = '1MB'; SET lod3.max_time = '1ms'");
    session.assert_fails("SELECT lod3_volume(model) FROM large", &[], "54000", "more than its");
    let answers = "SELECT lod3_srid(model), lod3_report(model) #>> '{buildings,0,quality}' FROM large";
    assert_eq!(session.rows(answers), "(28992,good)");
}
