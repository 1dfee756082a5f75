//! Real files in the server.

use crate::support::builder::citygml::street;
use crate::support::builder::sample_house;
use crate::support::corpus::files;
use crate::support::sql::stress::assert_damage_harms_nothing;

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn damaged_real_files_and_cancels_from_four_connections_harm_nothing() {
    let corpus = [files("shapes", ".ifc"), files("buildings", ".ifc"), files("rough", ".ifc"), files("city", ".xz")];
    let mut samples: Vec<Vec<u8>> =
        corpus.into_iter().flatten().map(|(_, file)| file).filter(|file| file.len() < 200_000).collect();
    samples.extend([sample_house().text().into_bytes(), street().into_bytes()]);
    assert_damage_harms_nothing(&samples, 500);
}
