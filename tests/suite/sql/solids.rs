//! The functions on PostGIS geometries.

use crate::support::sql::Session;

/// Opens a session that has the SQL function `cube(x, side)`, which makes a cube at map coordinates.
fn session() -> Session {
    let mut session = Session::new();
    session.run(
        "CREATE FUNCTION pg_temp.cube(x float8, side float8) RETURNS geometry RETURN
           ST_SetSRID(ST_Translate(ST_3DMakeBox(ST_MakePoint(x, x, x), ST_MakePoint(x + side, x + side, x + side))::geometry, 2600000, 1200000), 2056)",
    );
    session
}

#[test]
fn each_operation_gives_a_valid_solid_with_the_srid_of_its_operands() {
    let mut session = session();
    for (call, volume) in [
        ("lod3_union(a, b)", 15),
        ("lod3_intersection(a, b)", 1),
        ("lod3_difference(a, b)", 7),
        ("lod3_outer_shell(lod3_difference(pg_temp.cube(0, 4), b))", 64),
        ("lod3_dilate(a, 1)", 27),
        ("lod3_erode(a, 1, 90)", 1),
        ("lod3_close(lod3_difference(a, pg_temp.cube(0.5, 0.5)), 1)", 8),
        ("lod3_union(ST_Collect(ARRAY(SELECT (ST_Dump(a)).geom)), a)", 8),
    ] {
        let query = format!(
            "SELECT lod3_volume(result)::numeric(9,6), lod3_is_valid(result), ST_SRID(result), ST_GeometryType(result)
               FROM pg_temp.cube(0, 2) AS a, pg_temp.cube(1, 2) AS b, LATERAL (SELECT {call} AS result) AS operation"
        );
        assert_eq!(session.rows(&query), format!("({volume}.000000,t,2056,ST_PolyhedralSurface)"), "{call}");
    }
}

#[test]
fn the_aggregate_skips_nulls() {
    let mut session = session();
    assert_eq!(
        session.rows(
            "SELECT lod3_volume(lod3_union(pg_temp.cube(x, 2)))::numeric(9,6) FROM unnest('{0,1,NULL,2,9}'::int[]) AS x"
        ),
        "(30.000000)"
    );
    assert_eq!(
        session.rows("SELECT lod3_union(NULL::geometry), (SELECT lod3_union(pg_temp.cube(0, 1)) WHERE false)"),
        "(,)"
    );
}

#[test]
fn an_empty_result_is_an_operand_again() {
    let query =
        "SELECT ST_AsEWKT(nothing), lod3_volume(nothing), lod3_is_valid(nothing), ST_IsEmpty(lod3_dilate(nothing, 1))
                   FROM lod3_intersection(pg_temp.cube(0, 1), pg_temp.cube(5, 1)) AS nothing";
    assert_eq!(session().rows(query), r#"("SRID=2056;POLYHEDRALSURFACE EMPTY",0,t,t)"#);
}

#[test]
fn a_tin_is_a_solid() {
    let tetrahedron = "'TIN Z (((0 0 0,0 3 0,3 0 0,0 0 0)),((0 0 0,3 0 0,0 0 2,0 0 0)),((0 0 0,0 0 2,0 3 0,0 0 0)),((3 0 0,0 3 0,0 0 2,3 0 0)))'::geometry";
    assert_eq!(
        Session::new().rows(&format!("SELECT lod3_volume({tetrahedron})::numeric(9,6), lod3_is_valid({tetrahedron})")),
        "(3.000000,t)"
    );
}

#[test]
fn bad_operands_are_named() {
    let mut session = session();
    let open = "ST_Collect(ARRAY(SELECT (ST_Dump(pg_temp.cube(0, 1))).geom LIMIT 5))";
    session.assert_fails(
        &format!("SELECT lod3_outer_shell({open})"),
        &[],
        "22023",
        "not closed: a polygon has no neighbour at the edge from (260000",
    );
    assert_eq!(
        session.rows(&format!("SELECT DISTINCT code, ST_SRID(location) FROM lod3_validate({open})")),
        "(302,2056)"
    );
    session.assert_fails("SELECT lod3_volume('POINT(1 2)'::geometry)", &[], "22023", "not a Point");
    session.assert_fails(
        "SELECT lod3_union(pg_temp.cube(0, 1), ST_SetSRID(pg_temp.cube(0, 1), 28992))",
        &[],
        "22023",
        "2056 and 28992",
    );
    session.assert_fails("SELECT lod3_dilate(pg_temp.cube(0, 1), 'NaN')", &[], "22023", "size");
    session.assert_fails("SELECT lod3_dilate(pg_temp.cube(0, 1), 1e6)", &[], "54000", "4000 m");
}
