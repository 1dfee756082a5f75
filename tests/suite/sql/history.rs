//! Who is who across revisions, and a past that never changes.

use crate::support::builder::{block, sample_house};
use crate::support::converted::assert_near;
use crate::support::sql::tiles::{tile, with_shards};
use crate::support::sql::{house_at, with_city};

#[test]
fn only_what_a_revision_changes_gets_a_version() {
    for mut session in [with_city().0, with_shards().0] {
        session.load(&[("A", 20), ("B", 40), ("C", 60), ("tree 1", 80), ("tree 2", 90)], "tile", "{}");
        let (before, kept) = (
            session.moment(),
            "SELECT id FROM city.surface WHERE building_id = (SELECT id FROM city.building WHERE object_id = 'A') ORDER BY 1",
        );
        let surfaces = session.rows(kept);
        // The new building also moves the origin of the file's coordinates.
        session.load(&[("N", 0), ("A", 20), ("B", 41), ("tree 1", 80), ("tree 2", 95)], "tile", "{}");
        assert_eq!(session.rows("SELECT object_id FROM city.building_history ORDER BY 1"), "(B) (C)");
        assert_eq!(session.rows("SELECT past.object_id, ST_XMin(past.geom) FROM city.feature_history AS past JOIN city.feature USING (id)"), r#"("tree 2",155090)"#);
        assert_eq!(session.rows(kept), surfaces);

        let changes =
            format!("SELECT change, round(volume_before), round(volume_after) FROM lod3_changes({before}) ORDER BY 1");
        assert_eq!(session.rows(&changes), "(added,,360) (changed,360,360) (retired,360,)");
        assert_eq!(
            session.rows(&format!("SELECT change, count(*) FROM lod3_changes('-infinity', {before}) GROUP BY 1")),
            "(added,3)"
        );
        session.run("DELETE FROM city.source");
        assert_eq!(session.count("feature_history"), 3);
    }
}

#[test]
fn a_building_takes_an_id_by_its_place_only_if_it_stands_there() {
    let (mut session, _) = with_city();
    let old = session.load(&[("A", 0), ("B", 50), ("C", 100), ("K", 200)], "tile", "{}");
    // X is next door to A, and Y stands where B stood. Z stands where C stood, but C has only moved.
    session.load(&[("X", 10), ("Y", 52), ("Z", 100), ("C", 150), ("K", 200)], "tile", "{}");
    let heirs = format!("SELECT object_id, array_position(ARRAY{old:?}::bigint[], id) FROM city.building ORDER BY 1");
    assert_eq!(session.rows(&heirs), "(C,3) (K,4) (X,) (Y,2) (Z,)");
}

#[test]
fn a_sequence_that_is_behind_is_an_error_that_says_what_to_run() {
    let (mut session, _) = with_city();
    session.load(&[("A", 0)], "a", "{}");
    session.run("DELETE FROM city.source; ALTER SEQUENCE city.ids RESTART");
    session.assert_fails(
        "SELECT lod3_import($1, 'b')",
        &[&tile(&[("B", 50)]).as_bytes()],
        "55000",
        "setval('city.ids'",
    );
}

#[test]
fn an_update_by_a_user_makes_a_version_and_refreshes_what_is_derived() {
    let (mut session, _) = with_city();
    session.load(&[("A", 0)], "a", "{}");
    let past = format!("SELECT md5(model::text), name, geom, volume FROM lod3_city_at({})", session.moment());
    let before = session.rows(&past);
    session.run("ALTER TABLE city.building ADD note text; UPDATE city.building SET model = model, note = 'no version'");
    assert_eq!(session.count("building_history"), 0);

    let model = "UPDATE city.building SET model = ifc_to_lod3($1)";
    session.client.execute(model, &[&sample_house().text().as_bytes()]).unwrap();
    assert_eq!(
        session.rows("SELECT name, lod, volume = lod3_volume(model), note FROM city.building"),
        r#"(House,3,t,"no version")"#
    );
    assert_eq!([session.count("opening"), session.count("installation")], [8, 4]);
    session.run("UPDATE city.building SET name = 'Town hall'");
    assert_eq!((session.rows(&past), session.count("building_history")), (before, 2));
    assert_eq!(session.rows("SELECT change FROM lod3_changes('-infinity')"), "(added) (changed) (changed)");

    let two = tile(&[("A", 0), ("B", 20)]);
    session.assert_fails(
        "UPDATE city.building SET model = $1::text::citymodel",
        &[&two],
        "22023",
        "must hold one building",
    );
    session.assert_fails("UPDATE city.building SET model = lod3_transform(model, 32631)", &[], "22023", "SRID");
}

#[test]
fn a_window_in_the_past_uses_the_indexes_and_the_caller_s_rights() {
    let (mut session, database) = with_city();
    session.load(&[("A", 0)], "a", "{}");
    session.run("SET enable_seqscan = off; ALTER SCHEMA city RENAME TO \"Old Town\"");
    for column in ["footprint", "geom"] {
        let window = format!(
            "SELECT id FROM lod3_city_at(now(), 'Old Town') WHERE {column} && ST_MakeEnvelope(0, 0, 1, 1, 28992)"
        );
        let plan = session.plan(&window);
        assert!(!plan.contains("Function Scan") && plan.contains(&format!("building_history_{column}_idx")), "{plan}");
    }
    assert_eq!(
        session.rows("SELECT object_id FROM (VALUES ('Old Town'), (NULL)) AS t (city), lod3_city_at(now(), city)"),
        "(A)"
    );
    session.assert_fails("SELECT * FROM lod3_city_at(now())", &[], "22023", "no city");
    session
        .run(&format!("CREATE ROLE {database}; GRANT USAGE ON SCHEMA \"Old Town\" TO {database}; SET ROLE {database}"));
    session.assert_fails("SELECT * FROM lod3_city_at(now(), 'Old Town')", &[], "42501", "permission denied");

    let window = "SELECT id FROM lod3_city_at(now()) WHERE footprint && ST_MakeEnvelope(0, 0, 1, 1, 28992)";
    let plan = with_shards().0.plan(window);
    assert_eq!(plan.lines().filter(|line| line.contains("Remote SQL") && line.contains("&&")).count(), 4, "{plan}");
}

#[test]
fn each_plane_of_a_shared_surface_is_a_row() {
    let (mut session, _) = with_city();
    session.load(&[("A", 0)], "a", "{}");
    assert_eq!(session.rows("SELECT area, round(slope), azimuth FROM city.roof ORDER BY 3"), "(50,37,0) (50,37,180)");
    assert_eq!(session.rows("SELECT azimuth FROM city.wall ORDER BY 1"), "(0) (90) (180) (270)");
    assert_eq!(session.rows("SELECT quality, lod FROM city.building"), "(good,2.2)");

    // All walls of a converted house get one surface, and each window must find its own wall again.
    let mut model = crate::support::converted::convert(&sample_house()).0;
    let shell = &mut model.objects[0].geometries[0];
    let mut surfaces = shell.surfaces.take().unwrap();
    let walls: Vec<u32> =
        (0..).zip(&surfaces).filter(|(_, surface)| surface.kind == "WallSurface").map(|(id, _)| id).collect();
    let merge = |id: &mut Option<u32>| *id = id.map(|id| if walls.contains(&id) { walls[0] } else { id });
    shell.faces_mut().for_each(|face| merge(&mut face.surface));
    surfaces.iter_mut().for_each(|surface| merge(&mut surface.parent));
    shell.surfaces = Some(surfaces);
    let rows = model.surfaces(None);
    for window in rows.iter().filter(|row| row.kind == "Window") {
        assert_eq!(rows[window.parent.unwrap()].azimuth(), window.azimuth());
    }
}

#[test]
fn levels_that_are_no_storeys_are_not_counted_and_a_doubt_shows() {
    let (mut session, _) = with_city();
    let mut ifc = house_at(0.0).ifc;
    ifc.start_storey("Ceiling", 2.6);
    ifc.start_storey("Roof", 3.0);
    session.import(&ifc, "house", "{}");
    assert_eq!(
        session.rows("SELECT storeys, attributes -> 'storeys', quality, lod FROM city.building"),
        "(1,1,good,3)"
    );
    for (low, high) in [([0., 0.], [10., 0.3]), ([0., 7.7], [10., 8.])] {
        ifc.add("IfcWall", block([low[0], low[1], 3.2], [high[0], high[1], 9.]));
    }
    session.import(&ifc, "house", "{}");
    assert_eq!(session.rows("SELECT quality FROM city.building"), "(doubtful)");
}

#[test]
fn the_tin_is_the_closed_solid() {
    let (mut session, _) = with_city();
    session.import(&sample_house(), "house", "{}");
    let facts = "SELECT GeometryType(tin), ST_IsClosed(tin) AND ST_NPoints(tin) = 4 * ST_NumPatches(tin), ST_SRID(tin), lod3_tin(model, '1') IS NULL FROM city.building, lod3_tin(model) AS tin";
    assert_eq!(session.rows(facts), "(POLYHEDRALSURFACE,t,28992,t)");
    assert_near(session.value("SELECT lod3_volume(lod3_tin(model)) - volume FROM city.building"), 0.0, 1e-3);
}
