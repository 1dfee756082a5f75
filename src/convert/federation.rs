//! Joins the files of a federated model, such as architecture and structure, into one source.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::frame::Frame;
use super::georeference::{Alignment, Whereabouts};
use super::grouping::TOUCH;
use super::mapping::{Casting, Role};
use super::{Options, Source};
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point};
use crate::ifc::{Building, Element, Shape};
use crate::{Error, Result};

/// The share of the smaller footprint that two buildings must have in common to be one.
const COMMON_FOOTPRINT: f64 = 0.5;
/// Metres within which the bounds of two copies of an element agree.
const SAME_BOUNDS: f64 = 1e-3;
const TWIN: Role = Role::Ignored("another file of the archive has it too");

/// A file's entry in the report.
#[derive(Serialize)]
pub struct FileReport {
    name: String,
    schema: String,
    tool: Option<String>,
    metres_per_length_unit: f64,
    elements: usize,
    /// Whether its own position took it out of its project coordinates.
    moved: bool,
}

/// The drawn elements of a building.
#[derive(Clone)]
struct Extent {
    elements: Vec<usize>,
    bounds: Bounds,
}

/// Each file comes with its path in the archive.
pub fn join(mut files: Vec<(String, Source)>, options: &Options) -> Result<Source> {
    let whereabouts = files.iter().map(|(name, source)| Whereabouts {
        name,
        position: &source.position,
        metres_per_unit: source.metres_per_unit,
        bounds: Bounds::around(source.built().map(|element| source.bounds[element])),
    });
    let Alignment { anchor, maps, warnings } = Alignment::new(&whereabouts.collect::<Vec<_>>(), options.srid)?;
    let mut reports = Vec::new();
    for ((name, source), map) in files.iter_mut().zip(maps) {
        map.inspect(|map| source.displace(|point| map.apply(point)));
        source.warnings.iter_mut().for_each(|warning| *warning = format!("{name}: {warning}"));
        source.census = format!("{} in {name}", source.census);
        reports.push(FileReport {
            name: name.clone(),
            schema: source.schema.clone(),
            tool: source.tool.clone(),
            metres_per_length_unit: source.metres_per_unit,
            elements: source.elements.len(),
            moved: map.is_some(),
        });
    }
    let empty = || Error::unreadable("the file is empty");
    let position = files.get(anchor).ok_or_else(empty)?.1.position.clone();

    // The architect's file goes first, as it knows best what the buildings are and what they are called.
    files.sort_by_cached_key(|(_, source)| {
        let count = |wanted: fn(Role) -> bool| source.castings.iter().filter(|casting| wanted(casting.role)).count();
        Reverse((count(|role| matches!(role, Role::Opening(_))), count(Role::makes_shell)))
    });
    let mut whole = files.into_iter().map(|(_, source)| source).reduce(joined).ok_or_else(empty)?;
    whole.warnings.extend(warnings);
    let FileReport { schema, tool, metres_per_length_unit, .. } = &reports[anchor];
    Ok(Source {
        schema: schema.clone(),
        tool: tool.clone(),
        metres_per_unit: *metres_per_length_unit,
        position,
        files: reports,
        ..whole
    })
}

fn joined(mut whole: Source, other: Source) -> Source {
    let (homes, twins) = (homes(&mut whole, &other), twins(&whole, &other));
    let first = whole.elements.len();
    let renumbered = |element: usize| twins[element].unwrap_or(first + element);
    let rows = other.elements.into_iter().zip(other.castings).zip(other.shapes).zip(other.bounds);
    for ((((mut element, casting), shape), bounds), twin) in rows.zip(&twins) {
        let Element { whole: own_whole, host, building, .. } = &mut element;
        (*own_whole, *host) = (own_whole.map(|number| first + number), host.map(renumbered));
        *building = building.and_then(|building| homes[building]);
        let (role, shape, bounds) =
            if twin.is_some() { (TWIN, Shape::default(), Bounds::EMPTY) } else { (casting.role, shape, bounds) };
        whole.elements.push(element);
        whole.castings.push(Casting { role, owner: first + casting.owner });
        whole.shapes.push(shape);
        whole.bounds.push(bounds);
    }
    whole.warnings.extend(other.warnings);
    whole.census = format!("{}; {}", whole.census, other.census);
    whole
}

