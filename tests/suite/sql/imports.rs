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
