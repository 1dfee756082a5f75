//! Judges a building by its measures, and says what is wrong and where.

use std::collections::BTreeSet;

use super::{Measures, Share};
use crate::convert::labels::{Region, largest_by_area};
use crate::convert::source::{ElementId, Source};
use crate::findings::{Finding, FindingCode};
use crate::geometry::tolerance::{Angle, WALL_LEAN};
use crate::geometry::{Point, mean};
use crate::model::Label;

/// A building is doubtful if its fidelity is lower than this.
const LEAST_FIDELITY: f64 = 0.9;
/// It leaks if less than this share of its indoor air lies inside it.
const LEAST_AIR_INSIDE: f64 = 0.95;
/// It lacks rooms if spaces, or blind recesses, with this share of its volume lie outside it.
const LOST_ROOMS: f64 = 0.03;
/// It lacks a wall or a roof if this share of its walls stands free.
const FREE_WALLS: f64 = 0.15;
/// The same holds if windows with this much area do.
const FREE_WINDOWS: f64 = 0.5;
/// It lacks a roof if closures and suspended ceilings make this share of its top.
const FALSE_ROOF: f64 = 0.2;
/// A top that is less steep than this only drains.
const LEAST_PITCH: Angle = Angle::degrees(3.0);
/// A gable rises at least this far above a flat top, and spans at least a room.
const LOWEST_GABLE: f64 = 0.5;
const NARROWEST_GABLE: f64 = 3.0;
/// The least area of the sloping tops of all gables.
const SMALLEST_GABLE_TOP: f64 = 1.0;
/// A hole with less area than this is no missing wall, whatever lies behind it.
const SMALLEST_WALL: f64 = 4.0;
/// A shell without indoor air is hollow if it is thinner than this on average. A thicker one is a mass.
const THINNEST_MASS: f64 = 0.6;

/// What the self-check says of a building.
pub struct Verdict {
    pub fidelity: f64,
    pub enclosed: Option<f64>,
    /// Their locations are in project coordinates.
    pub findings: Vec<Finding>,
}

/// A converted building, with the measures of its clusters.
pub struct Converted<'a> {
    pub source: &'a Source,
    /// The point of the project that the result's coordinates are counted from.
    pub origin: Point,
    pub id: &'a str,
    /// Whether it is a building, which unlike a bridge or a tunnel must have rooms.
    pub is_building: bool,
    pub volume: f64,
    pub centre: Point,
    /// The regions of its shell, and those of its protrusions.
    pub shell: Vec<&'a Region>,
    pub protrusions: Vec<&'a Region>,
    pub clusters: Vec<&'a Measures>,
}

