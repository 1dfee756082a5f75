//! Finds the elements that cannot be meant as part of any building, by their size or their place.

use std::collections::{BTreeMap, BTreeSet};

use super::clusters::apart_by;
use super::form::Form;
use super::{Grouping, Member, bounds_of};
use crate::convert::source::{ElementId, GROUND_BAND, Source};
use crate::findings::{Finding, FindingCode};
use crate::geometry::bsp::LARGEST_COORDINATE;
use crate::ifc::Construction;

/// A marker lies at least this far from everything else.
const MARKER_DISTANCE: f64 = 50.0;
/// It is no larger than this in any direction.
const LARGEST_MARKER: f64 = 3.0;
/// What lies this far from the rest of its building is misplaced, unless it is a building itself.
pub(super) const ABSURD_DISTANCE: f64 = 1000.0;
/// A building that lies that far off has more elements than this.
const MOST_MISPLACED: usize = 2;
/// An element is absurd if it sticks out of the rest of its building by this many times the size of that rest.
const ABSURD_RATIO: f64 = 10.0;
/// It must also stick out by this much, which is more than a mast or a crane does.
pub(super) const LEAST_ABSURD_REACH: f64 = 250.0;
/// A slab that is higher than this, and than it is wide, has its thickness in the wrong unit.
const HIGHEST_SLAB: f64 = 50.0;
/// At most one in this many elements of a building is suspected of that, or two in a small one.
const SUSPECT_RATIO: usize = 20;
/// The rest of a building tells its size only if it has this many elements of fabric.
const LEAST_FABRIC: usize = 3;

pub(super) fn remove(source: &Source, members: &mut Vec<Member>, grouping: &mut Grouping) {
    let markers = markers(source, members);
    members.retain(|member| !markers.contains(&member.element));
    for &marker in &markers {
        grouping.left_out.push((marker, "it is a marker: small, and far from everything else"));
        let message = format!("{} is taken for a marker, and left out", source.name_of(marker));
        grouping.findings.push(source.finding_about(marker, FindingCode::MarkerLeftOut, message));
    }

    let mut by_building = BTreeMap::<Option<usize>, Vec<Member>>::new();
    for &member in members.iter() {
        by_building.entry(source.elements[member.element].building).or_default().push(member);
    }
    let mut absurd = BTreeSet::new();
    for mut of_building in by_building.into_values() {
        for member in misplaced(source, &of_building) {
            let message = format!("{} lies far from the rest of its building, and is left out", source.name_of(member));
            absurd.insert(member);
            grouping.findings.push(source.finding_about(member, FindingCode::AbsurdElement, message));
        }
        of_building.retain(|member| !absurd.contains(&member.element));
        for member in oversize(source, of_building) {
            let (name, size) = (source.name_of(member), source.bounds[member].size());
            let (length, how) = if size.z > size.xy().max() { (size.z, "high") } else { (size.xy().norm(), "across") };
            let message = format!("{name} is {length:.0} m {how}, and is left out");
            absurd.insert(member);
            grouping
                .findings
                .push(Finding::new(FindingCode::AbsurdElement, message).about(&source.elements[member].guid));
        }
    }
    members.retain(|member| !absurd.contains(&member.element));
    grouping.left_out.extend(absurd.into_iter().map(|element| (element, "its size or its place is absurd")));
}

/// Programs draw a survey point or an origin as a small column, slab or proxy.
fn markers(source: &Source, members: &[Member]) -> BTreeSet<ElementId> {
    let is_marker = |set: &Vec<Member>| {
        bounds_of(source, set).size().max() <= LARGEST_MARKER && !set.iter().any(|member| member.role.is_opening())
    };
    let (markers, others): (Vec<_>, Vec<_>) =
        apart_by(source, members, MARKER_DISTANCE).into_iter().partition(is_marker);
    if others.is_empty() { BTreeSet::new() } else { markers.iter().flatten().map(|member| member.element).collect() }
}

fn misplaced(source: &Source, members: &[Member]) -> Vec<ElementId> {
    let sets = apart_by(source, members, ABSURD_DISTANCE);
    let (few, many): (Vec<_>, Vec<_>) = sets.into_iter().partition(|set| set.len() <= MOST_MISPLACED);
    let is_stated = members.iter().all(|member| source.elements[member.element].building.is_some());
    if many.is_empty() || !is_stated { Vec::new() } else { few.iter().flatten().map(|member| member.element).collect() }
}

/// A wrong unit or a stray vertex makes an element far larger than its building.
fn oversize(source: &Source, mut members: Vec<Member>) -> Vec<ElementId> {
    let length = |member: &Member| source.bounds[member.element].size().max();
    members.sort_by(|a, b| length(b).total_cmp(&length(a)));
    let most = (members.len() / SUSPECT_RATIO).max(2);
    let (suspects, rest) = members.split_at(members.partition_point(|member| length(member) > HIGHEST_SLAB).min(most));
    if rest.iter().filter(|member| member.role.is_fabric()).count() < LEAST_FABRIC {
        return Vec::new();
    }
    let around = bounds_of(source, rest);
    let is_absurd = |member: &&Member| {
        let (element, bounds) = (member.element, source.bounds[member.element]);
        let reach = (around.low - bounds.low).max().max((bounds.high - around.high).max());
        // The deck of a bridge, a road and a terrain may be as long as a model can be.
        let is_on_ground =
            || Form::of(&source.shapes[element].meshes).lowest_top < source.ground_floor(element, around) + GROUND_BAND;
        let may_be_long =
            source.kind_of(element) != Construction::Building || (member.role.encloses() && is_on_ground());
        let is_too_thick = source.elements[element].class.is("IfcSlab")
            && bounds.size().z > HIGHEST_SLAB.max(bounds.size().xy().max());
        let is_too_long = reach > LEAST_ABSURD_REACH
            && (length(member) > LARGEST_COORDINATE || bounds.size().z > LEAST_ABSURD_REACH || !may_be_long);
        reach > ABSURD_RATIO * around.size().max() && (is_too_thick || is_too_long)
    };
    suspects.iter().filter(is_absurd).map(|member| member.element).collect()
}
