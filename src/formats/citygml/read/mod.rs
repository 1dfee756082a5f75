//! Reads CityGML by the shape of its elements, so that all versions and unknown extensions take one path.

mod appearance;
mod attributes;
mod classes;
mod instances;
mod links;
mod objects;
mod semantics;
mod shapes;
mod surfaces;

use appearance::Appearances;
use objects::Reader;
use shapes::Shapes;

use super::xml::{Document, Element};
use super::{Version, markup, namespaces};
use crate::formats::import_checks::{ImportChecks, NamedSystem, ReadOptions};
use crate::geometry::{Bounds, Point};
use crate::model::{CityModel, DEGREE_GRID, Definition, GRID, Transform};
use crate::{Error, ErrorKind, Result};

/// The steps of reading that a file is allowed for each of its elements and each ten of its bytes. The links of
/// a real file use a polygon two or three times.
const ALLOWANCE: usize = 32;

pub fn read(text: &str, options: &ReadOptions) -> Result<CityModel> {
    let document = Document::parse(text)?;
    let root = document.root();
    let version = version(&document);
    let format = version.map_or("CityGML".to_owned(), |version| format!("CityGML {}", version.name()));
    let (system, stray_systems) = systems(&document)?;
    let mut checks = ImportChecks { format, system, ..ImportChecks::default() };
    let envelope = root.child("boundedBy").and_then(|bounds| bounds.child("Envelope"));
    // Files with heights often have a two-dimensional envelope, so the envelope counts only if no `posList`
    // shows heights.
    let is_flat = envelope
        .is_some_and(|envelope| envelope.attribute("srsDimension").is_some_and(|dimension| dimension == "2"))
        && root.descendants().filter(|list| list.name() == "posList").all(is_flat_ring_or_line);
    let appearance_elements: Vec<Element> =
        root.descendants().filter(|element| element.name() == "Appearance").collect();
    let appearances = Appearances::read(&appearance_elements, &document, &mut checks);
    let allowance = ALLOWANCE * (document.element_count() + text.len() / 10);
    let shapes = Shapes::new(allowance, if is_flat { 2 } else { 3 }, appearances, stray_systems);
    let mut reader = Reader::new(shapes, checks);
    reader.document(root)?;
    reader.finish();
    if reader.model.objects.is_empty() {
        return Err(Error::new(ErrorKind::NothingToConvert, format!("the {} holds no city objects", root.name())));
    }
    let is_kept = match version {
        Some(version) => keep_markup(&mut reader, &document, version, &appearance_elements)?,
        None => false,
    };
    let Reader { mut model, mut checks, shapes, .. } = reader;
    checks.leave_out("the XML of members, as the file's namespaces are not CityGML's", usize::from(!is_kept));
    let points = shapes.points.list;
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

/// Gives the objects their markup, and returns whether that was possible.
fn keep_markup<'a>(
    reader: &mut Reader,
    document: &'a Document<'a>,
    version: Version,
    appearances: &'a [Element<'a>],
) -> Result<bool> {
    reader.shapes.read_other_positions(document.root());
    let (points, stray_systems) = (std::mem::take(&mut reader.shapes.points), reader.shapes.stray_systems.clone());
    let locations = document.root().attribute("schemaLocation").unwrap_or_default();
    let locations: Vec<&str> = locations.split_ascii_whitespace().collect();
    let facts = markup::Facts {
        document,
        version,
        appearances,
        points: &points,
        instances: &reader.instances.placed,
        stray_systems: &stray_systems,
        prefixes: document.namespaces.iter().map(|namespace| namespaces::prefix_of(namespace, version)).collect(),
        schemas: locations
            .as_chunks()
            .0
            .iter()
            .map(|[name, schema]: &[&str; 2]| (name.to_string(), schema.to_string()))
            .collect(),
    };
    let objects: Vec<_> = reader
        .elements
        .iter()
        .map(|&(element, object, is_member)| (document.element(element), object, is_member))
        .collect();
    let is_kept = markup::keep(&mut reader.model, &objects, &facts, |steps| reader.shapes.spend(steps))?;
    reader.shapes.points = points;
    Ok(is_kept)
}

/// Returns the version of the first element that is CityGML's, or else of the first such namespace.
fn version(document: &Document) -> Option<Version> {
    let mut elements = document.root().numbers().map(|number| document.element(number));
    elements
        .find_map(|element| namespaces::version_of(element.namespace()?))
        .or_else(|| document.namespaces.iter().find_map(|namespace| namespaces::version_of(namespace)))
}

/// Returns the reference system that the file names, and the names of other systems that only points have. A file that
/// has lines or surfaces in several horizontal systems is an error.
fn systems(document: &Document) -> Result<(Option<NamedSystem>, Vec<String>)> {
    let stated = document.systems.iter().filter(|(name, _)| !name.is_empty());
    let mut named: Vec<_> = stated.map(|(name, only_points)| (NamedSystem::new(name), *only_points)).collect();
    named.sort_by_key(|(system, only_points)| (*only_points, system.srid.is_none(), system.vertical_srid.is_none()));
    let horizontal = |system: &NamedSystem| Some(Definition::new(system.srid?).ok()?.horizontal());
    let Some((first, _)) = named.first() else { return Ok((None, Vec::new())) };
    let mut strays = Vec::new();
    for (other, only_points) in named.iter().filter(|(other, _)| other.srid != first.srid) {
        match horizontal(other).zip(horizontal(first)) {
            Some((theirs, ours)) if theirs == ours => {}
            _ if *only_points && other.srid.is_some() => strays.push(other.name.clone()),
            None => {}
            Some(_) => {
                let message = format!("the file mixes the reference systems {:?} and {:?}", first.name, other.name);
                return Err(Error::unreadable(message).with_hint("Export it in one."));
            }
        }
    }
    Ok((Some(first.clone()), strays))
}
