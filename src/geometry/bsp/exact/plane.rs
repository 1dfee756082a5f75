//! Integer planes, and the exact predicates on them.
//!
//! Normals have 24 bits and offsets at most 47, so the 4 × 4 determinant of a side test stays
//! below 2¹²², within `i128`.

use std::cmp::Ordering;
use std::ops::Index;

use crate::geometry::{Point, Vector};
use crate::index::{TiVec, index_type};

/// The distance from the origin, along each axis, within which no arithmetic can overflow.
pub const LARGEST_COORDINATE: f64 = 4000.0;
/// The length to which a unit normal is scaled before its coordinates are rounded to integers.
const NORMAL_LENGTH: f64 = (1 << 24) as f64;
/// Integer planes count in millimetres, and a metre has this many.
const MILLIMETRES: f64 = 1000.0;
/// The distance from a plane beyond which floating point is trusted. Approximate vertices are off by less than a
/// tenth of this.
const SURE_DISTANCE: f64 = 1e-7;
/// Below this determinant of three unit normals, floating point may miss their intersection by more than a tenth
/// of [`SURE_DISTANCE`].
const WELL_CONDITIONED: f64 = 0.01;
/// The number of binary places of a millimetre that a [`VertexKey`] keeps.
const KEY_PLACES: u32 = 26;

/// A vector whose products do not overflow.
type Wide = [i128; 3];

/// The points `x`, in millimetres, with `normal · x = offset`. The other two fields say the same in floating point,
/// and in metres.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    normal: [i64; 3],
    offset: i64,
    unit_normal: Vector,
    distance: f64,
}

impl Plane {
    /// The representable plane nearest to the one through `point` with this unit normal.
    pub fn through(point: Point, unit_normal: Vector) -> Self {
        debug_assert!(point.amax() <= LARGEST_COORDINATE);
        let rounded = (unit_normal * NORMAL_LENGTH).map(f64::round);
        let offset = (rounded.dot(&point) * MILLIMETRES).round();
        Self {
            normal: [rounded.x, rounded.y, rounded.z].map(|value| value as i64),
            offset: offset as i64,
            unit_normal: rounded.normalize(),
            distance: offset / MILLIMETRES / rounded.norm(),
        }
    }

    pub fn normal(&self) -> Vector {
        self.unit_normal
    }

    /// The axis that it is exactly perpendicular to, if there is one.
    #[inline]
    pub fn axis(&self) -> Option<usize> {
        match self.normal {
            [_, 0, 0] => Some(0),
            [0, _, 0] => Some(1),
            [0, 0, _] => Some(2),
            _ => None,
        }
    }

    /// The approximate distance of a point from the plane, which is positive in front.
    #[inline]
    pub fn signed_distance(&self, point: Point) -> f64 {
        self.unit_normal.dot(&point) - self.distance
    }

    pub fn project(&self, point: Point) -> Point {
        point - self.unit_normal * self.signed_distance(point)
    }

    fn wide_normal(&self) -> Wide {
        self.normal.map(i128::from)
    }
}

index_type! {
    /// A plane of a complex.
    PlaneId
}

/// The identity of a vertex: its position on a grid of 15 picometres. Any three planes through one point give one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexKey(pub [i64; 3]);

impl VertexKey {
    pub fn position(self) -> Point {
        Point::from(self.0.map(|value| value as f64)) / (MILLIMETRES * f64::from(1 << KEY_PLACES))
    }
}

/// The identity of a line: its reduced Plücker coordinates. Any two planes through one line give one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Line([i128; 6]);

impl Line {
    /// The axis along which the line advances fastest.
    pub fn main_axis(&self) -> usize {
        main_axis([self.0[0], self.0[1], self.0[2]])
    }
}

/// The planes that polygons refer to.
#[derive(Clone, Debug, Default)]
pub struct Planes(TiVec<PlaneId, Plane>);

impl Index<PlaneId> for Planes {
    type Output = Plane;

