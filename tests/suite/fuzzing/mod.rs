//! The fuzz targets on damaged files of our own, and what fuzzing has found.

pub mod damage;
mod targets;

use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::builder::sample_house;
use crate::city_files::{read, street};

#[test]
fn each_target_survives_damaged_samples() {
    let street = (street(), read(street().as_bytes(), &serde_json::json!({})).unwrap());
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
