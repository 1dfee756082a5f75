//! Convex polygons defined by a supporting plane and one plane for each edge.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{PlaneId, Planes};
use crate::geometry::bsp::Side;
use crate::geometry::{Point, cyclic_pairs};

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

/// An [`ExactPolygon`] that will not be cut again. It does without its positions, and so takes a quarter of the memory.
#[derive(Clone, Debug)]
pub struct PlanePolygon {
    pub support: PlaneId,
    edges: SmallVec<[PlaneId; 6]>,
}

impl PlanePolygon {
    /// The three planes of each corner: the support, the edge that arrives, the edge that leaves.
    pub fn vertices(&self) -> impl Iterator<Item = [PlaneId; 3]> + '_ {
        let arriving = self.edges.last().into_iter().chain(&self.edges);
        arriving.zip(&self.edges).map(|(&arriving, &leaving)| [self.support, arriving, leaving])
    }

    pub fn positions(&self, planes: &Planes) -> impl Iterator<Item = Point> {
        self.vertices().map(|vertex| planes.intersection(vertex))
    }
}

impl ExactPolygon {
    /// The quadrilateral in the plane `support` that the planes of `edges` bound, in that order or its reverse.
    pub fn new(planes: &Planes, support: PlaneId, edges: [PlaneId; 4]) -> Self {
        let corner = |index: usize| Corner {
            position: planes.intersection([support, edges[(index + 3) % 4], edges[index]]),
            edge: edges[index],
        };
        let [a, b, c, d] = [corner(0), corner(1), corner(2), corner(3)];
        let is_anticlockwise =
            (b.position - a.position).cross(&(d.position - a.position)).dot(&planes[support].normal()) > 0.0;
        let backward = |from: Corner, to: Corner| Corner { edge: to.edge, ..from };
        let corners = if is_anticlockwise {
            [a, b, c, d]
        } else {
            [backward(a, d), backward(d, c), backward(c, b), backward(b, a)]
        };
        Self { support, corners: SmallVec::from_buf(corners) }
    }

    pub fn support(&self) -> PlaneId {
        self.support
    }

    pub fn positions(&self) -> impl Iterator<Item = Point> + '_ {
        self.corners.iter().map(|corner| corner.position)
    }

    pub fn planes_alone(&self) -> PlanePolygon {
        PlanePolygon { support: self.support, edges: self.corners.iter().map(|corner| corner.edge).collect() }
    }

    /// The side of a plane that the polygon lies on, or `None` if it lies across. It is `Equal` if it lies in the plane.
    #[inline]
    pub fn side(&self, planes: &Planes, cutter: PlaneId) -> Option<Ordering> {
        let (mut is_behind, mut is_in_front) = (false, false);
        self.for_each_side(planes, cutter, |side| {
            is_behind |= side == Ordering::Less;
            is_in_front |= side == Ordering::Greater;
        });
        (!(is_behind && is_in_front)).then(|| is_in_front.cmp(&is_behind))
    }

    #[inline]
    fn for_each_side(&self, planes: &Planes, cutter: PlaneId, mut visit: impl FnMut(Ordering)) {
        let Some(mut arriving) = self.corners.last().map(|corner| corner.edge) else { return };
        for corner in &self.corners[..] {
            visit(planes.side(cutter, [self.support, arriving, corner.edge], corner.position));
            arriving = corner.edge;
        }
    }

    /// Keeps what lies on one side of a plane. Returns false if that has no area, or lies in the plane.
    #[inline]
    pub fn clip(&mut self, planes: &Planes, cutter: PlaneId, side: Side) -> bool {
        let kept = if side == Side::Front { Ordering::Greater } else { Ordering::Less };
        let Some(side) = self.side(planes, cutter) else {
            let mut corners = SmallVec::new();
            self.cut(planes, cutter, |side, corner| corners.extend((side == kept).then_some(corner)));
            self.corners = corners;
            return true;
        };
        side == kept
    }

    /// Cuts a polygon that lies across a plane. Returns the half behind it, and the one in front.
    pub fn halves(&self, planes: &Planes, cutter: PlaneId) -> [Self; 2] {
        let mut halves = [
            Self { support: self.support, corners: SmallVec::new() },
            Self { support: self.support, corners: SmallVec::new() },
        ];
        self.cut(planes, cutter, |side, corner| halves[usize::from(side == Ordering::Greater)].corners.push(corner));
        halves
    }

    /// Lists the corners of both halves, as Sutherland and Hodgman do. Each new edge has the cutter as its plane.
    #[inline]
    fn cut(&self, planes: &Planes, cutter: PlaneId, mut push: impl FnMut(Ordering, Corner)) {
        let mut sides = SmallVec::<[Ordering; 16]>::new();
        self.for_each_side(planes, cutter, |side| sides.push(side));
        for (&corner, (here, next)) in self.corners.iter().zip(cyclic_pairs(&sides)) {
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
    }
}
