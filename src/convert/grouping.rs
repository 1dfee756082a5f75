//! Decides which building each element belongs to, and which elements are converted together.

use std::collections::VecDeque;

use super::Source;
use super::mapping::{Role, Row};
use super::report::Report;
use crate::geometry::{Bounds, BoundsIndex};
use crate::ifc::Construction;

/// Metres between the bounds of elements that count as touching.
pub const TOUCH: f64 = 0.05;
/// Metres of clear space, beyond the closing cube, across which elements do not affect each other.
const APART: f64 = 2.0;
/// A flat proxy with this many times a building's footprint is the ground that it stands on.
const TERRAIN_FOOTPRINT: f64 = 1.5;

/// An element, in the role that it plays for its building.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub element: usize,
    pub role: Role,
}

pub struct Group {
    /// `None` for elements that make a building of their own.
    pub building: Option<usize>,
    pub members: Vec<Member>,
}

impl Group {
    pub fn kind(&self, source: &Source) -> Construction {
        self.building.map_or(source.loose_kind, |building| source.buildings[building].kind)
    }

    pub fn bounds(&self, source: &Source) -> Bounds {
        Bounds::around(self.members.iter().map(|member| source.bounds[member.element]))
    }
}

pub fn buildings(source: &Source, report: &mut Report) -> Vec<Group> {
    let mut groups: Vec<Group> =
        (0..source.buildings.len()).map(|building| Group { building: Some(building), members: Vec::new() }).collect();
    let mut loose = Vec::new();
    for member in source.built().map(|element| Member { element, role: source.castings[element].role }) {
        match source.elements[member.element].building {
            Some(building) => groups[building].members.push(member),
            None => loose.push(member),
        }
    }
    let has_fabric = |members: &[Member]| members.iter().any(|member| matches!(member.role, Role::Fabric(_)));
    if !groups.iter().any(|group| has_fabric(&group.members)) {
        if let [only] = &mut groups[..] {
            only.members.append(&mut loose);
        } else if has_fabric(&loose) || groups.iter().all(|group| group.members.is_empty()) {
            groups.push(Group { building: None, members: std::mem::take(&mut loose) });
        }
    }
    for group in &mut groups {
        if !has_fabric(&group.members) {
            let row = Row::plain(group.kind(source));
            promote(&mut group.members, row);
        }
        let can_stand = has_fabric(&group.members);
        loose.extend(group.members.extract_if(.., |member| !can_stand || member.role == Role::Proxy));
    }
    attach(source, &mut groups, loose, report);
    // Programs without classes for piers and linings export them as proxies.
    for group in groups.iter_mut().filter(|group| group.kind(source) != Construction::Building) {
        let role = Role::Fabric(Row::plain(group.kind(source)));
        group.members.iter_mut().filter(|member| member.role == Role::Proxy).for_each(|member| member.role = role);
    }
    groups
}

/// A building without walls, slabs or roofs is made of its frame and proxies, or else of its rooms.
fn promote(members: &mut [Member], row: Row) {
    let is_frame = |member: &Member| matches!(member.role, Role::Structure | Role::Proxy);
    let has_frame = members.iter().any(is_frame);
    for member in
        members.iter_mut().filter(|member| if has_frame { is_frame(member) } else { member.role == Role::Space })
    {
        member.role = Role::Fabric(row);
    }
}

/// Gives each loose element to the building that it touches, directly or through others.
fn attach(source: &Source, groups: &mut [Group], loose: Vec<Member>, report: &mut Report) {
    let bounds = |member: &Member| source.bounds[member.element];
    let footprint = |bounds: Bounds| bounds.size().x * bounds.size().y;
    let built = Bounds::around(groups.iter().map(|group| group.bounds(source)));
    let is_terrain = |member: &Member| {
        let own = bounds(member);
        member.role == Role::Proxy
            && footprint(own) > TERRAIN_FOOTPRINT * footprint(built)
            && own.low.z < built.centre().z
            && own.size().z < own.size().xy().min() / 2.0
    };
    let (terrain, loose): (Vec<Member>, Vec<Member>) = loose.into_iter().partition(is_terrain);
    terrain.iter().for_each(|member| report.skip(member.element, "it is terrain"));

    let index = BoundsIndex::new(loose.iter().map(|member| bounds(member).grown(TOUCH)).enumerate());
    let mut is_taken = vec![false; loose.len()];
    let mut pending: VecDeque<(usize, Member)> = groups
        .iter()
        .enumerate()
        .flat_map(|(number, group)| group.members.iter().map(move |&member| (number, member)))
        .collect();
    while let Some((number, anchor)) = pending.pop_front() {
        for place in index.meeting(bounds(&anchor)) {
            let own = source.elements[loose[place].element].building.filter(|&own| !groups[own].members.is_empty());
            if own.is_none_or(|own| own == number) && !std::mem::replace(&mut is_taken[place], true) {
                groups[number].members.push(loose[place]);
                pending.push_back((number, loose[place]));
            }
        }
    }
    loose
        .iter()
        .zip(is_taken)
        .filter(|(_, is_taken)| !is_taken)
        .for_each(|(member, _)| report.skip(member.element, "it touches no building"));
    groups.iter_mut().for_each(|group| group.members.sort_by_key(|member| member.element));
}

/// Splits members wherever a wide, clear lane runs between them, so that far-flung parts of one
/// building cost no more than near ones.
pub fn clusters(source: &Source, members: &[Member], closing: f64) -> Vec<Vec<Member>> {
    let (mut pending, mut clusters) = (vec![members.to_vec()], Vec::new());
    while let Some(members) = pending.pop() {
        match (0..3).map(|axis| lanes(source, members.clone(), axis, APART + closing)).find(|sets| sets.len() > 1) {
            Some(sets) => pending.extend(sets.into_iter().rev()),
            None if members.is_empty() => {}
            None => clusters.push(members),
        }
    }
    clusters
}

fn lanes(source: &Source, mut members: Vec<Member>, axis: usize, width: f64) -> Vec<Vec<Member>> {
    let bounds = |member: &Member| source.bounds[member.element];
    members.sort_by(|a, b| bounds(a).low[axis].total_cmp(&bounds(b).low[axis]));
    let mut reach = f64::NEG_INFINITY;
    let joined = |before: &Member, next: &Member| {
        reach = reach.max(bounds(before).high[axis]);
        bounds(next).low[axis] < reach + width
    };
    members.chunk_by(joined).map(<[Member]>::to_vec).collect()
}
