//! Replaces the windows and doors among the parts by their stand-ins, and reports what had to be guessed.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::panes::{self, StandIn, Surroundings};
use super::{Frame, Guess, Part, Parts};
use crate::convert::source::{ElementId, Role, Source};
use crate::findings::{Finding, FindingCode};
use crate::geometry::BoundsIndex;

/// The distance from a window within which the layers of its wall lie.
const WALL_REACH: f64 = 0.6;

/// Takes the parts as they are drawn, and keeps their order.
pub(super) fn with_panes(source: &Source, parts: Vec<Part>) -> Vec<Part> {
    let parts = with_aggregates_joined(source, parts);
    let may_be_shell = |part: &Part| (part.role.makes_shell() || part.role == Role::Proxy) && !part.bounds.is_empty();
    let shell = parts.iter().enumerate().filter(|(_, part)| may_be_shell(part));
    let index = BoundsIndex::new(shell.map(|(number, part)| (number, part.bounds)));
    let stand_ins = |(number, part): (usize, &Part)| {
        if !part.role.is_opening() || part.bounds.is_empty() {
            return Vec::new();
        }
        let mut near: Vec<usize> = index.meeting(part.bounds.grown(WALL_REACH)).collect();
        near.sort_unstable();
        let holds = |&other: &usize| parts[other].role.is_wall() && parts[other].bounds.contains(part.bounds.centre());
        let has_wall = near.iter().any(holds);
        let mut surroundings = Surroundings::default();
        for other in near.into_iter().filter(|&other| other != number).map(|other| &parts[other]) {
            if other.role.is_opening() {
                surroundings.other_openings.push(other.bounds.centre());
            } else if other.role.is_fabric() || (!has_wall && may_be_wall_around(other, part)) {
                surroundings.fabric.push(&other.meshes);
            }
        }
        if is_framed_glass(source, part) {
            vec![panes::of_framed_glass(&part.meshes, &surroundings)]
        } else {
            panes::stand_ins(&part.meshes, &surroundings)
        }
    };
    let stand_ins: Vec<Vec<StandIn>> = parts.par_iter().enumerate().with_max_len(1).map(stand_ins).collect();

    let mut replaced = Vec::new();
    for (part, stand_ins) in parts.into_iter().zip(stand_ins) {
        let Part { element, credited_to, role, .. } = part;
        if stand_ins.is_empty() {
            replaced.push(part);
        }
        for StandIn { meshes, pane, guess } in stand_ins {
            replaced.push(Part { pane, guess, ..Part::new(source, element, credited_to, role, meshes) });
        }
    }
    replaced
}

/// Which proxies are walls is known only later. One that holds a window and is much larger stands in for a missing wall.
fn may_be_wall_around(proxy: &Part, opening: &Part) -> bool {
    /// A box that only marks the void for a window is less than this many times as large as it.
    const MUCH_LARGER: f64 = 1.5;
    proxy.bounds.grown(WALL_REACH).contains(opening.bounds.centre())
        && proxy.bounds.size().norm() > MUCH_LARGER * opening.bounds.size().norm()
}

/// Whether an opening is the glass of a curtain wall or a plate, and not an element of its own.
fn is_framed_glass(source: &Source, part: &Part) -> bool {
    !source.role(part.element).is_opening()
}

/// Gives the first member of each window or door the meshes of the others, as only the whole has a hole. A member that
/// is a plate of glass is a window in its own right, and so stays a part as well.
fn with_aggregates_joined(source: &Source, parts: Vec<Part>) -> Vec<Part> {
    let (mut joined, mut first_members, mut glass) = (Vec::<Part>::new(), BTreeMap::new(), Vec::new());
    for part in parts {
        if part.role.is_opening() && !is_framed_glass(source, &part) {
            if let Some(aggregate) = source.aggregate_of(part.credited_to)
                && source.shapes[part.element].is_glass
                && source.role(aggregate).is_opening()
            {
                glass.push((aggregate, part.meshes.clone()));
            }
            let first = *first_members.entry(part.credited_to).or_insert(joined.len());
            if let Some(first) = joined.get_mut(first) {
                first.add(part.meshes);
                continue;
            }
        }
        joined.push(part);
    }
    for (aggregate, meshes) in glass {
        if let Some(&first) = first_members.get(&aggregate) {
            joined[first].add(meshes);
        }
    }
    joined
}

/// Lists the guesses about the windows and doors that are seen from outside, with one finding for each element.
pub fn findings(source: &Source, parts: &Parts, frame: &Frame, is_seen: impl Fn(ElementId) -> bool) -> Vec<Finding> {
    let (mut findings, mut reported) = (Vec::new(), BTreeSet::new());
    for part in parts.iter().filter(|part| is_seen(part.element)) {
        let Some(guess) = part.guess else { continue };
        let area = part.pane.map_or(0.0, |pane| pane.area);
        let (code, what) = match guess {
            Guess::Hull => (FindingCode::OpeningAsHull, "is not flat, so its convex hull stands in for it".to_owned()),
            Guess::Uncut => (
                FindingCode::OpeningInUncutWall,
                format!("has no hole in its wall, so it takes {area:.1} square metres of that wall's face"),
            ),
            Guess::Unglazed => (
                FindingCode::OpeningWithoutLeaf,
                "has no glass or closed leaf, so its pane lies where its frame is".to_owned(),
            ),
        };
        if reported.insert(part.credited_to) {
            let element = &source.elements[part.credited_to];
            let message = format!("the {} {} {what}", element.class.name(), element.guid);
            findings
                .push(Finding::new(code, message).about(&element.guid).at(frame.result_point(part.bounds.centre())));
        }
    }
    findings
}
