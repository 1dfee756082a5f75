//! `ifc_elements` in SQL.

use crate::support::builder::{House, Setting};
use crate::support::sql::Session;

#[test]
fn every_element_is_a_row_with_a_multipolygon_or_a_problem() {
    let mut session = Session::new();
    session.run("CREATE TEMPORARY TABLE elements AS SELECT e.* FROM house, ifc_elements(ifc) AS e");
    assert_eq!(
        session.rows("SELECT class, count(*), count(geom), count(problem) FROM elements WHERE class > 'IfcR' GROUP BY 1 ORDER BY 1"),
        "(IfcRoof,1,0,1) (IfcSlab,4,4,0) (IfcStair,1,1,0) (IfcWall,5,5,0) (IfcWindow,7,7,0)"
    );
    assert_eq!(
        session.rows(
            "SELECT storey, properties, GeometryType(geom), ST_SRID(geom), ST_XMin(geom), ST_ZMax(geom), \
                      lod3_volume(geom) FROM elements WHERE name = 'Table'"
        ),
        r#"("Ground floor",{},MULTIPOLYGON,28992,155002,0.75,1.5)"#
    );
    assert!(session.value::<bool>("SELECT bool_and(lod3_is_valid(geom)) FROM elements"));
    assert_eq!(session.notices(), [""; 0]);
}

#[test]
fn properties_are_jsonb_and_a_missing_position_is_a_warning() {
    let mut house = House::new(Setting::default());
    house.ifc.add_properties(&house.south_wall, "Pset_WallCommon", &[("Reference", "IFCLABEL('Süd')")]);
    let mut session = Session::new();
    let query = "SELECT ST_SRID(geom) FROM ifc_elements($1) WHERE properties #>> '{Pset_WallCommon,Reference}' = 'Süd'";
    assert_eq!(session.client.query_one(query, &[&house.ifc.text().as_bytes()]).unwrap().get::<_, i32>(0), 0);
    assert!(
        matches!(&session.notices()[..], [only] if only.starts_with("WARNING") && only.contains("project coordinates"))
    );
}

#[test]
fn bad_input_has_its_sqlstate() {
    let mut session = Session::new();
    session.assert_fails("SELECT ifc_elements('nonsense')", &[], "22P02", "IFC");
    session.assert_fails(r#"SELECT ifc_elements(ifc, '{"lods": [2]}') FROM house"#, &[], "22023", "simplify_openings");
    session.run("SET lod3.max_input_size = '1kB'");
    session.assert_fails("SELECT ifc_elements(ifc) FROM house", &[], "54000", "lod3.max_input_size");
    assert_eq!(session.rows("SELECT ifc_elements(NULL)"), "");
}
