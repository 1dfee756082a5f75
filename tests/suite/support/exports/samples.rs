//! The models that the tests export.

use lod3::model::CityModel;
use serde_json::json;

use crate::support::builder::citygml::street;
use crate::support::builder::civil_works::{bridge, tunnel};
use crate::support::builder::{House, Setting, house_with_garden, sample_house};
use crate::support::converted::{convert, convert_with, read};

/// A name with characters that XML, JSON and STEP must each escape.
pub const AWKWARD: &str = r#"<Büro> & "Søn's" \X2\ 東京 🏠"#;

pub fn house() -> CityModel {
    convert(&sample_house()).0
}

/// Returns a house on the map, one off it, one in feet, two that share their ids, a street with trees and a lawn, and a
/// house with site works.
pub fn models() -> Vec<CityModel> {
    let in_feet =
        json!({"srid": 2263, "georeference": {"easting": 990_000, "northing": 200_000, "height": 30, "rotation": 20}});
    vec![
        house(),
        convert(&House::new(Setting::default()).ifc).0,
        convert_with(&sample_house(), &in_feet).0,
        CityModel::collect(&[house(), house()]).unwrap(),
        read(street().as_bytes(), &json!({})).unwrap(),
        convert(&house_with_garden(Setting::TURNED)).0,
    ]
}

/// The sample house, with [`AWKWARD`] as its name and as the key and the value of an attribute.
pub fn awkward_house() -> CityModel {
    let mut model = house();
    model.objects[0].set_attribute("name", AWKWARD);
    model.objects[0].set_attribute(AWKWARD, AWKWARD);
    model
}

/// A bridge and a tunnel, both on the map.
pub fn civil_works() -> [CityModel; 2] {
    [bridge(), tunnel(0.0)].map(|mut ifc| {
        ifc.convert_to_map("IFCMAPCONVERSION", "EPSG:28992", None, "155000.,463000.,0.,1.,0.,1.");
        convert(&ifc).0
    })
}
