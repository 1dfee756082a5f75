//! The fuzz targets on damaged files of our own, and what fuzzing has found.

mod targets;

use std::process::Command;

use lod3::model::CityModel;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::json;
use targets::reports;

use crate::support::builder::citygml::street;
use crate::support::builder::{Ifc, Setting, Shape, sample_house};
use crate::support::converted::{convert, read, try_convert};
use crate::support::damage;

/// Runs a target on the engine's large stack, as the fuzzer does.
fn run(target: &str, input: &[u8]) {
    let work = || {
        targets::run(target, input);
        Ok(())
    };
    lod3::on_threads(2, work).unwrap();
}

#[test]
fn each_target_survives_damaged_samples() {
    let street = (street(), read(street().as_bytes(), &json!({})).unwrap());
    let samples = [
        ("ifc", sample_house().text().into_bytes()),
        ("citygml", street.0.into_bytes()),
        ("cityjson", lod3::formats::cityjson::write(&street.1).unwrap().into_bytes()),
        ("citymodel", street.1.to_bytes().unwrap()),
        ("kernel", (2..=50_u8).map(|byte| byte.wrapping_mul(byte) / 3).collect()),
    ];
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[5; 32]);
    for (target, sample) in samples {
        for _ in 0..40 {
            run(target, &damage::damaged(&sample, &mut random));
        }
    }
}

#[test]
fn the_kernel_keeps_its_laws_on_random_prisms() {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[6; 32]);
    for choice in 0..=u8::MAX {
        // A closing takes one or two prisms of twelve bytes each, and the other operations take up to four.
        let prisms = if choice % 8 == 0 { random.random_range(1..=2) } else { random.random_range(2..=4) };
        let mut input = vec![choice];
        input.extend((0..12 * prisms).map(|_| random.random::<u8>()));
        run("kernel", &input);
    }
}

/// Removes a face from the first solid of a model, and leaves its report as it is.
fn torn(mut model: CityModel) -> CityModel {
    let mut geometries = model.objects.iter_mut().flat_map(|object| &mut object.geometries);
    geometries.find(|geometry| geometry.kind.is_solid()).unwrap().solids[0][0].pop();
    model
}

#[test]
#[should_panic(expected = "the report conceals")]
fn the_fuzzer_notices_an_invalid_shell_that_is_not_reported() {
    reports::assert_shells_are_valid_or_reported(&torn(convert(&sample_house()).0));
}

#[test]
#[should_panic(expected = "the report conceals")]
fn the_fuzzer_notices_an_invalid_object_that_is_not_reported() {
    reports::assert_invalid_objects_are_reported(&torn(read(street().as_bytes(), &json!({})).unwrap()));
}

#[test]
fn degrees_whose_factor_is_another_record_are_still_degrees() {
    let mut ifc = Ifc::new(Setting::default());
    let quarter_ring = ifc.nested(
        "IFCREVOLVEDAREASOLID({IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,2.)},$,{IFCAXIS1PLACEMENT(<2 0 0>,[0 1 0])},90.)",
    );
    ifc.add("IfcWall", Shape::Item(quarter_ring));
    for (factor, is_warned) in [("IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.0174533),$)", false), ("IFCPLANE($)", true)]
    {
        let degree = format!("IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'Degree',#9999);\n#9999={factor}");
        let text = ifc.text().replace("IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.)", &degree);
        let model = try_convert(text.as_bytes(), &json!({})).unwrap();
        let volume: f64 = model.volume(None).into_iter().sum();
        assert!((volume / std::f64::consts::TAU - 1.0).abs() < 0.02, "{volume}");
        assert_eq!(model.warnings().any(|warning| warning.contains("taken as degrees")), is_warned);
    }
}

/// PROJ leaks memory each time that it fails to find a code. It also prints a line each time, which this test counts.
#[test]
fn an_unknown_reference_system_is_looked_up_once() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = street().replace("28992", "1111").replacen("<gml:Solid", r#"<gml:Solid srsName="EPSG:28992""#, 1);
    std::fs::write(&file, text).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_lod3")).arg("convert").arg(file.path()).output().unwrap();
    assert!(output.status.success());
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("crs not found").count(), 1);
}
