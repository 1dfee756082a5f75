//! The solid that some cells of a complex make, and queries on it by walking the BSP tree.

use super::tree::{Link, Node};
use super::{CellComplex, PerCell, Side};
use crate::geometry::Point;
use crate::geometry::primitives::{ConvexPolygon, interval, split};

/// The union of the cells that are inside.
pub struct CellUnion<'a, T> {
    pub complex: &'a CellComplex<T>,
    pub inside: PerCell<bool>,
    /// The complex's tree, pruned of the planes that have the same on both sides. A leaf says whether it is inside.
    nodes: Vec<Node<bool>>,
    root: Link<bool>,
}

/// What is left of a convex polygon outside the solid. A polygon that loses nothing is not left in fragments.
enum Remainder {
    All,
    Fragments(Vec<ConvexPolygon>),
}

impl<'a, T> CellUnion<'a, T> {
    pub fn new(complex: &'a CellComplex<T>, inside: PerCell<bool>) -> Self {
        const OUTSIDE: Link<bool> = Link::Leaf(false);
        let full = &complex.tree.nodes;
        let mut nodes: Vec<_> = full.iter().map(|node| Node { plane: node.plane, children: [OUTSIDE; 2] }).collect();
        let mut pruned = vec![OUTSIDE; full.len()];
        // Children come after their parents, so going backward prunes from the leaves up.
        for number in (0..full.len()).rev() {
            let children = full[number].children.map(|child| match child {
                Link::Leaf(cell) => Link::Leaf(inside[cell]),
                Link::Node(child) => pruned[child as usize],
            });
            nodes[number].children = children;
            pruned[number] = if children[0] == children[1] { children[0] } else { Link::Node(number as u32) };
        }
        Self { complex, inside, nodes, root: pruned.first().copied().unwrap_or(OUTSIDE) }
    }

    pub fn contains(&self, point: Point) -> bool {
        let mut link = self.root;
        loop {
            match link {
                Link::Leaf(is_inside) => return is_inside,
                Link::Node(node) => {
                    let Node { plane, children } = self.nodes[node as usize];
                    link = children[Side::of(self.complex.planes[plane].signed_distance(point)).index()];
                }
            }
        }
    }

    /// Whether any point of the segment between two points lies inside.
    pub fn meets_segment(&self, from: Point, to: Point) -> bool {
        let mut pending = vec![(self.root, from, to)];
        while let Some((link, from, to)) = pending.pop() {
            let Node { plane, children } = match link {
                Link::Leaf(true) => return true,
                Link::Leaf(false) => continue,
                Link::Node(node) => self.nodes[node as usize],
            };
            let [start, end] = [from, to].map(|point| self.complex.planes[plane].signed_distance(point));
            let [first, last] = [start, end].map(|distance| children[Side::of(distance).index()]);
            if first == last {
                pending.push((first, from, to));
            } else {
                let crossing = from + (to - from) * (start / (start - end));
                pending.extend([(first, from, crossing), (last, crossing, to)]);
            }
        }
        false
    }

    /// Returns the convex fragments of a polygon that lie outside. What lies on the solid's surface, to
    /// within `tolerance`, is not outside.
    pub fn clip_away(&self, polygon: ConvexPolygon, tolerance: f64) -> Vec<ConvexPolygon> {
        self.remainder(self.root, &polygon, tolerance).of(polygon)
    }

    fn remainder(&self, link: Link<bool>, polygon: &[Point], tolerance: f64) -> Remainder {
        let Node { plane, children: [behind, in_front] } = match link {
            Link::Leaf(true) => return Remainder::Fragments(Vec::new()),
            Link::Leaf(false) => return Remainder::All,
            Link::Node(node) => self.nodes[node as usize],
        };
        let distance = |corner| self.complex.planes[plane].signed_distance(corner);
        let descend = |link, polygon: &[Point]| self.remainder(link, polygon, tolerance);
        let (low, high) = interval(polygon, distance);
        match (low < -tolerance, high > tolerance) {
            (true, false) => descend(behind, polygon),
            (false, true) => descend(in_front, polygon),
            // A polygon in the plane is outside only where both sides of the plane are.
            (false, false) => match descend(behind, polygon) {
                Remainder::All => descend(in_front, polygon),
                Remainder::Fragments(fragments) => Remainder::Fragments(
                    fragments.into_iter().flat_map(|fragment| descend(in_front, &fragment).of(fragment)).collect(),
                ),
            },
            (true, true) => {
                let [back, front] = split(polygon, distance);
                match (descend(behind, &back), descend(in_front, &front)) {
                    (Remainder::All, Remainder::All) => Remainder::All,
                    (first, second) => Remainder::Fragments([first.of(back), second.of(front)].concat()),
                }
            }
        }
    }
}

impl Remainder {
    fn of(self, polygon: ConvexPolygon) -> Vec<ConvexPolygon> {
        match self {
            Self::All => vec![polygon],
            Self::Fragments(fragments) => fragments,
        }
    }
}
