//! Sends models through an export, and compares what two CityGML files say.

use std::collections::BTreeSet;

use lod3::formats::export::{Export, Format, Survey};
use lod3::model::CityModel;
use quick_xml::events::Event;
use serde_json::Value;

pub fn exporter(format: &str, options: &Value) -> Export {
    Export::from_json(Format::ALL.into_iter().find(|(name, ..)| *name == format).unwrap().2, options).unwrap()
}

/// Returns the text of an export and its warnings.
pub fn written(model: &CityModel, format: &str, options: &Value) -> (String, Vec<String>) {
    let mut file = Vec::new();
    let warnings = exporter(format, options).write(model, &mut file).unwrap();
    (String::from_utf8(file).unwrap(), warnings)
}

/// Returns the features of a model as a city stores them.
pub fn stored(model: &CityModel) -> Vec<CityModel> {
    model.split(model.features()).map(|feature| CityModel::from_bytes(&feature.to_bytes().unwrap()).unwrap()).collect()
}

/// Exports some rows of a city as the command does.
pub fn streamed(rows: &[CityModel], format: &str, options: &Value) -> (String, Vec<String>) {
    let survey = rows.iter().fold(None, |survey, model| Survey::including(survey, model).ok()).unwrap();
    let mut file = Vec::new();
    let warnings = exporter(format, options).write_all(rows.iter().cloned().map(Ok), survey, &mut file).unwrap();
    (String::from_utf8(file).unwrap(), warnings)
}

/// Asserts that an export has each element, attribute and text of a file, below the same elements.
#[track_caller]
pub fn assert_says_all(export: &str, file: &str, with_coordinates: bool) {
    let [found, expected] = [export, file].map(|text| statements(text, with_coordinates));
    let missing: Vec<_> = expected.difference(&found).take(5).collect();
    assert!(missing.is_empty() && expected.len() > 10, "the export lacks {missing:#?}");
}

fn statements(text: &str, with_coordinates: bool) -> BTreeSet<String> {
    const OF_THE_SYSTEM: [&str; 5] = ["srsName", "srsDimension", "schemaLocation", "axisLabels", "uomLabels"];
    let local = |name: &str| name.rsplit(':').next().unwrap().to_owned();
    let (mut reader, mut path, mut found) = (quick_xml::Reader::from_str(text), Vec::new(), BTreeSet::new());
    let (mut content, mut said) = (String::new(), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    loop {
        let event = reader.read_event().unwrap();
        if matches!(event, Event::Start(_) | Event::End(_)) {
            let number =
                |word: &str| word.parse().map_or(word.to_owned(), |number: f64| format!("{:.4}", number + 1e-7));
            said.push(std::mem::take(&mut content).split_whitespace().map(number).collect::<Vec<_>>().join(" "));
            let is_position = path.last().is_some_and(|name: &String| name.starts_with("pos"));
            if path.len() > 2 && !path.iter().any(|name| name == "Envelope") && (with_coordinates || !is_position) {
                found.extend(said.iter().map(|what| format!("{} {what}", path[1..].join("/"))));
            }
            said.clear();
        }
        match event {
            Event::Start(tag) => {
                path.push(local(tag.name().0));
                for attribute in tag.attributes().map(Result::unwrap) {
                    let name = local(attribute.key.0);
                    if !attribute.key.0.starts_with("xmlns") && !OF_THE_SYSTEM.contains(&name.as_str()) {
                        said.push(format!("{name}={}", attribute.value.trim_start_matches('_')));
                    }
                }
            }
            Event::End(_) => drop(path.pop()),
            Event::Text(part) => content += &part,
            Event::GeneralRef(name) => content += quick_xml::escape::resolve_xml_entity(&name).unwrap_or(" "),
            Event::Eof => return found,
            _ => {}
        }
    }
}
