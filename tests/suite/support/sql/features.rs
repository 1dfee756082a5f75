//! Features that `lod3_feature` makes of PostGIS geometry.

use std::f64::consts::PI;

use lod3::model::CityModel;
use serde_json::{Value, json};

use super::Session;

/// Makes a feature of each geometry and spec, collects them in one model, and asserts that the model is valid.
pub fn collected(features: &[(&str, Value)]) -> CityModel {
    let rows: Vec<String> = features.iter().map(|(geom, spec)| format!("(lod3_feature('{geom}', '{spec}'))")).collect();
    let query =
        format!("SELECT citymodel_send(lod3_collect(model)) FROM (VALUES {}) AS features (model)", rows.join(", "));
    let model = CityModel::from_bytes(&Session::new().value::<Vec<u8>>(&query)).unwrap();
    assert_eq!(model.validate(), []);
    model
}

/// Lists each kind of extrusion as its geometry, its spec, the IFC item that it should become, and its volume.
pub fn extrusions() -> Vec<(&'static str, Value, &'static str, f64)> {
    let (circle, rectangle) =
        (json!({"type": "circle", "width": 0.4}), json!({"type": "rectangle", "width": 0.6, "height": 0.3}));
    let (egg, wedge) = (
        json!({"type": "egg", "width": 0.6}),
        json!({"type": "polygon", "points": [[-0.3, -0.1], [0, 0.3], [0.3, -0.1]]}),
    );
    let profiles = [(circle, PI * 0.04), (rectangle, 0.18), (egg, 4.594 * 0.09), (wedge, 0.12)];
    let mut cases = Vec::new();
    for (number, (profile, area)) in profiles.iter().enumerate() {
        let swept = if number == 0 { "IfcSweptDiskSolid" } else { "IfcFixedReferenceSweptAreaSolid" };
        for (line, length) in [
            ("LINESTRING Z(0 0 0, 12 16 1)", 401_f64.sqrt()),
            ("LINESTRING Z(0 0 0, 10 0 0, 10 0 0, 10 10 0, 20 15 0)", 20.0 + 125_f64.sqrt()),
            ("LINESTRING Z(0 0 0, 0 0 9)", 9.0),
            ("LINESTRING Z(0 0 0, 10 0 0, 10 0 -8, 10 10 -8)", 28.0),
            ("LINESTRING Z(0 0 0, 20 0 0, 0 4 0)", 20.0 + 416_f64.sqrt()),
        ] {
            cases.push((line, json!({"profile": profile}), swept, area * length));
        }
        cases.push((
            "POINT(5 5)",
            json!({"profile": profile, "start": 3, "end": -1, "orientation": 30}),
            "IfcExtrudedAreaSolid",
            area * 4.0,
        ));
    }
    let yard = "POLYGON((0 0, 0 4, 5 4, 5 0, 0 0), (1 1, 1 2, 2 2, 2 1, 1 1))";
    cases.push((yard, json!({"start": [0, 0, 1], "end": [1, 0, 3]}), "IfcExtrudedAreaSolid", 38.0));
    cases.iter_mut().for_each(|(geom, spec, ..)| spec["name"] = format!("{} {geom}", spec["profile"]["type"]).into());
    cases
}
