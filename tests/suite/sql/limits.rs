//! Hostile and damaged input, under a cap on memory and time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::json;

use crate::corpus::buildings::files;
use crate::support::builder::citygml::street;
use crate::support::builder::{House, Setting, sample_house};
use crate::support::damage::damaged;
use crate::support::packing::{gzipped, zipped};
use crate::support::sql::Session;
use crate::support::sql::processes::{children, private_memory};

fn capped() -> Session {
    let mut session = Session::new();
    session.run("SET lod3.max_memory = '2GB'; SET lod3.threads = 2; SET statement_timeout = '120s'");
    session
}

/// A house with further walls, which all have the item `#9000` that `records` define.
fn with_walls(count: usize, records: &str) -> String {
    let mut ifc = House::new(Setting::default()).ifc;
    (0..count).for_each(|_| _ = ifc.rooted("IfcWall", "$,$,$,#8001,#8002,$,$"));
    let shared = "#8000=IFCAXIS2PLACEMENT3D(#1,$,$);#8001=IFCLOCALPLACEMENT($,#8000);#8002=IFCPRODUCTDEFINITIONSHAPE($,$,(#8003));\
                  #8003=IFCSHAPEREPRESENTATION(#5,'Body','',(#9000));#8004=IFCBLOCK(#8000,1.,1.,1.);\
                  #8005=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);";
    ifc.text().replace("DATA;", &format!("DATA;{shared}{records}"))
}

/// Mapped items, each of which holds the next some times over.
fn instances(levels: usize, copies: usize) -> String {
    let level = |id: usize| {
        let inner = if id == 9000 + 3 * (levels - 1) { "#8004".to_owned() } else { format!("#{}", id + 3) };
        let (map, shape, items) = (id + 1, id + 2, vec![inner; copies].join(","));
        format!(
            "#{id}=IFCMAPPEDITEM(#{map},#8005);#{map}=IFCREPRESENTATIONMAP(#8000,#{shape});#{shape}=IFCSHAPEREPRESENTATION(#5,$,$,({items}));"
        )
    };
    (9000..).step_by(3).take(levels).map(level).collect()
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let mut session = capped();
    let zeros = vec![b' '; 3 << 20];
    let deep_xml = street().replace("Tilia", &"<a>".repeat(100_000));
    let looped_xml = street().replace(r##"xlink:href="#first-1""##, r##"xlink:href="#loop""##).replacen(
        "<gml:CompositeSurface>",
        r#"<gml:CompositeSurface gml:id="loop">"#,
        1,
    );
    let crowded = sample_house().text().replace("DATA;", &format!("DATA{}", ";".repeat(50_000_001)));
    let tall = with_walls(1, "#9000=IFCBLOCK(#8000,1.,1.,1.E7);");
    for (file, expected) in [
        (with_walls(1000, &instances(12, 10)), "records, points and triangles"),
        (deep_xml, "256"),
        (crowded, "records"),
        (tall, "too large"),
    ] {
        session.assert_fails("SELECT lod3_read($1)", &[&file.as_bytes()], "54000", expected);
    }
    session.assert_fails("SELECT lod3_read($1)", &[&looped_xml.as_bytes()], "22P02", "links run in a circle");
    session.run("SET lod3.max_input_size = '1MB'");
    for bomb in [gzipped(&gzipped(&zeros)), zipped(&[("a.ifc", &zeros)]), zeros] {
        session.assert_fails("SELECT lod3_read($1)", &[&bomb], "54000", "lod3.max_input_size");
    }
}

#[test]
fn a_hostile_element_is_skipped_and_reported() {
    let mut session = capped();
    let chain: String =
        (9000..20_000).map(|id| format!("#{id}=IFCBOOLEANRESULT(.UNION.,#8004,#{});", id + 1)).collect();
    for (file, expected) in [
        (with_walls(1, &instances(12, 10)), "takes more than"),
        (with_walls(1, &instances(5000, 1)), "nests more than"),
        (with_walls(1, &chain), "nests more than"),
        (with_walls(1, "#9000=IFCBOOLEANRESULT(.UNION.,#9000,#9000);"), "refers to itself"),
        (with_walls(1, "#9000=IFCBLOCK(#8000,NaN,1.,1.);"), "malformed"),
        (with_walls(1, "#9000=IFCBLOCK(#8000,1.E308,1.,1.);"), "has a size"),
        (with_walls(1, &format!("#9000=IFCBLOCK({}{});", "(".repeat(100_000), ")".repeat(100_000))), "malformed"),
        (with_walls(1, "#9000=IFCBLOCK(#8000,1.,1.,1.);").replace("($,#8000)", "(#8001,#8000)"), "placement"),
    ] {
        let query = "SELECT lod3_volume(model), lod3_report(model) #>> '{elements,skipped,0,reason}' FROM ifc_to_lod3($1) AS model";
        let row = session.client.query_one(query, &[&file.as_bytes()]).unwrap();
        assert!(
            (row.get::<_, f64>(0) - House::VOLUME).abs() < 1e-3 && row.get::<_, &str>(1).contains(expected),
            "{:?}",
            row.get::<_, &str>(1)
        );
    }
}

