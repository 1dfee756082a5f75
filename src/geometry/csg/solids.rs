//! Booleans and morphology on solids that are given as bare polygons, anywhere on a map.

use nalgebra::Rotation3;

use super::morphology::{Cavities, offset};
use super::operand;
use crate::geometry::bsp::arrangement::{PRECISION, skins};
use crate::geometry::bsp::{Arrangement, CellUnion, LARGEST_COORDINATE};
use crate::geometry::mesh::patches;
use crate::geometry::{Bounds, Point, Polygon, Vector, bounds_of, repair};
use crate::{Error, Result};

/// The side of a cube, and its anticlockwise turn about z in degrees.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cube {
    pub side: f64,
    pub angle: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Union,
    /// Of the first operand and the union of the rest.
    Intersection,
    Difference,
    /// The union without its cavities.
    OuterShell,
    Dilate(Cube),
    Erode(Cube),
    Close(Cube),
}

/// The polygons of the result's shells, which may be none.
pub fn apply(operation: Operation, operands: &[Vec<Polygon>]) -> Result<Vec<Polygon>> {
    let cube = operation.cube()?;
    let bounds = Bounds::around(operands.iter().map(|polygons| bounds_of(polygons)));
    if bounds.is_empty() {
        return Ok(Vec::new());
    }
    let reach = bounds.size().norm() + 2.0 * cube.side;
    if reach > LARGEST_COORDINATE {
        return Err(Error::past_limit(format!(
            "the solids span {reach:.0} m, and the limit is {LARGEST_COORDINATE} m"
        )));
    }
    let origin = bounds.centre().map(f64::round);
    let turn = Rotation3::from_axis_angle(&Vector::z_axis(), (cube.angle % 90.0).to_radians());
    let mut surfaces = [Vec::new(), Vec::new()];
    for (number, polygons) in operands.iter().enumerate() {
        let mut mesh = operand::closed_mesh(polygons, origin)?;
        mesh.points.iter_mut().for_each(|point| *point = turn.inverse() * *point);
        surfaces[number.min(1)].extend(patches(&mesh, PRECISION / 2.0));
    }

    let arrangement = Arrangement::new(surfaces, PRECISION);
    let inside = match operation {
        Operation::Intersection => arrangement.select(|first, rest| first && rest),
        Operation::Difference => arrangement.select(|first, rest| first && !rest),
        Operation::OuterShell => arrangement.complex.filled(&arrangement.select(|first, rest| first || rest)),
        _ => arrangement.select(|first, rest| first || rest),
    };
    let sides: &[f64] = match operation {
        Operation::Dilate(_) => &[cube.side],
        Operation::Erode(_) => &[-cube.side],
        Operation::Close(_) => &[cube.side, -cube.side],
        _ => &[],
    };
    let solid = skins(&CellUnion::new(&arrangement.complex, inside), PRECISION);
    let result = sides.iter().fold(solid, |solid, &side| offset(solid, side, Cavities::Kept));
    let pieces = result.iter().flat_map(|skin| repair::merged(&repair::without_noise(skin, PRECISION)));
    Ok(pieces.map(|piece| piece.polygon.map(|point| tidy(turn * point) + origin)).collect())
}

/// The volume within closed shells.
pub fn volume(polygons: &[Polygon]) -> Result<f64> {
    let origin = polygons.iter().flat_map(Polygon::points).next().unwrap_or_default();
    Ok(operand::closed_mesh(polygons, origin)?.volume().abs())
}

/// Rounds to a tenth of a micrometre, so that round coordinates come out round.
fn tidy(point: Point) -> Point {
    point.map(|value| (value * 1e7).round() / 1e7)
}

impl Operation {
    fn cube(self) -> Result<Cube> {
        let (Self::Dilate(cube) | Self::Erode(cube) | Self::Close(cube)) = self else {
            return Ok(Cube::default());
        };
        if !(cube.side >= 0.0 && cube.side.is_finite()) {
            Err(Error::bad_argument(format!("the cube's size must be a number of metres from 0 up, not {}", cube.side)))
        } else if !cube.angle.is_finite() {
            Err(Error::bad_argument(format!("the cube's angle must be a number of degrees, not {}", cube.angle)))
        } else {
            Ok(cube)
        }
    }
}
