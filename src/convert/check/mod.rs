//! The self-check, which compares a building's cells with the elements that they came from.
//!
//! A valid solid can still be the wrong building. Each cluster is therefore measured in four ways.
//!
//! - `faces` samples the fabric that is seen from outside. It finds how much of that lies on the result, and how much
//!   of the walls stands free, with the outdoors on both sides.
//! - `volumes` samples the file's spaces and the indoor air, and finds how much of them lies inside the result.
//! - `windows` finds the windows that have the outdoors on both sides, or on one side without being in the result.
//! - `recesses` samples the outdoor air, and finds how much of it is shaped like a room without its outer wall.
//!
//! `doubts` then adds up the measures of a building's clusters, and says what is wrong and where.

mod doubts;
mod faces;
mod recesses;
mod volumes;
mod windows;

pub use doubts::{Converted, Verdict};

use super::prepare::{Frame, PartId, Parts, PerPart};
use super::shell::{Classification, Exposure, Hole};
use super::source::ElementId;
use crate::geometry::Point;
use crate::geometry::bsp::CellUnion;
use windows::Window;

/// What was measured on one cluster. Points are in the result's coordinates.
#[derive(Default)]
pub struct Measures {
    /// The area of the fabric that is seen from outside, and the part of it that does not lie on the result.
    astray: Share,
    /// The area of the walls among that, and the part of it that stands free.
    free_walls: Share,
    /// The volume of the internal spaces, and the part of it that lies outside the result.
    outside_spaces: Share,
    /// The volume of the indoor air, and the part of it that lies outside the result.
    outside_air: Share,
    /// The volume of the outdoor air that is shaped like a room, and the part of it that is blind.
    blind_recesses: Share,
    /// The rooms that lie mostly outside the result, each with its volume.
    lost_rooms: Vec<(ElementId, f64)>,
    /// The spaces that were never rooms.
    terraces: Vec<ElementId>,
    windows: Vec<Window>,
    holes: Vec<Hole>,
}

/// An area or a volume, and the part of it that is at fault.
#[derive(Clone, Default)]
struct Share {
    whole: f64,
    faults: Vec<FaultySample>,
}

#[derive(Clone, Copy)]
struct FaultySample {
    /// The area or the volume that it stands for.
    size: f64,
    location: Point,
    element: Option<ElementId>,
}

/// One attempt at a cluster, with all that it came from.
pub struct Subject<'a> {
    pub parts: &'a Parts,
    pub exposures: &'a PerPart<Exposure>,
    pub classification: &'a Classification,
    pub building: &'a CellUnion<'a, PartId>,
    pub frame: &'a Frame,
    /// Whether the holes that lead indoors have been capped.
    pub has_caps: bool,
}

pub fn measure(subject: &Subject) -> Measures {
    let (astray, free_walls) = faces::measure(subject);
    let windows = windows::find(subject);
    let spaces = volumes::of_spaces(subject, &windows);
    let holes = subject.classification.holes.iter().filter(|_| subject.has_caps);
    let in_result = |hole: &Hole| Hole { location: subject.frame.result_point(hole.location), ..*hole };
    Measures {
        blind_recesses: recesses::measure(subject, &windows),
        astray,
        free_walls,
        outside_spaces: spaces.outside,
        outside_air: volumes::of_indoor_air(subject),
        lost_rooms: spaces.lost_rooms,
        terraces: spaces.terraces,
        windows,
        holes: holes.map(in_result).collect(),
    }
}

impl Share {
    fn add(&mut self, size: f64, is_at_fault: bool, location: Point, element: Option<ElementId>) {
        self.whole += size;
        if is_at_fault {
            self.faults.push(FaultySample { size, location, element });
        }
    }

    fn sum<'a>(shares: impl Iterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        for share in shares {
            sum.whole += share.whole;
            sum.faults.extend(&share.faults);
        }
        sum
    }

    fn at_fault(&self) -> f64 {
        self.faults.iter().map(|sample| sample.size).sum()
    }

    /// The share that is not at fault, unless there is nothing to measure.
    fn sound(&self) -> Option<f64> {
        (self.whole > 0.0).then(|| 1.0 - self.at_fault() / self.whole)
    }
}
