//! A window or a door as it is seen along one direction: its outline, and the layers of faces that look that way.
//!
//! A view has coordinates of its own. Its x runs across, its y runs along, and its z is the depth, which grows towards
//! the front. Which side of a wall is the front is arbitrary, as it is not yet known where the outdoors is.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::geometry::primitives::{Axes, ConvexPolygon, Ring, convex_hull, interval, orient2d, signed_area, split};
use crate::geometry::tolerance::{Angle, SAME_NORMAL};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

/// The distance by which a corner must stand out of an outline to be kept.
const CORNER: f64 = 0.005;
/// A view along a direction with less area of faces wins if its outline is this many times as large.
pub const CLEARLY_LARGER: f64 = 1.2;
/// The share of an outline that glass or a leaf must cover to fill it.
const FILLED: f64 = 0.5;
/// What covers less area of an outline only borders on it.
pub const SMALLEST_OVERLAP: f64 = 1e-3;
/// Faces are gathered into this many layers for each metre of depth.
const LAYERS_PER_METRE: f64 = 500.0;
/// The share of a layer by which its borders are shifted, so that round depths do not lie on them.
const LAYER_SHIFT: f64 = 0.13;

/// A range of depths.
#[derive(Clone, Copy, Debug)]
pub struct Depths {
    pub back: f64,
    pub front: f64,
}

/// The faces that are seen from straight ahead and lie at one depth.
#[derive(Clone, Copy)]
pub struct Layer {
    pub depth: f64,
    pub area: f64,
}

#[derive(Clone)]
pub struct View {
    pub axes: Axes,
    pub meshes: Vec<Mesh>,
    pub bounds: Bounds,
}

impl Depths {
    pub fn of(bounds: Bounds) -> Self {
        Self { back: bounds.low.z, front: bounds.high.z }
    }

    pub fn thickness(self) -> f64 {
        self.front - self.back
    }

    pub fn middle(self) -> f64 {
        (self.back + self.front) / 2.0
    }

    /// Moves both ends outward. A negative margin moves them inward, but not past one another.
    pub fn grown(self, margin: f64) -> Self {
        Self { back: (self.back - margin).min(self.middle()), front: (self.front + margin).max(self.middle()) }
    }

    pub fn contains(self, depth: f64) -> bool {
        self.back <= depth && depth <= self.front
    }

    /// The thickness that two ranges share. It is negative if there is a gap between them.
    pub fn overlap(self, other: Self) -> f64 {
        self.front.min(other.front) - self.back.max(other.back)
    }

    /// Moves each end that lies outside another range to the nearer end of that.
    pub fn kept_within(self, other: Self) -> Self {
        let [back, front] = [self.back, self.front].map(|depth| depth.max(other.back).min(other.front));
        Self { back, front }
    }
}

impl View {
    pub fn new(meshes: &[Mesh], normal: Vector) -> Self {
        let axes = Axes::new(normal);
        let turned = |mesh: &Mesh| Mesh {
            points: mesh.points.iter().map(|&point| into_view(axes, point)).collect(),
            triangles: mesh.triangles.clone(),
        };
        Self::of_turned(axes, meshes.iter().map(turned).collect())
    }

    /// Of the views along some directions, finds the one in which an element looks largest, and its outline there.
    /// The sides of a deep frame may have more area than the glass, but never as large an outline.
    pub fn largest(meshes: &[Mesh], directions: &[Vector]) -> Option<(Self, Ring)> {
        let first = Self::new(meshes, *directions.first()?);
        let mut best = (first.outline(), first);
        for &direction in &directions[1..] {
            let (view, least_area) = (Self::new(meshes, direction), CLEARLY_LARGER * signed_area(&best.0));
            // The rectangle around an outline is much cheaper to find than the outline.
            if view.bounds.size().xy().product() > least_area {
                let outline = view.outline();
                if signed_area(&outline) > least_area {
                    best = (outline, view);
                }
            }
        }
        Some((best.1, best.0))
    }

