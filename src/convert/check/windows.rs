//! Finds the windows and doors that have the outdoors on at least one side.

use super::Subject;
use crate::convert::prepare::Part;
use crate::convert::shell::AirClass;
use crate::convert::source::{ElementId, Role};
use crate::geometry::Point;
use crate::model::Label;

/// The distance from a pane within which the air before it is looked for.
const REACH: f64 = 0.4;
/// The distance from a pane at which it is looked at, which is clear of its reveal.
const IN_FRONT: f64 = 0.6;

/// A window or a door that has the outdoors on at least one side.
pub(super) struct Window {
    pub element: ElementId,
    pub area: f64,
    pub is_door: bool,
    /// Whether it is glass that is no window by its class.
    pub is_glazing: bool,
    /// A point on its outer side. It is `None` if both sides are outdoors.
    pub front: Option<Point>,
}

impl Window {
    /// Whether it is a window with the outdoors on both sides. Other glass may be a balustrade, and a door a gate.
    pub fn stands_free(&self) -> bool {
        self.front.is_none() && !self.is_door && !self.is_glazing
    }
}

pub(super) fn find(Subject { parts, classification, .. }: &Subject) -> Vec<Window> {
    let outer = |part: &Part| {
        let pane = part.pane?;
        let reach = REACH + pane.thickness / 2.0;
        let is_outdoors =
            |sign: f64| classification.air_along(pane.centre, pane.normal * sign, reach) == Some(AirClass::Outdoors);
        let front = match [1.0, -1.0].map(is_outdoors) {
            [false, false] => return None,
            [true, true] => None,
            [true, false] => Some(pane.centre + pane.normal * IN_FRONT),
            [false, true] => Some(pane.centre - pane.normal * IN_FRONT),
        };
        let is_door = part.role == Role::Opening(Label::Door);
        Some(Window { element: part.credited_to, area: pane.area, is_door, is_glazing: part.is_glazing, front })
    };
    parts.iter().filter_map(outer).collect()
}
