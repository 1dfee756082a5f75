//! Tells the site from the building. What stands on the ground away from every roof is a *site work*.
//!
//! An element is *away* if most of its surface lies more than about a metre from whatever `plan` finds roofed.
//!
//! - A slab or a footing on the ground is a site work if even a fifth of it lies that far out, unless it is the floor
//!   under a roof.
//! - So is a wall that is away, unless it has a window, or is as high as a storey and stands on a floor. Such a wall
//!   belongs to a room that has lost its roof.
//! - So is anything else that is low and almost wholly away, such as a fence.
//! - Whatever else is away goes with what it is fixed to: an outer stair with the building, a coping with its wall.
//!
//! A file without any roof has no site, since nothing tells it from the building.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::form::Form;
use super::plan::Plan;
use super::strays::{ABSURD_DISTANCE, LEAST_ABSURD_REACH};
use super::{Aligned, Group, Grouping, Member, TOUCHES_NOTHING, bounds_of, is_plate};
use crate::convert::source::{ElementId, GROUND_BAND, LabelsByFacing, Role, Source};
use crate::geometry::mesh::{Sample, samples};
use crate::geometry::tolerance::TOUCHING;
use crate::geometry::{Bounds, BoundsIndex, Mesh, Point};
use crate::ifc::Construction;
use crate::model::Label;

/// The number of points on an element that tell how much of it is near a roof.
const SAMPLES: usize = 64;
/// An element that is no larger than this in plan is told by its centre alone.
const SMALL: f64 = 1.5;
/// An element is away if less than this share of it is near a roof.
const AWAY: f64 = 0.55;
/// A slab is away already if less than this share is, since a terrace or a court lies along the eaves.
const SLAB_AWAY: f64 = 0.8;
/// An element is almost wholly away if less than this share is.
const WHOLLY_AWAY: f64 = 0.15;
/// A slab is the building's floor if it is the highest on the ground there, and this share of it is under a roof.
const FLOOR: f64 = 0.2;
/// The thickness of a screed, by which the floor may lie above its slab.
const SCREED: f64 = 0.15;
/// What rises no higher above the ground than this is low, as a garden wall is.
const LOW: f64 = 2.3;
/// The distance within which something that touches nothing still belongs to the building, as a sign does.
const FLOATING: f64 = 2.0;
/// A slab is terrain if it lies around a building and has this many times the area of all roofs.
const TERRAIN_AREA: f64 = 3.0;