    /// The view of only some of the meshes, which are chosen with their numbers.
    pub fn of_some(&self, is_wanted: impl Fn(usize, &Mesh) -> bool) -> Self {
        let wanted = self.meshes.iter().enumerate().filter(|&(number, mesh)| is_wanted(number, mesh));
        Self::of_turned(self.axes, wanted.map(|(_, mesh)| mesh.clone()).collect())
    }

    fn of_turned(axes: Axes, meshes: Vec<Mesh>) -> Self {
        Self { axes, bounds: Bounds::around(meshes.iter().map(Mesh::bounds)), meshes }
    }

    pub fn triangles(&self) -> impl Iterator<Item = [Point; 3]> {
        self.meshes.iter().flat_map(Mesh::all_corners)
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.meshes.iter().flat_map(|mesh| &mesh.points).copied()
    }

    /// The convex outline of all of it.
    pub fn outline(&self) -> Ring {
        outline_of(self.points().map(|point| point.xy()).collect())
    }

    /// The convex outline of what lies within a range of depths.
    pub fn outline_within(&self, depths: Depths) -> Ring {
        let mut points: Vec<Point2> =
            self.points().filter(|point| depths.contains(point.z)).map(|point| point.xy()).collect();
        for corners in self.triangles() {
            for (from, to) in cyclic_pairs(&corners) {
                for limit in [depths.back, depths.front] {
                    if (from.z - limit) * (to.z - limit) < 0.0 {
                        points.push(from.lerp(&to, (limit - from.z) / (to.z - from.z)).xy());
                    }
                }
            }
        }
        outline_of(points)
    }

    /// Splits what lies within a range of depths wherever it has a wider gap across, and outlines each stretch.
    pub fn stretches_within(&self, depths: Depths, gap: f64) -> Vec<Ring> {
        let clip = |corners: [Point; 3]| {
            let mut within = ConvexPolygon::from_slice(&corners);
            if !corners.iter().all(|corner| depths.contains(corner.z)) {
                let [_, in_front] = split(&corners, |corner| corner.z - depths.back);
                [within, _] = split(&in_front, |corner| corner.z - depths.front);
            }
            (interval(&within, |corner| corner.x), within)
        };
        let reaches = |corners: &[Point; 3]| Depths::of(Bounds::of(*corners)).overlap(depths) >= 0.0;
        let mut pieces: Vec<_> = self.triangles().filter(reaches).map(clip).collect();
        pieces.sort_by(|((a, _), _), ((b, _), _)| a.total_cmp(b));
        let (mut stretches, mut reach) = (Vec::<Vec<Point2>>::new(), f64::NEG_INFINITY);
        for ((left, right), piece) in pieces {
            let corners = piece.iter().map(|corner| corner.xy());
            match stretches.last_mut() {
                Some(stretch) if left < reach + gap => stretch.extend(corners),
                _ => stretches.push(corners.collect()),
            }
            reach = reach.max(right);
        }
        stretches.into_iter().map(outline_of).collect()
    }

    /// Lists the layers from the back to the front. Given a convex outline, only their area within it counts.
    pub fn layers(&self, within: Option<&[Point2]>) -> Vec<Layer> {
        let mut layers = BTreeMap::<i64, Layer>::new();
        for corners in self.triangles().filter(|&corners| is_seen_within(corners, SAME_NORMAL)) {
            let area = within.map_or_else(|| area_vector(corners).norm(), |outline| area_within(corners, outline));
            if area > 0.0 {
                let depth = corners[0].z;
                let key = (depth * LAYERS_PER_METRE + LAYER_SHIFT).floor() as i64;
                layers.entry(key).or_insert(Layer { depth, area: 0.0 }).area += area;
            }
        }
        layers.into_values().collect()
    }
}