impl Converted<'_> {
    pub fn verdict(&self) -> Verdict {
        let astray = self.sum(|measures| &measures.astray);
        let mut findings = Vec::from_iter(self.low_fidelity(&astray));
        if self.is_building {
            findings.extend(self.hollow().or_else(|| self.free_walls()));
            findings
                .extend(self.rooms_outside().or_else(|| self.rooms_before_closure()).or_else(|| self.blind_recesses()));
            findings.extend(self.free_windows());
            findings.extend(self.false_roof().or_else(|| self.bare_gables()));
        }
        findings.extend(self.leak());
        // The storeys behind one missing wall each have a hole, and one warning is enough.
        let (missing_walls, holes): (Vec<_>, Vec<_>) =
            self.holes().partition(|hole| hole.code == FindingCode::WallMissing);
        findings.extend(missing_walls.into_iter().take(1).chain(holes));
        findings.extend(self.rejected_spaces());
        findings.extend(self.openings_not_found());
        let enclosed = self.sum(|measures| &measures.outside_spaces).sound();
        Verdict { fidelity: astray.sound().unwrap_or(1.0), enclosed, findings }
    }

    fn low_fidelity(&self, astray: &Share) -> Option<Finding> {
        let percent = 100.0 * (1.0 - astray.sound().filter(|&sound| sound < LEAST_FIDELITY)?);
        let message =
            format!("{percent:.0}% of the visible fabric of building {} is more than 2 cm from its shell", self.id);
        Some(self.at_worst(astray, FindingCode::LowFidelity, message))
    }

    fn hollow(&self) -> Option<Finding> {
        let area: f64 = self.shell.iter().map(|region| region.area).sum();
        if self.sum(|measures| &measures.outside_air).whole > 0.0 || 2.0 * self.volume >= THINNEST_MASS * area {
            return None;
        }
        let message =
            format!("building {} encloses no room, so its shell is only the skin of its walls and slabs", self.id);
        Some(Finding::new(FindingCode::Hollow, message).at(self.centre + self.origin))
    }

    fn leak(&self) -> Option<Finding> {
        let air = self.sum(|measures| &measures.outside_air);
        if air.sound()? >= LEAST_AIR_INSIDE {
            return None;
        }
        let (id, volume) = (self.id, air.at_fault());
        let message =
            format!("the outdoors leaks into building {id}: {volume:.0} m³ of its rooms lie outside its shell");
        Some(self.at_worst(&air, FindingCode::Leak, message))
    }

    fn free_walls(&self) -> Option<Finding> {
        let walls = self.sum(|measures| &measures.free_walls);
        if walls.sound()? >= 1.0 - FREE_WALLS {
            return None;
        }
        // Both sides of a wall have been sampled.
        let sign = format!("{:.0} m² of its walls have the outdoors on both sides", walls.at_fault() / 2.0);
        Some(self.at_worst(&walls, FindingCode::FreeWalls, self.incomplete(&sign)))
    }

    fn free_windows(&self) -> Option<Finding> {
        let free = || self.clusters.iter().flat_map(|measures| &measures.windows).filter(|window| window.stands_free());
        if free().map(|window| window.area).sum::<f64>() < FREE_WINDOWS {
            return None;
        }
        let sign = match free().map(|window| window.element).collect::<BTreeSet<_>>().len() {
            1 => "one of its windows has the outdoors on both sides".to_owned(),
            count => format!("{count} of its windows have the outdoors on both sides"),
        };
        let largest = free().max_by(|a, b| a.area.total_cmp(&b.area))?;
        Some(self.source.finding_about(largest.element, FindingCode::FreeWindows, self.incomplete(&sign)))
    }

    fn rooms_outside(&self) -> Option<Finding> {
        let rooms = || self.clusters.iter().flat_map(|measures| &measures.lost_rooms);
        let lost: f64 = rooms().map(|&(_, volume)| volume).sum();
        if lost <= LOST_ROOMS * self.volume {
            return None;
        }
        let message = self.incomplete(&format!("{lost:.0} m³ of its spaces lie outside its shell"));
        Some(self.source.finding_about(largest_by_area(rooms().copied())?, FindingCode::RoomsOutside, message))
    }

    /// Spaces may reach past a sound shell, as a gross area does. Beside a hole, they show that its closure lies too deep.
    fn rooms_before_closure(&self) -> Option<Finding> {
        let spaces = self.sum(|measures| &measures.outside_spaces);
        let closures: f64 =
            self.shell.iter().filter(|region| region.label == Label::Closure).map(|region| region.area).sum();
        let sign = format!("it has a hole, and {:.0} m³ of its spaces lie outside its shell", spaces.at_fault());
        (closures >= SMALLEST_WALL && spaces.at_fault() > LOST_ROOMS * self.volume)
            .then(|| self.at_worst(&spaces, FindingCode::RoomsOutside, self.incomplete(&sign)))
    }

    fn blind_recesses(&self) -> Option<Finding> {
        let recesses = self.sum(|measures| &measures.blind_recesses);
        let (id, volume) = (self.id, recesses.at_fault());
        if volume <= LOST_ROOMS * self.volume {
            return None;
        }
        let message = format!(
            "building {id} may lack a wall: {volume:.0} m³ outside its shell are shaped like a room, and no \
             window looks onto them"
        );
        Some(self.at_worst(&recesses, FindingCode::BlindRecess, message))
    }

    fn false_roof(&self) -> Option<Finding> {
        let is_top = |region: &&&Region| {
            matches!(region.label, Label::Roof | Label::Closure) && region.normal.z >= WALL_LEAN.sin()
        };
        let is_ceiling = |element: ElementId| {
            let element = &self.source.elements[element];
            element.class.is("IfcCovering") && element.predefined_type.as_deref() == Some("CEILING")
        };
        let tops = || self.shell.iter().filter(is_top);
        let false_tops = || tops().filter(|top| top.label == Label::Closure || top.element.is_some_and(is_ceiling));
        let area: f64 = false_tops().map(|top| top.area).sum();
        if area <= FALSE_ROOF * tops().map(|top| top.area).sum::<f64>() {
            return None;
        }
        let message =
            format!("building {} lacks a roof: ceilings or closures stand in for {area:.0} m² of it", self.id);
        let largest = false_tops().max_by(|a, b| a.area.total_cmp(&b.area))?;
        Some(match largest.element.filter(|&element| is_ceiling(element)) {
            Some(ceiling) => self.source.finding_about(ceiling, FindingCode::RoofMissing, message),
            None => Finding::new(FindingCode::RoofMissing, message).at(self.centre + self.origin),
        })
    }

    /// A wall with a sloping top, which rises above a building that is flat on top, was drawn for a roof that is not there.
    fn bare_gables(&self) -> Option<Finding> {
        let is_sloping = |region: &Region| (WALL_LEAN.sin()..LEAST_PITCH.cos()).contains(&region.normal.z);
        let of_elements = || self.shell.iter().filter_map(|&region| Some((region, region.element?)));
        let roofs = || {
            of_elements()
                .filter(|&(region, element)| region.label == Label::Roof && !self.source.role(element).is_wall())
        };
        let top = roofs().map(|(_, roof)| self.source.bounds[roof].high.z).reduce(f64::max)?;
        let gables = of_elements().filter(|&(region, element)| {
            let bounds = self.source.bounds[element];
            let is_gable = bounds.high.z > top + LOWEST_GABLE && bounds.size().xy().norm() > NARROWEST_GABLE;
            is_gable && is_sloping(region) && self.source.role(element).is_wall()
        });
        let gables: Vec<(ElementId, f64)> = gables.map(|(region, wall)| (wall, region.area)).collect();
        if roofs().any(|(roof, _)| is_sloping(roof))
            || gables.iter().map(|&(_, area)| area).sum::<f64>() < SMALLEST_GABLE_TOP
        {
            return None;
        }
        let message = format!("building {} may lack a roof: walls with sloping tops rise above its flat top", self.id);
        Some(self.source.finding_about(largest_by_area(gables)?, FindingCode::RoofMissing, message))
    }

    fn holes(&self) -> impl Iterator<Item = Finding> {
        self.clusters.iter().flat_map(|measures| &measures.holes).map(|hole| {
            let finding = if self.is_building && hole.is_whole_wall && hole.area >= SMALLEST_WALL {
                let message = format!("building {} lacks a wall, and a closure stands in for it", self.id);
                Finding::new(FindingCode::WallMissing, message)
            } else {
                Finding::new(FindingCode::HoleClosed, "a hole that leads indoors is closed")
            };
            finding.at(hole.location + self.origin)
        })
    }

    fn rejected_spaces(&self) -> impl Iterator<Item = Finding> {
        let all = self.clusters.iter().flat_map(|measures| {
            let terraces = measures.terraces.iter().map(|&space| (space, "is as open as a terrace"));
            terraces.chain(measures.lost_rooms.iter().map(|&(space, _)| (space, "is not enclosed")))
        });
        all.map(|(space, reason)| {
            let message = format!("{} {reason}, and is taken to be outdoors", self.source.name_of(space));
            self.source.finding_about(space, FindingCode::SpaceRejected, message)
        })
    }

    fn openings_not_found(&self) -> Vec<Finding> {
        let windows = self.clusters.iter().flat_map(|measures| &measures.windows);
        let mut missing: BTreeSet<ElementId> = windows.map(|window| window.element).collect();
        let openings = self.shell.iter().chain(&self.protrusions).filter(|region| region.label.is_opening());
        for element in openings.filter_map(|region| region.element) {
            missing.remove(&element);
        }
        let finding = |element: ElementId| {
            let message =
                format!("{} faces the outdoors, but has no surface in the shell", self.source.name_of(element));
            self.source.finding_about(element, FindingCode::OpeningNotFound, message)
        };
        missing.into_iter().map(finding).collect()
    }

    fn sum(&self, share: fn(&Measures) -> &Share) -> Share {
        Share::sum(self.clusters.iter().map(|measures| share(measures)))
    }

    fn incomplete(&self, sign: &str) -> String {
        format!("building {} may lack a wall or a roof: {sign}", self.id)
    }

    /// A finding about the element that is most at fault, at the sample that is nearest to the middle of its faults.
    fn at_worst(&self, share: &Share, code: FindingCode, message: String) -> Finding {
        let element = largest_by_area(share.faults.iter().map(|sample| (sample.element, sample.size))).flatten();
        let places = || share.faults.iter().filter(|sample| sample.element == element).map(|sample| sample.location);
        let middle = mean(places());
        let nearest = places().min_by(|a, b| (a - middle).norm().total_cmp(&(b - middle).norm()));
        let guid = element.map(|element| self.source.elements[element].guid.clone());
        Finding { guid, location: nearest.map(|point| point + self.origin), ..Finding::new(code, message) }
    }
}