/// An element that becomes an `OtherConstruction`.
#[derive(Clone, Copy, Debug)]
pub struct SiteWork {
    pub element: ElementId,
    pub function: SiteFunction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SiteFunction {
    Terrain,
    Paving,
    Wall,
    Foundation,
    Gate,
    Fence,
    Stair,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Building,
    Site,
    /// It goes with what it is fixed to.
    Undecided,
    /// It does so too, but is so low that the site goes first, as for the coping of a garden wall.
    RatherSite,
}

/// Moves the site works out of some members.
pub(super) fn remove(source: &Source, members: &mut Vec<Member>, grouping: &mut Grouping) {
    let is_candidate =
        |member: &mut Member| source.kind_of(member.element) == Construction::Building && member.role != Role::Space;
    let candidates: Vec<Member> = members.extract_if(.., is_candidate).collect();
    let standing =
        bounds_of(source, candidates.iter().filter(|member| member.role.encloses() && !member.role.is_foundation()));
    let with_ground: Vec<(Member, f64)> =
        candidates.iter().map(|&member| (member, source.ground_floor(member.element, standing))).collect();
    let plan = Plan::new(source, &with_ground);
    let has_window: BTreeSet<ElementId> = (candidates.iter())
        .filter(|member| member.role == Role::Opening(Label::Window))
        .filter_map(|window| source.host_of(window.element))
        .collect();
    let owner = |&(member, ground): &(Member, f64)| match member.role {
        Role::Paving => Owner::Site,
        _ if !plan.has_roof() || has_window.contains(&member.element) => Owner::Building,
        _ => owner_by_place(source, &plan, member, ground),
    };
    let mut owners: Vec<Owner> = with_ground.par_iter().map(owner).collect();
    if owners.iter().any(|owner| owner.is_open()) {
        decide_by_touch(source, &candidates, &mut owners);
    }
    for (member, owner) in candidates.into_iter().zip(owners) {
        match owner {
            Owner::Site => grouping.add_site_work(source, member, Some(&plan)),
            _ => members.push(member),
        }
    }
    members.sort_by_key(|member| member.element);
}

/// Makes site works of the members that touch no building, if there is a building near.
pub(super) fn adopt(source: &Source, groups: &[Group], unattached: Vec<Member>, grouping: &mut Grouping) {
    for member in unattached {
        if source.kind_of(member.element) == Construction::Building && !matches!(member.role, Role::Space | Role::Proxy)
        {
            grouping.add_site_work(source, member, None);
        } else {
            grouping.left_out.push((member.element, TOUCHES_NOTHING));
        }
    }
    let buildings =
        groups.iter().filter(|group| group.kind(source) == Construction::Building && !group.members.is_empty());
    let surroundings = BoundsIndex::new(buildings.map(|group| group.bounds(source).grown(ABSURD_DISTANCE)).enumerate());
    let is_remote = |work: &mut SiteWork| surroundings.meeting(source.bounds[work.element]).next().is_none();
    grouping.left_out.extend(grouping.site_works.extract_if(.., is_remote).map(|work| (work.element, TOUCHES_NOTHING)));
}

fn owner_by_place(source: &Source, plan: &Plan, Member { element, role }: Member, ground: f64) -> Owner {
    let (bounds, meshes) = (source.bounds[element], &source.shapes[element].meshes);
    let points: Vec<Point> = if bounds.size().xy().max() < SMALL {
        vec![bounds.centre()]
    } else {
        samples(meshes.iter().flat_map(Mesh::all_corners), SAMPLES)
            .0
            .iter()
            .map(|&Sample { point, .. }| point)
            .collect()
    };
    let share = |holds: &dyn Fn(Point) -> bool| {
        points.iter().filter(|&&point| holds(point)).count() as f64 / points.len().max(1) as f64
    };
    let near = share(&|point| plan.is_near_roof(point));
    let is_grounded = bounds.low.z < ground + GROUND_BAND || source.elements[element].building.is_none();
    if near >= SLAB_AWAY {
        return Owner::Building;
    }
    let is_slab = role.is_fabric() && !role.is_wall() && (role.is_foundation() || Form::of(meshes).is_lying());
    let is_away = near < AWAY || (is_slab && is_grounded);
    if !is_away || role == Role::Fabric(LabelsByFacing::ROOF) || bounds.size().z > LEAST_ABSURD_REACH {
        return Owner::Building;
    }
    let is_low = bounds.high.z < bounds.low.z.max(ground) + LOW;
    let is_site_work = match role {
        _ if !is_grounded || role.is_opening() => false,
        _ if role.is_wall() => is_low || share(&|point| plan.floor_at(point).is_some()) < 0.5,
        _ if is_slab => {
            let is_floor = |point: Point| plan.floor_at(point).is_none_or(|floor| floor < bounds.high.z + SCREED);
            share(&|point| plan.is_under_roof(point) && is_floor(point)) < FLOOR
        }
        _ => is_low && near < WHOLLY_AWAY,
    };
    if is_site_work {
        Owner::Site
    } else if is_grounded && (role.is_wall() || is_slab) {
        Owner::Building
    } else if !is_grounded && bounds.low.z < ground + LOW {
        Owner::RatherSite
    } else {
        Owner::Undecided
    }
}

/// Spreads the building over the undecided members that it touches, and then the site.
fn decide_by_touch(source: &Source, members: &[Member], owners: &mut [Owner]) {
    let aligned = Aligned::with(source, members.iter().map(|member| member.element));
    let bounds: Vec<Bounds> = members.par_iter().map(|member| aligned.bounds(source, member.element)).collect();
    let undecided =
        BoundsIndex::new(bounds.iter().copied().enumerate().filter(|&(number, _)| owners[number].is_open()));
    // A gate goes with its wall, though its box may touch the house as well.
    for (number, member) in members.iter().enumerate().filter(|(_, member)| member.role.is_opening()) {
        let host = source
            .host_of(member.element)
            .and_then(|host| members.binary_search_by_key(&host, |member| member.element).ok());
        if host.is_some_and(|host| owners[host] == Owner::Site) {
            owners[number] = Owner::Site;
        }
    }
    for number in (0..owners.len()).filter(|&number| owners[number] == Owner::Site).collect::<Vec<_>>() {
        for other in undecided.meeting(bounds[number].grown(TOUCHING)) {
            if owners[other] == Owner::RatherSite {
                owners[other] = Owner::Site;
            }
        }
    }
    for (owner, reach) in [(Owner::Building, TOUCHING), (Owner::Site, TOUCHING), (Owner::Building, FLOATING)] {
        let mut pending: Vec<usize> = (0..owners.len()).filter(|&number| owners[number] == owner).collect();
        while let Some(number) = pending.pop() {
            for other in undecided.meeting(bounds[number].grown(reach)) {
                if owners[other].is_open() {
                    owners[other] = owner;
                    pending.push(other);
                }
            }
        }
    }
    for (owner, _) in
        owners.iter_mut().zip(members).filter(|(owner, member)| owner.is_open() && member.role != Role::Proxy)
    {
        *owner = Owner::Site;
    }
}

impl Owner {
    fn is_open(self) -> bool {
        matches!(self, Self::Undecided | Self::RatherSite)
    }
}

impl Grouping {
    /// A proxy is a site work only if it is a plate. Any other is a bench, a car or a lamp.
    fn add_site_work(&mut self, source: &Source, member: Member, plan: Option<&Plan>) {
        if member.role == Role::Proxy && !is_plate(&source.shapes[member.element].meshes) {
            self.left_out.push((member.element, TOUCHES_NOTHING));
        } else {
            self.site_works
                .push(SiteWork { element: member.element, function: SiteFunction::of(source, member, plan) });
        }
    }
}

impl SiteFunction {
    pub fn name(self) -> &'static str {
        match self {
            Self::Terrain => "terrain",
            Self::Paving => "paving",
            Self::Wall => "wall",
            Self::Foundation => "foundation",
            Self::Gate => "gate",
            Self::Fence => "fence",
            Self::Stair => "stair",
            Self::Other => "other",
        }
    }

