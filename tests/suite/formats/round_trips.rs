//! CityGML and CityJSON come back as they went in, directly and through the rows of a city.

use lod3::formats::cityjson;
use lod3::geometry::Point;
use lod3::model::{CityModel, Packed};
use serde_json::{Value, json};

use crate::support::builder::citygml::{block, document, street};
use crate::support::builder::register::{extended_block, register};
use crate::support::converted::{Converted, assert_near, read};
use crate::support::round_trips::{assert_says_all, exporter, stored, streamed, written};

fn model_of(text: &str) -> CityModel {
    read(text.as_bytes(), &json!({})).unwrap()
}

fn citygml(model: &CityModel) -> (String, Vec<String>) {
    written(model, "citygml", &json!({}))
}

#[test]
fn citygml_comes_back_directly_through_a_city_and_through_its_text() {
    for file in [register(), extended_block()] {
        let model = model_of(&file);
        let text = cityjson::read(&cityjson::write(&model).unwrap()).unwrap();
        assert_eq!(text, model);
        let sequence = model_of(&written(&model, "cityjsonseq", &json!({})).0);
        let collected = CityModel::collect(&stored(&model)).unwrap();
        let through_city = streamed(&stored(&model), "citygml", &json!({}));
        assert_eq!(model.warnings().count(), 0);
        for (export, warnings) in [citygml(&model), citygml(&collected), through_city] {
            assert_says_all(&export, &file, true);
            assert_eq!(warnings, [""; 0]);
        }
        assert_eq!(citygml(&sequence).1, [""; 0]);
    }
}

#[test]
fn version_one_becomes_version_two_whole() {
    let file = street().replace("/2.0", "/1.0");
    for version in ["1.0", "2.0"] {
        let (export, warnings) = written(&model_of(&file), "citygml", &json!({"version": version}));
        assert_says_all(&export, &file, true);
        assert!(warnings.is_empty() && export.contains(&format!("citygml/building/{version}")), "{warnings:?}");
    }
}

