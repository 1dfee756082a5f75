//! What `make fuzz` does with any bytes.
//!
//! The product's guarantee is that what it returns is valid, or it says why not. So a target may refuse its input
//! with an error that has a message, but it must not panic, and what it returns must keep the promises that
//! [`reports`] and [`kernel`] assert.

mod kernel;
pub mod reports;

use lod3::container::Kind;
use lod3::convert::{ElementOptions, Stopwatch, ifc_elements};
use lod3::formats::export::{Export, Format};
use lod3::formats::{cityjson, ewkb};
use lod3::geometry::Polygon;
use lod3::model::CityModel;
use lod3::{ErrorKind, Result};
use serde_json::json;

/// The most bytes that an input may have when it is unpacked.
const LIMIT: usize = 1 << 20;
/// An IFC file is converted only if no coordinate is larger than this many metres, because cost grows with volume.
const LARGEST_COORDINATE: f64 = 30.0;

pub fn run(target: &str, input: &[u8]) {
    let outcome = match target {
        "ifc" => ifc(input),
        "citygml" => city_file(input, Kind::CityGml),
        "cityjson" => city_file(input, Kind::CityJson),
        "citymodel" => CityModel::from_bytes(input).and_then(inspect_and_export),
        "kernel" => {
            assert_any_error_is_a_refusal(ewkb::read_parts(input).map(drop));
            kernel::run(input)
        }
        _ => panic!("there is no target {target:?}"),
    };
    assert_any_error_is_a_refusal(outcome);
}

/// Asserts that an error says what is wrong, and does not blame the product itself.
fn assert_any_error_is_a_refusal(outcome: Result<()>) {
    if let Err(error) = outcome {
        assert!(error.kind != ErrorKind::Internal && !error.message.trim().is_empty(), "{error:?}");
    }
}

/// Reads a file without placing it on the map, because starting PROJ would take most of the time.
fn read(input: &[u8], kind: Kind) -> Result<CityModel> {
    lod3::input::read(input, &[kind], &json!({"georeference": "none"}), LIMIT, &Stopwatch::default())
}

fn ifc(input: &[u8]) -> Result<()> {
    let options = ElementOptions::from_json(&json!({"georeference": "none"})).unwrap();
    let elements = ifc_elements(input, &ElementOptions { input_limit: LIMIT, ..options })?;
    let is_fuzzing = std::env::var_os("LOD3_FUZZ").is_some();
    // Starting PROJ takes far longer than reading, so the fuzzer puts only one input in sixteen on the map.
    if input.len() % 16 == 1 {
        let placed = ifc_elements(input, &ElementOptions { input_limit: LIMIT, ..ElementOptions::default() })?;
        assert!(placed.origin.iter().all(|coordinate| coordinate.is_finite()), "{:?}", placed.origin);
    }
    let mut points = elements.rows.iter().flat_map(|row| &row.polygons).flat_map(Polygon::points);
    // A conversion takes far longer than reading, so the fuzzer converts only one input in eight.
    let is_passed_over = is_fuzzing && !input.len().is_multiple_of(8);
    if is_passed_over || points.any(|point| point.amax() > LARGEST_COORDINATE) {
        return Ok(());
    }
    let model = read(input, Kind::Ifc)?;
    reports::assert_shells_are_valid_or_reported(&model);
    store_and_export(model)
}

fn city_file(input: &[u8], kind: Kind) -> Result<()> {
    let model = read(input, kind)?;
    reports::assert_invalid_objects_are_reported(&model);
    store_and_export(model)
}

/// Asserts that the binary and the text form of a model can be read again, as restoring a dump requires.
fn store_and_export(model: CityModel) -> Result<()> {
    CityModel::from_bytes(&model.to_bytes()?).expect("its binary form is refused");
    cityjson::read(&cityjson::write(&model)?).expect("its text form is refused");
    inspect_and_export(model)
}

fn inspect_and_export(mut model: CityModel) -> Result<()> {
    model.members.shift_remove("metadata");
    drop((model.validate(), model.volume(None), model.surfaces(None)));
    let features: Vec<CityModel> = model.split(model.features()).collect();
    CityModel::collect(&features)?;
    // Each model is exported in only one format, so that a run gets through many models.
    let (.., format) = Format::ALL[model.vertices.len() % Format::ALL.len()];
    Export::new(format).write(&model, &mut std::io::sink()).map(drop)
}
