//! The self-check, which compares a building's cells with the elements that they came from.
//!
//! A valid solid can still be the wrong building. Each cluster is therefore measured in three ways.
//!
//! - `faces` samples the fabric that is seen from outside. It finds how much of that lies on the result, and how much
//!   of the walls stands free, with the outdoors on both sides.
//! - `volumes` samples the file's spaces and the indoor air, and finds how much of them lies inside the result.
//! - `windows` finds the windows that have the outdoors on both sides, or on one side without being in the result.
//!
//! `doubts` then adds up the measures of a building's clusters, and says what is wrong and where.

mod doubts;
mod faces;
mod volumes;
mod windows;

pub use doubts::{Outline, Verdict, verdict};

use super::prepare::{Frame, PartId, Parts, PerPart};
use super::shell::{Classification, Exposure};
use super::source::ElementId;
use crate::geometry::Point;
use crate::geometry::bsp::CellUnion;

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
    /// The spaces that lie mostly outside the result.
    rejected_spaces: Vec<RejectedSpace>,
    windows: Vec<Window>,
    holes: Vec<Hole>,
}

/// An area or a volume, and the part of it that is at fault.
#[derive(Clone, Default)]
struct Share {
    whole: f64,
    /// Each entry is a sample of that part: its size, its place, and its element if it has one.
    faults: Vec<(f64, Point, Option<ElementId>)>,
}

struct RejectedSpace {
    element: ElementId,
    volume: f64,
    /// Whether it is open to the sides, as a terrace or a balcony is, and so was never a room.
    is_terrace: bool,
}

/// A window or a door that has the outdoors on at least one side.
struct Window {
    element: ElementId,
    area: f64,
    /// Whether it is a window by its class, and has the outdoors on both sides.
    stands_free: bool,
}

struct Hole {
    location: Point,
    area: f64,
    is_whole_wall: bool,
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
    let (outside_spaces, rejected_spaces) = volumes::of_spaces(subject);
    let holes = subject.classification.holes.iter().filter(|_| subject.has_caps);
    let hole = |hole: &super::shell::Hole| Hole {
        location: subject.frame.result_point(hole.location),
        area: hole.area,
        is_whole_wall: hole.is_whole_wall,
    };
    Measures {
        astray,
        free_walls,
        outside_spaces,
        outside_air: volumes::of_indoor_air(subject),
        rejected_spaces,
        windows: windows::find(subject),
        holes: holes.map(hole).collect(),
    }
}

impl Share {
    fn add(&mut self, size: f64, is_at_fault: bool, location: Point, element: Option<ElementId>) {
        self.whole += size;
        if is_at_fault {
            self.faults.push((size, location, element));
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
        self.faults.iter().map(|fault| fault.0).sum()
    }

    /// The share that is not at fault, unless there is nothing to measure.
    fn sound(&self) -> Option<f64> {
        (self.whole > 0.0).then(|| 1.0 - self.at_fault() / self.whole)
    }
}
