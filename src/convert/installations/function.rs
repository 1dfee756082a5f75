//! What an installation is for.

use crate::convert::source::{ElementId, Source};
use crate::ifc::Element;

/// A value of CityGML's attribute `function`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Function {
    Balcony,
    Beam,
    Canopy,
    Chimney,
    Column,
    Dormer,
    Fixture,
    Railing,
    Ramp,
    Shading,
    Stair,
    Other,
}

impl Function {
    /// An element has the function of its class, or else that of its nearest aggregate whose class has one.
    pub fn of(source: &Source, element: ElementId) -> Self {
        let mut candidates = source.with_aggregates(element);
        candidates.find_map(|candidate| Self::by_class(&source.elements[candidate])).unwrap_or(Self::Other)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Balcony => "balcony",
            Self::Beam => "beam",
            Self::Canopy => "canopy",
            Self::Chimney => "chimney",
            Self::Column => "column",
            Self::Dormer => "dormer",
            Self::Fixture => "fixture",
            Self::Railing => "railing",
            Self::Ramp => "ramp",
            Self::Shading => "shading",
            Self::Stair => "stair",
            Self::Other => "other",
        }
    }

    fn by_class(element: &Element) -> Option<Self> {
        element.class.lineage().find_map(|class| {
            Some(match (class.name(), element.predefined_type.as_deref().unwrap_or_default()) {
                ("IfcStair" | "IfcStairFlight", _) => Self::Stair,
                // A landing in an aggregate may be a ramp's, so the aggregate decides.
                ("IfcSlab", "LANDING") if element.whole.is_none() => Self::Stair,
                ("IfcRamp" | "IfcRampFlight", _) => Self::Ramp,
                ("IfcRailing", _) => Self::Railing,
                ("IfcColumn", _) => Self::Column,
                ("IfcBeam", _) => Self::Beam,
                ("IfcChimney", _) => Self::Chimney,
                ("IfcShadingDevice", "AWNING") => Self::Canopy,
                ("IfcShadingDevice", _) => Self::Shading,
                ("IfcFlowTerminal", _) => Self::Fixture,
                _ => return None,
            })
        })
    }
}
