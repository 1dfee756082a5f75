//! Booleans and morphology on solids that are given as bare polygons, anywhere on a map.

use nalgebra::Rotation3;

use super::morphology::{Cavities, offset};
use super::operand;
use crate::geometry::bsp::{Arrangement, CellUnion, LARGEST_COORDINATE, Winding};
use crate::geometry::mesh::patches;
use crate::geometry::tolerance::STORED_SNAP;
use crate::geometry::{Bounds, Point, Polygon, Vector, bounds_of, repair};
use crate::{Error, Result};

/// The side of a cube, and its anticlockwise rotation about z in degrees.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cube {
    pub side: f64,
    pub angle: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Union,
    /// The intersection of the first operand with the union of the others.
    Intersection,
    /// The first operand without the others.
    Difference,
    /// The union without its cavities.
    OuterShell,
    Dilate(Cube),
    Erode(Cube),
    Close(Cube),
}

/// Returns the polygons of the result's shells, of which there may be none.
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
    // The operands are turned so that the cube is aligned with the axes.
    let rotation = Rotation3::from_axis_angle(&Vector::z_axis(), (cube.angle % 90.0).to_radians());
    let mut surfaces = [Vec::new(), Vec::new()];
    for (number, polygons) in operands.iter().enumerate() {
        let mut mesh = operand::closed_mesh(polygons, origin)?;
        mesh.points.iter_mut().for_each(|point| *point = rotation.inverse() * *point);
        surfaces[number.min(1)].extend(patches(&mesh, STORED_SNAP / 2.0));
    }

    let arrangement = Arrangement::new(surfaces, STORED_SNAP);
    let in_either = |cell: Winding| cell.in_first || cell.in_second;
    let inside = match operation {
        Operation::Intersection => arrangement.select(|cell| cell.in_first && cell.in_second),
        Operation::Difference => arrangement.select(|cell| cell.in_first && !cell.in_second),
        Operation::OuterShell => arrangement.complex.with_cavities_filled(&arrangement.select(in_either)),
        _ => arrangement.select(in_either),
    };
    let sides: &[f64] = match operation {
        Operation::Dilate(_) => &[cube.side],
        Operation::Erode(_) => &[-cube.side],
        Operation::Close(_) => &[cube.side, -cube.side],
        _ => &[],
    };
    let solid = CellUnion::new(&arrangement.complex, inside).surfaces(STORED_SNAP);
    let result = sides.iter().fold(solid, |solid, &side| offset(solid, side, Cavities::Kept));
    let polygons =
        result.iter().flat_map(|surface| repair::region_polygons(&repair::without_noise(surface, STORED_SNAP)));
    Ok(polygons.map(|merged| merged.polygon.map(|point| tidy(rotation * point) + origin)).collect())
}

/// The volume within closed shells.
pub fn volume(polygons: &[Polygon]) -> Result<f64> {
    let origin = polygons.iter().flat_map(Polygon::points).next().unwrap_or_default();
    Ok(operand::closed_mesh(polygons, origin)?.volume().abs())
}

/// Rounds to a tenth of a micrometre, so that round coordinates come out round.
fn tidy(point: Point) -> Point {
    const STEPS_PER_METRE: f64 = 1e7;
    point.map(|value| (value * STEPS_PER_METRE).round() / STEPS_PER_METRE)
}

impl Operation {
    /// Checks and returns the operation's cube. An operation without one gets a cube of no size.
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
