//! Joins the files of a federated model, such as architecture and structure, into one source.
//!
//! The files are first moved into the project coordinates of one of them. Their buildings are then matched by
//! place, and an element that two files have is kept once.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::grouping::Aligned;
use super::position::{Alignment, FilePosition, WantedSystems};
use super::roles::Assignment;
use super::{ElementId, PerElement, Role, Source};
use crate::geometry::tolerance::{TOUCHING, VALIDATOR_TOLERANCE};
use crate::geometry::{Bounds, BoundsIndex};
use crate::ifc::{Element, Shape};
use crate::{Error, Result};

/// The share of the smaller footprint that two buildings must have in common to be one.
const COMMON_FOOTPRINT: f64 = 0.5;
const DUPLICATE: Role = Role::Ignored("another file of the archive has it too");

/// A file's entry in the report.
#[derive(Serialize)]
pub struct FileReport {
    name: String,
    schema: String,
    tool: Option<String>,
    metres_per_length_unit: f64,
    elements: usize,
    /// Whether the position that it states took it out of its project coordinates.
    moved: bool,
}

/// The meshed elements of one building of one source.
#[derive(Clone)]
struct Contents {
    elements: Vec<ElementId>,
    bounds: Bounds,
}

/// Each file comes with its path in the archive. `wanted` is for the files that name no reference system.
pub(super) fn join(mut files: Vec<(String, Source)>, wanted: WantedSystems) -> Result<Source> {
    let positions = files.iter().map(|(name, source)| FilePosition {
        name,
        position: &source.position,
        metres_per_unit: source.metres_per_unit,
        bounds: Bounds::around(source.building_elements().map(|element| source.bounds[element])),
    });
    let Alignment { anchor, maps, findings } = Alignment::new(&positions.collect::<Vec<_>>(), wanted)?;
    let mut reports = Vec::new();
    for ((name, source), map) in files.iter_mut().zip(maps) {
        if let Some(map) = map {
            source.displace(|point| map.apply(point));
        }
        source.findings = source.findings.drain(..).map(|finding| finding.within(name)).collect();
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

    // The architect's file has the most windows and doors. It goes first, as it knows best what the buildings are
    // and what they are called.
    files.sort_by_cached_key(|(_, source)| {
        let count = |wanted: fn(Role) -> bool| source.assignments.iter().filter(|given| wanted(given.role)).count();
        Reverse((count(Role::is_opening), count(Role::makes_shell)))
    });
    let mut joined = files.into_iter().map(|(_, source)| source).reduce(append).ok_or_else(empty)?;
    joined.findings.extend(findings);
    let FileReport { schema, tool, metres_per_length_unit, .. } = &reports[anchor];
    Ok(Source {
        schema: schema.clone(),
        tool: tool.clone(),
        metres_per_unit: *metres_per_length_unit,
        position,
        files: reports,
        ..joined
    })
}

fn append(mut joined: Source, added: Source) -> Source {
    let (buildings, originals) = (match_buildings(&mut joined, &added), originals(&joined, &added));
    let offset = joined.elements.len();
    joined.glass_meshes.extend(added.glass_meshes);
    let entries = added.elements.into_iter().zip(added.assignments).zip(added.shapes).zip(added.bounds);
    for ((((mut element, assignment), shape), bounds), original) in entries.zip(&originals) {
        element.whole = element.whole.map(|aggregate| offset + aggregate);
        element.host = element.host.map(|host| originals[ElementId::from(host)].map_or(offset + host, usize::from));
        element.projects_from = element.projects_from.map(|base| offset + base);
        element.building = element.building.and_then(|building| buildings[building]);
        let (role, shape, bounds) = match original {
            Some(_) => (DUPLICATE, Shape::default(), Bounds::EMPTY),
            None => (assignment.role, shape, bounds),
        };
        joined.elements.push(element);
        joined.assignments.push(Assignment { role, decided_by: (offset + usize::from(assignment.decided_by)).into() });
        joined.shapes.push(shape);
        joined.bounds.push(bounds);
    }
    for (guid, finish) in added.finishes {
        joined.finishes.entry(guid).or_insert(finish);
    }
    joined.findings.extend(added.findings);
    joined.census = format!("{}; {}", joined.census, added.census);
    joined
}

/// For each added element, finds the element already joined that has the same GlobalId and the same bounds.
fn originals(joined: &Source, added: &Source) -> PerElement<Option<ElementId>> {
    let by_guid: FxHashMap<&str, ElementId> =
        joined.meshed().map(|element| (joined.elements[element].guid.as_str(), element)).collect();
    let original = |(element, bounds): (&Element, &Bounds)| {
        let candidate = *by_guid.get(element.guid.as_str())?;
        let Bounds { low, high } = joined.bounds[candidate];
        ((low - bounds.low).amax().max((high - bounds.high).amax()) < VALIDATOR_TOLERANCE).then_some(candidate)
    };
    added.elements.iter().zip(&added.bounds).map(original).collect()
}

/// For each added building, finds the joined building that it is, and adds it if it is new. One that spans several
/// matches none, so that each of its elements goes to the building that it touches.
fn match_buildings(joined: &mut Source, added: &Source) -> Vec<Option<usize>> {
    let known = contents(joined);
    let mut matches = Vec::new();
    for (building, contents) in added.buildings.iter().zip(contents(added)) {
        let is_same = |&number: &usize| {
            let candidate = &joined.buildings[number];
            let shares_guid = building.guid.is_some() && candidate.guid == building.guid;
            candidate.kind == building.kind && are_one((joined, &known[number]), (added, &contents), shares_guid)
        };
        matches.push(match (0..known.len()).filter(is_same).collect::<Vec<_>>()[..] {
            [] if !contents.elements.is_empty() => {
                joined.buildings.push(building.clone());
                Some(joined.buildings.len() - 1)
            }
            [only] => {
                joined.buildings[only].complete_from(building);
                Some(only)
            }
            _ => None,
        });
    }
    matches
}

fn contents(source: &Source) -> Vec<Contents> {
    let mut all = vec![Contents { elements: Vec::new(), bounds: Bounds::EMPTY }; source.buildings.len()];
    for element in source.building_elements() {
        if let Some(building) = source.elements[element].building {
            all[building].elements.push(element);
            all[building].bounds = all[building].bounds.union(source.bounds[element]);
        }
    }
    all
}

/// Templates give unrelated buildings one GlobalId, and programs give one building several, so it is the place that
/// decides whether two buildings are one.
fn are_one(first: (&Source, &Contents), second: (&Source, &Contents), shares_guid: bool) -> bool {
    if !first.1.bounds.grown(TOUCHING).meets(&second.1.bounds) {
        return false;
    }
    let aligned = Aligned::with(first.0, first.1.elements.iter().copied());
    let [first, second]: [Vec<(Bounds, Role)>; 2] = [first, second].map(|(source, contents)| {
        let boxed = |&element: &ElementId| (aligned.bounds(source, element), source.role(element));
        contents.elements.iter().map(boxed).collect()
    });
    let index = BoundsIndex::new(first.iter().map(|&(bounds, _)| bounds).enumerate());
    let touch = second.iter().any(|(bounds, _)| index.meeting(bounds.grown(TOUCHING)).next().is_some());

    let has_shell = |boxes: &[(Bounds, Role)]| boxes.iter().any(|(_, role)| role.makes_shell());
    let [a, b] = [&first, &second].map(|boxes| {
        let has_shell = has_shell(boxes);
        Bounds::around(boxes.iter().filter(|(_, role)| role.makes_shell() || !has_shell).map(|&(bounds, _)| bounds))
    });
    let footprint = |bounds: Bounds| bounds.size().xy().map(|side| side.max(0.0)).product();
    let common = footprint(Bounds { low: a.low.sup(&b.low), high: a.high.inf(&b.high) });
    let overlap = common > COMMON_FOOTPRINT * footprint(a).min(footprint(b));
    // Lamps and ducts may hang in a building without touching it.
    if touch { overlap || shares_guid } else { overlap && !has_shell(&second) }
}
