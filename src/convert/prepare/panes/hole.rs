//! Finds the hole that a window or a door sits in, from the fabric around it.
//!
//! `IfcOpeningElement`s are not consulted. Many files lack them or the relation to their filling, and where they exist,
//! their cut is in the fabric already.
//!
//! 1. Probes around the element find the depths of the wall.
//! 2. The hole has the outline of what lies within those depths. Sills, pediments, shutters and open leaves do not.
//! 3. If that outline has an open side, as it has for an open leaf without a frame, the hole is the gap in the wall
//!    that the leaf could close.
//!
//! This is tried first along the direction in which the element looks largest. Unless that gives a hole of about the
//! element's size in a parallel wall, the other main directions of the element and of the fabric are tried too, and
//! the largest hole wins. A *plain* element, which is flat and filled, keeps its direction if fabric holds it on two
//! opposite sides.

use std::cell::LazyCell;

use super::fabric::{COLLAR, Fabric, STATIONS, Wall};
use super::view::{CLEARLY_LARGER, Depths, View, distinct, into_view, main_directions, outline_of, rectangle_around};
use super::{CANDIDATE_DIRECTIONS, Drawing, SHALLOW, Surroundings};
use crate::geometry::primitives::{MultiPolygon, Ring, encloses, signed_area};
use crate::geometry::tolerance::{Angle, SAME_NORMAL, SNAP, TOUCHING};
use crate::geometry::{Bounds, Mesh, Point2, Vector, area_vector};

/// A hole that has less than this share of the element's largest outline is no hole of its own.
const SMALLEST_SHARE: f64 = 0.2;
/// An element is in a wall that was never cut if the wall blocks more than this share of the probes through it.
const BLOCKED: f64 = 0.8;
/// The greatest width of a doorway, as a multiple of the distance by which its open leaves stand out of the wall.
const WIDEST_DOORWAY: f64 = 4.0;
/// The most leaves that can hide behind one another in an element's outline, as those of an open double door do.
const MOST_LEAVES: f64 = 2.0;
/// A leaf that is open by less than this still hangs in its hole.
const AJAR: Angle = Angle::degrees(36.87);

pub struct Hole {
    /// The element, seen along the wall's normal.
    pub view: View,
    pub fabric: Fabric,
    pub wall: Wall,
    /// It is convex, and may reach some way into the wall.
    pub outline: Ring,
    /// Whether the outline is that of a gap in the wall, and not that of the element.
    is_doorway: bool,
}

pub fn find(meshes: &[Mesh], drawing: &Drawing, surroundings: &Surroundings) -> Option<Hole> {
    let Drawing { directions, largest_view, outline, .. } = drawing;
    let (first_normal, whole_area) = (largest_view.axes.normal, signed_area(outline));
    let hole_in = |view: View| {
        Hole::in_view(view, whole_area, surroundings).filter(|hole| hole.area() > SMALLEST_SHARE * whole_area)
    };
    let (bounds, depths) = (largest_view.bounds, Depths::of(largest_view.bounds));
    let fabric = LazyCell::new(|| Fabric::new(&surroundings.fabric, largest_view.axes, bounds.grown(2.0 * COLLAR)));
    // A narrow window with a deep lining looks largest from the side, and there its lining looks like a leaf.
    let is_side_view = drawing.is_flat && depths.thickness() > SHALLOW && fabric.is_lined_by(bounds, depths);
    let is_plain = drawing.is_flat && drawing.is_filled && !is_side_view;
    let mut best = if is_side_view { None } else { hole_in(largest_view.clone()) };
    if let Some(hole) = &best
        && hole.wall.is_parallel
        && (is_plain || CLEARLY_LARGER * hole.area() > whole_area)
    {
        return best;
    }
    let is_held = matches!(fabric.held_sides(bounds, depths), [true, true, _, _] | [_, _, true, true]);
    let is_shut = is_plain && (best.is_some() || is_held);

    let around = Bounds::around(meshes.iter().map(Mesh::bounds)).grown(COLLAR);
    let faces = surroundings.fabric.iter().copied().flatten().flat_map(Mesh::all_corners);
    let of_fabric = main_directions(faces.filter(|&corners| Bounds::of(corners).meets(&around)), CANDIDATE_DIRECTIONS);
    let of_element = directions.iter().copied().take(CANDIDATE_DIRECTIONS);
    let candidates = distinct([first_normal].into_iter().chain(of_element).chain(of_fabric), SAME_NORMAL, usize::MAX);
    for &normal in &candidates[1..] {
        // A plain element faces another way than its hole only if it is a leaf that has swung out of it.
        let has_swung = is_plain && normal.dot(&first_normal).abs() < AJAR.cos();
        if has_swung && is_shut {
            continue;
        }
        if let Some(hole) = hole_in(View::new(meshes, normal))
            && (hole.is_doorway || !has_swung)
            && best.as_ref().is_none_or(|best| hole.is_better_than(best))
        {
            best = Some(hole);
        }
    }
    best.or_else(|| if is_side_view { hole_in(largest_view.clone()) } else { None })
}

