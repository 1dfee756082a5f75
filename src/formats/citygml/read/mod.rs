//! Reads CityGML by the shape of its elements, so that all versions and unknown extensions take one path.

mod attributes;
mod classes;
mod instances;
mod objects;
mod semantics;
mod shapes;

use objects::Reader;
use shapes::Shapes;

use super::xml::{Document, Element};
use crate::formats::import_checks::{ImportChecks, NamedSystem, ReadOptions};
use crate::geometry::{Bounds, Point};
use crate::model::{CityModel, Definition, GRID, Transform};
use crate::{Error, ErrorKind, Result};

/// The grid in degrees for a geographic system. It is about as fine as [`GRID`] is in metres.
const DEGREE_GRID: f64 = 1e-10;
/// The steps of reading that a file is allowed for each of its elements and each ten of its bytes. The links of
/// a real file use a polygon two or three times.
const ALLOWANCE: usize = 32;

pub fn read(text: &str, options: &ReadOptions) -> Result<CityModel> {
    let document = Document::parse(text)?;
    let root = document.root();
    let checks = ImportChecks { format: version(root), system: system(&document)?, ..ImportChecks::default() };
    let envelope = root.child("boundedBy").and_then(|bounds| bounds.child("Envelope"));
    // Files with heights often have a two-dimensional envelope, so the envelope counts only if no `posList`
    // shows heights.
    let is_flat = envelope
        .is_some_and(|envelope| envelope.attribute("srsDimension").is_some_and(|dimension| dimension == "2"))
        && root.descendants().filter(|list| list.name() == "posList").all(is_flat_ring_or_line);
    let shapes = Shapes::new(ALLOWANCE * (document.element_count() + text.len() / 10), if is_flat { 2 } else { 3 });
    let mut reader = Reader::new(shapes, checks);
    reader.document(root)?;
    let (mut model, points, checks) = reader.finish();
    if model.objects.is_empty() {
        return Err(Error::new(ErrorKind::NothingToConvert, format!("the {} holds no city objects", root.name())));
    }
    drop(document);

    let source = checks.definition();
    let horizontal_grid = if source.as_ref().is_some_and(Definition::is_geographic) { DEGREE_GRID } else { GRID };
    let bounds = Bounds::of(points.iter().map(|&point| point.into()));
    let origin = if bounds.is_empty() { Point::zeros() } else { bounds.low.map(|value| value.floor() + 0.0) };
    model.transform = Transform { scale: [horizontal_grid, horizontal_grid, GRID], translate: origin.into() };
    model.vertices = points.into_iter().map(|point| model.transform.steps(Point::from(point) - origin)).collect();
    if let Some(defect) = model.defect() {
        return Err(Error::unreadable(format!("not valid CityGML: {defect}")));
    }
    checks.run(model, source, options)
}

/// Whether a list does not close as a ring of points with heights.
fn is_flat_ring_or_line(list: Element) -> bool {
    let text = list.text();
    let words: Vec<&str> = text.split_ascii_whitespace().collect();
    words.len().is_multiple_of(2) && (words.len() < 12 || words.first_chunk::<3>() != words.last_chunk())
}

fn version(root: Element) -> String {
    let number = |namespace: &str| {
        let (_, rest) = namespace.split_once("/citygml/")?;
        rest.rsplit('/').next().filter(|number| ["1.0", "2.0", "3.0"].contains(number)).map(str::to_owned)
    };
    root.namespaces()
        .find_map(|namespace| number(&namespace))
        .map_or("CityGML".to_owned(), |number| format!("CityGML {number}"))
}

/// Returns the reference system that the file names. A file that mixes horizontal systems is an error.
fn system(document: &Document) -> Result<Option<NamedSystem>> {
    let mut named: Vec<NamedSystem> =
        document.systems.iter().filter(|name| !name.is_empty()).map(|name| NamedSystem::new(name)).collect();
    named.sort_by_key(|system| (system.srid.is_none(), system.vertical_srid.is_none()));
    let horizontal = |system: &NamedSystem| Some(Definition::new(system.srid?).ok()?.horizontal());
    let Some(first) = named.first() else { return Ok(None) };
    let differs = |other: &&NamedSystem| {
        other.srid != first.srid && horizontal(other).zip(horizontal(first)).is_some_and(|(a, b)| a != b)
    };
    match named.iter().find(differs) {
        None => Ok(Some(first.clone())),
        Some(other) => Err(Error::unreadable(format!(
            "the file mixes the reference systems {:?} and {:?}",
            first.name, other.name
        ))
        .with_hint("Export it in one.")),
    }
}
