//! Finds the windows and doors that have the outdoors on at least one side.

use super::{Subject, Window};
use crate::convert::prepare::Part;
use crate::convert::shell::AirClass;
use crate::convert::source::Role;
use crate::model::Label;

/// The distance from a pane within which the air before it is looked for.
const REACH: f64 = 0.4;

pub(super) fn find(Subject { parts, classification, .. }: &Subject) -> Vec<Window> {
    let outer = |part: &Part| {
        let pane = part.pane?;
        let reach = REACH + pane.thickness / 2.0;
        let is_outdoors =
            |sign: f64| classification.air_along(pane.centre, pane.normal * sign, reach) == Some(AirClass::Outdoors);
        let [in_front, behind] = [1.0, -1.0].map(is_outdoors);
        let stands_free = in_front && behind && part.role == Role::Opening(Label::Window) && !part.is_glazing;
        (in_front || behind).then_some(Window { element: part.credited_to, area: pane.area, stands_free })
    };
    parts.iter().filter_map(outer).collect()
}
