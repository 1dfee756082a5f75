//! Judges a building by its measures, and says what is wrong and where.

use std::collections::BTreeSet;

use super::{Measures, Share};
use crate::convert::labels::largest_by_area;
use crate::convert::source::{ElementId, Source};
use crate::findings::{Finding, FindingCode};
use crate::geometry::{Point, mean};

/// A building is doubtful if its fidelity is lower than this.
const LEAST_FIDELITY: f64 = 0.9;
/// It leaks if less than this share of its indoor air lies inside it.
const LEAST_AIR_INSIDE: f64 = 0.95;
/// It lacks rooms if spaces with this share of its volume lie outside it.
const LOST_SPACES: f64 = 0.03;
/// It lacks a wall or a roof if this share of its walls stands free.
const FREE_WALLS: f64 = 0.15;
/// The same holds if windows with this much area do.
const FREE_WINDOWS: f64 = 0.5;
/// A hole with less area than this is no missing wall, whatever lies behind it.
const SMALLEST_WALL: f64 = 4.0;
/// A shell without indoor air is hollow if it is thinner than this on average. A thicker one is a mass.
const THINNEST_MASS: f64 = 0.6;

/// What a building's shell is like, and which of its windows and doors it has.
pub struct Verdict {
    pub fidelity: f64,
    pub enclosed: Option<f64>,
    /// Their locations are in project coordinates.
    pub findings: Vec<Finding>,
}

/// What is known of a building's result besides its measures.
pub struct Outline<'a> {
    pub id: &'a str,
    /// Whether it is a building, which unlike a bridge or a tunnel must have rooms.
    pub is_building: bool,
    pub volume: f64,
    pub area: f64,
    pub centre: Point,
    /// The windows and doors that have a surface in it.
    pub openings: BTreeSet<ElementId>,
}

/// `origin` is the point of the project that the result's coordinates are counted from.
pub fn verdict(source: &Source, origin: Point, outline: &Outline, clusters: &[&Measures]) -> Verdict {
    let sum = |share: fn(&Measures) -> &Share| Share::sum(clusters.iter().map(|measures| share(measures)));
    let (astray, outside_spaces) = (sum(|measures| &measures.astray), sum(|measures| &measures.outside_spaces));
    let (outside_air, free_walls) = (sum(|measures| &measures.outside_air), sum(|measures| &measures.free_walls));
    let (id, fidelity) = (outline.id, astray.sound().unwrap_or(1.0));
    let mut findings = Vec::new();
    let at_worst = |share: &Share, code: FindingCode, message: String| {
        let element = largest_by_area(share.faults.iter().map(|&(size, _, element)| (element, size))).flatten();
        let of_element = || share.faults.iter().filter(|fault| fault.2 == element).map(|fault| fault.1);
        let middle = mean(of_element());
        let nearest = of_element().min_by(|a, b| (a - middle).norm().total_cmp(&(b - middle).norm()));
        let guid = element.map(|element| source.elements[element].guid.clone());
        Finding { guid, location: nearest.map(|point| point + origin), ..Finding::new(code, message) }
    };

    if fidelity < LEAST_FIDELITY {
        let message = format!(
            "{:.0}% of the visible fabric of building {id} is more than 2 cm from its shell",
            100.0 * (1.0 - fidelity)
        );
        findings.push(at_worst(&astray, FindingCode::LowFidelity, message));
    }
    let is_hollow = outside_air.whole == 0.0 && 2.0 * outline.volume < THINNEST_MASS * outline.area;
    if outline.is_building && is_hollow {
        let message = format!("building {id} encloses no room, so its shell is only the skin of its walls and slabs");
        findings.push(Finding::new(FindingCode::Hollow, message).at(outline.centre + origin));
    } else if outline.is_building && free_walls.sound().is_some_and(|sound| sound < 1.0 - FREE_WALLS) {
        // Both sides of a wall have been sampled.
        let area = free_walls.at_fault() / 2.0;
        let message = format!(
            "building {id} may lack a wall or a roof: {area:.0} m² of its walls have the outdoors on both sides"
        );
        findings.push(at_worst(&free_walls, FindingCode::FreeWalls, message));
    }
    if outside_air.sound().is_some_and(|sound| sound < LEAST_AIR_INSIDE) {
        let message = format!(
            "the outdoors leaks into building {id}: {:.0} m³ of its rooms lie outside its shell",
            outside_air.at_fault()
        );
        findings.push(at_worst(&outside_air, FindingCode::Leak, message));
    }

    let rejected = || clusters.iter().flat_map(|measures| &measures.rejected_spaces);
    let lost: f64 = rejected().map(|space| space.volume).sum();
    if let Some(largest) =
        rejected().max_by(|a, b| a.volume.total_cmp(&b.volume)).filter(|_| lost > LOST_SPACES * outline.volume)
    {
        let message =
            format!("building {id} may lack a wall or a roof: {lost:.0} m³ of its spaces lie outside its shell");
        findings.push(source.finding_about(largest.element, FindingCode::RoomsOutside, message));
    }
    for space in rejected() {
        let reason = if space.is_terrace { "is open to the sides" } else { "is not enclosed" };
        let message = format!("{} {reason}, and is taken to be outdoors", source.name_of(space.element));
        findings.push(source.finding_about(space.element, FindingCode::SpaceRejected, message));
    }

    let windows = || clusters.iter().flat_map(|measures| &measures.windows);
    let free = || windows().filter(|window| window.stands_free);
    if let Some(largest) = free()
        .max_by(|a, b| a.area.total_cmp(&b.area))
        .filter(|_| free().map(|window| window.area).sum::<f64>() >= FREE_WINDOWS)
    {
        let count = free().map(|window| window.element).collect::<BTreeSet<_>>().len();
        let message =
            format!("building {id} may lack a wall or a roof: {count} of its windows have the outdoors on both sides");
        findings.push(source.finding_about(largest.element, FindingCode::FreeWindows, message));
    }
    let outer: BTreeSet<ElementId> = windows().map(|window| window.element).collect();
    for &element in outer.difference(&outline.openings) {
        let message = format!("{} faces the outdoors, but has no surface in the shell", source.name_of(element));
        findings.push(source.finding_about(element, FindingCode::OpeningNotFound, message));
    }

    for hole in clusters.iter().flat_map(|measures| &measures.holes) {
        let finding = if outline.is_building && hole.is_whole_wall && hole.area >= SMALLEST_WALL {
            Finding::new(
                FindingCode::WallMissing,
                format!("building {id} lacks a wall, and a closure stands in for it"),
            )
        } else {
            Finding::new(FindingCode::HoleClosed, "a hole that leads indoors is closed")
        };
        findings.push(finding.at(hole.location + origin));
    }
    if std::env::var("DBG").is_ok() {
        eprintln!(
            "M V{:.0} fid {fidelity:.3} free {:.3} {:.0} air {:.3} lost {:.3} fw {:.1} nf {}",
            outline.volume,
            1.0 - free_walls.sound().unwrap_or(1.0),
            free_walls.at_fault() / 2.0,
            outside_air.sound().unwrap_or(-1.0),
            lost / outline.volume,
            free().map(|window| window.area).sum::<f64>(),
            outer.difference(&outline.openings).count()
        );
    }
    Verdict { fidelity, enclosed: outside_spaces.sound(), findings }
}