/// For each element of `other`, the one of `whole` with the same GlobalId and place.
fn twins(whole: &Source, other: &Source) -> Vec<Option<usize>> {
    let drawn = (0..whole.elements.len()).filter(|&number| !whole.bounds[number].is_empty());
    let numbers: FxHashMap<&str, usize> = drawn.map(|number| (whole.elements[number].guid.as_str(), number)).collect();
    let twin = |(element, own): (&Element, &Bounds)| {
        numbers.get(element.guid.as_str()).copied().filter(|&number| {
            let Bounds { low, high } = whole.bounds[number];
            (low - own.low).amax().max((high - own.high).amax()) < SAME_BOUNDS
        })
    };
    other.elements.iter().zip(&other.bounds).map(twin).collect()
}

/// For each building of `other`, the one of `whole` that it is, which is added if it is new. One that
/// spans several has none, so that each of its elements goes to the building that it touches.
fn homes(whole: &mut Source, other: &Source) -> Vec<Option<usize>> {
    let known = extents(whole);
    let home = |(building, extent): (&Building, Extent)| {
        let is_same = |&number: &usize| {
            let rival = &whole.buildings[number];
            let shares_guid = building.guid.is_some() && rival.guid == building.guid;
            rival.kind == building.kind && are_one((whole, &known[number]), (other, &extent), shares_guid)
        };
        match (0..known.len()).filter(is_same).collect::<Vec<_>>()[..] {
            [] if !extent.elements.is_empty() => {
                whole.buildings.push(building.clone());
                Some(whole.buildings.len() - 1)
            }
            [only] => {
                whole.buildings[only].complete_from(building);
                Some(only)
            }
            _ => None,
        }
    };
    other.buildings.iter().zip(extents(other)).map(home).collect()
}

fn extents(source: &Source) -> Vec<Extent> {
    let mut extents = vec![Extent { elements: Vec::new(), bounds: Bounds::EMPTY }; source.buildings.len()];
    for number in source.built() {
        if let Some(extent) = source.elements[number].building.map(|building| &mut extents[building]) {
            extent.elements.push(number);
            extent.bounds = extent.bounds.union(source.bounds[number]);
        }
    }
    extents
}

/// Templates give unrelated buildings one GlobalId, and programs give one building several, so it is
/// the place that decides.
fn are_one(first: (&Source, &Extent), second: (&Source, &Extent), shares_guid: bool) -> bool {
    if !first.1.bounds.grown(TOUCH).meets(&second.1.bounds) {
        return false;
    }
    // Square to the walls, as upright boxes around turned neighbours overlap.
    let walls = first.1.elements.iter().filter(|&&element| first.0.castings[element].role.makes_shell());
    let walls: Vec<&Mesh> = walls.flat_map(|&element| &first.0.shapes[element].meshes).collect();
    let frame = Frame::new(&walls, first.1.bounds, Point::zeros());
    let [own, others] = [first, second].map(|(source, extent)| boxes(source, extent, &frame));
    let index = BoundsIndex::new(own.iter().map(|&(bounds, _)| bounds).enumerate());
    let touches = others.iter().any(|(bounds, _)| index.meeting(bounds.grown(TOUCH)).next().is_some());

    let has_fabric = |boxes: &[(Bounds, Role)]| boxes.iter().any(|(_, role)| role.makes_shell());
    let [a, b] = [&own, &others].map(|boxes| {
        let has_fabric = has_fabric(boxes);
        Bounds::around(boxes.iter().filter(|(_, role)| role.makes_shell() || !has_fabric).map(|&(bounds, _)| bounds))
    });
    let footprint = |bounds: Bounds| bounds.size().xy().map(|side| side.max(0.0)).product();
    let common = footprint(Bounds { low: a.low.sup(&b.low), high: a.high.inf(&b.high) });
    let overlaps = common > COMMON_FOOTPRINT * footprint(a).min(footprint(b));
    // Lamps and ducts may hang in a building without touching it.
    if touches { overlaps || shares_guid } else { overlaps && !has_fabric(&others) }
}

fn boxes(source: &Source, extent: &Extent, frame: &Frame) -> Vec<(Bounds, Role)> {
    let boxed = |&element: &usize| {
        let meshes = source.shapes[element].meshes.iter();
        (Bounds::around(meshes.map(|mesh| frame.localise(mesh).bounds())), source.castings[element].role)
    };
    extent.elements.iter().map(boxed).collect()
}
