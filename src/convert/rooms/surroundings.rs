//! What lies behind the faces of a space: fabric, windows and doors, or nothing.

use super::{LEVEL, Meaning};
use crate::convert::mapping::Role;
use crate::convert::parts::Part;
use crate::geometry::mesh::Patch;
use crate::geometry::primitives::{Axes, ConvexPolygon, MultiPolygon, Ring, interval, signed_area, split};
use crate::geometry::{Bounds, BoundsIndex, Point, Point2, area_vector, unit};

/// Metres behind a face within which an element bounds the room; about a thick wall's reveal.
const BEHIND: f64 = 0.6;
/// The same in front of it, as some spaces reach to the middle of their walls.
const BEFORE: f64 = 0.25;
/// Metres within which a window or a door is a face's own, even if its wall is not cut for it. Two
/// spaces that are this close adjoin.
const CLOSE: f64 = 0.05;
/// Metres. A narrower stretch with nothing behind it is a joint.
const NARROWEST_CLOSURE: f64 = 0.3;
/// Metres. A narrower strip of a window or a door belongs to the room next door.
const NARROWEST_OPENING: f64 = 0.1;
/// Square metres. Nothing is looked for behind a smaller face.
const SMALLEST_FACE: f64 = 0.05;
/// Cosine of the angle within which a face of an element counts as parallel.
const PARALLEL: f64 = 0.8;
/// Metres to which a border reaches on either side of its face.
const BORDER: f64 = 0.02;

pub struct Surroundings<'a> {
    parts: &'a [Part],
    index: BoundsIndex,
}

/// The meanings of one face.
pub struct Backing {
    axes: Axes,
    distance: f64,
    /// The first that holds a point counts.
    figures: Vec<(MultiPolygon, Meaning)>,
    rest: Meaning,
}

impl<'a> Surroundings<'a> {
    pub fn new(parts: &'a [Part]) -> Self {
        let bounding =
            parts.iter().enumerate().filter(|(_, part)| part.role != Role::Fitting && !part.bounds.is_empty());
        Self { parts, index: BoundsIndex::new(bounding.map(|(number, part)| (number, part.bounds))) }
    }

    pub fn behind(&self, face: &Patch, space: &Part) -> Backing {
        let (axes, distance) = (Axes::new(face.normal), face.normal.dot(&face.corners()[0]));
        let mut backing = Backing { axes, distance, figures: Vec::new(), rest: Meaning::Fabric(None) };
        if face.area < SMALLEST_FACE {
            return backing;
        }
        let mut near: Vec<usize> = self.index.meeting(face.bounds().grown(BEHIND)).collect();
        near.sort_unstable();
        let near = || near.iter().map(|&part| &self.parts[part]).filter(|part| part.element != space.element);
        let shadows = |wanted: fn(Role) -> bool, depths: [f64; 2]| {
            let all = near().filter(|part| wanted(part.role)).map(|part| (part, shadow(part, face, axes, depths)));
            all.filter(|(_, rings)| !rings.is_empty()).collect::<Vec<_>>()
        };
        let figure =
            |shadows: Vec<(&Part, Vec<Ring>)>| MultiPolygon::covered_by(shadows.into_iter().flat_map(|own| own.1));
        let is_fabric = |role: Role| role.closes() && !matches!(role, Role::Opening(_));
        let fabric = shadows(is_fabric, [-BEFORE, BEHIND]);
        let area = |rings: &[Ring]| rings.iter().map(|ring| signed_area(ring).abs()).sum::<f64>();
        let main = fabric.iter().max_by(|a, b| area(&a.1).total_cmp(&area(&b.1))).map(|(part, _)| part.owner);
        let whole = MultiPolygon::covered_by(face.triangles.iter().map(|own| own.map(|own| axes.flatten(own)).into()));

        let mut figures = Vec::new();
        let mut bare = whole.difference(&figure(fabric));
        for (part, rings) in shadows(|role| matches!(role, Role::Opening(_)), [-BEFORE, BEHIND]) {
            let pane = MultiPolygon::covered_by(rings).intersection(&whole).opened_by(NARROWEST_OPENING);
            let nearest =
                part.meshes.iter().map(|mesh| interval(&mesh.points, |point| face.normal.dot(&point) - distance).0);
            let reach = nearest.fold(f64::INFINITY, f64::min);
            // A wall between the two hides it.
            let hidden =
                || pane.intersection(&figure(shadows(|role| matches!(role, Role::Fabric(_)), [-CLOSE, reach]))).area();
            if let Role::Opening(label) = part.role
                && !pane.is_empty()
                && (reach < CLOSE || 2.0 * hidden() < pane.area())
            {
                bare = bare.difference(&pane);
                figures.push((pane, Meaning::Opening(label, part.owner)));
            }
        }
        // Many spaces end well below their ceilings, and are open only towards another space.
        if face.normal.z.abs() >= LEVEL {
            bare = bare.intersection(&figure(shadows(|role| role == Role::Space, [-CLOSE, CLOSE])));
        }
        figures.push((bare.opened_by(NARROWEST_CLOSURE), Meaning::Closure));
        (backing.figures, backing.rest) = (figures, Meaning::Fabric(main));
        backing
    }
}

/// Those triangles of a part that are parallel to a face and lie between two depths behind it, seen
/// from the face and cut to its extent.
fn shadow(part: &Part, face: &Patch, axes: Axes, depths: [f64; 2]) -> Vec<Ring> {
    let [across, along, (distance, _)] =
        [axes.across, axes.along, axes.normal].map(|axis| interval(face.corners(), |corner| axis.dot(&corner)));
    let limits = [
        (axes.normal, (distance + depths[0], distance + depths[1])),
        (axes.across, (across.0 - BORDER, across.1 + BORDER)),
        (axes.along, (along.0 - BORDER, along.1 + BORDER)),
    ];
    let reach = face.bounds().grown(BEHIND);
    let within = |corners: [Point; 3]| {
        let mut outline = ConvexPolygon::from_slice(&corners);
        for (axis, (low, high)) in limits {
            [_, outline] = split(&outline, |corner| axis.dot(&corner) - low);
            [outline, _] = split(&outline, |corner| axis.dot(&corner) - high);
        }
        (outline.len() > 2).then(|| outline.into_iter().map(|corner| axes.flatten(corner)).collect())
    };
    let near = part.meshes.iter().flat_map(|mesh| mesh.all_corners()).filter(|&own| Bounds::of(own).meets(&reach));
    near.filter(|&corners| unit(area_vector(corners)).dot(&axes.normal).abs() > PARALLEL).filter_map(within).collect()
}

impl Backing {
    pub fn at(&self, point: Point) -> Meaning {
        let flat = self.axes.flatten(point);
        self.figures.iter().find(|(figure, _)| figure.contains(flat)).map_or(self.rest, |&(_, meaning)| meaning)
    }

    /// Strips through the face, square to it, wherever its meaning may change.
    pub fn borders(&self) -> impl Iterator<Item = Patch> {
        let strip = |(from, to): (Point2, Point2)| {
            let corners = [(from, BORDER), (to, BORDER), (to, -BORDER), (from, -BORDER)];
            Patch::from_convex(&corners.map(|(flat, depth)| self.axes.lift(flat, self.distance + depth)))
        };
        let edges = self.figures.iter().flat_map(|(figure, _)| figure.edges());
        edges.filter(|(from, to)| (to - from).norm() > BORDER / 2.0).map(strip)
    }
}
