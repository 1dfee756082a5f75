//! The laws of Booleans, closing and draping, on shapes that are made of any bytes.
//!
//! The first byte chooses the operation. Each further three bytes are a point on a coarse lattice, so that faces often
//! meet exactly. Some points are nudged by about the kernel's tolerances, so that faces nearly meet.

use lod3::Result;
use lod3::geometry::drape::{Ground, drape};
use lod3::geometry::solids::{self, Cube, Operation};
use lod3::geometry::{Point, Point2, Polygon, Shell, area_vector, cyclic_pairs, sweep, validate, volume_of};

use crate::support::closedness::is_closed;

/// Faces that agree to this many metres are taken as one plane, as `docs/sql.md` says.
const PRECISION: f64 = 5e-5;
/// Draping puts a point on a line if it is within this many metres of it.
const DRAPE_PRECISION: f64 = 1e-6;

pub fn run(input: &[u8]) -> Result<()> {
    let [choice, rest @ ..] = input else { return Ok(()) };
    let points: Vec<Point> = rest.as_chunks().0.iter().take(16).map(lattice_point).collect();
    let mut operands: Vec<Shell> = points.as_chunks().0.iter().map(leaning_prism).collect();
    operands.retain(|shell| validate::shells(shell).is_empty());
    let parameter = f64::from(choice / 8);
    match (choice % 8, operands.len()) {
        (0, 1 | 2) => assert_closing_contains_its_input(&operands, Cube { side: 0.5, angle: parameter }),
        (1, _) => {
            let area = Polygon::from_ring(points.iter().take(4).copied());
            let triangles = drape(&area, &Ground::of_points(points)?, parameter / 10.0)?;
            // An outline that crosses itself is no polygon, and has no plan to cover.
            if !crosses_itself(&area) {
                assert_covers_plan(&triangles, &area);
            }
        }
        (_, 2..) => assert_inclusion_exclusion(&operands),
        _ => {}
    }
    Ok(())
}

fn lattice_point(bytes: &[u8; 3]) -> Point {
    const NUDGES: [f64; 8] = [0.0, 0.0, 0.0, 0.0, 1e-7, -4e-5, 1e-3, 0.37];
    Point::from(bytes.map(|byte| f64::from(byte % 8) + NUDGES[usize::from(byte >> 5)]))
}

/// Sweeps a horizontal triangle upward and toward a fourth point.
fn leaning_prism(&[a, b, c, top]: &[Point; 4]) -> Shell {
    let base = Polygon::from_ring([a, b, c].map(|corner| corner.xy().push(a.z))).facing(Point::z());
    sweep::prism(&base, (top - a).xy().push(top.z + 1.0))
}

/// Applies an operation to closed operands, and asserts that it succeeds with a closed result.
fn apply(operation: Operation, operands: &[Shell]) -> Vec<Polygon> {
    let result = solids::apply(operation, operands).unwrap_or_else(|error| panic!("{operation:?}: {error}"));
    assert!(is_closed(&result), "the result of {operation:?} is not closed");
    result
}

/// Returns the volume that the operands would gain if all their faces moved outward by the kernel's precision.
fn volume_tolerance(operands: &[Shell]) -> f64 {
    PRECISION * operands.iter().flatten().map(|polygon| polygon.area_vector().norm()).sum::<f64>()
}

/// Asserts that |A ∪ B| + |A ∩ B| = |A| + |B| and |A − B| + |A ∩ B| = |A|, where A is the first operand and B is
/// the union of the rest.
fn assert_inclusion_exclusion(operands: &[Shell]) {
    let (first, rest) = (volume_of(&operands[0]), volume_of(&apply(Operation::Union, &operands[1..])));
    let [union, intersection, difference] = [Operation::Union, Operation::Intersection, Operation::Difference]
        .map(|operation| volume_of(&apply(operation, operands)));
    let tolerance = volume_tolerance(operands);
    assert!(
        (union + intersection - first - rest).abs() <= tolerance,
        "the union has {union} and the intersection {intersection}, but the operands {first} and {rest}"
    );
    assert!(
        (difference + intersection - first).abs() <= tolerance,
        "the difference has {difference} and the intersection {intersection}, but the whole {first}"
    );
}

fn assert_closing_contains_its_input(operands: &[Shell], cube: Cube) {
    let closing = apply(Operation::Close(cube), operands);
    for operand in operands {
        let outside = volume_of(&apply(Operation::Difference, &[operand.clone(), closing.clone()]));
        assert!(outside <= volume_tolerance(operands), "{outside} of an operand lie outside its closing");
    }
}

/// Asserts that the triangles of a drape face up, lie over the area, and add up to the size of its plan.
fn assert_covers_plan(triangles: &[[Point; 3]], area: &Polygon) {
    let outline: Vec<Point2> = area.points().map(|point| point.xy()).collect();
    let perimeter: f64 = cyclic_pairs(&outline).map(|(from, to)| (to - from).norm()).sum();
    let tolerance = DRAPE_PRECISION * perimeter;
    let (mut inside, mut outside) = (0.0, 0.0);
    for &corners in triangles {
        let size = area_vector(corners).z;
        assert!(size > -f64::EPSILON * perimeter * perimeter, "the triangle {corners:?} faces down");
        if encloses(&outline, corners.iter().sum::<Point>().xy() / 3.0) {
            inside += size;
        } else {
            outside += size;
        }
    }
    let plan = area.area_vector().z.abs();
    assert!(
        (inside - plan).abs() <= tolerance && outside <= tolerance,
        "the drape covers {inside} of a plan of {plan}, and {outside} beside it"
    );
}

/// Tells whether two edges of an outline cross in plan. Edges that only touch do not count.
fn crosses_itself(area: &Polygon) -> bool {
    let edges: Vec<(Point, Point)> = cyclic_pairs(&area.rings[0]).collect();
    let separates = |(from, to): (Point, Point), (a, b): (Point, Point)| {
        (to - from).cross(&(a - from)).z * (to - from).cross(&(b - from)).z < 0.0
    };
    edges.iter().any(|&first| edges.iter().any(|&second| separates(first, second) && separates(second, first)))
}

/// Tells whether a ray from the point toward the east crosses the outline an odd number of times.
fn encloses(outline: &[Point2], point: Point2) -> bool {
    let is_crossed = |&(from, to): &(Point2, Point2)| {
        (from.y > point.y) != (to.y > point.y)
            && point.x < from.x + (point.y - from.y) / (to.y - from.y) * (to.x - from.x)
    };
    cyclic_pairs(outline).filter(is_crossed).count() % 2 == 1
}
