//! Finds what backs each face of a space: something built, a window or a door, or nothing.
//!
//! The parts near a face are projected onto it, and Booleans in its plane divide it by what it has behind it.

use super::{CLOSURE, INTERIOR_WALL_LEAN, built};
use crate::convert::labels::SourcedLabel;
use crate::convert::prepare::{Part, PartId, Parts};
use crate::convert::source::Role;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::{Axes, ConvexPolygon, MultiPolygon, Ring, interval, signed_area, split};
use crate::geometry::tolerance::{Angle, TOUCHING};
use crate::geometry::{Bounds, BoundsIndex, Point, Point2, area_vector, unit};

/// The depth behind a face within which an element bounds the room. It is about the reveal of a thick wall.
const BEHIND: f64 = 0.6;
/// The depth on the room's side of a face within which an element bounds it, as some spaces reach to the middle of
/// their walls.
const WITHIN_ROOM: f64 = 0.25;
/// A strip with nothing behind it that is narrower than this is a joint, and no closure.
const NARROWEST_CLOSURE: f64 = 0.3;
/// A strip of a window or a door that is narrower than this belongs to the room next door.
const NARROWEST_OPENING: f64 = 0.1;
/// Nothing is looked for behind a face with less area than this.
const SMALLEST_FACE: f64 = 0.05;
/// The angle within which a triangle of an element backs a face.
const LARGEST_TILT: Angle = Angle::degrees(36.87);
/// The distance to which a guide reaches on either side of its face.
const GUIDE_REACH: f64 = 0.02;

/// The parts that may back a space.
pub(super) struct Surroundings<'a> {
    parts: &'a Parts,
    index: BoundsIndex,
}

/// The labels of one face.
pub(super) struct Backing {
    axes: Axes,
    /// The distance of the face's plane from the origin.
    distance: f64,
    /// The areas of the face that are openings or closures. The first that holds a point counts.
    areas: Vec<(MultiPolygon, SourcedLabel)>,
    /// The label of the rest of the face.
    rest: SourcedLabel,
}

/// The rings that a part projects onto a face.
type Projection<'a> = (&'a Part, Vec<Ring>);

impl<'a> Surroundings<'a> {
    pub fn new(parts: &'a Parts) -> Self {
        let backing =
            parts.iter().enumerate().filter(|(_, part)| part.role != Role::Fitting && !part.bounds.is_empty());
        Self { parts, index: BoundsIndex::new(backing.map(|(number, part)| (number, part.bounds))) }
    }

