//! Snaps faces to planes, and cuts space into cells along them.
//!
//! A cap can only lie on facets, so planes must also cut where there is no face. Guides see to that. A guide is a
//! polygon that makes its plane cut, but covers nothing. Beside those that the caller brings, there are three kinds:
//!
//! - A rectangle around a face, larger by half the closing cube, lets a cap span a narrow gap. The cap of a shell
//!   lies flush with the outside, so there only the faces of panes and those that look at the outdoors get one. Small
//!   faces get none, except the long edges of panes, between which two windows at different depths leave a gap. Nor
//!   does the middle of a curved surface.
//! - Squares in each plane with a square metre of faces, wherever it passes through unknown air, let a cap span a wide
//!   hole.
//! - One rectangle under everything lets a building without a base slab be closed at the foot of its walls.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Classification, PartFace};
use crate::convert::prepare::{PartId, Parts};
use crate::geometry::bsp::{CellComplex, InputFace, Plane, PlaneId, Planes, Snapper};
use crate::geometry::mesh::{Form, Patch};
use crate::geometry::primitives::{Axes, ConvexPolygon};
use crate::geometry::{Bounds, Point, Point2, Vector};

/// The area from which a face gets a guide around it.
const SMALLEST_GUIDED_FACE: f64 = 0.05;
/// The length from which the edge of a pane gets one. The facets of a round window are shorter.
const SHORTEST_GUIDED_EDGE: f64 = 0.5;
/// The area of faces from which a plane is offered for the caps of wide holes.
const SMALLEST_CAPPING_PLANE: f64 = 1.0;
/// The side of the squares in which such a plane is offered.
const CAP_SQUARE: f64 = 2.0;
/// The distance by which the complex reaches past the faces, in addition to the side of the closing cube.
const MARGIN: f64 = 0.5;

/// A rectangle in the axes of a plane.
#[derive(Clone, Copy)]
pub struct Rectangle {
    low: Point2,
    high: Point2,
}

/// What the cells are for.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// A shell, which is given up if it takes more than this many cells.
    Shell {
        most_cells: usize,
    },
    Rooms,
}

/// Builds the cell complex of some faces and guides. Those that agree to within `snap` share a plane.
pub fn cells(
    mut faces: Vec<PartFace>,
    guides: &[&Patch],
    parts: &Parts,
    classification: &Classification,
    snap: f64,
    purpose: Purpose,
) -> Option<CellComplex<PartId>> {
    faces.par_sort_by(|a, b| b.patch.area.total_cmp(&a.patch.area));
    let mut snapper = Snapper::new(snap);
    let snapped: Vec<(PartFace, PlaneId)> = faces.iter().map(|&face| (face, snapper.snap_patch(face.patch))).collect();
    let guides: Vec<(&Patch, PlaneId)> = guides.iter().map(|&guide| (guide, snapper.snap_patch(guide))).collect();

    let planes = snapper.planes();
    let convex =
        |&(face, plane): &(PartFace, PlaneId)| InputFace::from_patch(face.patch, planes, plane, Some(face.part));
    let mut input: Vec<InputFace<PartId>> = snapped.par_iter().flat_map_iter(convex).collect();
    input.extend(guides.into_iter().flat_map(|(guide, plane)| InputFace::from_patch(guide, planes, plane, None)));
    let is_guided = |(face, _): &(PartFace, PlaneId)| {
        face.patch.form != Form::Curved
            && (face.patch.area > SMALLEST_GUIDED_FACE
                || (parts[face.part].pane.is_some() && face.patch.bounds().size().max() > SHORTEST_GUIDED_EDGE))
    };
    let guided: Vec<_> = snapped.into_iter().filter(is_guided).collect();
    add_guides_for_caps(&mut input, &guided, parts, planes, classification, purpose);

    let bounds = Bounds::around(faces.iter().map(|face| face.patch.bounds()));
    let floor = snapper.snap_point(bounds.low, Vector::z());
    let plane = &snapper.planes()[floor];
    input.push(InputFace::guide(floor, Rectangle::around(&[bounds.low, bounds.high], plane).on(plane)));
    // Snapping alone can make a face overshoot the plane of its neighbour.
    let overshoot = snap / 2.0;
    let most_cells = if let Purpose::Shell { most_cells } = purpose { most_cells } else { usize::MAX };
    CellComplex::build_within(most_cells, snapper, input, bounds.grown(classification.closing + MARGIN), overshoot)
}

/// Adds the rectangles and the squares.
fn add_guides_for_caps(
    input: &mut Vec<InputFace<PartId>>,
    faces: &[(PartFace, PlaneId)],
    parts: &Parts,
    planes: &Planes,
    classification: &Classification,
    purpose: Purpose,
) {
    // For each plane, this gathers the rectangle around all its faces, and their area.
    let mut extents = BTreeMap::<PlaneId, (Rectangle, f64)>::new();
    let is_bordered = |(face, _): &(PartFace, PlaneId)| {
        matches!(purpose, Purpose::Rooms)
            || parts[face.part].pane.is_some()
            || classification.has_outer_air_before(face.patch)
    };
    for (&(face, id), is_bordered) in faces.iter().zip(faces.par_iter().map(is_bordered).collect::<Vec<_>>()) {
        let around = Rectangle::around(face.patch.corners(), &planes[id]).grown(classification.closing / 2.0);
        if is_bordered {
            input.push(InputFace::guide(id, around.on(&planes[id])));
        }
        let (extent, area) = extents.entry(id).or_insert((around, 0.0));
        *extent = extent.union(around);
        *area += face.patch.area;
    }
    let is_offered = |&(id, (extent, area)): &(PlaneId, (Rectangle, f64))| {
        area > SMALLEST_CAPPING_PLANE && classification.is_unknown_at(&extent.on(&planes[id]))
    };
    let squares_in_unknown_air = |(id, (extent, _)): (PlaneId, (Rectangle, f64))| {
        let squares = extent.squares().map(move |square| square.on(&planes[id]));
        squares.filter(|square| classification.is_unknown_at(square)).map(move |square| InputFace::guide(id, square))
    };
    input.par_extend(extents.into_par_iter().filter(is_offered).flat_map_iter(squares_in_unknown_air));
}

impl Rectangle {
    /// The smallest rectangle around the projections of some points onto a plane.
    pub fn around(points: &[Point], plane: &Plane) -> Self {
        let axes = Axes::new(plane.normal());
        let empty = Self { low: Point2::repeat(f64::INFINITY), high: Point2::repeat(f64::NEG_INFINITY) };
        let flat = points.iter().map(|&point| axes.flatten(point));
        flat.fold(empty, |rectangle, point| rectangle.union(Self { low: point, high: point }))
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    /// Its corners in space, on the plane whose axes it is in.
    pub fn on(self, plane: &Plane) -> ConvexPolygon {
        let (Self { low, high }, axes) = (self, Axes::new(plane.normal()));
        let corners = [low, Point2::new(high.x, low.y), high, Point2::new(low.x, high.y)];
        corners.map(|flat| plane.project(axes.lift(flat, 0.0))).into()
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    fn squares(self) -> impl Iterator<Item = Self> {
        let counts = (self.high - self.low).map(|length| (length / CAP_SQUARE).ceil() as usize);
        (0..counts.x * counts.y).map(move |square| {
            let low = self.low + Point2::new((square % counts.x) as f64, (square / counts.x) as f64) * CAP_SQUARE;
            Self { low, high: low.add_scalar(CAP_SQUARE).inf(&self.high) }
        })
    }
}
