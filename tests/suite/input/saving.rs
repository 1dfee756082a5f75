//! Files as editors, mail, Windows and archivers leave them.

use serde_json::json;

use crate::support::builder::citygml::street;
use crate::support::builder::sample_house;
use crate::support::converted::read;
use crate::support::packing::{gzipped, zipped};

fn house() -> String {
    sample_house().text().replace("'House'", "'Büro Søn, Haus 1'")
}

/// Applies a change to those parts of STEP text that are not quoted strings.
fn outside_strings(text: &str, change: impl Fn(&str) -> String) -> String {
    let parts =
        text.split('\'').enumerate().map(|(number, part)| if number % 2 == 0 { change(part) } else { part.to_owned() });
    parts.collect::<Vec<_>>().join("'")
}

#[test]
fn encodings_line_ends_and_packing_change_no_kind_of_file() {
    let json = lod3::formats::cityjson::write(&read(street().as_bytes(), &json!({})).unwrap()).unwrap();
    let json = serde_json::to_string_pretty(&serde_json::from_str::<serde_json::Value>(&json).unwrap()).unwrap();
    for (name, text) in [("a/House.IFC", house()), ("a/b/street.gml", street()), ("street.city.json", json)] {
        let (marked, bytes) = (format!("\u{feff}{text}"), text.as_bytes());
        let archive = zipped(&[
            (&format!("__MACOSX/._{}", name.replace('/', "")), b"junk"),
            (name, bytes),
            ("about.xml", b"<about/>"),
            ("a.txt", b""),
        ]);
        let variants: [Vec<u8>; 13] = [
            marked.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("\n\n  {text}\u{1a}").into(),
            [bytes, &[0; 100_000]].concat(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
            text.chars().map(|letter| letter as u8).collect(),
            gzipped(bytes),
            [gzipped(&bytes[..500]), gzipped(&bytes[500..]), vec![0; 512]].concat(),
            gzipped(&archive),
            zipped(&[(&format!("{name}.gz"), &gzipped(bytes))]),
            archive,
        ];
        let clean = read(bytes, &json!({})).unwrap();
        for (number, variant) in variants.iter().enumerate() {
            assert!(read(variant, &json!({})).unwrap() == clean, "variant {number} of {name}");
        }
    }
}

#[test]
fn the_layout_of_step_text_changes_nothing() {
    let text = house();
    let wrapped = |width: usize| {
        let lines = text
            .lines()
            .flat_map(|line| line.chars().collect::<Vec<_>>().chunks(width).map(String::from_iter).collect::<Vec<_>>());
        lines.collect::<Vec<_>>().join("\r\n")
    };
    let variants = [
        wrapped(72),
        wrapped(20),
        text.replace('\n', ""),
        outside_strings(&text, str::to_lowercase),
        outside_strings(&text, |part| part.replace(',', " ,\n\t").replace('=', "\u{a0}= ")),
        outside_strings(&text, |part| part.replace('(', "(/* it's; (#1) */")),
        outside_strings(&text, |part| part.replace(".0,", ".e+000,").replace('#', "#00")),
        text.replace("'house.ifc'", r"'C:\Users\X\a\'")
            .replace("'Project'", r"'C:\S\'")
            .replace("'Site'", r"'\X2\00F'"),
        text.replace("\n#300=", "\nENDSEC;\nDATA;\n#300="),
        format!("{text}\n-- \nIt's sent from my phone\n"),
        text.replace("DATA;", "DATA;#9001=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);#9002=IFCUNITASSIGNMENT((#9001));"),
    ];
    let clean = read(text.as_bytes(), &json!({})).unwrap();
    for (number, variant) in variants.iter().enumerate() {
        assert!(read(variant.as_bytes(), &json!({})).unwrap() == clean, "variant {number}");
    }
}

#[test]
fn a_shifted_quote_is_a_letter_whether_or_not_it_is_doubled() {
    for name in [r"'Haus \S\' 3'", r"'Haus \S\'' 3'"] {
        let model = read(sample_house().text().replace("'House'", name).as_bytes(), &json!({})).unwrap();
        assert_eq!(model.objects[0].name(), Some("Haus § 3"));
    }
}

#[test]
fn what_cannot_be_read_is_named_with_a_way_out() {
    let text = house();
    for (file, expected) in [
        (text.replace('=', "=3D"), "quoted-printable"),
        (text.replace('\'', "’"), "typographic quotes"),
        (text.replace('\'', "&#39;"), "HTML escapes"),
        (json!(text).to_string(), "JSON string"),
        (format!("```\n{text}```"), "Markdown"),
        (format!(r"{{\rtf1 {text}}}"), "rich text"),
        (
            outside_strings(&text, |part| part.replace("0.", "0,").replace(".0", ",0").replace(",,", ",0,")),
            "decimal commas",
        ),
        (r"\x49534f".to_owned(), "hexadecimal"),
        ("SVNPLTEwMzAzLTIxOw==".to_owned(), "base64"),
        (r"C:\models\house.ifc".to_owned(), "a file's name"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n".to_owned(), "Git LFS"),
        (r#"{"header": {"ifcxVersion": "alpha"}}"#.to_owned(), "IFCX"),
        ("<ifcXML/>".to_owned(), "ifcXML"),
        ("AC1032".to_owned(), "DWG"),
    ] {
        let error = read(file.as_bytes(), &json!({})).unwrap_err();
        assert!(error.message.contains(expected) && error.hint.is_some(), "{error:?}, not {expected}");
    }
    assert!(read(b"\xD0\xCF\x11\xE0\xA1", &json!({})).unwrap_err().message.contains("Revit"));
}

#[test]
fn a_nul_and_a_misspelt_label_in_cityjson_are_reported() {
    let text = lod3::formats::cityjson::write(&read(street().as_bytes(), &json!({})).unwrap()).unwrap();
    let model =
        read(text.replace("Søn", r"\\u0000 Søn\u0000").replace("RoofSurface", "roofsurface").as_bytes(), &json!({}))
            .unwrap();
    assert_eq!(model.objects[0].name(), Some(r"Müller & \u0000 Søn"));
    assert_eq!(
        Vec::from_iter(model.warnings()),
        [r#"CityJSON has no such surfaces: ["roofsurface"]"#, "left out: NUL characters (2)"]
    );
}