    pub fn backing_of(&self, face: &Patch, space: &Part) -> Backing {
        let (axes, distance) = (Axes::new(face.normal), face.normal.dot(&face.corners()[0]));
        if face.area < SMALLEST_FACE {
            return Backing { axes, distance, areas: Vec::new(), rest: built(None) };
        }
        let mut near: Vec<PartId> = self.index.meeting(face.bounds().grown(BEHIND)).map(PartId::from).collect();
        near.sort_unstable();
        let near = || near.iter().map(|&part| &self.parts[part]).filter(|part| part.element != space.element);
        let projections = |is_wanted: fn(Role) -> bool, depths: [f64; 2]| {
            let all = near().filter(|part| is_wanted(part.role)).map(|part| (part, project(part, face, axes, depths)));
            all.filter(|(_, rings)| !rings.is_empty()).collect::<Vec<Projection>>()
        };
        let union = |projections: Vec<Projection>| {
            MultiPolygon::covered_by(projections.into_iter().flat_map(|(_, rings)| rings))
        };

        let built_parts = projections(|role| role.is_fabric() || role.is_structure(), [-WITHIN_ROOM, BEHIND]);
        let area = |rings: &[Ring]| rings.iter().map(|ring| signed_area(ring).abs()).sum::<f64>();
        let main =
            built_parts.iter().max_by(|a, b| area(&a.1).total_cmp(&area(&b.1))).map(|(part, _)| part.credited_to);
        let flat_face = MultiPolygon::covered_by(
            face.triangles.iter().map(|corners| corners.map(|corner| axes.flatten(corner)).into()),
        );
        let mut unbacked = flat_face.difference(&union(built_parts));

        let mut areas = Vec::new();
        for (part, rings) in projections(Role::is_opening, [-WITHIN_ROOM, BEHIND]) {
            let pane = MultiPolygon::covered_by(rings).intersection(&flat_face).opened_by(NARROWEST_OPENING);
            let depths =
                part.meshes.iter().map(|mesh| interval(&mesh.points, |point| face.normal.dot(&point) - distance).0);
            let depth = depths.fold(f64::INFINITY, f64::min);
            // A wall between the face and the pane hides it, unless the pane touches the face: that wall was never cut.
            let hidden_area = || pane.intersection(&union(projections(Role::is_fabric, [-TOUCHING, depth]))).area();
            if let Role::Opening(label) = part.role
                && !pane.is_empty()
                && (depth < TOUCHING || 2.0 * hidden_area() < pane.area())
            {
                unbacked = unbacked.difference(&pane);
                areas.push((pane, SourcedLabel { label, element: Some(part.credited_to) }));
            }
        }
        // Many spaces end well below their ceilings, so a top or a bottom is open only towards another space.
        if face.normal.z.abs() >= INTERIOR_WALL_LEAN.sin() {
            unbacked = unbacked.intersection(&union(projections(|role| role == Role::Space, [-TOUCHING, TOUCHING])));
        }
        areas.push((unbacked.opened_by(NARROWEST_CLOSURE), CLOSURE));
        Backing { axes, distance, areas, rest: built(main) }
    }
}

/// Projects onto a face those triangles of a part that are roughly parallel to it. Each is first clipped to the
/// face's extent, and to the space between two depths behind it.
fn project(part: &Part, face: &Patch, axes: Axes, depths: [f64; 2]) -> Vec<Ring> {
    let [across, along, (distance, _)] =
        [axes.across, axes.along, axes.normal].map(|axis| interval(face.corners(), |corner| axis.dot(&corner)));
    let slabs = [
        (axes.normal, (distance + depths[0], distance + depths[1])),
        (axes.across, (across.0 - GUIDE_REACH, across.1 + GUIDE_REACH)),
        (axes.along, (along.0 - GUIDE_REACH, along.1 + GUIDE_REACH)),
    ];
    let reach = face.bounds().grown(BEHIND);
    let mut rings = Vec::new();
    for corners in part.meshes.iter().flat_map(|mesh| mesh.all_corners()) {
        if !Bounds::of(corners).meets(&reach)
            || unit(area_vector(corners)).dot(&axes.normal).abs() <= LARGEST_TILT.cos()
        {
            continue;
        }
        let mut clipped = ConvexPolygon::from_slice(&corners);
        for (axis, (low, high)) in slabs {
            [_, clipped] = split(&clipped, |corner| axis.dot(&corner) - low);
            [clipped, _] = split(&clipped, |corner| axis.dot(&corner) - high);
        }
        if clipped.len() > 2 {
            rings.push(clipped.into_iter().map(|corner| axes.flatten(corner)).collect());
        }
    }
    rings
}

impl Backing {
    pub fn label_at(&self, point: Point) -> SourcedLabel {
        let flat = self.axes.flatten(point);
        self.areas.iter().find(|(area, _)| area.contains(flat)).map_or(self.rest, |&(_, label)| label)
    }

    /// Lists strips through the face, perpendicular to it, along every edge at which its label may change.
    pub fn guides(&self) -> impl Iterator<Item = Patch> {
        let strip = |(from, to): (Point2, Point2)| {
            let corners = [(from, GUIDE_REACH), (to, GUIDE_REACH), (to, -GUIDE_REACH), (from, -GUIDE_REACH)];
            Patch::from_convex(&corners.map(|(flat, depth)| self.axes.lift(flat, self.distance + depth)))
        };
        let edges = self.areas.iter().flat_map(|(area, _)| area.edges());
        edges.filter(|(from, to)| (to - from).norm() > GUIDE_REACH / 2.0).map(strip)
    }
}
