//! Speed, memory and robustness of whole conversions. `docs/performance.md` explains the tables.
//!
//! Usage: `make bench [BENCH="stages ifc-lite levels threads towers seal disturbed storing"] [LOD3_CORPUS=path]`

#[allow(dead_code, unused_imports, reason = "the tests use the rest of the builder")]
#[path = "../tests/suite/support/builder/mod.rs"]
mod builder;

use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use ifc_lite_core::{EntityDecoder, EntityScanner, IfcType, build_entity_index};
use ifc_lite_geometry::{GeometryRouter, void_index_from_content};
use lod3::convert::{Georeference, Options, Seal, Source, Stopwatch, convert, ifc_to_lod3};
use lod3::geometry::Vector;
use lod3::model::CityModel;
use nalgebra::Rotation3;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

type Table = fn(&[Model]) -> Outcome;

/// Each time is the least of this many runs.
const RUNS: usize = 5;
/// The seconds that ifc-lite gets for one model. One that takes it longer is left out of the sum.
const PATIENCE: u32 = 5;
const DISTURBANCES: usize = 400;

struct Model {
    name: String,
    ifc: Vec<u8>,
}

struct Run {
    time: Duration,
    stages: Vec<(&'static str, Duration)>,
    result: CityModel,
}

fn main() -> Outcome {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, path] = &wanted[..]
        && flag == "--peak"
    {
        return print_peak(path);
    }
    if let [flag, path] = &wanted[..]
        && flag == "--ifc-lite"
    {
        let ifc = std::fs::read(path)?;
        println!("{}", lod3::on_threads(0, || Ok(mesh_with_ifc_lite(&ifc)))?.as_secs_f64());
        return Ok(());
    }
    let models = models()?;
    let tables: [(&str, Table); 7] = [
        ("stages", stages),
        ("ifc-lite", against_ifc_lite),
        ("levels", levels),
        ("threads", threads),
        ("towers", towers),
        ("seal", seal),
        ("disturbed", disturbed),
    ];
    for (name, table) in
        tables.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("\n== {name}");
        table(&models)?;
    }
    Ok(())
}

/// Reads the corpus's buildings, or generates two if there is no corpus.
fn models() -> Outcome<Vec<Model>> {
    let Some(corpus) = std::env::var_os("LOD3_CORPUS") else {
        let generated = [("house", builder::sample_house()), ("office", builder::office_block([10, 6], 8))];
        return Ok(generated.map(|(name, ifc)| Model { name: name.to_owned(), ifc: ifc.text().into_bytes() }).into());
    };
    let mut models = Vec::new();
    for entry in PathBuf::from(corpus).join("buildings").read_dir()? {
        let entry = entry?;
        if let Some((name, _)) = entry.file_name().to_string_lossy().split_once(".ifc") {
            models.push(Model {
                name: name.to_owned(),
                ifc: Command::new("xz").arg("-dcf").arg(entry.path()).output()?.stdout,
            });
        }
    }
    models.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(models)
}

fn once(ifc: &[u8], options: &Options, threads: usize) -> Outcome<Run> {
    let (stopwatch, start) = (Stopwatch::default(), Instant::now());
    let result = lod3::on_threads(threads, || ifc_to_lod3(ifc, options, &stopwatch))?;
    Ok(Run { time: start.elapsed(), stages: stopwatch.into_stages(), result })
}

fn fastest(ifc: &[u8], options: &Options, threads: usize) -> Outcome<Run> {
    let runs = (0..RUNS).map(|_| once(ifc, options, threads)).collect::<Outcome<Vec<_>>>()?;
    Ok(runs.into_iter().min_by_key(|run| run.time).ok_or("no run")?)
}

/// Converts a file in a new process, and returns the peak memory of that process in megabytes.
fn peak(ifc: &[u8]) -> Outcome<f64> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, ifc)?;
    let printed = Command::new(std::env::current_exe()?).arg("--peak").arg(file.path()).output()?.stdout;
    Ok(String::from_utf8(printed)?.trim().parse::<f64>()? / 1024.0)
}

