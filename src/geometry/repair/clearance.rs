//! Keeps a solid clear of others by a hair, because a validator takes an overlap by a rounding error for a fault.
//!
//! # Method
//!
//! Rounded polygons are not quite flat, and each reader triangulates them in its own way. So a triangle counts as a
//! plate that is thick enough to hold all of its polygon. Two solids are clear if, for every two plates, there is an
//! axis along which they lie [`FACE_CLEARANCE`] apart.
//!
//! A solid that is not clear gives way by the least of [`DISTANCES`] that is enough. It is shifted as a whole if it
//! can be, which keeps its shape and its volume exactly. One that is held from opposite sides shrinks instead.

use std::sync::OnceLock;

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::needles::is_needle;
use crate::geometry::primitives::{interval, on_grid};
use crate::geometry::tolerance::{FACE_CLEARANCE, GRID};
use crate::geometry::validate::{self, Tolerances};
use crate::geometry::{Bounds, BoundsIndex, Point, Shell, Vector, bounds_of, unit, volume_of};

/// The distances by which a solid may give way. The first outlasts rounding. The others are for faces that repair has
/// bent, and end at about the distance by which snapping has moved them anyway.
const DISTANCES: [f64; 6] = [10.0 * GRID, 20.0 * GRID, 40.0 * GRID, 80.0 * GRID, 160.0 * GRID, 320.0 * GRID];
/// Solids that are farther apart than this cannot meet, however one of them gives way and however they are bent.
pub const CLEARANCE_REACH: f64 = 0.03;
/// The share of its volume that a solid may lose by shrinking.
const LARGEST_LOSS: f64 = 0.01;
/// This weight holds a vertex back in the directions that its faces say next to nothing about.
const DAMPING: f64 = 1e-3;

/// The polygons of a solid on the grid. Few of them are ever near another solid, so their plates are made on demand.
pub struct PlatedSolid {
    pub polygons: Shell,
    pub bounds: Bounds,
    index: OnceLock<BoundsIndex>,
    plates: Vec<OnceLock<Vec<Plate>>>,
}

/// A triangle that reaches out to both sides along its polygon's normal.
#[derive(Clone, Copy)]
struct Plate {
    corners: [Point; 3],
    normal: Vector,
    /// The distance between the foremost and the hindmost vertex of its polygon.
    warp: f64,
}

impl PlatedSolid {
    pub fn new(polygons: Shell) -> Self {
        let plates = polygons.iter().map(|_| OnceLock::new()).collect();
        Self { bounds: bounds_of(&polygons), polygons, index: OnceLock::new(), plates }
    }

    /// Whether the two boundaries keep their distance. One solid may still lie within the other.
    pub fn is_clear_of(&self, other: &Self) -> bool {
        self.near_plates(other, 0.0).all(|(plate, near)| plate.is_clear_of(near))
    }

    /// Returns the solid, moved so that it is clear of all obstacles, if that can be done. Only its vertices change.
    pub fn giving_way(&self, obstacles: &[&Self]) -> Option<Self> {
        for distance in DISTANCES {
            let pairs: Vec<_> = obstacles.iter().flat_map(|obstacle| self.near_plates(obstacle, distance)).collect();
            let is_enough = |shift: &Vector| pairs.iter().all(|(plate, near)| plate.shifted(*shift).is_clear_of(near));
            if let Some(shift) = shifts(distance).into_iter().find(is_enough) {
                return Some(self.moved(|point| point + shift));
            }
            let shrunk = self.shrunk(distance);
            if obstacles.iter().all(|obstacle| shrunk.is_clear_of(obstacle)) && shrunk.can_replace(self) {
                return Some(shrunk);
            }
        }
        None
    }

    /// Moves every face inward. Each vertex goes where it fits the new planes of its faces best, by least squares.
    fn shrunk(&self, distance: f64) -> Self {
        let key = |point: Point| [point.x, point.y, point.z].map(|value| (value / GRID).round() as i64);
        let mut equations = FxHashMap::<[i64; 3], (Matrix3<f64>, Vector)>::default();
        for polygon in &self.polygons {
            let normal = unit(polygon.area_vector());
            for point in polygon.points() {
                let (matrix, target) = equations.entry(key(point)).or_default();
                *matrix += normal * normal.transpose();
                *target -= normal * distance;
            }
        }
        self.moved(|point| {
            let (matrix, target) = equations[&key(point)];
            let inverse = (matrix + Matrix3::identity() * DAMPING).try_inverse().unwrap_or_default();
            point + inverse * target
        })
    }

