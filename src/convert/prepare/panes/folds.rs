//! Makes several panes of a window that folds round a corner or follows a curved wall.
//!
//! A *wing* is an upright, flat stretch of the element that fabric holds both above and below, as it does not hold an
//! open leaf or a shutter. An element with wings in several directions is folded. Each wing becomes a pane, and
//! neighbouring panes are mitred.

use super::fabric::{COLLAR, Fabric};
use super::solids::{self, HalfSpace};
use super::view::{Depths, View, depths_of, fill, main_layers, rectangle_around};
use super::{Guess, Pane, SHALLOW, StandIn, Surroundings};
use crate::geometry::primitives::{Axes, Ring, interval, signed_area};
use crate::geometry::tolerance::{Angle, SAME_NORMAL, SNAP, TOUCHING, UPRIGHT};
use crate::geometry::{Bounds, Mesh, Point, Point2, Vector, area_vector, cyclic_pairs, unit};

/// A narrower stretch is the side of a frame or of a mullion.
const NARROWEST_WING: f64 = 0.2;
/// The width of the narrowest bar of a frame.
const NARROWEST_BAR: f64 = 0.05;
/// The least area of faces that a wing has at one depth.
const SMALLEST_WING: f64 = NARROWEST_WING * NARROWEST_BAR;
/// No window folds back on itself more sharply than this.
const SHARPEST_FOLD: Angle = Angle::degrees(53.13);
/// The most wings that are looked for in one direction. A window that folds twice has two that are parallel.
const MOST_PARALLEL_WINGS: usize = 4;
/// Two directions with a larger angle between them are square to one another.
const SQUARE: Angle = Angle::degrees(80.0);

struct Wing {
    axes: Axes,
    outline: Ring,
    depths: Depths,

    is_filled: bool,
    /// The corners of its prism, in the cluster's frame.
    corners: Vec<Point>,
}

/// Returns the panes of an element, or nothing if it is not folded.
pub fn panes(meshes: &[Mesh], directions: &[Vector], surroundings: &Surroundings) -> Vec<StandIn> {
    let upright = directions.iter().filter(|direction| direction.z.abs() < UPRIGHT.sin());
    let upright = with_room_for_a_wing(meshes, upright.copied().collect());
    if upright.len() < 2 {
        return Vec::new();
    }
    let mut found: Vec<Wing> =
        upright.iter().flat_map(|&normal| wings(&View::new(meshes, normal), surroundings)).collect();
    found.sort_by(|a, b| signed_area(&b.outline).total_cmp(&signed_area(&a.outline)));
    let mut wings: Vec<Wing> = Vec::new();
    for wing in found {
        if !wings.iter().any(|larger| wing.is_frame_of(larger) || wing.hangs_in(larger)) {
            wings.push(wing);
        }
    }
    let is_bent = |a: &Wing, b: &Wing| a.axes.normal.dot(&b.axes.normal).abs() < SAME_NORMAL.cos() && a.touches(b);
    let neighbours = |wing: &Wing| wings.iter().filter(|other| is_bent(wing, other)).collect::<Vec<_>>();
    if wings.iter().all(|wing| neighbours(wing).is_empty()) {
        return Vec::new();
    }
    wings.iter().filter_map(|wing| wing.mitred(&neighbours(wing))).collect()
}

/// Keeps the directions along which an element has enough faces for a wing. The facets of a handle have many directions.
fn with_room_for_a_wing(meshes: &[Mesh], directions: Vec<Vector>) -> Vec<Vector> {
    let mut areas = vec![0.0; directions.len()];
    for face in meshes.iter().flat_map(Mesh::all_corners).map(area_vector) {
        let area = face.norm();
        for (direction, sum) in directions.iter().zip(&mut areas) {
            *sum += if direction.dot(&face).abs() > SAME_NORMAL.cos() * area { area } else { 0.0 };
        }
    }
    directions
        .into_iter()
        .zip(areas)
        .filter(|&(_, area)| area > SMALLEST_WING)
        .map(|(direction, _)| direction)
        .collect()
}

/// Finds the wings that look along a view, beginning with the one that has the largest layer.
fn wings(view: &View, surroundings: &Surroundings) -> Vec<Wing> {
    let (mut layers, mut wings) = (view.layers(None), Vec::new());
    for _ in 0..MOST_PARALLEL_WINGS {
        let Some(largest) =
            layers.iter().copied().filter(|layer| layer.area > SMALLEST_WING).max_by(|a, b| a.area.total_cmp(&b.area))
        else {
            break;
        };
        let near: Vec<_> = layers.extract_if(.., |layer| (layer.depth - largest.depth).abs() < SHALLOW).collect();
        let Some(depths) = depths_of(&main_layers(&near)).map(solids::thick_enough) else { break };
        for outline in view.stretches_within(depths.grown(-SNAP), SHALLOW) {
            wings.extend(Wing::new(view, outline, depths, surroundings));
        }
    }
    wings
}