impl Hole {
    /// `whole_area` is that of the element's largest outline.
    fn in_view(view: View, whole_area: f64, surroundings: &Surroundings) -> Option<Self> {
        let fabric = Fabric::new(&surroundings.fabric, view.axes, view.bounds.grown(2.0 * COLLAR));
        let wall = fabric.wall_around(view.bounds)?;
        // What merely lies against the wall is not in it.
        let outline = view.outline_within(wall.depths.grown(-SNAP));
        let hole = Self { view, fabric, wall, outline, is_doorway: false };
        let open_sides = hole.open_sides();
        if !open_sides.contains(&true) {
            return Some(hole);
        }
        if let Some((fabric, outline)) = hole.doorway(whole_area, surroundings) {
            return Some(Self { fabric, outline, is_doorway: true, ..hole });
        }
        // A side may be open towards the next window, but then no part of this one may have been cut off there.
        let (inner, outer) = (rectangle_around(&hole.outline), hole.view.bounds);
        let (before, after) = (inner.low - outer.low, outer.high - inner.high);
        let mut cut_off = [before.x, after.x, before.y, after.y].into_iter().zip(open_sides);
        let is_whole = !hole.outline.is_empty() && !cut_off.any(|(width, is_open)| is_open && width > 2.0 * COLLAR);
        is_whole.then_some(hole)
    }

    pub fn area(&self) -> f64 {
        signed_area(&self.outline)
    }

    /// Of two holes of about one size, the one that is parallel to its wall is better than that of a leaf which is ajar.
    fn is_better_than(&self, other: &Self) -> bool {
        let is_straighter = self.wall.is_parallel && !other.wall.is_parallel;
        self.area() > other.area() * if is_straighter { 1.0 / CLEARLY_LARGER } else { CLEARLY_LARGER }
    }

    /// Says of the left, right, lower and upper side of the outline whether no fabric borders on it.
    fn open_sides(&self) -> [bool; 4] {
        if self.outline.is_empty() {
            return [true; 4];
        }
        self.fabric.held_sides(rectangle_around(&self.outline), self.wall.depths).map(|is_held| !is_held)
    }

