//! Decides whether two `IfcBuilding`s that touch are one building, or neighbours.
//!
//! Each is tried with the walls of the other, since a party wall closes both. They are one if
//!
//! - together they enclose much that neither does so, as a cellar does with the house above it;
//! - they enclose the same rooms, as a building's architecture and its structure do; or
//! - one encloses nothing, and lies in or on what the other does, as a frame or a facade does.
//!
//! A building that stays apart borrows the walls of its neighbours, if it encloses more with them.

use super::enclosure::Probe;
use super::{Aligned, Group, Member, bounds_of};
use crate::convert::source::{ElementId, Role, Source};
use crate::findings::{Finding, FindingCode};
use crate::geometry::graph::UnionFind;
use crate::geometry::voxels::VoxelSet;
use crate::geometry::{Bounds, BoundsIndex, Mesh};
use crate::ifc::Construction;

/// The distance within which the elements of two buildings touch. It allows for a joint between them.
pub(super) const JOINT: f64 = 0.3;
/// Less volume than this is no room.
const SMALLEST_ROOM: f64 = 8.0;
/// The share of the smaller building's volume from which a gain or an overlap counts.
const SIGNIFICANT: f64 = 0.2;

/// Some elements in coordinates that are aligned with the walls.
struct Fabric {
    walls: Vec<Mesh>,
    rest: Vec<Mesh>,
}

pub(super) fn merge_and_lend_walls(source: &Source, groups: &mut Vec<Group>) {
    // What a merged building encloses may take in a third, so merging is repeated.
    let mut pairs = touching_pairs(source, groups);
    loop {
        let ones: Vec<(usize, usize)> = pairs
            .iter()
            .copied()
            .filter(|&(first, second)| are_one(source, [&groups[first], &groups[second]]))
            .collect();
        if ones.is_empty() {
            break;
        }
        let sets = UnionFind::from_pairs(groups.len(), ones).sets();
        let merge = |set: Vec<usize>| {
            merged(source, set.into_iter().map(|number| std::mem::take(&mut groups[number])).collect())
        };
        *groups = sets.into_iter().map(merge).collect();
        pairs = touching_pairs(source, groups);
    }
    for number in 0..groups.len() {
        let others =
            pairs.iter().filter(|pair| pair.0 == number || pair.1 == number).map(|pair| pair.0 + pair.1 - number);
        let walls = party_walls(source, &groups[number], others.flat_map(|other| &groups[other].members));
        if let Some(&wall) = walls.first() {
            let message = "a neighbour's wall closes the building, which has none of its own there";
            groups[number]
                .findings
                .push(Finding::new(FindingCode::PartyWall, message).about(&source.elements[wall].guid));
        }
        groups[number].party_walls = walls;
    }
}

fn enclosing(group: &Group) -> impl Iterator<Item = &Member> + Clone {
    group.members.iter().filter(|member| member.role.encloses())
}

fn touching_pairs(source: &Source, groups: &[Group]) -> Vec<(usize, usize)> {
    let buildings = groups.iter().enumerate().filter(|(_, group)| group.kind(source) == Construction::Building);
    let boxes = buildings.map(|(number, group)| (number, bounds_of(source, enclosing(group)).grown(JOINT / 2.0)));
    let mut pairs: Vec<_> = BoundsIndex::new(boxes.filter(|(_, bounds)| !bounds.is_empty())).pairs().collect();
    pairs.sort_unstable();
    pairs.retain(|&(first, second)| !touching(source, &groups[first], enclosing(&groups[second])).is_empty());
    pairs
}

/// Lists those of some members that touch a group.
fn touching<'a>(source: &Source, group: &Group, others: impl Iterator<Item = &'a Member>) -> Vec<Member> {
    let aligned = Aligned::with(source, enclosing(group).map(|member| member.element));
    let index = BoundsIndex::new(enclosing(group).map(|member| aligned.bounds(source, member.element)).enumerate());
    others
        .copied()
        .filter(|other| index.meeting(aligned.bounds(source, other.element).grown(JOINT)).next().is_some())
        .collect()
}

