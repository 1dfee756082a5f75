//! What can be wrong with a geometry.

use smallvec::SmallVec;

use crate::geometry::Point;

/// A kind of fault, with val3dity's number for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Code {
    TooFewPoints = 101,
    ConsecutivePointsSame = 102,
    RingSelfIntersection = 104,
    RingsIntersect = 201,

    OffPlane = 203,
    Folded = 204,
    InteriorDisconnected = 205,
    HoleOutside = 206,
    HolesNested = 207,
    RingsRunTheSameWay = 208,
    TooFewPolygons = 301,
    NotClosed = 302,
    NonManifold = 303,
    SeveralComponents = 305,
    ShellSelfIntersection = 306,
    PolygonReversed = 307,
    ShellsIntersect = 401,

    CavityOutside = 403,
    SolidDisconnected = 404,
    ShellReversed = 405,
    SolidsOverlap = 501,
    PartsOverlap = 601,
    Empty = 902,
}

impl Code {
    pub fn message(self) -> &'static str {
        match self {
            Self::TooFewPoints => "a ring has fewer than three points",
            Self::ConsecutivePointsSame => "two consecutive points of a ring are less than 1 mm apart",
            Self::RingSelfIntersection => "a ring crosses or touches itself",
            Self::RingsIntersect => "two rings of a polygon intersect",

            Self::OffPlane => "a point lies more than 10 mm off its polygon's plane",
            Self::Folded => "part of a polygon tilts more than 20 degrees against the rest",
            Self::InteriorDisconnected => "holes cut a polygon in two",
            Self::HoleOutside => "a hole lies outside its polygon",
            Self::HolesNested => "a hole lies within another",
            Self::RingsRunTheSameWay => "a hole runs the same way as its outer ring",
            Self::TooFewPolygons => "a shell has fewer than four polygons",
            Self::NotClosed => "a shell is not closed",
            Self::NonManifold => "a shell touches itself at a vertex or along an edge",
            Self::SeveralComponents => "a shell falls into separate pieces",
            Self::ShellSelfIntersection => "a shell intersects itself",
            Self::PolygonReversed => "a polygon faces the other way from its neighbour",
            Self::ShellsIntersect => "two shells of a solid intersect or share a face",

            Self::CavityOutside => "an inner shell lies outside its solid",
            Self::SolidDisconnected => "inner shells cut a solid in two",
            Self::ShellReversed => "a shell is inside out",
            Self::SolidsOverlap => "two solids of a composite solid overlap",
            Self::PartsOverlap => "two parts of a building overlap",
            Self::Empty => "a geometry is empty",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub code: Code,
    pub location: Point,
    /// The polygons at fault, by their numbers in their shell, where that is known.
    pub polygons: SmallVec<[usize; 2]>,
}

impl Fault {
    pub fn new(code: Code, location: Point) -> Self {
        Self { code, location, polygons: SmallVec::new() }
    }

    pub(super) fn in_polygons(self, polygons: impl IntoIterator<Item = usize>) -> Self {
        Self { polygons: polygons.into_iter().collect(), ..self }
    }
}
