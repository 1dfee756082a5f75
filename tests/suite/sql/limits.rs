//! Hostile and damaged input, under a cap on memory and time.

use serde_json::json;

use crate::support::builder::citygml::street;
use crate::support::builder::{House, Setting, sample_house};
use crate::support::packing::{gzipped, zipped};
use crate::support::sql::Session;
use crate::support::sql::stress::assert_damage_harms_nothing;

/// A house with further walls, which all have the item `#9000` that `records` define.
fn with_walls(count: usize, records: &str) -> String {
    let mut ifc = House::new(Setting::default()).ifc;
    (0..count).for_each(|_| _ = ifc.rooted("IfcWall", "$,$,$,#8001,#8002,$,$"));
    let shared = "#8000=IFCAXIS2PLACEMENT3D(#1,$,$);#8001=IFCLOCALPLACEMENT($,#8000);#8002=IFCPRODUCTDEFINITIONSHAPE($,$,(#8003));\
                  #8003=IFCSHAPEREPRESENTATION(#5,'Body','',(#9000));#8004=IFCBLOCK(#8000,1.,1.,1.);\
                  #8005=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);";
    ifc.text().replace("DATA;", &format!("DATA;{shared}{records}"))
}

/// Writes a chain of `levels` mapped items, each of which holds `copies` of the next.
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
    let mut session = Session::capped();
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
    let mut session = Session::capped();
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
    let mut session = Session::capped();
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
    assert_damage_harms_nothing(&[sample_house().text().into_bytes(), street().into_bytes()], 25);
}