fn are_one(source: &Source, groups: [&Group; 2]) -> bool {
    let aligned = Aligned::with(source, groups.iter().flat_map(|group| enclosing(group)).map(|member| member.element));
    let probe = probe_around(source, &aligned, groups.iter().flat_map(|group| enclosing(group)));
    let fabrics = groups.map(|group| Fabric::new(source, &aligned, enclosing(group)));
    let walls = fabrics.each_ref().map(|fabric| probe.surface_of(&fabric.walls));
    let surfaces = [0, 1].map(|own| probe.surface_of(&fabrics[own].rest).union(&walls[own]));
    let alone = [0, 1].map(|own| {
        let borrowed = &walls[1 - own];
        probe.enclosed_by(&surfaces[own].union(borrowed)).difference(&probe.enclosed_by(borrowed))
    });
    let together = probe.enclosed_by(&surfaces[0].union(&surfaces[1]));

    let volumes = alone.each_ref().map(|set| probe.volume(set));
    let significant = SMALLEST_ROOM.max(SIGNIFICANT * volumes[0].min(volumes[1]));
    let gain = probe.volume(&together.difference(&alone[0]).difference(&alone[1]));
    let overlap = probe.volume(&alone[0].intersection(&alone[1]));
    // Where nothing is enclosed at all, the elements themselves are what the other may lie in.
    let is_enclosing = probe.volume(&together) >= SMALLEST_ROOM;
    let near_rooms = probe.near(&together);
    let lies_in_other = |own: usize| {
        let within = if is_enclosing { &near_rooms } else { &probe.near(&surfaces[1 - own]) };
        volumes[own] < SMALLEST_ROOM && is_mostly_in(&surfaces[own], within)
    };
    gain > significant || overlap > significant || lies_in_other(0) || lies_in_other(1)
}

fn is_mostly_in(set: &VoxelSet, other: &VoxelSet) -> bool {
    2 * set.intersection(other).population() > set.population()
}

/// Returns those walls among the members of its neighbours that touch a building, if it encloses more with them.
fn party_walls<'a>(source: &Source, group: &Group, of_neighbours: impl Iterator<Item = &'a Member>) -> Vec<ElementId> {
    let mut candidates = of_neighbours.filter(|member| member.role.is_wall()).peekable();
    if candidates.peek().is_none() {
        return Vec::new();
    }
    let walls = touching(source, group, candidates);
    let aligned = Aligned::with(source, enclosing(group).map(|member| member.element));
    let probe = probe_around(source, &aligned, enclosing(group));
    let own = Fabric::new(source, &aligned, enclosing(group));
    let own = probe.surface_of(&own.rest).union(&probe.surface_of(&own.walls));
    let borrowed = probe.surface_of(&Fabric::new(source, &aligned, walls.iter()).walls);
    let with_walls = probe.enclosed_by(&borrowed.union(&own)).difference(&probe.enclosed_by(&borrowed));
    let gain = probe.volume(&with_walls.difference(&probe.enclosed_by(&own)));
    if gain < SMALLEST_ROOM { Vec::new() } else { walls.iter().map(|wall| wall.element).collect() }
}

fn probe_around<'a>(source: &Source, aligned: &Aligned, members: impl Iterator<Item = &'a Member>) -> Probe {
    let boxes: Vec<(Role, Bounds)> =
        members.map(|member| (member.role, aligned.bounds(source, member.element))).collect();
    let all = Bounds::around(boxes.iter().map(|&(_, bounds)| bounds));
    let standing = Bounds::around(boxes.iter().filter(|(role, _)| !role.is_foundation()).map(|&(_, bounds)| bounds));
    Probe::new(all, standing.low.z.min(all.high.z))
}

/// The building with the most windows and doors gives its id and its name, and else the one with the most walls.
fn merged(source: &Source, mut groups: Vec<Group>) -> Group {
    groups.sort_by_cached_key(|group| {
        let count = |wanted: fn(Role) -> bool| group.members.iter().filter(|member| wanted(member.role)).count();
        std::cmp::Reverse((group.building.is_some(), count(Role::is_opening), count(Role::is_wall)))
    });
    let merge = |mut main: Group, other: Group| {
        // What stood in for the fabric of a building without any is structure again.
        let restored = |member: Member| match source.role(member.element) {
            role @ (Role::Structure | Role::Space) => Member { role, ..member },
            _ => member,
        };
        main.members.extend(other.members.into_iter().map(restored));
        main.merged.extend(other.building.into_iter().chain(other.merged));
        main.findings.extend(other.findings);
        if let Some(guid) = other.building.and_then(|building| source.buildings[building].guid.as_deref()) {
            let message = format!("the IfcBuilding {guid} does not stand alone, and is merged into this building");
            main.findings.push(Finding::new(FindingCode::BuildingsMerged, message).about(guid));
        }
        main
    };
    groups.into_iter().reduce(merge).unwrap_or_default()
}

impl Fabric {
    fn new<'a>(source: &Source, aligned: &Aligned, members: impl Iterator<Item = &'a Member>) -> Self {
        let mut fabric = Self { walls: Vec::new(), rest: Vec::new() };
        for member in members {
            let meshes = if member.role.is_wall() { &mut fabric.walls } else { &mut fabric.rest };
            meshes.extend(source.shapes[member.element].meshes.iter().map(|mesh| aligned.mesh(mesh)));
        }
        fabric
    }
}