fn print_peak(path: &str) -> Outcome {
    once(&std::fs::read(path)?, &Options::default(), 0)?;
    let status = std::fs::read_to_string("/proc/self/status")?;
    println!("{}", status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB")).ok_or("no VmHWM")?);
    Ok(())
}

/// Returns the quality of the worst shell in a model: `valid`, `coarse` or `invalid`.
fn quality(model: &CityModel) -> &str {
    let shells = model
        .report()
        .and_then(|report| report["buildings"].as_array())
        .into_iter()
        .flatten()
        .filter_map(|building| building["shell"].as_str());
    if model.validate().is_empty() { shells.min().unwrap_or("invalid") } else { "invalid" }
}

fn stages(models: &[Model]) -> Outcome {
    let mut totals = Vec::<(&str, Duration)>::new();
    for model in models {
        let run = fastest(&model.ifc, &Options::default(), 0)?;
        println!(
            "{:28}{:7.3} s{:6.0} MB  {}",
            model.name,
            run.time.as_secs_f64(),
            peak(&model.ifc)?,
            quality(&run.result)
        );
        for (stage, time) in run.stages.into_iter().chain([("all", run.time)]) {
            match totals.iter_mut().find(|(name, _)| *name == stage) {
                Some((_, total)) => *total += time,
                None => totals.push((stage, time)),
            }
        }
    }
    totals.iter().for_each(|(stage, total)| println!("  {stage:26}{:7.3} s", total.as_secs_f64()));
    Ok(())
}

/// Times whole conversions against ifc-lite's meshing of the built elements alone, with their openings, on every core.
fn against_ifc_lite(models: &[Model]) -> Outcome {
    let (mut own, mut rival) = (0.0, 0.0);
    for model in models {
        let options = Options { georeference: Georeference::None, ..Options::default() };
        let converting = fastest(&model.ifc, &options, 0)?.time.as_secs_f64();
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, &model.ifc)?;
        let mut child = Command::new("timeout");
        child.arg(PATIENCE.to_string()).arg(std::env::current_exe()?).arg("--ifc-lite").arg(file.path());
        let Ok(meshing) = String::from_utf8(child.output()?.stdout)?.trim().parse::<f64>() else {
            println!("{:28}{converting:7.3} s; ifc-lite did not finish within {PATIENCE} s", model.name);
            continue;
        };
        println!("{:28}{converting:7.3} s against{meshing:7.3} s", model.name);
        (own, rival) = (own + converting, rival + meshing);
    }
    println!("  {:26}{own:7.3} s against{rival:7.3} s: {:.2} times as fast", "all", rival / own);
    Ok(())
}

fn mesh_with_ifc_lite(ifc: &[u8]) -> Duration {
    let start = Instant::now();
    let index = Arc::new(build_entity_index(ifc));
    let decoder = || EntityDecoder::with_arc_index(ifc, index.clone());
    let voids = void_index_from_content(ifc, &mut decoder());
    let (mut scanner, mut elements) = (EntityScanner::new(ifc), Vec::new());
    while let Some((id, keyword, ..)) = scanner.next_entity() {
        if IfcType::from_str(keyword).is_subtype_of(IfcType::IfcBuiltElement) {
            elements.push(id);
        }
    }
    let next = AtomicUsize::new(0);
    rayon::broadcast(|_| {
        let mut decoder = decoder();
        let router = GeometryRouter::with_units(ifc, &mut decoder);
        while let Some(&id) = elements.get(next.fetch_add(1, Ordering::Relaxed)) {
            if let Ok(element) = decoder.decode_by_id(id) {
                std::hint::black_box(router.process_element_with_voids_parts(&element, &mut decoder, &voids).ok());
            }
        }
    });
    start.elapsed()
}