/// Takes a point of the cluster into the coordinates of a view.
pub fn into_view(axes: Axes, point: Point) -> Point {
    axes.flatten(point).push(axes.normal.dot(&point))
}

/// The convex hull of some points, or nothing if it has no area.
pub fn outline_of(points: Vec<Point2>) -> Ring {
    let hull = convex_hull(points, CORNER);
    if hull.len() < 3 { Ring::new() } else { hull }
}

/// The rectangle around an outline, at depth zero.
pub fn rectangle_around(outline: &[Point2]) -> Bounds {
    Bounds::of(outline.iter().map(|corner| corner.push(0.0)))
}

/// Whether a triangle of a view looks to the front or to the back, to within an angle.
pub fn is_seen_within(corners: [Point; 3], angle: Angle) -> bool {
    unit(area_vector(corners)).z.abs() > angle.cos()
}

/// The area of a convex outline that a triangle of a view covers.
pub fn area_within(corners: [Point; 3], outline: &[Point2]) -> f64 {
    let mut clipped = ConvexPolygon::from_slice(&corners);
    for (from, to) in cyclic_pairs(outline) {
        let inward = |point: Point| orient2d(from, to, point.xy());
        if clipped.iter().any(|&corner| inward(corner) < 0.0) {
            [_, clipped] = split(&clipped, inward);
        }
    }
    area_vector(clipped).z.abs()
}

/// Whether some layers are glass or a leaf that fills an area, and not a mere frame. Glass has a front and a back, and
/// so counts twice among them, unless it is a sheet.
pub fn fill(layers: &[Layer], area: f64) -> bool {
    layers.iter().map(|layer| layer.area).sum::<f64>() > 2.0 * FILLED * area
        || layers.iter().any(|layer| layer.area > FILLED * area)
}

/// Keeps the layers that are at least half as large as the largest. Those are the glass or the leaf, or else the frame.
pub fn main_layers(layers: &[Layer]) -> Vec<Layer> {
    let largest = layers.iter().map(|layer| layer.area).fold(0.0, f64::max);
    layers.iter().filter(|layer| layer.area >= largest / 2.0).copied().collect()
}

/// The range from the first of some layers to the last.
pub fn depths_of(layers: &[Layer]) -> Option<Depths> {
    Some(Depths { back: layers.first()?.depth, front: layers.last()?.depth })
}

/// Lists the directions that the faces of some meshes have, either way round, beginning with the one that has most
/// area.
pub fn main_directions(triangles: impl Iterator<Item = [Point; 3]>, most: usize) -> Vec<Vector> {
    /// Normals are flipped to this side, which no usual face is edge-on to, so that opposite ones add up.
    const POSITIVE: Vector = Vector::new(0.83, 0.47, 0.29);
    /// The number of bins for each unit of a normal's coordinate.
    const BINS: f64 = 50.0;
    let mut sums = FxHashMap::<[i32; 3], Vector>::default();
    for vector in triangles.map(area_vector).map(|vector| vector * vector.dot(&POSITIVE).signum()) {
        *sums.entry(unit(vector).map(|coordinate| (coordinate * BINS).round() as i32).into()).or_default() += vector;
    }
    let mut sums: Vec<_> = sums.into_iter().filter(|(_, sum)| sum.norm() > 0.0).collect();
    sums.sort_by(|a, b| b.1.norm().total_cmp(&a.1.norm()).then(a.0.cmp(&b.0)));
    distinct(sums.into_iter().map(|(_, sum)| unit(sum)), SAME_NORMAL, most)
}

/// Keeps the first few directions that are not within an angle of an earlier one, either way round.
pub fn distinct(directions: impl IntoIterator<Item = Vector>, angle: Angle, most: usize) -> Vec<Vector> {
    let mut kept: Vec<Vector> = Vec::new();
    for direction in directions {
        if kept.len() < most && kept.iter().all(|other| other.dot(&direction).abs() < angle.cos()) {
            kept.push(direction);
        }
    }
    kept
}
