//! Convex polygons defined by a supporting plane and one plane for each edge.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{PlaneId, Planes};
use crate::geometry::{Point, area_vector};

#[derive(Clone, Copy, Debug)]
struct Corner {
    /// The approximate position. The planes say where the corner really is.
    position: Point,
    /// The plane of the edge that leaves this corner.
    edge: PlaneId,
}

/// A convex polygon with a true corner between every two edges, anticlockwise seen from the
/// front of its support.
#[derive(Clone, Debug)]
pub struct ExactPolygon {
    support: PlaneId,
    corners: SmallVec<[Corner; 4]>,
}

/// Where a polygon lies relative to a plane.
#[expect(clippy::large_enum_variant, reason = "boxing would allocate in the innermost loop")]
pub enum Split {
    Behind,
    InFront,
    Coplanar,
    /// The plane cuts the polygon into these two: one behind it and one in front.
    Across([ExactPolygon; 2]),
}

impl ExactPolygon {
    /// The quadrilateral in the plane `support` that the planes of `edges` bound, in that order or its reverse.
    pub fn new(planes: &Planes, support: PlaneId, mut edges: [PlaneId; 4]) -> Self {
        let build = |edges: [PlaneId; 4]| {
            let corner = |index: usize| Corner {
                position: planes.intersection([support, edges[(index + 3) % 4], edges[index]]),
                edge: edges[index],
            };
            Self { support, corners: (0..4).map(corner).collect() }
        };
        let polygon = build(edges);
        if area_vector(polygon.positions()).dot(&planes[support].normal()) > 0.0 {
            return polygon;
        }
        edges.reverse();
        build(edges)
    }

    pub fn support(&self) -> PlaneId {
        self.support
    }

    pub fn positions(&self) -> impl Iterator<Item = Point> + '_ {
        self.corners.iter().map(|corner| corner.position)
    }

    /// The three planes of each corner: the support, the edge that arrives, the edge that leaves.
    pub fn vertices(&self) -> impl Iterator<Item = [PlaneId; 3]> + '_ {
        let arriving = self.corners.last().into_iter().chain(&self.corners);
        arriving.zip(&self.corners).map(|(before, corner)| [self.support, before.edge, corner.edge])
    }

    /// The side of a plane that the polygon lies on, or `None` if it lies across.
    #[inline]
    fn side(&self, planes: &Planes, cutter: PlaneId) -> Option<Ordering> {
        let mut found = Ordering::Equal;
        for corner in 0..self.corners.len() {
            let side = self.corner_side(planes, cutter, corner);
            if side != Ordering::Equal && side == found.reverse() {
                return None;
            }
            found = found.then(side);
        }
        Some(found)
    }

    #[inline]
    fn corner_side(&self, planes: &Planes, cutter: PlaneId, corner: usize) -> Ordering {
        let corners = &self.corners[..];
        let arriving = corners[if corner == 0 { corners.len() } else { corner } - 1].edge;
        planes.side(cutter, [self.support, arriving, corners[corner].edge], corners[corner].position)
    }

    #[inline]
    pub fn split(&self, planes: &Planes, cutter: PlaneId) -> Split {
        match self.side(planes, cutter) {
            None => Split::Across(self.halves(planes, cutter)),
            Some(Ordering::Less) => Split::Behind,
            Some(Ordering::Greater) => Split::InFront,
            Some(Ordering::Equal) => Split::Coplanar,
        }
    }

    /// Clips the polygon both ways at once, as Sutherland and Hodgman do. Each new edge has the cutter as its plane.
    fn halves(&self, planes: &Planes, cutter: PlaneId) -> [Self; 2] {
        let mut halves = [(); 2].map(|()| Self { support: self.support, corners: SmallVec::new() });
        let mut push =
            |side: Ordering, corner: Corner| halves[usize::from(side == Ordering::Greater)].corners.push(corner);
        let first = self.corner_side(planes, cutter, 0);
        let mut next = first;
        for (index, &corner) in self.corners.iter().enumerate() {
            let here = next;
            next = if index + 1 == self.corners.len() { first } else { self.corner_side(planes, cutter, index + 1) };
            if here == Ordering::Equal {
                push(next, corner);
                push(next.reverse(), Corner { edge: cutter, ..corner });
                continue;
            }
            push(here, corner);
            if next == here.reverse() {
                let position = planes.intersection([self.support, corner.edge, cutter]);
                push(here, Corner { position, edge: cutter });
                push(next, Corner { position, edge: corner.edge });
            }
        }
        halves
    }
}
