//! What `make fuzz` does with any bytes. A target may refuse them, but must not panic or break a promise.

use lod3::container::Kind;
use lod3::convert::{ElementOptions, Stopwatch, ifc_elements};
use lod3::formats::export::{Export, Format};
use lod3::formats::{cityjson, ewkb};
use lod3::geometry::drape::{Ground, drape};
use lod3::geometry::solids::{self, Cube, Operation};
use lod3::geometry::{Point, Polygon, sweep, validate, volume_of};
use lod3::model::CityModel;
use lod3::{ErrorKind, Result};
use serde_json::json;

const LIMIT: usize = 1 << 20;

pub fn run(target: &str, input: &[u8]) {
    // Without a position there is no waiting for PROJ.
    let read = |kind, options| lod3::input::read(input, &[kind], &options, LIMIT, &Stopwatch::default());
    let outcome = match target {
        "ifc" => {
            let options = ElementOptions::from_json(&json!({"georeference": "none"})).unwrap();
            ifc_elements(input, &ElementOptions { input_limit: LIMIT, ..options }).and_then(|elements| {
                let mut points = elements.rows.iter().flat_map(|row| &row.polygons).flat_map(Polygon::points);
                // A conversion takes far longer than reading, so only small things get one, and few when fuzzing.
                let is_passed_over = std::env::var_os("LOD3_FUZZ").is_some() && !input.len().is_multiple_of(8);
                if is_passed_over || points.any(|point| point.amax() > 30.0) {
                    Ok(())
                } else {
                    stored(read(Kind::Ifc, json!({"georeference": "none"}))?)
                }
            })
        }
        "citygml" => read(Kind::CityGml, json!({"georeference": "none"})).and_then(stored),
        "cityjson" => read(Kind::CityJson, json!({"georeference": "none"})).and_then(stored),
        "citymodel" => CityModel::from_bytes(input).and_then(used),
        "kernel" => kernel(input),
        _ => panic!("there is no target {target:?}"),
    };
    assert!(outcome.as_ref().err().is_none_or(|error| error.kind != ErrorKind::Internal), "{outcome:?}");
}

/// What was read can be stored, and comes back from a dump.
fn stored(model: CityModel) -> Result<()> {
    CityModel::from_bytes(&model.to_bytes()?).expect("its binary form is refused");
    cityjson::read(&cityjson::write(&model)?).expect("its text form is refused");
    used(model)
}

fn used(mut model: CityModel) -> Result<()> {
    model.members.shift_remove("metadata");
    drop((model.validate(), model.volume(None), model.surfaces(None)));
    let features: Vec<CityModel> = model.split(model.features()).collect();
    CityModel::collect(&features)?;
    // One format for each model, so that a run sees many of them.
    let (.., format) = Format::ALL[model.vertices.len() % Format::ALL.len()];
    Export::new(format).write(&model, &mut std::io::sink()).map(drop)
}

/// Leaning prisms on a coarse lattice, where faces often meet, with nudges around the kernel's tolerances.
fn kernel(input: &[u8]) -> Result<()> {
    ewkb::read_parts(input).ok();
    let nudge = |byte: u8| [0.0, 0.0, 0.0, 0.0, 1e-7, -4e-5, 1e-3, 0.37][usize::from(byte >> 5)];
    let point = |bytes: &[u8; 3]| Point::from(bytes.map(|byte| f64::from(byte % 8) + nudge(byte)));
    let [choice, rest @ ..] = input else { return Ok(()) };
    let points: Vec<Point> = rest.as_chunks().0.iter().take(16).map(point).collect();
    let prism = |&[a, b, c, top]: &[Point; 4]| {
        let base = Polygon::from_ring([a, b, c].map(|corner| corner.xy().push(a.z))).facing(Point::z());
        sweep::prism(&base, (top - a).xy().push(top.z + 1.0))
    };
    let operands: Vec<_> =
        points.as_chunks().0.iter().map(prism).filter(|shell| validate::shells(shell).is_empty()).collect();
    let cube = Cube { side: 0.5, angle: f64::from(choice / 8) };
    let volume = |operation| solids::apply(operation, &operands).map(|result| volume_of(&result));
    match (choice % 8, &operands[..]) {
        (0, [_]) => volume(Operation::Close(cube)).map(drop),
        (1, _) => {
            let area = Polygon::from_ring(points.iter().take(4).copied());
            drape(&area, &Ground::of_points(points.clone())?, cube.angle / 10.0).map(drop)
        }
        (_, [first, _, ..]) => {
            let parts = volume(Operation::Intersection)? + volume(Operation::Difference)?;
            assert!((parts - volume_of(first)).abs() < 0.05, "the parts have {parts}, the whole {}", volume_of(first));
            volume(Operation::Union).map(drop)
        }
        _ => Ok(()),
    }
}
