//! The kinds of surface that a converted shell has.

use crate::geometry::tolerance::PLUMB;

/// The kind of a semantic surface. Where faces of several kinds lie in one place, the first in this order wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    Roof,
    Window,
    Door,
    Wall,
    Ground,
    OuterCeiling,
    OuterFloor,
    Closure,
}

impl Label {
    pub const ALL: [Self; 8] = [
        Self::Roof,
        Self::Window,
        Self::Door,
        Self::Wall,
        Self::Ground,
        Self::OuterCeiling,
        Self::OuterFloor,
        Self::Closure,
    ];

    /// Returns the label's name in CityJSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Roof => "RoofSurface",
            Self::Window => "Window",
            Self::Door => "Door",
            Self::Wall => "WallSurface",
            Self::Ground => "GroundSurface",
            Self::OuterCeiling => "OuterCeilingSurface",
            Self::OuterFloor => "OuterFloorSurface",
            Self::Closure => "ClosureSurface",
        }
    }

    pub fn is_opening(self) -> bool {
        matches!(self, Self::Window | Self::Door)
    }

    /// Whether a face may have this label, given the upward part of its normal.
    pub fn suits(self, upward: f64) -> bool {
        let least_upward = PLUMB.sin();
        match self {
            Self::Ground | Self::OuterCeiling => upward < -least_upward,
            Self::OuterFloor => upward > least_upward,
            _ => true,
        }
    }
}
