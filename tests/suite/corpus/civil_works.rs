//! Real bridges.

use serde_json::json;

use crate::support::converted::{Converted, is_exact, try_convert};
use crate::support::corpus::files;

#[test]
#[ignore = "needs the files of LOD3_CORPUS"]
fn real_bridges_are_valid_solids_with_a_deck() {
    for (name, bytes) in files("shapes", "bridge-") {
        let says_so = String::from_utf8_lossy(&bytes).contains("IFCBRIDGE(");
        let model = try_convert(&bytes, &if says_so { json!({}) } else { json!({"kind": "bridge"}) }).unwrap();
        assert!(is_exact(&model) && model.validate().is_empty(), "{name}");
        let converted = Converted(model);
        assert!(converted.objects("Bridge").len() == 1 && converted.area("OuterFloorSurface") > 0.0, "{name}");
        assert!(converted.kinds().iter().all(|kind| kind.starts_with("Bridge")), "{name}");
    }
}
