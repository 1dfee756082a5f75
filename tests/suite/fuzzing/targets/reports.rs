//! A model is valid, or its report and its warnings say what is not.

use lod3::model::CityModel;

/// Asserts the guarantee for a model that was converted from IFC. A building has invalid geometry only if the report
/// calls its shell invalid, and a shell that is invalid or coarse has a warning that names the building.
pub fn assert_shells_are_valid_or_reported(model: &CityModel) {
    let buildings = model.report().expect("the model has no report")["buildings"].as_array().unwrap();
    let findings = model.validate();
    for finding in &findings {
        let id = building_of(model, finding.object_id);
        let is_reported = buildings.iter().any(|building| building["id"] == id && building["shell"] == "invalid");
        assert!(is_reported, "the report conceals {finding:?}");
    }
    for building in buildings {
        let id = building["id"].as_str().unwrap();
        let is_warned_of =
            |words: &str| model.warnings().any(|warning| warning.contains(id) && warning.contains(words));
        match building["shell"].as_str() {
            Some("valid") => {}
            Some("coarse") => assert!(is_warned_of("coarser"), "there is no warning for {building}"),
            Some("invalid") => {
                assert!(is_warned_of("not valid"), "there is no warning for {building}");
                assert!(building["errors"][0].is_u64(), "there is no error code for {building}");
                let is_found = findings.iter().any(|finding| building_of(model, finding.object_id) == id);
                assert!(is_found, "validation finds no fault in {building}");
            }
            _ => panic!("the report has an unknown kind of shell: {building}"),
        }
    }
}

/// Asserts the guarantee for a model that was read from CityGML or CityJSON. The report lists exactly the invalid
/// objects, with the code of each fault, and there is a warning if it lists any.
pub fn assert_invalid_objects_are_reported(model: &CityModel) {
    let listed = model.report().expect("the model has no report")["invalid"].as_object().unwrap();
    let findings = model.validate();
    for finding in &findings {
        let codes = listed.get(finding.object_id).and_then(|codes| codes.as_array());
        let is_reported = codes.is_some_and(|codes| codes.contains(&(finding.code as u16).into()));
        assert!(is_reported, "the report conceals {finding:?}");
    }
    for id in listed.keys() {
        assert!(findings.iter().any(|finding| finding.object_id == id), "validation finds no fault in {id}");
    }
    if !findings.is_empty() {
        assert!(model.warnings().any(|warning| warning.contains("invalid geometry")), "there is no warning");
    }
}

/// Follows an object's parents up to the building, bridge or tunnel that it belongs to.
fn building_of<'a>(model: &'a CityModel, id: &'a str) -> &'a str {
    let object = model.objects.iter().find(|object| object.id == id).unwrap();
    object.parents.first().map_or(id, |parent| building_of(model, parent))
}
