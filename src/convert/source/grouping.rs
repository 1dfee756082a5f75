//! Decides which building each element belongs to, and which elements are converted together.
//!
//! The spatial structure of the file decides first. Proxies, and elements that are in no building, go to the
//! building that they touch. A building is then split into clusters, which lie so far apart that they cannot
//! affect one another.

use std::collections::VecDeque;

use super::{ElementId, LabelsByFacing, Role, Source};
use crate::geometry::tolerance::TOUCHING;
use crate::geometry::{Bounds, BoundsIndex};
use crate::ifc::Construction;

/// The clear distance between two clusters, in addition to the side of the closing cube.
const CLUSTER_GAP: f64 = 2.0;
/// A flat proxy with this many times the footprint of the buildings is the terrain that they stand on.
const TERRAIN_FOOTPRINT: f64 = 1.5;

/// An element, in the role that it plays for its building.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub element: ElementId,
    pub role: Role,
}

/// The elements of one building, bridge or tunnel.
pub struct Group {
    /// The building's number in the source, or `None` if the file puts these elements in no building.
    pub building: Option<usize>,
    pub members: Vec<Member>,
}

pub struct Grouping {
    pub groups: Vec<Group>,
    /// The elements that belong to no group, each with the reason.
    pub left_out: Vec<(ElementId, &'static str)>,
}

impl Group {
    pub fn kind(&self, source: &Source) -> Construction {
        self.building.map_or(source.default_kind, |building| source.buildings[building].kind)
    }

    pub fn bounds(&self, source: &Source) -> Bounds {
        Bounds::around(self.members.iter().map(|member| source.bounds[member.element]))
    }
}

pub fn by_building(source: &Source) -> Grouping {
    let mut groups: Vec<Group> =
        (0..source.buildings.len()).map(|building| Group { building: Some(building), members: Vec::new() }).collect();
    let mut loose = Vec::new();
    for member in source.building_elements().map(|element| Member { element, role: source.role(element) }) {
        match source.elements[member.element].building {
            Some(building) => groups[building].members.push(member),
            None => loose.push(member),
        }
    }
    // If no building has any fabric, the loose elements are the building.
    if !groups.iter().any(|group| has_fabric(&group.members)) {
        if let [only] = &mut groups[..] {
            only.members.append(&mut loose);
        } else if has_fabric(&loose) || groups.iter().all(|group| group.members.is_empty()) {
            groups.push(Group { building: None, members: std::mem::take(&mut loose) });
        }
    }
    for group in &mut groups {
        if !has_fabric(&group.members) {
            let labels = LabelsByFacing::generic(group.kind(source));
            promote_to_fabric(&mut group.members, labels);
        }
        // A proxy stays only if it touches its building, and so does every member of a building without fabric.
        let is_standing = has_fabric(&group.members);
        loose.extend(group.members.extract_if(.., |member| !is_standing || member.role == Role::Proxy));
    }

    let all_buildings = Bounds::around(groups.iter().map(|group| group.bounds(source)));
    let (terrain, loose): (Vec<Member>, Vec<Member>) =
        loose.into_iter().partition(|member| is_terrain(member, source, all_buildings));
    let unattached = attach_by_touch(source, &mut groups, &loose);
    for group in &mut groups {
        group.members.sort_by_key(|member| member.element);
        // Programs without classes for piers and linings export them as proxies.
        let kind = group.kind(source);
        if kind != Construction::Building {
            for proxy in group.members.iter_mut().filter(|member| member.role == Role::Proxy) {
                proxy.role = Role::Fabric(LabelsByFacing::generic(kind));
            }
        }
    }
    let terrain = terrain.into_iter().map(|member| (member.element, "it is terrain"));
    let unattached = unattached.into_iter().map(|member| (member.element, "it touches no building"));
    Grouping { groups, left_out: terrain.chain(unattached).collect() }
}

fn has_fabric(members: &[Member]) -> bool {
    members.iter().any(|member| member.role.is_fabric())
}

/// A building without walls, slabs or roofs is made of its structure and proxies, or else of its spaces.
fn promote_to_fabric(members: &mut [Member], labels: LabelsByFacing) {
    let has_structure = members.iter().any(|member| member.role.is_structure());
    for member in members {
        if member.role.is_structure() || (member.role == Role::Space && !has_structure) {
            member.role = Role::Fabric(labels);
        }
    }
}

/// Whether a member is a proxy that is much wider than all buildings together, lies low and is flat.
fn is_terrain(member: &Member, source: &Source, all_buildings: Bounds) -> bool {
    let (bounds, footprint) = (source.bounds[member.element], |bounds: Bounds| bounds.size().x * bounds.size().y);
    member.role == Role::Proxy
        && footprint(bounds) > TERRAIN_FOOTPRINT * footprint(all_buildings)
        && bounds.low.z < all_buildings.centre().z
        && bounds.size().z < bounds.size().xy().min() / 2.0
}

/// Gives each loose element to the building that it touches, directly or through others, by a breadth-first search
/// from all buildings at once. Returns the elements that touch none.
fn attach_by_touch(source: &Source, groups: &mut [Group], loose: &[Member]) -> Vec<Member> {
    let index = BoundsIndex::new(loose.iter().map(|member| source.bounds[member.element].grown(TOUCHING)).enumerate());
    let mut is_attached = vec![false; loose.len()];
    let mut pending = VecDeque::new();
    for (number, group) in groups.iter().enumerate() {
        pending.extend(group.members.iter().map(|member| (number, member.element)));
    }
    while let Some((group, element)) = pending.pop_front() {
        for candidate in index.meeting(source.bounds[element]) {
            let member = loose[candidate];
            let stated = source.elements[member.element].building;
            let belongs_elsewhere = stated.is_some_and(|stated| stated != group && !groups[stated].members.is_empty());
            if !belongs_elsewhere && !is_attached[candidate] {
                is_attached[candidate] = true;
                groups[group].members.push(member);
                pending.push_back((group, member.element));
            }
        }
    }
    loose.iter().zip(is_attached).filter(|&(_, is_attached)| !is_attached).map(|(&member, _)| member).collect()
}

/// Splits members wherever a wide, empty slab of space lies between them, so that the far-flung wings of one
/// building cost no more than near ones.
pub fn clusters(source: &Source, members: &[Member], closing: f64) -> Vec<Vec<Member>> {
    let (mut pending, mut clusters) = (vec![members.to_vec()], Vec::new());
    while let Some(members) = pending.pop() {
        let mut splits = (0..3).map(|axis| split_at_gaps(source, members.clone(), axis, CLUSTER_GAP + closing));
        match splits.find(|sets| sets.len() > 1) {
            Some(sets) => pending.extend(sets.into_iter().rev()),
            None if members.is_empty() => {}
            None => clusters.push(members),
        }
    }
    clusters
}

fn split_at_gaps(source: &Source, mut members: Vec<Member>, axis: usize, gap: f64) -> Vec<Vec<Member>> {
    let bounds = |member: &Member| source.bounds[member.element];
    members.sort_by(|a, b| bounds(a).low[axis].total_cmp(&bounds(b).low[axis]));
    let mut reach = f64::NEG_INFINITY;
    let are_joined = |before: &Member, next: &Member| {
        reach = reach.max(bounds(before).high[axis]);
        bounds(next).low[axis] < reach + gap
    };
    members.chunk_by(are_joined).map(<[Member]>::to_vec).collect()
}