    #[inline]
    fn index(&self, id: PlaneId) -> &Plane {
        &self.0[id]
    }
}

impl Planes {
    pub fn add(&mut self, plane: Plane) -> PlaneId {
        self.0.push_and_get_key(plane)
    }

    /// The approximate point in which three independent planes intersect.
    pub fn intersection(&self, planes: [PlaneId; 3]) -> Point {
        let [a, b, c] = planes.map(|id| &self[id]);
        let across = b.unit_normal.cross(&c.unit_normal);
        let determinant = a.unit_normal.dot(&across);
        if determinant.abs() > WELL_CONDITIONED {
            let rest = a.unit_normal.cross(&(b.unit_normal * c.distance - c.unit_normal * b.distance));
            return (across * a.distance + rest) / determinant;
        }
        let (coordinates, weight) = self.homogeneous(planes);
        Point::from(coordinates.map(|value| value as f64)) / (weight as f64 * MILLIMETRES)
    }

    /// The exact side of `plane` on which the intersection of three planes lies; `Greater` is in front.
    /// `approximate` is that point as [`Self::intersection`] gives it.
    #[inline]
    pub fn side(&self, plane: PlaneId, vertex: [PlaneId; 3], approximate: Point) -> Ordering {
        let distance = self[plane].signed_distance(approximate);
        if distance.abs() > SURE_DISTANCE {
            return if distance > 0.0 { Ordering::Greater } else { Ordering::Less };
        }
        if vertex.contains(&plane) {
            return Ordering::Equal;
        }
        self.exact_side(plane, vertex)
    }

    fn exact_side(&self, plane: PlaneId, vertex: [PlaneId; 3]) -> Ordering {
        let (coordinates, weight) = self.homogeneous(vertex);
        dot(self[plane].wide_normal(), coordinates).cmp(&(i128::from(self[plane].offset) * weight))
    }

    pub fn key(&self, vertex: [PlaneId; 3]) -> VertexKey {
        let (coordinates, weight) = self.homogeneous(vertex);
        VertexKey(coordinates.map(|value| (value << KEY_PLACES).div_euclid(weight) as i64))
    }

    /// The line in which two planes intersect. They must not be parallel.
    pub fn line(&self, first: PlaneId, second: PlaneId) -> Line {
        let (a, b) = (&self[first], &self[second]);
        let direction = cross(a.wide_normal(), b.wide_normal());
        let moment = |axis: usize| {
            i128::from(a.offset) * i128::from(b.normal[axis]) - i128::from(b.offset) * i128::from(a.normal[axis])
        };
        let all = [direction[0], direction[1], direction[2], moment(0), moment(1), moment(2)];
        let divisor = all.iter().fold(0, |divisor, &value| greatest_common_divisor(divisor, value.abs()));
        let divisor = divisor * direction[main_axis(direction)].signum();
        Line(if divisor.abs() == 1 { all.map(|value| value * divisor) } else { all.map(|value| value / divisor) })
    }

    /// The homogeneous coordinates of the intersection of three planes, by Cramer's rule. The weight is positive.
    fn homogeneous(&self, planes: [PlaneId; 3]) -> (Wide, i128) {
        let [a, b, c] = planes.map(|id| self[id].wide_normal());
        let offsets = planes.map(|id| i128::from(self[id].offset));
        let columns = [cross(b, c), cross(c, a), cross(a, b)];
        let weight = dot(a, columns[0]);
        let coordinates = [0, 1, 2].map(|axis| dot(offsets, columns.map(|column| column[axis])) * weight.signum());
        (coordinates, weight.abs())
    }
}

