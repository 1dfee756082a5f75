//! The lengths and angles that several modules share. One that a single module uses is defined there.
//!
//! Most lengths follow from [`VALIDATOR_TOLERANCE`], which the result must respect, either directly or through
//! [`SNAP`], by which the input may be moved. Lengths are metres, areas square metres and volumes cubic metres.

/// The distance within which a validator takes two vertices for one. It is val3dity's default.
pub const VALIDATOR_TOLERANCE: f64 = 0.001;

/// The spacing of the grid that the coordinates of a result are rounded to.
pub const GRID: f64 = VALIDATOR_TOLERANCE / 100.0;

/// The distance by which rounding, to the grid or to single precision, can part two points that are meant to be one.
pub const ROUNDING_NOISE: f64 = 2.0 * GRID;

/// The distance from a straight edge within which a vertex is no corner. It is well above the rounding noise.
pub const COLLINEARITY: f64 = 10.0 * GRID;

/// The distance that repair keeps between any two vertices: the validator's tolerance, and a margin for rounding.
pub const VERTEX_SEPARATION: f64 = VALIDATOR_TOLERANCE + 8.0 * GRID;

/// The distance that repair keeps between faces that are not neighbours, so that rounding cannot make them touch.
pub const FACE_CLEARANCE: f64 = 5.0 * GRID;

/// The distance within which faces share a plane if they come from a database or a city model, and not from IFC.
/// Only rounding to the grid has moved such faces.
pub const STORED_SNAP: f64 = 5.0 * GRID;

/// The distance by which the triangles of one flat face stray from its plane through rounding in an IFC file.
pub const FLATNESS: f64 = VALIDATOR_TOLERANCE / 5.0;

/// The same for a face of a curved surface. Its neighbours are nearly parallel to it, so a small error in its plane moves
/// the lines in which they meet by far more.
pub const CURVED_FLATNESS: f64 = GRID / 10.0;

/// The distance within which the faces of a building share a plane. Without this snapping, walls that are
/// meant to be flush would leave steps that are too small to be valid.
pub const SNAP: f64 = 3.0 * VALIDATOR_TOLERANCE;

/// The distance by which the edges of a mesh may stray from the curve that they stand for.
pub const CURVE_DEVIATION: f64 = SNAP;

/// The thickness below which both sides of a solid would snap to one plane, or lie too close to be valid.
pub const THINNEST_SOLID: f64 = SNAP + VALIDATOR_TOLERANCE;

/// The thickness that a sheet or a pane of glass is given, so that both of its sides outlast snapping.
pub const SHEET_THICKNESS: f64 = 10.0 * VALIDATOR_TOLERANCE;

/// The distance between two bounding boxes within which their contents count as touching.
pub const TOUCHING: f64 = 0.05;

/// The volume, one litre, below which a separate body is debris and is dropped.
pub const SMALLEST_BODY: f64 = 0.001;

/// The lean within which a face is plumb. Rounding could tip such a face either way.
pub const PLUMB: Angle = Angle::degrees(0.573);

/// The lean within which a face looks sideways, as a wall does. A wall that leans by exactly 5° is included.
pub const WALL_LEAN: Angle = Angle::degrees(5.0025);

/// The lean beyond which a face is clearly a top or an underside, and no longer upright.
pub const UPRIGHT: Angle = Angle::degrees(5.739);

/// The angle within which two faces of one mesh have the same normal.
pub const SAME_NORMAL: Angle = Angle::degrees(1.812);

/// The angle within which two faces point the same way, where only the overall shape matters.
pub const SIMILAR_NORMAL: Angle = Angle::degrees(9.936);

/// An angle, written in degrees and compared through its sine or cosine.
///
/// Two unit vectors are within an angle of each other if their dot product exceeds its cosine. A face leans
/// from the vertical by less than an angle if the z of its unit normal is smaller in size than its sine.
///
/// An angle with odd digits is that of a round sine or cosine: 5.739° has a sine of 0.1, and 25.84° a cosine of 0.9.
/// Such an angle is one that nobody designs with, so the faces of a model do not lie right on the limit.
#[derive(Clone, Copy, Debug)]
pub struct Angle(f64);

impl Angle {
    pub const fn degrees(degrees: f64) -> Self {
        Self(degrees.to_radians())
    }

    #[inline]
    pub fn radians(self) -> f64 {
        self.0
    }

    #[inline]
    pub fn sin(self) -> f64 {
        self.0.sin()
    }

    #[inline]
    pub fn cos(self) -> f64 {
        self.0.cos()
    }

    #[inline]
    pub fn tan(self) -> f64 {
        self.0.tan()
    }
}
