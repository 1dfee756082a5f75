//! The fuzz targets on damaged files of our own, and what fuzzing has found.

mod targets;

use std::process::Command;

use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::json;

use crate::support::builder::citygml::street;
use crate::support::builder::{Ifc, Setting, Shape, sample_house};
use crate::support::converted::{read, try_convert};
use crate::support::damage;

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
        (0..40).for_each(|_| targets::run(target, &damage::damaged(&sample, &mut random)));
    }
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

/// Each failure leaks, and PROJ prints a line for it.
#[test]
fn an_unknown_reference_system_is_looked_up_once() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = street().replace("28992", "1111").replacen("<gml:Solid", r#"<gml:Solid srsName="EPSG:28992""#, 1);
    std::fs::write(&file, text).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_lod3")).arg("convert").arg(file.path()).output().unwrap();
    assert!(output.status.success());
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("crs not found").count(), 1);
}
