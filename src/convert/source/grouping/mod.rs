//! Decides what the buildings of a file are, and which elements belong to each.
//!
//! The file's spatial structure is only the start, since programs put anything into an `IfcBuilding`.
//!
//! 1. `strays` leaves out markers, and elements of an absurd size or in an absurd place.
//! 2. `proxies` leaves out the proxies that are terrain, trees or planning masses.
//! 3. `site` sets aside what stands on the ground away from every roof, such as a drive or a garden wall.
//! 4. The rest goes to the building that the file says. Proxies, and elements that are in no building, go to the
//!    building that they touch.
//! 5. `neighbours` merges the buildings that enclose something only together, and lends party walls to the others.
//!
//! `clusters` later splits each building into sets of elements that are converted apart.

mod aligned;
mod clusters;
mod enclosure;
mod form;
mod neighbours;
mod plan;
mod proxies;
mod site;
mod strays;

use std::collections::VecDeque;

pub(super) use aligned::Aligned;
pub use clusters::clusters;
pub(super) use proxies::is_plate;
pub use site::{SiteFunction, SiteWork};

use super::{ElementId, LabelsByFacing, Role, Source};
use crate::findings::Finding;
use crate::geometry::tolerance::TOUCHING;
use crate::geometry::{Bounds, BoundsIndex};
use crate::ifc::{Building, Construction};

const TOUCHES_NOTHING: &str = "it touches no building";

/// An element, in the role that it plays for its building.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub element: ElementId,
    pub role: Role,
}

/// The elements of one building, bridge or tunnel.
#[derive(Default)]
pub struct Group {
    /// The building's number in the source, or `None` if the file puts these elements in no building.
    pub building: Option<usize>,
    /// The numbers of the buildings that were merged into it.
    pub merged: Vec<usize>,
    pub members: Vec<Member>,
    /// The walls of its neighbours that close it too.
    pub party_walls: Vec<ElementId>,
    /// Their locations are in project coordinates.
    pub findings: Vec<Finding>,
}

#[derive(Default)]
pub struct Grouping {
    pub groups: Vec<Group>,
    pub site_works: Vec<SiteWork>,
    /// The elements that belong neither to a group nor to the site, each with the reason.
    pub left_out: Vec<(ElementId, &'static str)>,
    pub findings: Vec<Finding>,
}

impl Group {
    pub fn kind(&self, source: &Source) -> Construction {
        self.building.map_or(source.default_kind, |building| source.buildings[building].kind)
    }

    pub fn bounds(&self, source: &Source) -> Bounds {
        bounds_of(source, &self.members)
    }

    /// What the file says of the building, completed from those that were merged into it.
    pub fn description(&self, source: &Source) -> Building {
        let mut description = self.building.map(|building| source.buildings[building].clone()).unwrap_or_default();
        for &other in &self.merged {
            description.complete_from(&source.buildings[other]);
            description.add_storeys_of(&source.buildings[other]);
        }
        description
    }

    /// Adds to the members of one of its clusters the party walls that are near them.
    pub fn with_party_walls(&self, source: &Source, members: &[Member]) -> Vec<Member> {
        let around = bounds_of(source, members).grown(neighbours::JOINT);
        let near = self.party_walls.iter().filter(|&&wall| source.bounds[wall].meets(&around));
        members.iter().copied().chain(near.map(|&element| Member { element, role: Role::PartyWall })).collect()
    }

    pub fn includes(&self, building: usize) -> bool {
        self.building == Some(building) || self.merged.contains(&building)
    }
}

pub fn by_building(source: &Source) -> Grouping {
    let mut members: Vec<Member> =
        source.building_elements().map(|element| Member { element, role: source.role(element) }).collect();
    let mut grouping = Grouping::default();
    strays::remove(source, &mut members, &mut grouping);
    proxies::remove_scenery(source, &mut members, &mut grouping);
    site::remove(source, &mut members, &mut grouping);

    let (mut groups, loose) = by_spatial_structure(source, members);
    let unattached = attach_by_touch(source, &mut groups, &loose);
    site::adopt(source, &groups, unattached, &mut grouping);
    for group in &mut groups {
        // Programs without classes for piers and linings export them as proxies.
        let kind = group.kind(source);
        if kind != Construction::Building {
            for proxy in group.members.iter_mut().filter(|member| member.role == Role::Proxy) {
                proxy.role = Role::Fabric(LabelsByFacing::generic(kind));
            }
        }
    }
    neighbours::merge_and_lend_walls(source, &mut groups);
    for group in &mut groups {
        group.members.sort_by_key(|member| member.element);
    }
    grouping.site_works.sort_by_key(|work| work.element);
    Grouping { groups, ..grouping }
}

/// Returns a group for each building, and the loose members, whose building is yet to be found.
fn by_spatial_structure(source: &Source, members: Vec<Member>) -> (Vec<Group>, Vec<Member>) {
    let mut groups: Vec<Group> =
        (0..source.buildings.len()).map(|building| Group { building: Some(building), ..Group::default() }).collect();
    let mut loose = Vec::new();
    for member in members {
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
            groups.push(Group { members: std::mem::take(&mut loose), ..Group::default() });
        }
    }
    for group in &mut groups {
        if !has_fabric(&group.members) {
            let labels = LabelsByFacing::generic(group.kind(source));
            promote_to_fabric(&mut group.members, labels);
        } else if group.kind(source) == Construction::Building {
            proxies::promote_masses(source, &mut group.members);
        }
        // A proxy stays only if it touches its building, and so does every member of a building without fabric.
        let is_standing = has_fabric(&group.members);
        loose.extend(group.members.extract_if(.., |member| !is_standing || member.role == Role::Proxy));
    }
    (groups, loose)
}

fn bounds_of<'a>(source: &Source, members: impl IntoIterator<Item = &'a Member>) -> Bounds {
    Bounds::around(members.into_iter().map(|member| source.bounds[member.element]))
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