#[test]
fn a_small_model_cannot_fill_the_backend() {
    let mut session = capped();
    session.run("SET lod3.max_memory = '100MB'");
    let unmoved = nalgebra::Matrix4::<f64>::identity().as_slice().to_vec();
    let instance =
        json!({"type": "GeometryInstance", "template": 0, "boundaries": [0], "transformationMatrix": unmoved});
    let forest = json!({
        "type": "CityJSON", "version": "2.0", "transform": {"scale": [1, 1, 1], "translate": [0, 0, 0]}, "vertices": [[0, 0, 0]],
        "CityObjects": {"a": {"type": "Building", "geometry": vec![instance; 1000]}},
        "geometry-templates": {"vertices-templates": [[0, 0, 0]], "templates": [{"type": "MultiSurface", "lod": "2", "boundaries": vec![[[0; 3]]; 15_000]}]},
    });
    for call in ["_lod3_fittings", "_lod3_features", "lod3_as_glb", "lod3_as_citygml"] {
        session.assert_fails(
            &format!("SELECT {call}($1::text::citymodel)"),
            &[&forest.to_string()],
            "54000",
            "lod3.max_memory",
        );
    }
    let long_id = forest.to_string().replace("\"a\"", &format!("\"{}\"", "a".repeat(100_000)));
    session.assert_fails("SELECT $1::text::citymodel", &[&long_id], "22P02", "more than 2000 bytes");
    session.assert_fails("SELECT repeat('[', 100000)::citymodel", &[], "22P02", "recursion limit");
}

#[test]
fn damaged_files_and_cancels_from_four_connections_harm_nothing() {
    let corpus = [("shapes", ".ifc"), ("buildings", ".ifc"), ("rough", ".ifc"), ("city", ".xz")]
        .map(|(folder, kind)| files(folder, kind));
    let mut samples: Vec<Vec<u8>> =
        corpus.concat().into_iter().map(|(_, file)| file).filter(|file| file.len() < 200_000).collect();
    let each = if samples.is_empty() { 25 } else { 500 };
    samples.extend([sample_house().text().into_bytes(), street().into_bytes()]);
    let mut sessions = [(); 4].map(|()| capped());
    let backends = sessions.each_mut().map(|session| session.value::<i32>("SELECT pg_backend_pid()"));
    let (before, is_done) = (backends.map(private_memory), AtomicBool::new(false));

    let send = |(session, seed): (&mut Session, u8)| {
        let (mut random, mut faults) = (TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]), Vec::new());
        for number in 0..each {
            let file = damaged(&samples[random.random_range(0..samples.len())], &mut random);
            let Err(error) = session
                .client
                .query_typed("SELECT length(lod3_read($1)::text)", &[(&file, postgres::types::Type::BYTEA)])
            else {
                continue;
            };
            faults.extend(
                error
                    .code()
                    .is_none_or(|code| code.code() == "XX000")
                    .then(|| format!("file {number} of {seed}: {error:?}")),
            );
        }
        faults
    };
    let faults: Vec<String> = thread::scope(|scope| {
        scope.spawn(|| {
            let (mut canceller, mut random) =
                (Session::connect("postgres"), TestRng::from_seed(RngAlgorithm::ChaCha, &[9; 32]));
            while !is_done.load(Ordering::Relaxed) {
                canceller.run(&format!("SELECT pg_cancel_backend({})", backends[random.random_range(0..4)]));
                thread::sleep(Duration::from_millis(random.random_range(0..600)));
            }
        });
        let senders: Vec<_> = sessions.iter_mut().zip(1..).map(|sender| scope.spawn(|| send(sender))).collect();
        let outcomes: Vec<_> = senders.into_iter().map(|sender| sender.join()).collect();
        is_done.store(true, Ordering::Relaxed);
        outcomes.into_iter().flat_map(Result::unwrap).collect()
    });
    assert!(faults.is_empty(), "{faults:#?}");
    for ((session, backend), before) in sessions.iter_mut().zip(backends).zip(before) {
        assert!(
            session.value::<bool>("SELECT lod3_is_valid(ifc_to_lod3(ifc)) FROM house") && children(backend).is_empty()
        );
        assert!(
            private_memory(backend) - before < 20_000,
            "a backend grew from {before} kB to {}",
            private_memory(backend)
        );
    }
}