impl Wing {
    /// Returns `None` for a stretch that is a part of the frame, or that fabric does not hold.
    fn new(view: &View, outline: Ring, depths: Depths, surroundings: &Surroundings) -> Option<Self> {
        let rectangle = rectangle_around(&outline);
        if outline.is_empty() || rectangle.size().xy().min() < NARROWEST_WING.max(depths.thickness()) {
            return None;
        }
        let mut layers = view.layers(Some(&outline));
        layers.retain(|layer| depths.grown(SHALLOW).contains(layer.depth));
        // Even without glass, a wing has faces as wide as a bar of its frame.
        if !layers.iter().any(|layer| layer.area > NARROWEST_BAR * rectangle.size().y) {
            return None;
        }
        let fabric = Fabric::new(&surroundings.fabric, view.axes, rectangle.grown(2.0 * COLLAR));
        if !matches!(fabric.held_sides(rectangle, depths), [_, _, true, true]) || fabric.is_lined_by(rectangle, depths)
        {
            return None;
        }
        let lifted = |&flat: &Point2| [depths.back, depths.front].map(|depth| view.axes.lift(flat, depth));
        let (corners, is_filled) = (outline.iter().flat_map(lifted).collect(), fill(&layers, signed_area(&outline)));
        Some(Self { axes: view.axes, outline, depths, is_filled, corners })
    }

    /// Whether it is a leaf that stands ajar in another wing, which is its frame.
    fn hangs_in(&self, other: &Self) -> bool {
        let (left, right) = interval(&self.corners, |corner| other.axes.across.dot(&corner));
        let frame = rectangle_around(&other.outline).grown(TOUCHING);
        self.axes.normal.dot(&other.axes.normal).abs() > SHARPEST_FOLD.cos()
            && frame.low.x < left
            && right < frame.high.x
            && self.depths_along(other).overlap(other.depths) > -SHALLOW
    }

    /// The range of depths that it has in another wing's view.
    fn depths_along(&self, other: &Self) -> Depths {
        let (back, front) = interval(&self.corners, |corner| other.axes.normal.dot(&corner));
        Depths { back, front }
    }

    /// Whether it is a deep jamb or mullion of another wing.
    fn is_frame_of(&self, other: &Self) -> bool {
        let (own, around) = (self.depths_along(other), other.depths.grown(2.0 * SHALLOW));
        self.axes.normal.dot(&other.axes.normal).abs() < SQUARE.cos()
            && around.contains(own.back)
            && around.contains(own.front)
            && own.thickness() < 2.0 * SHALLOW
    }

    fn touches(&self, other: &Self) -> bool {
        self.bounds().grown(TOUCHING).meets(&other.bounds())
            && self.depths_along(other).overlap(other.depths) > -TOUCHING
            && other.depths_along(self).overlap(self.depths) > -TOUCHING
    }

    fn bounds(&self) -> Bounds {
        Bounds::of(self.corners.iter().copied())
    }

    /// Makes its pane, which ends at the far face of each neighbour that it reaches through.
    fn mitred(&self, neighbours: &[&Self]) -> Option<StandIn> {
        let Self { axes, outline, depths, .. } = self;
        let pane: Pane = solids::pane(*axes, outline, *depths)?.pane?;
        let mut half_spaces: Vec<HalfSpace> = vec![(axes.normal, depths.front), (-axes.normal, -depths.back)];
        for (from, to) in cyclic_pairs(outline) {
            let outward = unit(axes.lift(to - from, 0.0).cross(&axes.normal));
            half_spaces.push((outward, outward.dot(&axes.lift(from, 0.0))));
        }
        for other in neighbours {
            let (normal, own) = (other.axes.normal, self.depths_along(other));
            let (far_face, overshoot) = if normal.dot(&pane.centre) < other.depths.middle() {
                ((normal, other.depths.front), own.front - other.depths.front)
            } else {
                ((-normal, -other.depths.back), other.depths.back - own.back)
            };
            // A wing that goes on far beyond the other crosses it, and does not end there.
            if overshoot > SNAP && overshoot < SHALLOW {
                half_spaces.push(far_face);
            }
        }
        let guess = if self.is_filled { None } else { Some(Guess::Unglazed) };
        Some(StandIn { meshes: vec![solids::polytope(&half_spaces, self.bounds())], pane: Some(pane), guess })
    }
}
