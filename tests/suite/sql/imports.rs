//! Bridges and federated models in a city.

use crate::support::builder::civil_works::{BRIDGE_VOLUME, bridge};
use crate::support::builder::{House, Setting, architecture, structure};
use crate::support::converted::assert_near;
use crate::support::packing::archive;
use crate::support::sql::Session;

fn imported(file: &[u8]) -> Session {
    let mut session = Session::new();
    let options = r#"{"georeference": {"easting": 155000, "northing": 463000}, "srid": 28992}"#;
    session.client.query(&format!("SELECT lod3_import($1, 'file', '{options}')"), &[&file]).unwrap();
    session
}

#[test]
fn a_bridge_is_a_feature_with_a_volume_and_surfaces() {
    let mut session = imported(bridge().text().as_bytes());
    assert_eq!(session.value::<i64>("SELECT count(*) FROM city.building"), 0);
    assert_near(
        session.value("SELECT lod3_volume(model) FROM city.feature WHERE kind = 'Bridge'"),
        BRIDGE_VOLUME,
        1e-4,
    );
    let ground = "SELECT sum(s.area) FROM city.feature, lod3_surfaces(model) AS s WHERE s.kind = 'GroundSurface'";
    assert_near(session.value(ground), 24.0, 1e-4);
}

#[test]
fn the_files_of_an_archive_are_one_building() {
    let mut session = imported(&archive(&[&architecture(Setting::default()), &structure(Setting::default())]));
    assert_near(session.value("SELECT volume FROM city.building"), House::VOLUME, 0.01);
}

#[test]
fn neighbours_with_heights_in_different_systems_are_a_warning() {
    let (mut session, _) = crate::support::sql::with_city();
    for (name, east, srid) in [("first", 0.0, 5709), ("second", 20.0, 5709), ("third", 40.0, 5773)] {
        session.import(&crate::support::sql::house_at(east).ifc, name, &format!(r#"{{"vertical_srid": {srid}}}"#));
    }
    let warned = r#"SELECT name FROM city.source WHERE report -> 'findings' @> '[{"code": "heights_differ"}]'"#;
    assert_eq!(session.rows(warned), "(third)");
    session.run("SELECT lod3_collect(model ORDER BY id) FROM city.building");
    assert!(session.notices().concat().contains("1 of 3 differ, such as one in EPSG:5773"));
}