    fn moved(&self, change: impl Fn(Point) -> Point) -> Self {
        Self::new(self.polygons.iter().map(|polygon| polygon.map(|point| on_grid(change(point)))).collect())
    }

    /// Whether shrinking has left a solid nearly as large, and as valid as it was.
    fn can_replace(&self, original: &Self) -> bool {
        let is_valid =
            |solid: &Self, tolerances| validate::solid(std::slice::from_ref(&solid.polygons), tolerances).is_ok();
        let tolerances = if is_valid(original, Tolerances::STRICT) { Tolerances::STRICT } else { Tolerances::STANDARD };
        volume_of(&self.polygons) >= (1.0 - LARGEST_LOSS) * volume_of(&original.polygons)
            && self.polygons.iter().zip(&original.polygons).all(|(now, before)| !is_needle(now) || is_needle(before))
            && is_valid(self, tolerances)
    }

    /// Lists the pairs of plates that may not be clear, if this solid moves by up to a distance.
    fn near_plates<'a>(&'a self, other: &'a Self, distance: f64) -> impl Iterator<Item = (&'a Plate, &'a Plate)> {
        let around_other = other.bounds.grown(CLEARANCE_REACH);
        let is_near = move |&polygon: &usize| Bounds::of(self.polygons[polygon].points()).meets(&around_other);
        let polygons = (0..self.polygons.len()).filter(is_near);
        polygons.flat_map(|polygon| self.plates(polygon)).flat_map(move |plate| {
            let bounds = plate.bounds().grown(distance + FACE_CLEARANCE);
            let near = other.index().meeting(bounds.grown(CLEARANCE_REACH)).flat_map(|polygon| other.plates(polygon));
            near.filter(move |near| near.bounds().meets(&bounds)).map(move |near| (plate, near))
        })
    }

    fn index(&self) -> &BoundsIndex {
        let all = || self.polygons.iter().map(|polygon| Bounds::of(polygon.points())).enumerate();
        self.index.get_or_init(|| BoundsIndex::new(all().filter(|(_, bounds)| !bounds.is_empty())))
    }

    fn plates(&self, polygon: usize) -> &[Plate] {
        self.plates[polygon].get_or_init(|| {
            let polygon = &self.polygons[polygon];
            let normal = unit(polygon.area_vector());
            let (hindmost, foremost) = interval(&polygon.rings.concat(), |point| normal.dot(&point));
            polygon
                .triangles()
                .into_iter()
                .map(|corners| Plate { corners, normal, warp: foremost - hindmost })
                .collect()
        })
    }
}

impl Plate {
    fn bounds(&self) -> Bounds {
        Bounds::of(self.corners).grown(self.warp)
    }

    fn shifted(&self, shift: Vector) -> Self {
        Self { corners: self.corners.map(|corner| corner + shift), ..*self }
    }

    /// The axes that are tried are the plates' normals and edges, and the cross product of any two of these.
    fn is_clear_of(&self, other: &Self) -> bool {
        let separates = |axis: Vector| {
            let axis = unit(axis);
            let [(low, high), (other_low, other_high)] = [self, other].map(|plate| plate.extent_along(axis));
            f64::max(other_low - high, low - other_high) >= FACE_CLEARANCE
        };
        let edges = |[a, b, c]: [Point; 3]| [b - a, c - b, a - c];
        let ([a, b, c], [d, e, f]) = (edges(self.corners), edges(other.corners));
        let directions = [self.normal, other.normal, a, b, c, d, e, f];
        !self.bounds().grown(FACE_CLEARANCE).meets(&other.bounds())
            || directions.into_iter().any(separates)
            || (1..directions.len())
                .any(|later| directions[..later].iter().any(|earlier| separates(earlier.cross(&directions[later]))))
    }

    fn extent_along(&self, axis: Vector) -> (f64, f64) {
        let (low, high) = interval(&self.corners, |corner| corner.dot(&axis));
        let reach = self.warp * self.normal.dot(&axis).abs();
        (low - reach, high + reach)
    }
}

/// Steps of the grid towards the 26 neighbours of a cube. Straight ones come first, and level ones before others.
fn shifts(distance: f64) -> Vec<Vector> {
    let steps = [0.0, 1.0, -1.0];
    let all = (1..27).map(|number| Vector::new(steps[number % 3], steps[number / 3 % 3], steps[number / 9]));
    let mut directions: Vec<Vector> = all.collect();
    directions.sort_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
    directions.into_iter().map(|direction| direction * distance).collect()
}