    fn of(source: &Source, Member { element, role }: Member, plan: Option<&Plan>) -> Self {
        let is_any = |classes: &[&str]| {
            source
                .with_aggregates(element)
                .any(|whole| classes.iter().any(|class| source.elements[whole].class.is(class)))
        };
        let form = Form::of(&source.shapes[element].meshes);
        let lies_around_building = |plan: &Plan| {
            form.area - form.upright > 2.0 * TERRAIN_AREA * plan.roofed_area()
                && plan.has_roof_within(source.bounds[element])
        };
        match role {
            Role::Paving => Self::Paving,
            Role::Opening(_) => Self::Gate,
            _ if role.is_wall() => Self::Wall,
            _ if is_any(&["IfcRailing"]) => Self::Fence,
            _ if is_any(&["IfcStair", "IfcStairFlight", "IfcRamp", "IfcRampFlight"]) => Self::Stair,
            _ if is_any(&["IfcFooting", "IfcPile", "IfcDeepFoundation"]) => Self::Foundation,
            Role::Fabric(_) | Role::Proxy if form.is_lying() => {
                if plan.is_some_and(lies_around_building) {
                    Self::Terrain
                } else {
                    Self::Paving
                }
            }
            Role::Proxy => Self::Wall,
            _ => Self::Other,
        }
    }
}
