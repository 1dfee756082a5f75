//! Convex polygons defined by a supporting plane and one plane for each edge.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{PlaneId, Planes};
use crate::geometry::{Point, area_vector};

#[derive(Clone, Copy, Debug)]
struct Corner {
    /// Approximate; the planes say where the corner really is.
    position: Point,
    /// The plane of the edge that leaves this corner.
    edge: PlaneId,
}

/// A convex polygon with a true corner between every two edges, anticlockwise seen from the
/// front of its support.
#[derive(Clone, Debug)]
pub struct ConvexPolygon {
    support: PlaneId,
    corners: SmallVec<[Corner; 4]>,
}

/// Where a polygon lies relative to a plane.
pub enum Split {
    Behind,
    InFront,
    Within,
    /// The part behind and the part in front.
    Across([ConvexPolygon; 2]),
}

impl ConvexPolygon {
    /// The part of `support` that the planes of `edges` bound, in that order or its reverse.
    pub fn new(planes: &Planes, support: PlaneId, mut edges: [PlaneId; 4]) -> Self {
        let build = |edges: [PlaneId; 4]| {
            let corner = |index: usize| Corner {
                position: planes.meet([support, edges[(index + 3) % 4], edges[index]]),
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

    pub fn split(&self, planes: &Planes, cutter: PlaneId) -> Split {
        let sides: SmallVec<[Ordering; 16]> = (self.vertices().zip(&self.corners))
            .map(|(vertex, corner)| planes.side(cutter, vertex, corner.position))
            .collect();
        match (sides.contains(&Ordering::Less), sides.contains(&Ordering::Greater)) {
            (true, true) => Split::Across(self.halves(planes, cutter, &sides)),
            (true, false) => Split::Behind,
            (false, true) => Split::InFront,
            (false, false) => Split::Within,
        }
    }

    fn halves(&self, planes: &Planes, cutter: PlaneId, sides: &[Ordering]) -> [Self; 2] {
        let mut halves = [SmallVec::new(), SmallVec::new()];
        let half = |side: Ordering| usize::from(side == Ordering::Greater);
        for (index, &corner) in self.corners.iter().enumerate() {
            let (here, next) = (sides[index], sides[(index + 1) % sides.len()]);
            if here == Ordering::Equal {
                halves[half(next)].push(corner);
                halves[half(next.reverse())].push(Corner { edge: cutter, ..corner });
                continue;
            }
            halves[half(here)].push(corner);
            if next == here.reverse() {
                let position = planes.meet([self.support, corner.edge, cutter]);
                halves[half(here)].push(Corner { position, edge: cutter });
                halves[half(next)].push(Corner { position, edge: corner.edge });
            }
        }
        halves.map(|corners| Self { support: self.support, corners })
    }
}
