//! Files that are broken, and geometry that needs care.

use lod3::convert::{Options, Stopwatch, ifc_to_lod3};
use lod3::model::CityModel;
use lod3::{Error, ErrorKind};
use serde_json::json;

use crate::support::builder::{House, Ifc, Setting, Shape, block, office_block, sample_house};
use crate::support::converted::{Converted, assert_near, convert, try_convert};
use crate::support::packing::{gzipped, zipped, zipped_by};

fn read(bytes: impl AsRef<[u8]>) -> CityModel {
    try_convert(bytes.as_ref(), &json!({})).unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> Error {
    try_convert(bytes.as_ref(), &json!({})).unwrap_err()
}

#[test]
fn the_sample_files_are_what_the_builder_writes() {
    for (name, ifc) in [("house", sample_house()), ("furnished-house", crate::support::builder::furnished_house())] {
        let path = format!("{}/samples/{name}.ifc", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("LOD3_WRITE_SAMPLES").is_some() {
            std::fs::write(&path, ifc.text()).unwrap();
        }
        assert!(std::fs::read_to_string(path).unwrap() == ifc.text(), "run the tests with LOD3_WRITE_SAMPLES=1");
    }
}

#[test]
fn the_order_of_records_does_not_change_the_result() {
    let text = sample_house().text();
    let mut lines: Vec<&str> = text.lines().collect();
    let data = lines.iter().position(|line| line.starts_with('#')).unwrap()..lines.len() - 2;
    lines[data].reverse();
    assert!(read(lines.join("\n")) == read(&text));
}

#[test]
fn the_number_of_threads_does_not_change_the_result() {
    let text = office_block([5, 4], 4).text();
    let bytes = |threads| {
        lod3::on_threads(threads, || {
            ifc_to_lod3(text.as_bytes(), &Options::default(), &Stopwatch::default())?.to_bytes()
        })
        .unwrap()
    };
    assert!(bytes(1) == bytes(5));
}

#[test]
fn a_long_comment_that_looks_like_records_is_no_record() {
    let text = sample_house().text();
    let comment = format!("DATA;\n/*{}*/", "\n#1=IFCWALL('x');".repeat(100_000));
    assert!(read(text.replace("DATA;", &comment)) == read(&text));
}

#[test]
fn names_keep_their_letters() {
    let text = sample_house().text();
    let (before, after) = text.split_once("'House'").unwrap();
    for name in
        [r"'B\X2\00FC\X0\ro ''A'''".as_bytes(), "'Büro ''A'''".as_bytes(), b"'B\xFCro ''A'''", br"'B\S\|ro ''A''\X\00'"]
    {
        assert_eq!(
            read([before.as_bytes(), name, after.as_bytes()].concat()).objects[0].members["attributes"]["name"],
            "Büro 'A'"
        );
    }
}

#[test]
fn empty_and_foreign_files_are_named() {
    let step = sample_house().text().replace("IFC4", "AUTOMOTIVE_DESIGN");
    let cases: [(&[u8], &str); 8] = [
        (b" \n", "is empty"),
        (b"%PDF-1.7", "PDF"),
        (b"<?xml version='1.0'?><ifcXML/>", "ifcXML"),
        (b"/data/house.ifc", "a file's name"),
        (b"hello", "ISO-10303-21"),
        (step.as_bytes(), "AUTOMOTIVE_DESIGN"),
        (&zipped(&[("plan.pdf", b"")]), "no IFC file"),
        (&zipped(&[("a.ifc", b""), ("b.ifc", b"")]), "in \"a.ifc\": the file is empty"),
    ];
    for (bytes, expected) in cases {
        let error = refusal(bytes);
        assert!(error.kind == ErrorKind::Unreadable && error.message.contains(expected), "{error:?}");
    }
}

#[test]
fn archives_may_lie_in_archives_and_be_packed_by_other_methods() {
    let text = sample_house().text();
    let (member, expected) = ([("house.ifc", text.as_bytes())], read(&text));
    let drawings = zipped(&[("plan.pdf", b"")]);
    assert!(read(zipped(&[("house.IfcZip", &zipped(&member)), ("drawings.zip", &drawings)])) == expected);
    assert!(refusal(zipped(&[("house.ifczip", &drawings)])).message.contains("in \"house.ifczip\""));
    for method in [zip::CompressionMethod::Bzip2, zip::CompressionMethod::Xz] {
        assert!(read(zipped_by(method, &member)) == expected);
    }
    // The crate zip cannot write LZMA, but Python, which the tests of exports need too, can.
    let script = "import io, sys, zipfile as z; b = io.BytesIO(); a = z.ZipFile(b, 'w', z.ZIP_LZMA); \
                  a.write(sys.argv[1], 'house.ifc'); a.close(); sys.stdout.buffer.write(b.getvalue())";
    let packed = std::process::Command::new("python3").args(["-c", script, crate::support::command::SAMPLE]).output();
    assert!(read(packed.unwrap().stdout) == expected);
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_an_error() {
    let text = sample_house().text();
    for length in (20..text.len() - 3).step_by(997).chain([text.len() - "END-ISO-10303-21;\n".len()]) {
        let error = refusal(&text[..length]);
        assert!(error.kind == ErrorKind::Unreadable && error.message.contains("cut off"), "{error:?}");
    }
    assert!(refusal(&gzipped(text.as_bytes())[..2000]).message.contains("cut off"));
}

#[test]
fn a_malformed_record_is_named() {
    let house = House::new(Setting::default());
    let error = refusal(house.ifc.text().replacen("'Wall',$,$,", "'Wall',$,((,", 1));
    assert!(
        error.kind == ErrorKind::Unreadable && error.message.contains(&format!("{} on line", house.south_wall)),
        "{error:?}"
    );
}

#[test]
fn a_file_without_a_building_says_what_it_holds() {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcPipeSegment", block([0.; 3], [1.; 3]));
    ifc.add("IfcPipeSegment", block([1.; 3], [2.; 3]));
    let error = refusal(ifc.text());
    assert!(error.kind == ErrorKind::NothingToConvert && error.message.contains("2 IfcPipeSegment"), "{error:?}");
}

#[test]
fn the_size_limit_holds_for_the_unpacked_file() {
    let packed = gzipped(sample_house().text().as_bytes());
    let options = Options { input_limit: 2 * packed.len(), ..Options::default() };
    assert_eq!(ifc_to_lod3(&packed, &options, &Stopwatch::default()).unwrap_err().kind, ErrorKind::PastLimit);
}

#[test]
fn a_building_in_the_wrong_unit_is_refused_at_once() {
    let text = House::new(Setting { unit: crate::support::builder::Unit::Millimetre, ..Setting::default() }).ifc.text();
    let error = refusal(text.replace(".MILLI.", "$"));
    assert!(error.kind == ErrorKind::PastLimit && error.message.contains("10000 m by 8000 m"), "{error:?}");
}

#[test]
fn a_wall_beyond_the_range_of_exact_arithmetic_is_refused() {
    let mut ifc = Ifc::new(Setting::default());
    ifc.add("IfcWall", block([0.; 3], [50_000., 0.3, 1.]));
    assert_eq!(refusal(ifc.text()).kind, ErrorKind::PastLimit);
}

#[test]
fn every_element_is_accounted_for() {
    let mut ifc = House::new(Setting::default()).ifc;
    let bare = ifc.add("IfcWall", Shape::Nothing);
    let broken = ifc.add("IfcWall", Shape::Item("#999999".to_owned()));
    let table = ifc.add("IfcFurnishingElement", block([1.; 3], [2.; 3]));
    let result = convert(&ifc);
    assert_eq!((&result.report()["elements"]["read"], &result.report()["elements"]["used"]), (&json!(9), &json!(6)));
    assert_eq!(result.reason("skipped", &bare), Some("it has no geometry"));
    assert!(result.reason("skipped", &broken).is_some() && result.reason("skipped", &table).is_some());
    assert_eq!(
        result.0.warnings().collect::<Vec<_>>(),
        ["1 of 9 elements gave no mesh and are left out; the report lists them"]
    );
    assert_eq!(result.report()["tool"], "lod3 test builder");
}

#[test]
fn a_plain_product_representation_is_meshed() {
    let text =
        House::new(Setting::default()).ifc.text().replace("IFCPRODUCTDEFINITIONSHAPE", "IFCPRODUCTREPRESENTATION");
    Converted(read(text)).assert_volume(House::VOLUME);
}

#[test]
fn parts_that_are_each_other_s_whole_do_no_harm() {
    let mut ifc = House::new(Setting::default()).ifc;
    let [first, second] = [2.0, 4.0].map(|x| ifc.add("IfcSlab", block([x, -1., 2.], [x + 1., 0., 2.2])));
    ifc.aggregate(&first, std::slice::from_ref(&second));
    ifc.aggregate(&second, &[first]);
    convert(&ifc).assert_volume(House::VOLUME + 0.4);
}

#[test]
fn an_opening_of_a_whole_cuts_its_parts_and_a_niche_is_not_deepened() {
    let mut ifc = House::new(Setting::default()).ifc;
    let wall = ifc.add("IfcWall", Shape::Nothing);
    ifc.add_part(&wall, "IfcBuildingElementPart", block([0., 0., 3.2], [5., 0.5, 6.2]));
    ifc.open(&wall, block([1., -1., 4.], [2., 1., 5.]));
    ifc.open(&wall, block([3., -0.1, 4.], [4., 0.45, 5.]));
    convert(&ifc).assert_volume(House::VOLUME + 7.5 - 0.5 - 0.45);
}

#[test]
fn a_wall_is_clipped_by_half_spaces() {
    let mut ifc =
        Ifc::new(Setting { unit: crate::support::builder::Unit::Millimetre, turn: 30.0, ..Setting::default() });
    let lean_to = Shape::Clipped(Box::new(block([0., 0., 0.], [8., 2., 9.])), [4., 0., 6.], [-1., 0., 2.]);
    ifc.add("IfcWall", Shape::Clipped(Box::new(lean_to), [4., 0., 6.], [1., 0., 2.]));
    assert_near(convert(&ifc).volume(), 8.0 * 2.0 * 5.0, 1e-3);
}
