//! What an installation is for.

use super::Source;
use crate::ifc::Element;

pub const BALCONY: &str = "balcony";
pub const CANOPY: &str = "canopy";
pub const CHIMNEY: &str = "chimney";
pub const COLUMN: &str = "column";
pub const DORMER: &str = "dormer";
pub const RAILING: &str = "railing";
pub const OTHER: &str = "other";

/// By its class, else by that of the nearest whole that tells.
pub fn function_of(source: &Source, element: usize) -> &'static str {
    let mut wholes = std::iter::successors(Some(element), |&part| source.elements[part].whole);
    wholes.find_map(|own| by_class(&source.elements[own])).unwrap_or(OTHER)
}

fn by_class(element: &Element) -> Option<&'static str> {
    element.class.lineage().find_map(|class| {
        Some(match (class.name(), element.predefined_type.as_deref().unwrap_or_default()) {
            ("IfcStair" | "IfcStairFlight", _) => "stair",
            ("IfcSlab", "LANDING") if element.whole.is_none() => "stair",
            ("IfcRamp" | "IfcRampFlight", _) => "ramp",
            ("IfcRailing", _) => RAILING,
            ("IfcColumn", _) => COLUMN,
            ("IfcBeam", _) => "beam",
            ("IfcChimney", _) => CHIMNEY,
            ("IfcShadingDevice", "AWNING") => CANOPY,
            ("IfcShadingDevice", _) => "shading",
            ("IfcFlowTerminal", _) => "fixture",
            _ => return None,
        })
    })
}