#[test]
fn a_feature_that_is_exported_alone_brings_what_it_shares() {
    let rows = stored(&model_of(&register()));
    for (id, shared, colour) in [("second", "Gebäude-3", true), ("tree-1", "crown", false)] {
        let (export, warnings) = citygml(rows.iter().find(|row| row.objects[0].id == id).unwrap());
        assert!(export.contains(&format!(r#"gml:id="{shared}""#)), "{export}");
        assert_eq!(warnings.concat().contains("appearances of templates"), !colour);
        assert_eq!(warnings.len(), usize::from(!colour));
        assert_eq!(export.contains("0.8 0.1 0"), colour);
        assert_eq!(model_of(&export).warnings().count(), 0);
    }
    let (_, warnings) = citygml(rows.last().unwrap());
    assert_eq!(warnings, [r#"links point to ids that are not in the export (2), such as "Gebäude""#]);
}

#[test]
fn kept_xml_moves_with_its_model() {
    for file in [register(), extended_block()] {
        let moved = read(file.as_bytes(), &json!({"srid": 25831})).unwrap();
        let (export, warnings) = citygml(&moved);
        assert_says_all(&export.replace("transformationMatrix", "matrix"), &without_matrices(&file), false);
        let [back, moved] = [model_of(&export), moved].map(|model| model.expanded().unwrap().into_owned());
        assert!(warnings.is_empty() && !export.contains(">155"), "{warnings:?} {export}");
        for (found, expected) in back.objects.iter().zip(&moved.objects) {
            let [found, expected] = [back.bounds(&[found]), moved.bounds(&[expected])];
            assert!(expected.is_empty() || (found.low - expected.low).amax() < 1e-4, "{found:?}, not {expected:?}");
        }
    }
}

fn without_matrices(file: &str) -> String {
    file.split("<transformationMatrix>").map(|part| part.rsplit("</transformationMatrix>").next().unwrap()).collect()
}

#[test]
fn a_file_that_was_wound_for_swapped_axes_stays_valid() {
    let house = block("house", [5_500_000., 3_500_000., 0.], [5_500_008., 3_500_010., 5.]);
    let back = Converted(model_of(&citygml(&model_of(&document("urn:ogc:def:crs:EPSG::31467", &[house]))).0));
    assert!(
        back.0.validate().is_empty() && (back.bounds().high - Point::new(3_500_010., 5_500_008., 5.)).norm() < 1e-6
    );
    back.assert_volume(400.0);
}

#[test]
fn an_edit_of_the_text_form_wins_over_the_kept_xml() {
    let mut json: Value = serde_json::from_str(&cityjson::write(&model_of(&register())).unwrap()).unwrap();
    json.sort_all_objects();
    assert_eq!(citygml(&cityjson::read(&json.to_string()).unwrap()).1, [""; 0]);

    json["CityObjects"]["Gebäude"]["attributes"]["yearOfConstruction"] = 1961.into();
    json["CityObjects"]["Gebäude"]["geometry"][0]["boundaries"][0].as_array_mut().unwrap().reverse();
    let (export, warnings) = citygml(&cityjson::read(&json.to_string()).unwrap());
    assert!(export.contains(">1961<") && !export.contains(">1950<") && export.contains(r#"uom="ft">16.4<"#));
    assert!(warnings.concat().contains("features that were edited or are damaged (1)"), "{warnings:?}");
}

#[test]
fn crafted_markup_never_reaches_an_export() {
    let member =
        |content: &str| format!("<lod3:markup><core:cityObjectMember>{content}</core:cityObjectMember></lod3:markup>");
    for xml in [
        "</core:CityModel><evil/>".to_owned(),
        "<lod3:markup><gml:name>evil</gml:name></lod3:markup>".to_owned(),
        member("<evil:Thing/>"),
        member("<gml:name evil='1' evil='2'/>"),
        member("<gml:name xmlns:gml='evil'/>"),
        member("<gml:name>&evil;</gml:name>"),
        member("<gml:evil lod3:points='99999999999'/>"),
        member("<gml:evil lod3:instance='7'/>"),
        member("<gml:evil><lod3:shared lod3:key='1'/></gml:evil>"),
    ] {
        let mut model =
            model_of(&document("EPSG:28992", &[block("house", [155_000., 463_000., 0.], [155_010., 463_008., 5.])]));
        let markup = model.objects[0].markup.as_mut().unwrap();
        (markup.xml, markup.vertices) = (Packed::new(&xml).unwrap(), Vec::new());
        let (export, warnings) = citygml(&model);
        assert!(!export.contains("evil") && warnings.concat().contains("damaged (1)"), "{xml}: {warnings:?}");
        Converted(model_of(&export)).assert_volume(400.0);
    }
}

#[test]
fn bad_and_repeated_ids_are_renamed_with_their_links() {
    let house = |x: f64| block("7 a", [x, 463_000., 0.], [x + 10., 463_008., 5.]);
    let rows = [155_000., 155_020.].map(|x| model_of(&document("EPSG:28992", &[house(x)])));
    let (export, warnings) = streamed(&rows, "citygml", &json!({}));
    assert_eq!(warnings, [r#"ids that are repeated or are no XML names were changed (16), such as "7 a" to "_7_a""#]);
    let back = Converted(model_of(&export));
    assert_eq!(back.0.objects.iter().map(|object| &object.id).collect::<Vec<_>>(), ["_7_a", "__7_a"]);
    assert_near(back.0.bounds(&[&back.0.objects[1]]).low.x, 155_020.0, 1e-6);
}

#[test]
fn properties_that_are_out_of_order_are_sorted() {
    let late = r#"<gen:stringAttribute name="late"><gen:value>yes</gen:value></gen:stringAttribute></bldg:Building>"#;
    let export = citygml(&model_of(&street().replace("</bldg:Building>", late))).0;
    let places = ["\"flats\"", "\"late\"", "<bldg:storeysAboveGround>"].map(|text| export.find(text).unwrap());
    assert!(places.is_sorted(), "{export}");
}

#[test]
fn another_version_gets_each_value_or_counts_it() {
    let (export, warnings) = written(&model_of(&register()), "citygml", &json!({"version": "3.0"}));
    for expected in [
        "<con:dateOfConstruction>1950-01-01<",
        r#"<con:value uom="ft">16.4<"#,
        r#"<gen:value uom="ft2">2500<"#,
        r#"codeSpace="http://codes.example/function.xml">1000<"#,
        "<gen:DateAttribute><gen:name>surveyed<",
        "<gen:StringAttribute><gen:name>class<",
        "<core:targetResource>http://cadastre.example/find?id=7&amp;lang=de<",
        r#"<gml:Polygon gml:id="Gebäude-2">"#,
        "<grp:role>library<",
        r##"<core:relativeGeometry xlink:href="#template"/>"##,
    ] {
        assert!(export.contains(expected), "{expected} is not in {export}");
    }
    assert!(warnings.concat().contains("ids of Address (1), ids of Appearance (1)"), "{warnings:?}");
    let (export, warnings) = written(&model_of(&export), "citygml", &json!({"version": "1.0"}));
    assert!(export.contains("<bldg:yearOfConstruction>1950<") && warnings.concat().contains("code spaces (1)"));
}

#[test]
fn groups_and_extensions_of_cityjson_survive_a_city() {
    let mut model = model_of(&register());
    model
        .members
        .insert("extensions".to_owned(), json!({"Sun": {"url": "https://ade.example/sun.json", "version": "1.0"}}));
    let rows = [stored(&model_of(&street())), stored(&model), stored(&model)].concat();
    for format in ["cityjson", "cityjsonseq"] {
        let back = Converted(model_of(&streamed(&rows, format, &json!({})).0));
        assert_eq!(back.0.members["extensions"], model.members["extensions"]);
        let groups = back.objects("CityObjectGroup");
        assert_eq!([&groups[0].children[0], &groups[1].children[0]], ["Gebäude", "Gebäude-2"]);
        assert_eq!(groups[1].members["children_roles"], json!(["library", "shade"]));
        assert_eq!(back.object("Gebäude-2").parents, ["campus-2"]);
        assert_eq!(back.0.objects.len(), rows.len());
    }
    let (_, warnings) = streamed(&rows[rows.len() - 1..], "cityjson", &json!({}));
    assert_eq!(warnings, ["left out of the export: links to members of groups that are not in it (2)"]);
}

#[test]
fn the_option_srid_writes_in_another_system_and_in_degrees() {
    let model = model_of(&street());
    for format in ["citygml", "cityjson", "cityjsonseq"] {
        for srid in [25831, 4326] {
            let options = json!({"srid": srid});
            for (export, _) in [written(&model, format, &options), streamed(&stored(&model), format, &options)] {
                assert!(export.contains(&format!("{srid}\"")), "{export}");
                let back = read(export.as_bytes(), &json!({"srid": 28992})).unwrap();
                let [found, expected] = [&back, &model].map(|model| model.expanded().unwrap().extent());
                assert!(
                    (found.low - expected.low).amax().max((found.high - expected.high).amax()) < 0.01,
                    "{format} {srid}"
                );
                assert!(back.validate().is_empty());
            }
        }
    }
    // The name is EPSG's, which promises the latitude first.
    assert!(written(&model, "citygml", &json!({"srid": 4326})).0.contains("<gml:lowerCorner>52.15"));
    let refusal = exporter("glb", &json!({"srid": 4326})).write(&model, &mut Vec::new());
    assert!(refusal.unwrap_err().message.contains("not a projected"));
}