    /// Finds the gap in the wall that the element borders on, if what stands out of the wall could close it and no
    /// other window or door does. Returns the fabric around the gap, and its outline.
    fn doorway(&self, whole_area: f64, surroundings: &Surroundings) -> Option<(Fabric, Ring)> {
        let Self { view, wall, .. } = self;
        let is_outside = |corners: &[_; 3]| corners.iter().any(|corner: &Vector| !wall.depths.contains(corner.z));
        // A leaf has two sides.
        let leaves = view.triangles().filter(is_outside).map(|corners| area_vector(corners).norm()).sum::<f64>() / 2.0;
        let leaves = leaves.min(MOST_LEAVES * whole_area);
        if leaves < SMALLEST_SHARE * self.area() {
            return None;
        }
        let element = Depths::of(view.bounds);
        let swing = (element.front - wall.depths.front).max(wall.depths.back - element.back);
        let around = view.bounds.grown(WIDEST_DOORWAY * swing.max(0.0) + 2.0 * COLLAR);
        let fabric = Fabric::new(&surroundings.fabric, view.axes, around);
        let silhouette = fabric.silhouette(*wall);
        // The wall's hull closes a doorway at the bottom, where it is only a notch in the wall.
        let whole_wall = MultiPolygon::covered_by([outline_of(silhouette.rings().flatten().copied().collect())]);
        let gaps = whole_wall.difference(&silhouette).opened_by(TOUCHING).into_polygons();
        let outlines = gaps.map(|gap| outline_of(gap.rings().flatten().copied().collect()));

        let near = rectangle_around(&[view.bounds.low.xy(), view.bounds.high.xy()]).grown(TOUCHING);
        let others = surroundings.other_openings.iter().map(|&centre| into_view(view.axes, centre));
        let others: Vec<Point2> =
            others.filter(|centre| wall.depths.grown(COLLAR).contains(centre.z)).map(|centre| centre.xy()).collect();
        let fits = |gap: &Ring| {
            let (area, rectangle) = (signed_area(gap), rectangle_around(gap));
            rectangle.meets(&near)
                && (0..2).all(|axis| around.low[axis] < rectangle.low[axis] && rectangle.high[axis] < around.high[axis])
                && area > CLEARLY_LARGER * self.area()
                && area < CLEARLY_LARGER * (self.area() + leaves)
                && !others.iter().any(|&centre| encloses(gap, centre))
        };
        let outline = outlines.filter(fits).max_by(|a, b| signed_area(a).total_cmp(&signed_area(b)))?;
        Some((fabric, outline))
    }

    /// Spreads probes over the outline.
    pub fn probes(&self) -> Vec<Point2> {
        let rectangle = rectangle_around(&self.outline);
        let shares = STATIONS.into_iter().flat_map(|x| STATIONS.map(|y| Point2::new(x, 1.0 - y)));
        let probes = shares.map(|share| rectangle.low.xy() + rectangle.size().xy().component_mul(&share));
        probes.filter(|&probe| encloses(&self.outline, probe)).collect()
    }

    /// If any layer of the wall was never cut, this lists the elements that block the hole. Otherwise it is empty.
    pub fn uncut_layers(&self) -> Vec<usize> {
        let layers: Vec<Vec<usize>> =
            self.probes().into_iter().map(|probe| self.fabric.layers_at(probe, self.wall)).collect();
        if layers.iter().filter(|layers| !layers.is_empty()).count() as f64 <= BLOCKED * layers.len() as f64 {
            return Vec::new();
        }
        let mut elements = layers.concat();
        elements.sort_unstable();
        elements.dedup();
        elements
    }

    /// Lists the outlines of what the wall leaves free of the hole at some depths. Piers may divide it into several.
    pub fn clear_outlines(&self, depths: Depths) -> Vec<Ring> {
        /// A piece with less than this share of the largest is a corner of the convex outline that misses the wall.
        const SMALLEST_PIECE: f64 = 0.1;
        let Some(hidden) = self.fabric.hiding(&self.outline, depths, self.wall) else {
            return vec![self.outline.clone()];
        };
        let clear = MultiPolygon::covered_by([self.outline.clone()]).difference(&hidden).opened_by(2.0 * SNAP);
        let mut outlines: Vec<Ring> = clear.into_polygons().filter_map(|piece| piece.rings().next().cloned()).collect();
        let largest = outlines.iter().map(|outline| signed_area(outline)).fold(0.0, f64::max);
        outlines.retain(|outline| signed_area(outline) > SMALLEST_PIECE * largest);
        outlines
    }
}