/// Sorts things anticlockwise around the edge from `from` to `to`, exactly. Each thing stands for the normal of a
/// plane through that edge: `normal_of` returns the plane, and whether to reverse its normal.
pub fn sort_around<T>(
    planes: &Planes,
    (from, to): (VertexKey, VertexKey),
    things: &mut [T],
    normal_of: impl Fn(&T) -> (PlaneId, bool),
) {
    let direction = |thing: &T| {
        let (plane, reversed) = normal_of(thing);
        planes[plane].wide_normal().map(|value| if reversed { -value } else { value })
    };
    let Some(reference) = things.first().map(direction) else { return };
    // The normals are all perpendicular to the edge, so each cross product runs along it, and any
    // coordinate in which the edge advances tells which way.
    let step = [0, 1, 2].map(|axis| i128::from(to.0[axis] - from.0[axis]));
    let axis = main_axis(step);
    let orientation = |a: Wide, b: Wide| cross(a, b)[axis].signum() * step[axis].signum();
    let in_second_half = |a: Wide| (orientation(reference, a), dot(reference, a)) < (0, 0);
    things.sort_by(|a, b| {
        let (a, b) = (direction(a), direction(b));
        in_second_half(a).cmp(&in_second_half(b)).then(0.cmp(&orientation(a, b)))
    });
}

fn main_axis(vector: Wide) -> usize {
    (0..3).max_by_key(|&axis| vector[axis].abs()).unwrap_or(0)
}

fn cross(a: Wide, b: Wide) -> Wide {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

fn dot(a: Wide, b: Wide) -> i128 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// One division leaves numbers that fit into 64 bits, since the first that is not zero always does. The rest is Stein's
/// algorithm.
fn greatest_common_divisor(a: i128, b: i128) -> i128 {
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    let (mut a, mut b) = (a as u64, u64::try_from(b).unwrap_or_else(|_| (b % a) as u64));
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    i128::from(a << twos)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn plane(point: [f64; 3], normal: [f64; 3]) -> Plane {
        Plane::through(point.into(), Vector::from(normal).normalize())
    }

    #[test]
    fn four_planes_through_one_far_point_agree_on_it() {
        let mut planes = Planes::default();
        let corner = [3999.0, -3999.0, 3999.0];
        let [a, b, c, d] = [[1., 2., 3.], [-3., 1., 0.1], [0.3, -1., 2.], [1., 1., -1.]]
            .map(|normal| planes.add(plane(corner, normal)));
        assert_eq!(planes.side(d, [a, b, c], planes.intersection([a, b, c])), Ordering::Equal);
        assert_eq!(planes.key([a, b, c]), planes.key([d, c, a]));
        assert_eq!(planes.key([a, b, c]).position(), Point::from(corner));
    }

    #[test]
    fn a_nanometre_is_a_side() {
        let mut planes = Planes::default();
        let vertex = [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]].map(|normal| planes.add(plane([1.0; 3], normal)));
        let beyond = planes.add(plane([1.0 + 1e-9, 1.0, 1.0], [1., 1., 1.]));
        assert_eq!(planes.side(beyond, vertex, planes.intersection(vertex)), Ordering::Less);
    }

    #[test]
    fn planes_of_one_pencil_name_one_line() {
        let mut planes = Planes::default();
        let [a, b, c] =
            [[1., 0., 0.], [0., 1., 0.], [3., -4., 0.]].map(|normal| planes.add(plane([2.0, 5.0, 0.0], normal)));
        assert_eq!(planes.line(a, b), planes.line(c, a));
        assert_eq!(planes.line(a, b), planes.line(b, c));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_filter_never_contradicts_exact_arithmetic(
            point in prop::array::uniform3(-3900.0..3900.0),
            normals in prop::array::uniform4(prop::array::uniform3(-1.0..1.0)),
            miss in -3e-7..3e-7,
        ) {
            let mut planes = Planes::default();
            let vertex = [0, 1, 2].map(|index| planes.add(plane(point, normals[index])));
            let probe = planes.add(plane([point[0] + miss, point[1], point[2]], normals[3]));
            prop_assert_eq!(planes.side(probe, vertex, planes.intersection(vertex)), planes.exact_side(probe, vertex));
        }
    }
}