/// Times a conversion to all levels of detail with rooms against the default one.
fn levels(models: &[Model]) -> Outcome {
    let (mut defaults, mut alls) = (0.0, 0.0);
    for model in models {
        let default = fastest(&model.ifc, &Options::default(), 0)?.time.as_secs_f64();
        let run = fastest(&model.ifc, &Options { lods: [true; 4], rooms: true, ..Options::default() }, 0)?;
        let time = run.time.as_secs_f64();
        println!("{:28}{time:7.3} s,{:5.1} times the default  {}", model.name, time / default, quality(&run.result));
        (defaults, alls) = (defaults + default, alls + time);
    }
    println!("  {:26}{alls:7.3} s,{:5.1} times the default", "all", alls / defaults);
    Ok(())
}

fn threads(models: &[Model]) -> Outcome {
    let mut largest: Vec<&Model> = models.iter().collect();
    largest.sort_by_key(|model| std::cmp::Reverse(model.ifc.len()));
    for model in largest.into_iter().take(5) {
        // The two take turns, so that a busy spell of the machine hits both alike.
        let [mut one, mut two] = [f64::INFINITY; 2];
        for _ in 0..2 * RUNS {
            one = one.min(once(&model.ifc, &Options::default(), 1)?.time.as_secs_f64());
            two = two.min(once(&model.ifc, &Options::default(), 2)?.time.as_secs_f64());
        }
        println!("{:28}{one:7.3} s on one thread,{two:7.3} s on two: {:.2} times as fast", model.name, one / two);
    }
    Ok(())
}

/// Times an office block of 200 m by 100 m, with 4 storeys and with 40.
fn towers(_: &[Model]) -> Outcome {
    for storeys in [4, 40] {
        let ifc = builder::office_block([40, 20], storeys).text().into_bytes();
        let run = fastest(&ifc, &Options::default(), 0)?;
        let elements = run.result.report().map(|report| report["elements"]["read"].to_string()).unwrap_or_default();
        println!(
            "{storeys:3} storeys{elements:>7} elements{:7.2} s{:6.0} MB  {}",
            run.time.as_secs_f64(),
            peak(&ifc)?,
            quality(&run.result)
        );
        println!("    {:.2?}", run.stages);
    }
    Ok(())
}

fn seal(models: &[Model]) -> Outcome {
    for model in models {
        let default = fastest(&model.ifc, &Options::default(), 0)?.time.as_secs_f64();
        let run = once(&model.ifc, &Options { seal: Seal::Morphological, ..Options::default() }, 0)?;
        let time = run.time.as_secs_f64();
        println!("{:28}{time:7.2} s,{:5.1} times the default  {}", model.name, time / default, quality(&run.result));
    }
    Ok(())
}

/// Turns, shifts and mirrors each model's meshes, and varies `closing`.
fn disturbed(models: &[Model]) -> Outcome {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let mut counts = BTreeMap::<String, usize>::new();
    for model in models.iter().cycle().take(DISTURBANCES) {
        let (degrees, is_mirrored) = (random.random_range(0.0..360.0_f64), random.random_bool(0.5));
        let shift = Vector::from([1e5, 1e5, 1e3].map(|reach| random.random_range(-reach..reach)));
        let options =
            Options { closing: random.random_range(0.1..0.5), georeference: Georeference::None, ..Options::default() };
        let result = lod3::on_threads(0, || {
            let mut source = Source::read(&model.ifc, &options, &Stopwatch::default())?;
            let (turn, mirror) = (
                Rotation3::from_euler_angles(0.0, 0.0, degrees.to_radians()),
                Vector::new(if is_mirrored { -1.0 } else { 1.0 }, 1.0, 1.0),
            );
            source.displace(|point| turn * point.component_mul(&mirror) + shift);
            convert(&source, &options, &Stopwatch::default())
        })?;
        let is_retried = result.report().is_some_and(|report| report["repairs"]["retries"] != 0);
        let verdict = format!("{}{}", quality(&result), if is_retried { " after a retry" } else { "" });
        if verdict != "valid" {
            println!(
                "{:28}turned {degrees:.1}, mirrored {is_mirrored}, closing {:.3}: {verdict}",
                model.name, options.closing
            );
        }
        *counts.entry(verdict).or_default() += 1;
    }
    println!("{counts:?}");
    Ok(())
}
